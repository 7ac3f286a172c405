import json
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_array_equal as same
from raystab import Camera, CancelledError, EdgeKinds, Geometry, Location, Scene2, Scene3

ROOM = [[0, 0], [4, 0], [4, 3], [0, 3]]
CORNERS, FACES = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]


def exact_hits(segments, origin, direction):
    """By brute force, in whole numbers."""

    def cross(u, v):
        return u[0] * v[1] - u[1] * v[0]

    hits = []
    for number, ends in enumerate(segments):
        a, b = ([end[0] - origin[0], end[1] - origin[1]] for end in ends)
        sides, length = (cross(direction, a), cross(direction, b)), direction[0] ** 2 + direction[1] ** 2
        steps = [Fraction(end[0] * direction[0] + end[1] * direction[1], length) for end in (a, b)]
        if sides == (0, 0):
            hits += [(max(min(steps), 0), number)] * (max(steps) >= 0)
        elif (
            sides[0] * sides[1] <= 0 and (t := (steps[0] * sides[1] - steps[1] * sides[0]) / (sides[1] - sides[0])) >= 0
        ):
            hits.append((t, number))
    return sorted(hits)


@pytest.mark.parametrize("threads", [1, 2, -1])
def test_ray_queries_match_an_oracle_on_a_grid(rng, threads):
    segments, origins = rng.integers(8, size=(25, 2, 2)), rng.integers(8, size=(700, 2))
    directions = rng.choice([-2, -1, 1, 3], size=(700, 2))
    scene = Scene2(Geometry.segments(segments, colours=np.arange(25) % 3))
    names = "first_hit any_hit count all_hits count_hits ids_met colours_met count_colours".split()
    first, any_hit, count, hits, count_hits, ids, colours, count_colours = (
        getattr(scene, name)(origins, directions, threads=threads) for name in names
    )
    two = scene.all_hits(origins, directions, limit=2, threads=threads)
    for k, ray in enumerate(zip(origins.tolist(), directions.tolist(), strict=True)):
        expected = exact_hits(segments.tolist(), *ray)
        order = [number for _, number in expected]
        assert (hits[k].id.tolist(), two[k].id.tolist(), ids[k].tolist()) == (order, order[:2], sorted(order))
        assert hits[k].t.tolist() == pytest.approx([float(t) for t, _ in expected], rel=1e-12)
        assert (first.id[k], any_hit[k], count[k], count_hits[k]) == (
            (order + [-1])[0],
            bool(order),
            len(order),
            len(order),
        )
        assert colours[k].tolist() == sorted({number % 3 for number in order}) and count_colours[k] == len(colours[k])


def test_arrays_of_any_type_and_layout(rng):
    triangles, origins = rng.integers(20, size=(50, 3, 3)), rng.integers(20, size=(40_000, 3))
    expected = Scene3(triangles.astype(float)).first_hit(origins.astype(float), [1.0, 2.0, 3.0])
    assert expected.found.any() and not expected.found.all()

    def frozen(array):
        array = array.astype(float)
        array.flags.writeable = False
        return array

    forms = [np.ndarray.tolist, frozen, np.asfortranarray, lambda array: np.repeat(array, 2, axis=-1)[..., ::2]]
    forms += [lambda array, dtype=dtype: array.astype(dtype) for dtype in ("f4", "f2", ">f8", "u1", "i8", object)]
    for form in forms:
        hits = Scene3(form(triangles)).first_hit(form(origins), form(np.array([1, 2, 3])))
        same(hits.id, expected.id)
        same(hits.point, expected.point)


def test_leading_axes_broadcast():
    room = Scene2(Geometry.ring(ROOM))
    same(room.first_hit([[[1, 1]], [[2, 2]]], [[1, 0], [0, 1], [-1, 0]]).t, [[3, 2, 1], [2, 1, 2]])
    same(room.any_hit([1, 1], [1, 0], t_max=[2.9, 3]), [False, True])
    same(room.first_hit([1, 1], to=[4, 3], ignore=[-1, 1, 2]).id, [1, 2, 1])
    assert room.count([1, 1], [1, 0]) == 1 and np.isscalar(room.first_hit([1, 1], [1, 0]).t)
    assert room.first_hit([], [1, 0]).point.shape == (0, 2) and len(room.all_hits([], [1, 0]).values) == 0
    assert not Scene3().first_hit([0, 0, 0], [1, 0, 0]) and Scene2([]).bounds[0, 0] == np.inf


def test_options_and_filters():
    room = Scene2(Geometry.ring(ROOM, layers=[1, 2, 1, 4]))
    line = {"origins": [0, 1], "to": [4, 1]}
    assert [room.count(**line, **each) for each in ({}, {"open_start": True}, {"open_end": True}, {"t_min": 2})] == [
        2,
        1,
        1,
        0,
    ]
    assert [room.first_hit(**line, **each).id for each in ({}, {"layers": 3}, {"cull": "front"})] == [3, 1, 1]
    assert room.first_hit(**line, accept=lambda hit: hit.t > 0 and room.count([1, 1], [0, 1]) == 1).id == 1
    hit = room.first_hit([1, 1], to=[4, 3])
    assert (hit.is_back, hit.is_boundary, hit.is_along, hit.u, hit.v, hit.normal.tolist()) == (
        True,
        True,
        False,
        1,
        0,
        [1, 0],
    )
    starts = room.bounce_origin(room.first_hit([1, 1], [1, 0], t_max=[9, 9, 1]), through=[False, True, False])
    assert starts[0, 0] < 4 < starts[1, 0] and np.isnan(starts[2]).all()
    assert room.measure("count", [1, 1], [1, 0]).leaves == 1 and room.simd_level and room.nbytes > 0


def test_every_kind_of_geometry_comes_back():
    kinds = [
        Geometry.segments([[1, -1], [1, 1]], [1, 0]),
        Geometry.lines([1, -1, 1, 1]),
        Geometry.half_lines([1, -1, 1, 1]),
        Geometry.circles([0, 0, 1]),
        Geometry.bulge_arcs([0, -1, 0, 1, 1]),
        Geometry.arcs([[0, -1], [1, 0], [0, 1]]),
        Geometry.ellipses([0, 0, 1, 0, 0, 5]),
        Geometry.elliptic_arcs([0, 0, 1, 0, 0, 5, 0, -1, 0, 1]),
        Geometry.beziers([[0, -1], [2, 0], [0, 1]]),
        Geometry.rational_beziers([[0, -1, 1], [2, 0, 1], [0, 1, 1]]),
    ]
    scene = Scene2(kinds)
    same(scene.all_hits([0, 0], [1, 0]).values.id, range(10))
    for number, given in enumerate(kinds):
        [back] = scene.geometries(number)
        assert (back.kind, back.coords.tolist(), back.ids.tolist()) == (given.kind, given.coords.tolist(), [number])


def test_updates():
    scene = Scene2(Geometry.ring(ROOM))
    same(scene.insert(Geometry.segments([2, 0, 2, 3], ids=[10], colours=5)), [10])
    twin = scene.copy()
    scene.move_to(10, [3, 0, 3, 3])
    scene.set_layers([10], 8)
    scene.remove([0, 1])
    scene.set_colours([2, 3], 6)
    assert (scene.first_hit([1, 1], [1, 0], layers=8).t, twin.first_hit([1, 1], [1, 0]).t) == (2, 1)
    assert (scene.ids.tolist(), scene.colours([2, 10]).tolist(), 10 in scene, 0 in scene) == (
        [2, 3, 10],
        [6, 5],
        True,
        False,
    )
    same(twin.insert([0, 0, 1, 1]), [11])


def test_windows_intersections_and_faces():
    scene = Scene2([[0, 1, 8, 1], [1, 2, 2, 2]])
    for window in (0, 0, 4, 3), ROOM, [ROOM], {"type": "Polygon", "coordinates": [ROOM]}:
        assert (scene.select(window).tolist(), scene.select(window, inside=True).tolist()) == ([0, 1], [1])
    assert [each.tolist() for each in scene.clip(ROOM)] == [[0, 1], [0, 0], [0.5, 1]]
    cuts = [[1, 0, 1, 4], [5, 0, 5, 4]]
    segment, hits = scene.intersections(cuts)
    assert (scene.count_intersections(cuts), segment.tolist(), hits.t.tolist()) == (3, [0, 0, 1], [0.25, 0.5, 0.25])
    lines = Scene2(Geometry.lines([[0, 0, 4, 0], [4, 0, 0, 4], [0, 4, 0, 0]]))
    same(lines.same_face([1, 1], [[2, 1], [9, 9]]), [True, False])
    assert (lines.face([1, 1]).lines.tolist(), lines.face([9, 9]).is_bounded, lines.face([0, 0])) == (
        [0, 1, 2],
        False,
        None,
    )


def test_geojson_edges_have_their_features_colour(root):
    countries = json.loads((root / "examples/data/countries.geojson").read_text())
    crossed = Scene2(countries).colours_met([-3.7, 40.4], to=[2.35, 48.86])[0]
    assert [countries["features"][k]["properties"]["name"] for k in crossed] == ["France", "Spain"]
    mixed = [
        {"type": "Point", "coordinates": [1, 0, 7]},
        None,
        {"type": "MultiLineString", "coordinates": [[[2, -1], [2, 1]]]},
    ]
    same(Scene2(mixed).colours_met([0, 0], [1, 0])[0], [0, 2])


def test_solids():
    solid = Scene3(CORNERS, FACES)
    same(solid.locate([[0.1, 0.1, 0.1], [0, 0, 1], [1, 1, 1]]), [Location.INSIDE, Location.BOUNDARY, Location.OUTSIDE])
    same(solid.closest_point([[0.25, 0.25, -2], [0.25, 0.25, -4]], 3).t, [2, np.inf])
    same(solid.bounds, [[0, 0, 0], [1, 1, 1]])


def test_visibility_draws_itself():
    scene = Scene3(
        [
            [[0, 0, 0], [4, 0, 0], [0, 4, 0]],
            [[0.5, 0.5, 1], [1.5, 0.5, 1], [0.5, 1.5, 1]],
            [[1, 1, -1], [2, 1, -1], [1, 2, -1]],
        ]
    )
    camera = Camera.orthographic([0, 0, 9], [0, 0, -1], [0, 1, 0], 10, 10)
    seen = scene.visibility_map(camera)
    assert (seen.face_ids.tolist(), seen.face_offsets.tolist(), seen.rings.counts.tolist()) == (
        [0, 1],
        [0, 2, 3],
        [3, 3, 3],
    )
    assert seen.face_areas.tolist() == pytest.approx([7.5, 0.5]) and (seen.edge_kinds & EdgeKinds.BORDER).all()
    assert seen.edge_ids[~seen.edge_is_visible].tolist() == [[2, -1]] * 3
    assert [path.get("d").count("M") for path in ElementTree.fromstring(seen._repr_svg_())] == [3, 3, 6]
    assert scene.visibility_map(Camera.perspective([0, 0, 9], [0, 0, 1], [0, 1, 0], 1, 1)).to_svg().startswith("<svg")
    with pytest.raises(CancelledError):
        scene.visibility_map(camera, progress=lambda done: False)
    with pytest.raises(ZeroDivisionError):
        scene.visibility_map(camera, progress=lambda done: 1 / 0)
    cone = Scene2(Geometry.ring(ROOM)).visibility_polygon([3, 1], angle=np.pi / 2)
    assert cone.area == pytest.approx(1) and 1 in cone.ids and len(ElementTree.fromstring(cone._repr_svg_())) == 3


@pytest.mark.parametrize("dimension", [2, 3])
def test_rays_as_arrays_answer_as_rays_with_ranges_of_their_own(dimension):
    rng = np.random.default_rng(1)
    corners = rng.random((300, 1, dimension)) + 0.2 * rng.random((300, dimension, dimension))
    scene = (Scene2 if dimension == 2 else Scene3)(corners)
    wide = rng.random((3000, 8)).astype(np.float32)
    eye, ends, ignore = np.full(dimension, -1), wide[:, 1 : 1 + dimension], rng.integers(-1, 300, 3000)
    for origins, keywords in (eye, {"to": ends, "ignore": ignore}), (ends[::-1], {"directions": eye, "t_max": 0.3}):
        whole = scene.first_hit(origins, t_min=np.zeros(3000), **keywords)
        assert 400 < whole.found.sum() and scene.first_hit(origins, **keywords)._records.tobytes() == (
            whole._records.tobytes()
        )
        for t_min in 0, np.zeros(3000):
            some = scene.first_hit(origins, t_min=t_min, fields=["t"], **keywords)
            assert (some.id == whole.id).all() and (some.t == whole.t).all() and some._records.itemsize == 16
        assert (scene.any_hit(origins, **keywords) == whole.found).all()
        assert (scene.count(origins, **keywords) == scene.count(origins, t_min=np.zeros(3000), **keywords)).all()
    assert repr(scene.first_hit(eye, eye, fields=[])) == "<raystab.Hits: a miss>"
    with pytest.raises(AttributeError, match="without the field 'point'"):
        _ = some.point
    with pytest.raises(ValueError, match="no field 'depth'"):
        scene.first_hit(eye, ends, fields=["depth"])
    with pytest.raises(ValueError, match="all their fields"):
        scene.bounce_origin(some)

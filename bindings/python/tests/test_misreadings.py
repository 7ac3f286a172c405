"""Arguments that probably mean something else are read as documented, with a warning. Any other warning is an error."""

import math

import numpy as np
import pytest
import raystab
from raystab import Camera, EdgeKinds, Geometry, InputWarning, PointRange, PointSet, Regions, Scene2, Scene3

SQUARE, HOLE = [[0, 0], [4, 0], [4, 4], [0, 4]], [[1, 1], [2, 1], [2, 2], [1, 2]]
BOX = [[0, 0], [4, 4]]
ROOM = Scene2(Geometry.ring(SQUARE))
ROOF = Scene3([[0, 0, 1], [0, 1, 1], [1, 0, 0], [-1, 0, 0]], [[0, 2, 1], [0, 1, 3]])
VIEW = [0, 0, 9], [0, 0, -1], [0, 1, 0]


def shape(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


def creases(angle):
    kinds = ROOF.visibility_map(Camera.orthographic(*VIEW, 9, 9), crease_angle=angle).edge_kinds
    return np.count_nonzero(kinds & EdgeKinds.CREASE)


def holds(polygons):
    return Regions(polygons).contains([3, 1])


# The words of the warning; a call; a doubtful argument with its answer; and the one that was meant with its answer.
CASES = [
    ("4 regions of one point", holds, SQUARE, False, [SQUARE], True),
    ("4 regions of one point", holds, np.array(SQUARE), False, np.array([SQUARE]), True),
    ("4 rings of one point", holds, [np.array(SQUARE)[:, None]], False, [[SQUARE]], True),
    ("not the box", holds, [BOX], False, [SQUARE], True),
    ("not the box", lambda window: len(ROOM.select(window, inside=True)), ROOM.bounds, 0, ROOM.bounds.ravel(), 4),
    ("not the box", lambda window: ROOM.clip(window).end[0], [BOX], 0, SQUARE, 1),
    ("not the box", lambda window: len(ROOM.select(window)), BOX, 4, [*BOX, BOX[0]], 4),
    ("not the box", lambda points: len(Geometry.ring(points)), BOX, 2, SQUARE, 4),
    ("not the box", lambda points: PointSet(SQUARE).count(PointRange.convex_polygon(points)), BOX, 2, SQUARE, 4),
    ("joined", lambda polygon: len(ROOM.select(polygon)), [[SQUARE, HOLE]], 4, [SQUARE, HOLE], 4),
    ("joined", lambda points: len(Geometry.polyline(points)), [SQUARE, HOLE], 7, np.array(SQUARE)[:, None], 3),
    ("joined", lambda points: len(raystab.PathHulls(points)), [SQUARE, HOLE], 8, [SQUARE], 4),
    ("joined", raystab.stabbing_number, [BOX, BOX], 3, BOX, 1),
    ("Polygon .* too few", holds, shape("Polygon", SQUARE), False, shape("Polygon", [SQUARE]), True),
    ("MultiPolygon .* too few", holds, shape("MultiPolygon", [SQUARE]), False, shape("MultiPolygon", [[SQUARE]]), True),
    (
        "LineString .* too many",
        lambda kind: len(Scene2(shape(kind, [SQUARE, HOLE]))),
        *("LineString", 7, "MultiLineString", 6),
    ),
    ("angle is 90.*degrees", lambda angle: round(ROOM.visibility_polygon([2, 2], angle=angle).area), 90, 16, 1.57, 4),
    ("crease_angle is 30.*degrees", creases, 30, 0, math.radians(30), 1),
    ("field_of_view is 60", lambda angle: math.isnan(Camera.perspective(*VIEW, angle, 1).size[0]), 60, True, 1, False),
    ("bulge of -90", lambda b: Scene2(Geometry.bulge_arcs([0, 0, 2, 0, b])).any_hit([1, 5], [0, 1]), -90, 1, -0.4, 0),
    ("booleans", lambda ids: ROOM.count([2, 2], [1, 0], ignore=ids), True, 0, -1, 1),
]


@pytest.mark.parametrize(("words", "call", "doubtful", "read", "meant", "expected"), CASES)
def test_a_doubtful_argument_is_named(words, call, doubtful, read, meant, expected):
    with pytest.warns(InputWarning, match=words) as caught:
        assert call(doubtful) == read
    assert caught[0].filename == __file__
    assert call(meant) == expected


def test_angles_that_turn_a_feature_off_pass():
    for angle in math.tau, np.float32(math.tau), 360, math.inf:
        assert ROOM.visibility_polygon([2, 2], angle=angle).area == 16
    for angle in math.pi, 3.1416, 180, math.inf:
        assert creases(angle) == 0

"""Regions, points, hulls and boxes, against plain NumPy on whole numbers, where it is exact."""

import numpy as np
import pytest
import raystab
from numpy.testing import assert_array_equal as same
from raystab import (
    BoxIndex,
    BoxStack,
    Collision,
    Hull,
    PathHulls,
    Platforms,
    PointRange,
    PointSet,
    Regions,
    SpanningPath,
)


def turn(a, b, c):
    return (b - a)[..., 0] * (c - a)[..., 1] - (b - a)[..., 1] * (c - a)[..., 0]


def rectangle(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def test_regions(rng):
    low, points = rng.integers(12, size=(20, 2)), rng.integers(20, size=(900, 3))
    high, values = low + rng.integers(1, 8, size=(20, 2)), rng.permutation(20)
    given = {"weights": values, "priorities": values, "heights": values, "tops": values + 3, "layers": 1 << values}
    regions = Regions([rectangle(*a, *b) for a, b in zip(low, high, strict=True)], **given)
    flat, z = points[:, :2], points[:, 2:]
    holds = ((low <= flat[:, None]) & (flat[:, None] <= high)).all(2)

    def best(chosen, keys):
        return np.where(chosen.any(1), np.where(chosen, keys, -99).argmax(1), -1)

    same(regions.contains(flat), holds.any(1))
    same(regions.count(flat, threads=2), holds.sum(1))
    same(regions.sum(flat), holds @ values)
    same(regions.layers(flat), holds @ (1 << values))
    same(regions.top(flat), best(holds, values))
    same(regions.above(points), best(holds & (values >= z), -values))
    same(regions.below(points), best(holds & (values <= z), values))
    same(regions.prism(points), best(holds & (values <= z) & (z <= values + 3), values))
    found = regions.report(flat, threads=2)
    same([found.queries, found.values], np.nonzero(holds))
    assert regions.measure([1, 1]).nodes >= 0 and repr(regions) == "<raystab.Regions: 20 regions, 80 vertices>"


def test_regions_on_layers():
    regions = Regions([rectangle(0, 0, 4, 4), rectangle(2, 0, 8, 4)], layers=[1, 6], weights=[1, 5], heights=[0, 0])
    shape, both = Regions([rectangle(0, 0, 1, 1)]), [3, 2]
    same(regions.contains([[1, 2], both], layers=2), [False, True])
    same([regions.count(both, layers=mask) for mask in (0, 1, 3, 2**32 - 1)], [0, 1, 2, 2])
    same([regions.sum(both, layers=2), regions.layers(both, layers=2), regions.top(both, layers=2)], [5, 6, 1])
    same([query([3, 2, 0], layers=4) for query in (regions.above, regions.below, regions.prism)], [1, 1, 1])
    same(regions.report([both], layers=2).values, [1])
    assert regions.first_exit([0, 2], [8, 2], layers=1).t == 0.5 and regions.measure(both, layers=1).primitives > 0
    assert regions.collision(shape, [1, 1], layers=2) == Collision.TOUCHING
    same(regions.colliders(shape, [[1, 1]], layers=2).values, [[1, Collision.TOUCHING]])
    with pytest.raises(raystab.InvalidArgumentError, match="layers"):
        regions.count(both, layers=2**32)


def test_holes_walks_and_placement():
    yard = Regions([[rectangle(0, 0, 8, 8), rectangle(2, 2, 4, 4)], None, {"type": "Polygon", "coordinates": []}])
    assert len(yard) == 3 and yard.locate([[1, 1], [3, 3], [2, 3]]).tolist() == [1, 0, 2]
    t, point = yard.first_exit([0, 3], [[8, 3], [1, 7]])
    assert (t.tolist(), point[0].tolist()) == ([0.25, np.inf], [2, 3])
    crate, moves = Regions.from_triangles(rectangle(0, 0, 1, 1), [[0, 1, 2], [0, 2, 3]]), [[2.5, 2.5], [2, 2], [5, 5]]
    same(yard.collision(crate, moves), [Collision.CLEAR, Collision.TOUCHING, Collision.OVERLAPPING])
    assert [each.tolist() for each in yard.colliders(crate, moves)] == [[], [[0, 1]], [[0, 2]]]


def test_point_sets(rng):
    points, weights, corners = (
        rng.integers(15, size=(300, 2)),
        rng.integers(9, size=300),
        rng.integers(15, size=(600, 3, 2)),
    )
    corners = corners[turn(*corners.swapaxes(0, 1)) > 0]
    cloud, a, b = PointSet(points, weights=weights), corners[:, 0], corners[:, 1]
    in_triangle = (turn(corners[:, :, None], np.roll(corners, -1, 1)[:, :, None], points) >= 0).all(1)
    cases = [
        (PointRange.simplex(corners), in_triangle),
        (PointRange.convex_polygon(corners), in_triangle),
        (PointRange.box(a, [np.inf, 20]), (a[:, None] <= points).all(2)),
        (PointRange.half_spaces(corners - 7, 5), ((corners - 7) @ points.T <= 5).all(1)),
    ]
    for ranges, inside in cases:
        same(cloud.count(ranges, threads=2), inside.sum(1))
        same(cloud.any(ranges), inside.any(1))
        same(cloud.sum(ranges), inside @ weights)
        assert [sorted(each) for each in cloud.report(ranges, threads=2)] == [
            list(np.flatnonzero(row)) for row in inside
        ]
    cloud.remove(range(1, 300))
    same(cloud.insert(b[:2], weights=4), [300, 301])
    same(cloud.points(cloud.ids), [points[0], *b[:2]])
    assert cloud.weights(301) == 4 and cloud.measure(PointRange.simplex(corners[0])).primitives >= 0


def test_spanning_paths(rng):
    points, lines = rng.integers(40, size=(200, 2)), rng.integers(40, size=(300, 2, 2))
    path = SpanningPath(points, ids=np.arange(200) + 5)
    order = path.order
    sides = np.sign(turn(lines[:, :1], lines[:, 1:], points[order - 5]))
    normals = (lines[:, 1] - lines[:, 0])[:, ::-1] * [1, -1]
    for found in (
        path.crossed_edges(through=lines, threads=2),
        path.crossed_edges(normals, (normals * lines[:, 0]).sum(1)),
    ):
        line, edge = np.nonzero(sides[:, :-1] * sides[:, 1:] < 0)
        same(found.queries, line)
        same(found.values.T, [order[edge], order[edge + 1]])
    simple = raystab.simple_spanning_path(points)
    same(np.sort(simple), range(200))
    assert 0 < raystab.estimate_stabbing_number(points[simple]) <= raystab.stabbing_number(points[simple]) < 45


def test_hulls(rng):
    vertices, first, directions = (
        rng.integers(50, size=(90, 2)),
        rng.integers(80, size=400),
        rng.integers(1, 9, size=(400, 2)),
    )
    farthest = PathHulls(vertices).hull(first, first + 9).extreme(directions, threads=2)
    same(
        (vertices[farthest] * directions).sum(1),
        (vertices[first[:, None] + np.arange(10)] * directions[:, None]).sum(2).max(1),
    )
    square, others = (
        PathHulls(rectangle(0, 0, 2, 2)).hull(0, 3),
        Hull.of_points([rectangle(1, 1, 3, 3), rectangle(5, 0, 7, 2)]),
    )
    same(square.contains([[1, 1], [3, 3]]), [True, False])
    same(square.tangents([[1, -5], [1, 1]]), [[1, 0], [-1, -1]])
    same(square.crossings([-1, 1], [[0, 1], [-1, 2]]).t, [[1, 3], [np.inf, np.inf]])
    same(square.meets(others), [True, False])
    same(square.common_tangents(others).outer, [[[-1, -1], [-1, -1]], [[1, 0], [2, 3]]])
    same(others.corners().values, [0, 1, 2, 3] * 2)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i4", "u4", "i8", "u8"])
def test_boxes(rng, dtype):
    start = 0 if dtype[0] == "u" else -10
    cells, points = np.argwhere(rng.random((7, 7)) < 0.6) * 3 + start, rng.integers(22, size=(800, 2)) + start
    boxes = np.stack([cells, cells + [3, 2]], axis=1)
    index, holds = (
        BoxIndex(boxes, dtype=dtype),
        ((boxes[:, 0] <= points[:, None]) & (points[:, None] < boxes[:, 1])).all(2),
    )
    expected = np.where(holds.any(1), holds.argmax(1), -1)
    same(index.locate(points, threads=2), expected)
    same(index.corners(index.ids), boxes)
    before = BoxIndex(boxes, dtype=dtype, height=2)
    [new] = index.replace([0], boxes[:1])
    same(BoxStack([before, index]).locate(points, threads=2).T, [expected, np.where(expected == 0, new, expected)])
    floors = Platforms([[0, 0, 4, 4, 1], [1, 1, 2, 2, 3]], dtype=dtype)
    assert (floors.above([1, 1, 2]), floors.below([1, 1, 2]), index.measure(cells[1]).leaves) == (1, 0, 1)


def test_whole_numbers_are_never_rounded_into_boxes():
    big = 2**60
    same(BoxIndex([[big, big + 1]], dtype="i8").locate([big - 1, big, big + 1]), [-1, 0, -1])
    with pytest.raises(ValueError, match="no float64"):
        BoxIndex([[big, big + 1]])
    with pytest.raises(ValueError, match="0.5, which is no int32"):
        BoxIndex([[0, 1]], dtype="i4").locate(0.5)

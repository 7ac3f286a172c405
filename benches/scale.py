"""Builds and asks each kind of index at a million primitives and at ten million, through the Python package."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import raystab
from raystab import Geometry

QUERIES = 2000
random = np.random.default_rng(1)


def small(count: int, corners: int, dimension: int) -> Any:
    """Shapes about as large as the gaps between them."""
    return random.random((count, 1, dimension)) + random.random((count, corners, dimension)) * count ** (-1 / dimension)


def cells(count: int) -> Any:
    side = round(count**0.5)
    walls = np.sort(random.random((2, side + 1)))
    corners = np.stack(np.meshgrid(*walls), axis=-1)
    return np.stack([corners[:-1, :-1], corners[1:, 1:]], axis=2).reshape(-1, 2, 2)


def rectangles(count: int) -> Any:
    return np.hstack([np.sort(small(count, 2, 2), axis=1).reshape(-1, 4), random.random((count, 1))])


def points(dimension: int) -> Any:
    return random.random((QUERIES, dimension))


def first_hit(scene: Any) -> object:
    return scene.first_hit(points(scene.dimension), to=points(scene.dimension), t_max=np.inf)


def extreme(path: Any) -> object:
    return path.hull(*np.sort(random.integers(len(path), size=(2, QUERIES)), axis=0)).extreme(points(2) - 0.5)


def in_triangles(cloud: Any) -> object:
    return cloud.count(raystab.PointRange.simplex(random.random((QUERIES, 3, 2))))


def triangles(corners: Any) -> raystab.Regions:
    return raystab.Regions.from_offsets(corners, np.arange(0, 3 * len(corners) + 1, 3))


# Its input for a count, its build, and its query.
KINDS: dict[str, tuple[Callable[[int], Any], Callable[[Any], Any], Callable[[Any], object]]] = {
    "segments": (lambda n: small(n, 2, 2), raystab.Scene2, first_hit),
    "sticks": (lambda n: random.random((n, 2, 2)), raystab.Scene2, first_hit),
    "curves": (lambda n: Geometry.beziers(small(n, 4, 2)), raystab.Scene2, first_hit),
    "triangles": (lambda n: small(n, 3, 3), raystab.Scene3, first_hit),
    "points": (lambda n: random.random((n, 2)), raystab.PointSet, in_triangles),
    "path": (
        lambda n: random.random((n, 2)),
        raystab.SpanningPath,
        lambda path: path.crossed_edges(through=random.random((QUERIES, 2, 2))),
    ),
    "hulls": (lambda n: random.normal(size=(n, 2)).cumsum(0), raystab.PathHulls, extreme),
    "boxes": (cells, raystab.BoxIndex, lambda index: index.locate(points(2))),
    "platforms": (rectangles, raystab.Platforms, lambda floors: floors.above(points(3))),
    "regions": (lambda n: small(n, 3, 2), triangles, lambda regions: regions.count(points(2))),
}


def timed(job: Callable[[Any], Any], argument: object) -> tuple[float, Any]:
    start = time.perf_counter()
    result = job(argument)
    return time.perf_counter() - start, result


if __name__ == "__main__":
    for name, (make, build, ask) in KINDS.items():
        for size, count in (("small", 10**6), ("large", 10**7)):
            seconds, index = timed(build, make(count))
            with index:
                print(f"{name}.{size}.build {seconds}\n{name}.{size}.bytes {index.nbytes / len(index)}")
                print(f"{name}.{size}.query", min(timed(ask, index)[0] for _ in range(3)) * 1e6 / QUERIES)

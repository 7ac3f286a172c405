"""The Python package against the C batch that it calls, trimesh and Shapely. Prints figures as the programs in cpp/ do.

usage: python.py rays|countries WORKLOAD
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import raystab
import shapely
import trimesh
from numpy.typing import NDArray
from raystab import _native, _rays

Floats = NDArray[np.float64]
QUERIES = 200_000


def load(path: str) -> tuple[Floats, Floats]:
    dimension, primitives, rays = np.fromfile(path, np.uint64, 3).tolist()
    numbers = np.split(np.fromfile(path, offset=24), [primitives * dimension**2])
    return numbers[0].reshape(-1, dimension, dimension), numbers[1].reshape(rays, 2, dimension)


def race(contenders: dict[str, Callable[[], object]], rounds: int) -> None:
    """They take turns, and the best turn counts."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    for name, seconds in best.items():
        print(name, seconds * 1e9 / QUERIES)


def rays(primitives: Floats, ends: Floats) -> None:
    dimension, origins, directions = ends.shape[2], ends[:, 0].copy(), ends[:, 1] - ends[:, 0]
    scene = raystab.Scene2(primitives) if dimension == 2 else raystab.Scene3(primitives)
    packed = _rays.rays(dimension, origins, directions).packer((QUERIES,), QUERIES)(0, QUERIES)
    arguments = scene._open(), packed, QUERIES, None, 1, np.empty(QUERIES, _native.dtype_of(f"hit{dimension}"))
    batches: dict[str, Callable[[], object]] = {
        "c": lambda: _native.call(f"scene{dimension}_first_hit_batch", *arguments),
        "python": lambda: scene.first_hit(origins, directions),
    }
    race(batches, 15)
    if dimension == 2:
        return

    def first() -> object:
        hits = scene.first_hit(origins, directions)
        return hits.point, hits.id

    def every() -> object:
        hits = scene.all_hits(origins, directions)
        return hits.values.point, hits.queries, hits.values.id

    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(primitives))
    peer = trimesh.ray.ray_pyembree.RayMeshIntersector(mesh)
    contenders: dict[str, Callable[[], object]] = {
        "first.raystab": first,
        "first.trimesh": lambda: peer.intersects_location(origins, directions, multiple_hits=False),
        "all.raystab": every,
        "all.trimesh": lambda: peer.intersects_location(origins, directions),
    }
    race(contenders, 7)


def countries(rows: Floats, _: Floats) -> None:
    """Shapely's two ways: a tree of boxes and then prepared polygons, and a tree of the points."""
    vertices, levels = rows[:, 0].copy(), rows[:, 1, 0]
    starts = levels[levels >= 0]
    marks = levels >= 0, starts >= 1, starts[starts >= 1] == 2
    offsets = [np.append(np.flatnonzero(each), len(each)) for each in marks]
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, vertices, offsets)
    parts, regions = shapely.get_parts(shapes), raystab.Regions.from_offsets(vertices, *offsets)
    shapely.prepare(parts)
    tree, points = shapely.STRtree(parts), np.random.default_rng(1).uniform([-180, -90], [180, 90], (QUERIES, 2))

    def by_boxes() -> object:
        point, part = tree.query(shapely.points(points))
        return point[shapely.intersects_xy(parts[part], points[point])]

    contenders: dict[str, Callable[[], object]] = {
        "raystab": lambda: regions.report(points),
        "boxes": by_boxes,
        "points": lambda: shapely.STRtree(shapely.points(points)).query(parts, "intersects"),
    }
    race(contenders, 7)


if __name__ == "__main__":
    {"rays": rays, "countries": countries}[sys.argv[1]](*load(sys.argv[2]))

"""The Python package against its own C batch, embreex, trimesh and Shapely. Prints figures as cpp/common.hpp says.

usage: python.py rays|countries WORKLOAD
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import raystab
import shapely
import trimesh
from embreex import mesh_construction, rtcore_scene
from numpy.typing import NDArray
from raystab import _native, _rays

Floats = NDArray[np.float64]
QUERIES = 200_000


def load(path: str) -> tuple[Floats, Floats]:
    dimension, primitives, rays = np.fromfile(path, np.uint64, 3).tolist()
    numbers = np.split(np.fromfile(path, offset=24), [primitives * dimension**2])
    return numbers[0].reshape(-1, dimension, dimension), numbers[1].reshape(rays, 2, dimension)


def race(contenders: dict[str, Callable[[], Any]], rounds: int) -> None:
    """They take turns, and the best turn counts."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    for name, seconds in best.items():
        print(name, seconds * 1e9 / QUERIES)


def check_answers(contenders: dict[str, Callable[[], Any]]) -> None:
    """Each returns the queries' numbers and the ids found. A pair that one side lacks is a difference."""
    pairs = {name: set(zip(*(each.tolist() for each in run()[:2]), strict=True)) for name, run in contenders.items()}
    for name, theirs in pairs.items():
        ours = pairs[name.split(".")[0] + ".raystab"]
        print(f"agreeing.{name}", 100 * len(ours & theirs) / len(ours | theirs))


def rays(primitives: Floats, ends: Floats) -> None:
    dimension, origins, directions = ends.shape[2], ends[:, 0].copy(), ends[:, 1] - ends[:, 0]
    scene = raystab.Scene2(primitives) if dimension == 2 else raystab.Scene3(primitives)
    packed = _rays.rays(dimension, origins, directions).packer((QUERIES,), QUERIES)(0, QUERIES)
    arguments = scene._open(), packed, QUERIES, None, 1, np.empty(QUERIES, _native.dtype_of(f"hit{dimension}"))
    batches: dict[str, Callable[[], Any]] = {
        "c": lambda: _native.call(f"scene{dimension}_first_hit_batch", *arguments),
        "python": lambda: scene.first_hit(origins, directions),
    }
    race(batches, 15)
    if dimension == 2:
        return

    def first() -> Any:
        hits = scene.first_hit(origins, directions)
        return numbers, hits.id, hits.point

    def every() -> Any:
        hits = scene.all_hits(origins, directions)
        return hits.queries, hits.values.id, hits.values.point

    def first_by_embreex() -> Any:
        hits = embree.run(*floats, output=1)
        # A miss has the greatest float as its distance, which would overflow.
        return numbers, hits["primID"], floats[0] + np.minimum(hits["tfar"], 1e9)[:, None] * floats[1]

    def first_by_trimesh() -> Any:
        ids = np.full(QUERIES, -1)
        points, found, ids[found] = peer.intersects_location(origins, directions, multiple_hits=False)
        return numbers, ids, points

    numbers, floats = np.arange(QUERIES), (origins.astype(np.float32), directions.astype(np.float32))
    embree = rtcore_scene.EmbreeScene(robust=False)
    mesh_construction.TriangleMesh(embree, primitives.astype(np.float32))
    peer = trimesh.ray.ray_pyembree.RayMeshIntersector(trimesh.Trimesh(**trimesh.triangles.to_kwargs(primitives)))
    contenders: dict[str, Callable[[], Any]] = {
        "first.raystab": first,
        "first.embreex": first_by_embreex,
        "first.trimesh": first_by_trimesh,
        "all.raystab": every,
        "all.trimesh": lambda: peer.intersects_location(origins, directions)[1:],
    }
    check_answers(contenders)
    race(contenders, 7)


def countries(rows: Floats, _: Floats) -> None:
    """Shapely's two ways: a tree of boxes and then prepared polygons, and a tree of the points."""
    vertices, levels = rows[:, 0].copy(), rows[:, 1, 0]
    starts = levels[levels >= 0]
    marks = levels >= 0, starts >= 1, starts[starts >= 1] == 2
    offsets = [np.append(np.flatnonzero(each), len(each)) for each in marks]
    shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, vertices, offsets)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    regions = raystab.Regions.from_offsets(vertices, *offsets)
    shapely.prepare(parts)
    tree, points = shapely.STRtree(parts), np.random.default_rng(1).uniform([-180, -90], [180, 90], (QUERIES, 2))

    def ours() -> Any:
        found = regions.report(points)
        return found.queries, found.values

    def by_boxes() -> Any:
        point, part = tree.query(shapely.points(points))
        are_inside = shapely.intersects_xy(parts[part], points[point])
        return point[are_inside], owners[part[are_inside]]

    def by_points() -> Any:
        part, point = shapely.STRtree(shapely.points(points)).query(parts, "intersects")
        return point, owners[part]

    contenders = {"country.raystab": ours, "country.shapely-boxes": by_boxes, "country.shapely-points": by_points}
    check_answers(contenders)
    race(contenders, 7)


if __name__ == "__main__":
    {"rays": rays, "countries": countries}[sys.argv[1]](*load(sys.argv[2]))

"""The named workloads: primitives with rays to shoot at them, each kept as a file in the cache.

A file is three uint64 (dimension, primitives, rays), then float64 coordinates: the segments or triangles, then each
ray as two points. With curves, the segments are their chords, and the curves follow the rays.
Files are reused by name, so delete a workload's file after changing its recipe.
"""

import itertools
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from . import curves, datasets, shapes
from .shapes import Array

RAYS = 200_000
PATH_VERTICES = 10_000_000
MAP_ORIGIN = np.array([5e5, 5e6, 0.0])
GRID_RAY_LENGTH = 16
VIEWS = 1_000

Workload = tuple[Array, ...]
Recipe = Callable[[Generator], Workload]


def with_random_rays(primitives: Array, rng: Generator) -> Workload:
    """Rays join two uniform points of the bounding box."""
    low, high = primitives.min(axis=(0, 1)), primitives.max(axis=(0, 1))
    return primitives, low + rng.random((RAYS, 2, len(low))) * (high - low)


def unit_vectors(rng: Generator, dimension: int) -> Array:
    vectors = rng.normal(size=(VIEWS, dimension))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def seen_from_outside(rng: Generator, scene: Callable[[Generator], Array]) -> Workload:
    """Each ray is a view of the middle, from 0.7 diagonals away."""
    primitives = scene(rng)
    low, high = primitives.min(axis=(0, 1)), primitives.max(axis=(0, 1))
    middles = np.tile((low + high) / 2, (VIEWS, 1))
    return primitives, np.stack([middles + 0.7 * np.linalg.norm(high - low) * unit_vectors(rng, 3), middles], axis=1)


def seen_from_inside(rng: Generator, level: Callable[[], tuple[Array, Array]]) -> Workload:
    """Each ray is a level view from within one unit of a place that the level names."""
    primitives, places = level()
    eyes = rng.choice(places, VIEWS) + unit_vectors(rng, places.shape[1])
    targets = eyes.copy()
    targets[:, :2] += unit_vectors(rng, 2)
    return primitives, np.stack([eyes, targets], axis=1)


def lines(rng: Generator, n: int) -> Workload:
    """Rays keep to the unit square, where the peers' segments stand for the whole lines."""
    return shapes.lines(rng, n), rng.random((RAYS, 2, 2))


def hatch_gaps(rng: Generator, n: int) -> Workload:
    """Rays run between the strokes of a hatch, and meet nothing."""
    primitives = shapes.hatch(rng, n)
    y = (rng.integers(n, size=RAYS) + 0.5) / n
    ends = [np.stack([np.full(RAYS, x), y], axis=1) for x in (0.0, 1.0)]
    return primitives, shapes.rotated(np.stack(ends, axis=1), shapes.HATCH_ANGLE)


def grid(rng: Generator, dimension: int, aim: str) -> Workload:
    """A tile map or a voxel world. Rays start at grid points in the open, and are about equally long."""
    side, filled = (512, 0.1) if dimension == 2 else (64, 0.05)
    solid = rng.random((side,) * dimension) < filled
    points = rng.integers(1, side, size=(4 * RAYS, dimension))
    cells_around = itertools.product((0, 1), repeat=dimension)
    origins = points[~np.any([solid[tuple((points - cell).T)] for cell in cells_around], axis=0)][:RAYS].astype(float)
    if aim == "random":
        origins += rng.uniform(-0.5, 0.5, origins.shape)
        steps = rng.normal(size=origins.shape)
        steps *= GRID_RAY_LENGTH / np.linalg.norm(steps, axis=1, keepdims=True)
    else:
        lattice = np.array(list(itertools.product(range(-2, 3), repeat=dimension)), float)
        axes_used = np.count_nonzero(lattice, axis=1)
        steps = rng.choice(lattice[axes_used == 1 if aim == "edges" else axes_used > 1], len(origins))
        steps *= np.round(GRID_RAY_LENGTH / np.linalg.norm(steps, axis=1, keepdims=True))
    return shapes.cell_walls(solid), np.stack([origins, origins + steps], axis=1)


def awkward(rng: Generator, shape: Callable[[Generator, int, int], Array], n: int, dimension: int) -> Workload:
    """For timing builds, so it has no rays."""
    return shape(rng, n, dimension), np.zeros((0, 2, dimension))


def moved(rng: Generator, recipe: Recipe) -> Workload:
    primitives, rays = recipe(rng)
    shift = MAP_ORIGIN[: rays.shape[2]]
    return primitives + shift, rays + shift


def curved(rng: Generator, scene: Callable[[Generator], Array]) -> Workload:
    rows = scene(rng)
    return *with_random_rays(curves.chords(rows, rng), rng), rows


def path(rng: Generator, vertices: Callable[[Generator], Array]) -> Workload:
    """The vertices go in pairs, as if they were segments."""
    return vertices(rng)[:PATH_VERTICES].reshape(-1, 2, 2), np.zeros((0, 2, 2))


CURVED: dict[str, Callable[[Generator], Array]] = {
    "text": lambda _: curves.text(as_cubics=False),
    "text-cubics": lambda _: curves.text(as_cubics=True),
    "circles": partial(curves.circles, n=100_000, radius=0.001),
    "arcs": lambda rng: curves.arcs(rng, shapes.short(rng, 100_000)),
    "long-arcs-small": lambda rng: curves.arcs(rng, shapes.sticks(rng, 10_000)),
    "long-arcs": lambda rng: curves.arcs(rng, shapes.sticks(rng, 100_000)),
    "long-circles-small": partial(curves.circles, n=10_000, radius=0.5),
    "long-circles": partial(curves.circles, n=100_000, radius=0.5),
    "long-cubics-small": partial(curves.cubics, n=10_000),
    "long-cubics": partial(curves.cubics, n=100_000),
}


def recipes(cache: Path) -> dict[str, Recipe]:
    scenes: dict[str, Callable[[Generator], Array]] = {
        "borders": lambda _: datasets.topojson_map(cache, "world-atlas@2.0.2", "countries-10m.json"),
        "counties": lambda _: datasets.topojson_map(cache, "us-atlas@3.0.1", "counties-albers-10m.json"),
        "dungeon": lambda _: datasets.freedoom_level(cache, "MAP12")[0],
        "arena": lambda _: datasets.openarena_level(cache, "ctf_inyard")[0],
        "engine": lambda _: datasets.engine(cache),
        "dragon": lambda _: datasets.stanford_dragon(cache),
        "fandisk": lambda _: datasets.cgal_mesh(cache, "fandisk_large"),
        "armadillo": lambda _: datasets.cgal_mesh(cache, "armadillo"),
        "sphere": lambda _: shapes.sphere(subdivisions=5, radius=100.0),
        "short-tiny": partial(shapes.short, n=2_000),
        "short-small": partial(shapes.short, n=100_000),
        "short": partial(shapes.short, n=1_000_000),
        "sticks-small": partial(shapes.sticks, n=25_000),
        "sticks-medium": partial(shapes.sticks, n=100_000),
        "sticks": partial(shapes.sticks, n=250_000),
        "hatch": partial(shapes.hatch, n=250_000),
        "fan": partial(shapes.fan, n=250_000),
        "tangents": partial(shapes.tangents, n=250_000),
        "concurrent": partial(shapes.concurrent, n=250_000),
        "crosshatch": partial(shapes.crosshatch, n=250_000),
        "mixed": partial(shapes.mixed, n=250_000),
        "pipes": partial(shapes.pipes, count=1_000),
    }

    def shot_at_random(scene: Callable[[Generator], Array]) -> Recipe:
        return lambda rng: with_random_rays(scene(rng), rng)

    named = {name: shot_at_random(scene) for name, scene in scenes.items()}
    named |= {f"{name}-moved": partial(moved, recipe=recipe) for name, recipe in named.items()}
    named |= {name: partial(curved, scene=scene) for name, scene in CURVED.items()}
    named |= {f"{name}-views": named[name] for name in ("counties", "borders")}
    named |= {
        f"{name}-views": partial(seen_from_outside, scene=scenes[name]) for name in ("engine", "armadillo", "dragon")
    }
    named["dungeon-views"] = partial(seen_from_inside, level=partial(datasets.freedoom_level, cache, "MAP12"))
    named["arena-views"] = partial(seen_from_inside, level=partial(datasets.openarena_level, cache, "ctf_inyard"))
    named["countries"] = lambda _: (datasets.countries(cache), np.zeros((0, 2, 2)))
    named["coastline"] = partial(path, vertices=lambda _: datasets.shorelines(cache))
    named["monotone"] = partial(path, vertices=partial(shapes.monotone_path, n=PATH_VERTICES))
    named["spiral"] = partial(path, vertices=lambda _: shapes.spiral(PATH_VERTICES))
    named["lines"] = partial(lines, n=250_000)
    named["hatch-gaps"] = partial(hatch_gaps, n=250_000)
    for dimension, world in ((2, "tiles"), (3, "voxels")):
        for aim in ("random", "edges", "corners"):
            named[f"{world}-{aim}"] = partial(grid, dimension=dimension, aim=aim)
        for shape in (shapes.identical, shapes.exponential, shapes.giant):
            for suffix, n in (("-small", 100_000), ("", 1_000_000)):
                named[f"{shape.__name__}-{dimension}d{suffix}"] = partial(
                    awkward, shape=shape, n=n, dimension=dimension
                )
    return named


def workload_file(cache: Path, name: str) -> Path:
    path = cache / name
    if not path.exists():
        primitives, rays, *more = recipes(cache)[name](np.random.default_rng(1))
        header = np.array([rays.shape[2], len(primitives), len(rays)], np.uint64)
        unfinished = cache / f"{name}.{os.getpid()}"
        unfinished.write_bytes(b"".join(part.tobytes() for part in (header, primitives, rays, *more)))
        unfinished.replace(path)
    return path

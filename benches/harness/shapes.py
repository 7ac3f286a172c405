"""Generated scenes, as arrays indexed by primitive, corner and axis."""

import itertools

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]


def unit_vectors(angle: Array) -> Array:
    return np.stack([np.cos(angle), np.sin(angle)], axis=1)


def rotated(points: Array, angle: float) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    return np.asarray(points @ np.array([[c, s], [-s, c]]))


def short(rng: Generator, n: int, dimension: int = 2) -> Array:
    """Segments or triangles scattered over the unit square or cube, about as large as the gaps between them."""
    start = rng.random((n, dimension))
    others = [start + rng.normal(size=(n, dimension)) * 0.5 / n ** (1 / dimension) for _ in range(dimension - 1)]
    return np.stack([start, *others], axis=1)


def sticks(rng: Generator, n: int) -> Array:
    """Long segments that cross each other everywhere."""
    return rng.random((n, 2, 2))


HATCH_ANGLE = 0.7


def hatch(rng: Generator, n: int, angle: float = HATCH_ANGLE) -> Array:
    """Long, disjoint, parallel and slanted, with ragged ends."""
    y = np.arange(n) / n
    ends = [np.stack([x + 0.1 * rng.random(n), y], axis=1) for x in (0.0, 0.9)]
    return rotated(np.stack(ends, axis=1), angle)


def crosshatch(rng: Generator, n: int) -> Array:
    """Four hatches about one centre, none parallel to an axis."""
    return np.concatenate([rotated(hatch(rng, n // 4, 0.0) - 0.5, angle) for angle in (0.3, 1.0, 1.9, 2.6)])


def fan(rng: Generator, n: int) -> Array:
    """Spokes that share one endpoint."""
    return np.stack([np.zeros((n, 2)), unit_vectors(rng.random(n) * 2 * np.pi)], axis=1)


def chords(normal_angle: Array, distance: Array) -> Array:
    """Chords of the unit circle, at the given signed distances from its centre."""
    spread = np.arccos(distance)
    return np.stack([unit_vectors(normal_angle - spread), unit_vectors(normal_angle + spread)], axis=1)


def tangents(rng: Generator, n: int) -> Array:
    """Chords that touch a circle of half the radius: their dual points lie on a conic."""
    return chords(rng.random(n) * 2 * np.pi, np.full(n, 0.5))


def concurrent(rng: Generator, n: int) -> Array:
    """Chords that pass about 1e-6 from one point off the centre: their dual points lie along a slanted line."""
    angle = rng.random(n) * 2 * np.pi
    return chords(angle, unit_vectors(angle) @ np.array([0.31, 0.17]) + 1e-6 * rng.normal(size=n))


def mixed(rng: Generator, n: int) -> Array:
    """Half sticks and half short segments, in random order."""
    return rng.permutation(np.concatenate([sticks(rng, n // 2), short(rng, n // 2)]))


def lines(rng: Generator, n: int) -> Array:
    """The lines of sticks, each given by where it leaves the unit square grown by 0.05."""
    start, end = sticks(rng, n).transpose(1, 0, 2)
    step = end - start
    walls = np.stack([(wall - start) / step for wall in (-0.05, 1.05)])
    entry, leave = walls.min(axis=0).max(axis=1), walls.max(axis=0).min(axis=1)
    return np.stack([start + t[:, None] * step for t in (entry, leave)], axis=1)


def pipes(rng: Generator, count: int, sides: int = 64) -> Array:
    """Slanted tubes cut into full-length slivers, as CAD exporters write them."""
    angle = np.arange(sides + 1) % sides * 2 * np.pi / sides
    triangles = []
    for a, b in rng.random((count, 2, 3)):
        u = np.cross(b - a, rng.normal(size=3))
        v = np.cross(b - a, u)
        ring = 0.003 * (np.outer(np.cos(angle), u / np.linalg.norm(u)) + np.outer(np.sin(angle), v / np.linalg.norm(v)))
        p, q = a + ring, b + ring
        triangles += [np.stack([p[:-1], p[1:], q[1:]], axis=1), np.stack([p[:-1], q[1:], q[:-1]], axis=1)]
    return np.concatenate(triangles)


def sphere(subdivisions: int, radius: float) -> Array:
    """A closed mesh: an octahedron whose triangles are quartered again and again."""
    triangles = np.array([np.diag(signs) for signs in itertools.product((1.0, -1.0), repeat=3)])
    inward = np.linalg.det(triangles) < 0
    triangles[inward] = triangles[inward, ::-1]
    for _ in range(subdivisions):
        a, b, c = triangles.transpose(1, 0, 2)
        ab, bc, ca = (m / np.linalg.norm(m, axis=1, keepdims=True) for m in (a + b, b + c, c + a))
        quarters = ((a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca))
        triangles = np.concatenate([np.stack(corners, axis=1) for corners in quarters])
    return np.asarray(radius * triangles)


def cell_walls(solid: NDArray[np.bool_]) -> Array:
    """The walls between the solid and the empty cells of a tile map or a voxel world, at integer coordinates."""
    unit = np.eye(solid.ndim)
    walls = []
    for axis in range(solid.ndim):
        corner = np.argwhere(np.diff(solid, axis=axis, prepend=False, append=False))[:, None, :]
        u, v = unit[(axis + 1) % solid.ndim], unit[(axis + 2) % solid.ndim]
        outlines = [[0 * u, u]] if solid.ndim == 2 else [[0 * u, u, u + v], [0 * u, u + v, v]]
        walls += [corner + np.array(outline) for outline in outlines]
    return np.concatenate(walls)


def identical(rng: Generator, n: int, dimension: int) -> Array:
    return np.repeat(rng.random((1, dimension, dimension)), n, axis=0)


def exponential(rng: Generator, n: int, dimension: int) -> Array:
    """Sizes and distances from the origin grow by a constant factor, from 1e-90 to 1e90."""
    return (1 + 0.01 * rng.random((n, dimension, dimension))) * np.logspace(-90, 90, n)[:, None, None]


def giant(rng: Generator, n: int, dimension: int) -> Array:
    """One primitive 1e30 across, among short ones."""
    return np.concatenate([1e30 * rng.normal(size=(1, dimension, dimension)), short(rng, n - 1, dimension)])


def monotone_path(rng: Generator, n: int) -> Array:
    """A random walk that always heads east."""
    return np.cumsum(np.stack([rng.random(n), 30 * rng.normal(size=n)], axis=1), axis=0)


def spiral(n: int) -> Array:
    """Each turn has twice the vertices of the one before, so a subpath's hull has a good share of its vertices."""
    turns = np.log2(1 + np.arange(n) / 100)
    return np.stack([(1 + turns) * np.cos(2 * np.pi * turns), (1 + turns) * np.sin(2 * np.pi * turns)], axis=1)

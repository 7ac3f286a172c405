"""Scenes of curves. Each row is a kind, numbered as in raystab.h, and up to eight numbers."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from . import shapes
from .machine import install
from .shapes import Array

SEGMENT, CIRCLE, BULGE_ARC, QUADRATIC, CUBIC = 1, 7, 8, 0x102, 0x103
FONT = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")
PAGE_LINES = 60


def rows(kind: int, *columns: Array) -> Array:
    table = np.column_stack([np.full(len(columns[0]), kind), *(each.reshape(len(each), -1) for each in columns)])
    return np.pad(table, ((0, 0), (0, 9 - table.shape[1])))


def chords(curves: Array, rng: Generator) -> Array:
    """From each curve's start to its end, and across each circle in any direction."""
    kind, start = curves[:, :1], curves[:, 1:3]
    end = np.select([kind == QUADRATIC, kind == CUBIC], [curves[:, 5:7], curves[:, 7:9]], curves[:, 3:5])
    radius = curves[:, 3:4] * shapes.unit_vectors(rng.random(len(curves)) * np.pi)
    return np.where(kind[:, None] == CIRCLE, np.stack([start - radius, start + radius], 1), np.stack([start, end], 1))


def circles(rng: Generator, n: int, radius: float) -> Array:
    return rows(CIRCLE, rng.random((n, 2)), radius * rng.uniform(0.2, 1, n))


def arcs(rng: Generator, ends: Array) -> Array:
    """Up to half a turn either way."""
    return rows(BULGE_ARC, ends, rng.uniform(-1, 1, len(ends)))


def cubics(rng: Generator, n: int) -> Array:
    """Long ones, whose inner control points stray from the chord by a fifth of its length."""
    start, end = shapes.sticks(rng, n).transpose(1, 0, 2)
    stray = 0.2 * np.linalg.norm(end - start, axis=1, keepdims=True) * rng.normal(size=(2, n, 2))
    return rows(CUBIC, start, (2 * start + end) / 3 + stray[0], (start + 2 * end) / 3 + stray[1], end)


def outline(glyphs: Any, name: str) -> list[list[tuple[float, float]]]:
    """The control points of a glyph's segments and quadratics."""
    pen = importlib.import_module("fontTools.pens.recordingPen").DecomposingRecordingPen(glyphs)
    split = importlib.import_module("fontTools.pens.basePen").decomposeQuadraticSegment
    glyphs[name].draw(pen)
    pieces, start, here = [], (0.0, 0.0), (0.0, 0.0)
    for verb, points in pen.value:
        if verb == "moveTo":
            start = here = points[0]
        for piece in split(points) if verb == "qCurveTo" else [points or [start]]:
            pieces += [[here, *piece]] if piece[-1] != here else []
            here = piece[-1]
    return pieces


def text(as_cubics: bool) -> Array:
    """The first page of the Apache licence in 11 point type. With `as_cubics`, every piece is raised to one."""
    if not FONT.exists():
        install(["fonts-dejavu-core"])
    font = importlib.import_module("fontTools.ttLib").TTFont(FONT)
    glyphs, names, scale = font.getGlyphSet(), font.getBestCmap(), 11 / font["head"].unitsPerEm
    lines = [line.strip() for line in (Path(__file__).parents[2] / "LICENSE-APACHE").read_text().splitlines()]
    pieces: list[Array] = []
    for number, line in enumerate([line for line in lines if line][:PAGE_LINES]):
        pen = np.array([0.0, -13.2 * number])
        for name in (names[ord(character)] for character in line):
            pieces += [pen + scale * np.array(piece) for piece in outline(glyphs, name)]
            pen[0] += scale * glyphs[name].width
    straight, bent = (np.array([piece for piece in pieces if len(piece) == size]) for size in (2, 3))
    if not as_cubics:
        return np.concatenate([rows(SEGMENT, straight), rows(QUADRATIC, bent)])
    a, b, c = np.concatenate([np.insert(straight, 1, straight.mean(axis=1), axis=1), bent]).transpose(1, 0, 2)
    return rows(CUBIC, a, (a + 2 * b) / 3, (2 * b + c) / 3, c)

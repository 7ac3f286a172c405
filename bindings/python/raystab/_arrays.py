"""Checks on what users pass. The library only ever reads copies, which no other thread can change or free."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidArgumentError, warn
from ._numbers import doubles, exact_numbers, exactly, numbers

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint32]

ALL_ONES = 0xFFFF_FFFF


def reshaped(array: NDArray[Any], name: str, *core: int) -> NDArray[Any]:
    """Any number of elements of a shape, which may also lie flat along the last axis."""
    if not core or array.shape[-len(core) :] == core:
        return array
    if array.shape == (0,):
        return array.reshape(0, *core)
    if array.shape[-1:] == (math.prod(core),):
        return array.reshape(*array.shape[:-1], *core)
    raise InvalidArgumentError(f"{name} has the shape {array.shape}, not (..., {', '.join(map(str, core))})")


def shaped(values: ArrayLike, name: str, *core: int) -> NDArray[Any]:
    """Such elements that are to become doubles, not copied."""
    return reshaped(numbers(values, name), name, *core)


def rows(values: ArrayLike, name: str, *core: int) -> Floats:
    """A packed copy, with one leading axis."""
    return reshaped(doubles(values, name), name, *core).reshape(-1, *core)


def chain(values: ArrayLike, name: str, dimension: int = 2) -> Floats:
    """The vertices of one path or ring."""
    points = reshaped(doubles(values, name), name, dimension)
    if points.ndim > 2 and sum(length > 1 for length in points.shape[:-1]) > 1:
        warn(f"{name} has the shape {points.shape}, so its lists of points are joined into one; pass each by itself")
    return points.reshape(-1, dimension)


def ring(values: ArrayLike, name: str) -> Floats:
    points = chain(values, name)
    if len(points) == 2:
        warn(
            f"{name} has two points, so it is a segment and not the box between them. For a box, give its four "
            "corners, or (x0, y0, x1, y1) as a window; for a segment, repeat the first point at the end"
        )
    return points


def one(values: ArrayLike, name: str, *core: int) -> Floats:
    found = rows(values, name, *core)
    if len(found) != 1:
        raise InvalidArgumentError(f"this call takes one {name}, not {len(found)}")
    return found.reshape(core)


def width_of(values: ArrayLike, name: str, axis: int = -1) -> int:
    shape = exact_numbers(values, name).shape
    if len(shape) < -axis or not shape[axis]:
        raise InvalidArgumentError(f"{name} has the shape {shape}, which lacks an axis")
    return int(shape[axis])


def words(values: ArrayLike, name: str) -> Words:
    """Ids, masks or indices."""
    array = exact_numbers(values, name)
    if array.dtype.kind == "b":
        raise InvalidArgumentError(f"{name} must hold integers, not booleans")
    return exactly(array, name, np.uint32)


def word(value: int, name: str) -> int:
    if not 0 <= operator.index(value) <= ALL_ONES:
        raise InvalidArgumentError(f"{name} is {value}; it must be from 0 to {ALL_ONES}")
    return operator.index(value)


def for_each(values: NDArray[Any], name: str, count: int) -> NDArray[Any]:
    """One value for each of `count` elements, from as many or from one."""
    if values.ndim and values.shape != (count,):
        raise InvalidArgumentError(f"{name} has the shape {values.shape}; it must be one value, or {count}")
    return np.array(np.broadcast_to(values, count))


def signed(ids: Words) -> Integers:
    """Ids as they come back, with -1 for none."""
    return np.subtract(np.add(ids, np.uint32(1)), 1, dtype=np.int64)


def thread_count(threads: int) -> int:
    """SciPy's -1 means all cores, as the library's 0 does."""
    return 0 if threads == -1 else word(threads, "threads")


def indexed(vertices: ArrayLike, dimension: int, indices: ArrayLike, name: str, corners: int) -> Floats:
    """The corners of each primitive of a mesh."""
    points, chosen = rows(vertices, "vertices", dimension), reshaped(words(indices, name), name, corners)
    if chosen.size and chosen.max() >= len(points):
        raise InvalidArgumentError(f"{name} holds {chosen.max()}, but there are {len(points)} vertices")
    return np.take(points, chosen, axis=0)


def differs(values: NDArray[Any], other: int) -> Flags:
    flags: Flags = values != other
    return flags

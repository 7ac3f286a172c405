"""Checks on what users pass. The library only ever reads copies, which no other thread can change or free."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import InvalidArgumentError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint32]

ALL_ONES = 0xFFFF_FFFF


def numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """Real numbers of any type and layout, not copied."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise InvalidArgumentError(f"{name} has masked entries")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and values is not None:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidArgumentError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InvalidArgumentError(f"{name} must hold real numbers, not {'None' if values is None else array.dtype}")
    return array


def shaped(values: ArrayLike, name: str, *core: int) -> NDArray[Any]:
    """Any number of elements of a shape, which may also lie flat along the last axis."""
    array = numbers(values, name)
    if not core or array.shape[-len(core) :] == core:
        return array
    if array.shape == (0,):
        return array.reshape(0, *core)
    if array.shape[-1:] == (math.prod(core),):
        return array.reshape(*array.shape[:-1], *core)
    raise InvalidArgumentError(f"{name} has the shape {array.shape}, not (..., {', '.join(map(str, core))})")


def rows(values: ArrayLike, name: str, *core: int) -> Floats:
    """A packed copy, with one leading axis."""
    return np.array(shaped(values, name, *core), np.float64, order="C").reshape(-1, *core)


def one(values: ArrayLike, name: str, *core: int) -> Floats:
    found = rows(values, name, *core)
    if len(found) != 1:
        raise InvalidArgumentError(f"this call takes one {name}, not {len(found)}")
    return found.reshape(core)


def width_of(values: ArrayLike, name: str, axis: int = -1) -> int:
    shape = numbers(values, name).shape
    if len(shape) < -axis or not shape[axis]:
        raise InvalidArgumentError(f"{name} has the shape {shape}, which lacks an axis")
    return int(shape[axis])


def exactly(values: NDArray[Any], name: str, dtype: DTypeLike) -> NDArray[Any]:
    """A packed copy in another type, which must hold every value."""
    with np.errstate(all="ignore"):
        converted = np.array(values, dtype, order="C")
        if converted.dtype == values.dtype:
            return converted
        is_kept = (converted.astype(values.dtype) == values) & ((converted < 0) == (values < 0))
    is_kept |= np.isnan(converted)
    if not is_kept.all():
        raise InvalidArgumentError(f"{name} holds {values[~is_kept].flat[0]}, which is no {converted.dtype}")
    return converted


def words(values: ArrayLike, name: str) -> Words:
    """Ids, masks or indices."""
    array = numbers(values, name)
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
    points, chosen = rows(vertices, "vertices", dimension), words(shaped(indices, name, corners), name)
    if chosen.size and chosen.max() >= len(points):
        raise InvalidArgumentError(f"{name} holds {chosen.max()}, but there are {len(points)} vertices")
    return np.take(points, chosen, axis=0)


def differs(values: NDArray[Any], other: int) -> Flags:
    flags: Flags = values != other
    return flags

"""Reads numbers and converts them between types. No integer is rounded without an error or a warning."""

import math
import operator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._errors import InvalidArgumentError, warn
from ._float_state import in_default_float_state

# A double holds every integer up to this size.
_EXACT_LIMIT = 2**53


def exact_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """Real numbers of any type and layout, not copied. Where no one type holds all, they are Python ints and floats."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise InvalidArgumentError(f"{name} has masked entries")
    if values is None:
        raise InvalidArgumentError(f"{name} must hold real numbers, not None")
    try:
        is_plain = isinstance(values, float) or (isinstance(values, np.ndarray) and values.dtype.kind != "O")
        array = np.asarray(values) if is_plain else _read(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidArgumentError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biufO":
        raise InvalidArgumentError(f"{name} must hold real numbers, not {array.dtype}")
    return array


@in_default_float_state
def _read(values: Any) -> NDArray[Any]:
    """NumPy makes doubles of integers that lie among floats, or that fit no one type. This puts the large ones back."""
    array = np.asarray(values)
    is_table = hasattr(values, "columns") and hasattr(values, "astype")
    if array.dtype.kind == "O":
        array = array.astype(np.float64)
    elif array.dtype != np.float64 or (hasattr(values, "__array__") and not is_table):
        return array
    is_large = np.abs(array) >= _EXACT_LIMIT
    if not np.count_nonzero(is_large):
        return array
    is_large &= np.isfinite(array)
    given = np.asarray(values.astype(object) if is_table else values, object)[is_large]
    large = [int(each) if not isinstance(each, str | bytes) and int(each) == each else float(each) for each in given]
    if large == array[is_large].tolist():
        return array
    mixed = array.astype(object)
    mixed[is_large] = np.array(large, object)
    return mixed


@in_default_float_state
def _converted(values: NDArray[Any], dtype: np.dtype[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A packed copy in another type, and which values it keeps."""
    with np.errstate(all="ignore"):
        if values.dtype.kind == "O" and dtype.kind in "iu":
            limits = np.iinfo(dtype)
            is_kept = (limits.min <= values) & (values <= limits.max) & (values % 1 == 0)
            return np.where(is_kept, values, 0).astype(dtype, order="C"), np.asarray(is_kept)
        converted = np.array(values, dtype, order="C")
        is_kept = (converted.astype(values.dtype) == values) & ((converted < 0) == (values < 0))
        # A float past the greatest integer may convert to that one, which rounds back to the same float.
        for whole, real in (values, converted), (converted, values):
            if whole.dtype.kind in "iu" and real.dtype.kind == "f":
                is_kept &= real < np.float64(np.iinfo(whole.dtype).max + 1)
        return converted, np.asarray(is_kept | np.isnan(converted))


def rounded_integers(values: NDArray[Any]) -> NDArray[Any]:
    """Those of some exact numbers that are integers which no double holds."""
    if values.dtype.kind not in "iuO" or values.itemsize < 8 or not values.size:
        return np.empty(0)
    if values.dtype.kind != "O" and -_EXACT_LIMIT <= int(values.min()) and int(values.max()) <= _EXACT_LIMIT:
        return np.empty(0)
    found: NDArray[Any] = values[~_converted(values, np.dtype(np.float64))[1]]
    return found


@in_default_float_state
def _nearest_doubles(values: NDArray[Any]) -> NDArray[np.float64]:
    return np.array(values, np.float64, order="C")


def numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """Real numbers that are to become doubles, not copied. An integer that will be rounded is named in a warning."""
    array = exact_numbers(values, name)
    if len(rounded := rounded_integers(array)):
        warn(f"{name} holds {rounded[0]}, which is no float64; it is rounded to {int(_nearest_doubles(rounded)[0])}")
    return _nearest_doubles(array) if array.dtype.kind == "O" else array


def doubles(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """A packed copy of those."""
    array = numbers(values, name)
    return np.array(array, order="C") if array.dtype == np.float64 else _nearest_doubles(array)


@in_default_float_state
def double(value: Any, name: str) -> float:
    """One of those."""
    with suppress(TypeError):
        value = numbers(operator.index(value), name)
    return float(value)


def exactly(values: NDArray[Any], name: str, dtype: DTypeLike) -> NDArray[Any]:
    """A packed copy of exact numbers in another type, which must hold every value.

    A mix of Python's ints and floats that is to become floats is taken as doubles, with their warning.
    """
    wanted = np.dtype(dtype)
    if values.dtype.kind == "O" and wanted.kind == "f":
        values = numbers(values, name)
    if values.dtype == wanted:
        return np.array(values, order="C")
    converted, is_kept = _converted(values, wanted)
    if not is_kept.all():
        raise InvalidArgumentError(f"{name} holds {values[~is_kept].flat[0]}, which is no {wanted}")
    return converted


@in_default_float_state
def order_keys(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """Doubles that compare as the numbers do: their ranks, if rounding could make two of them equal."""
    array = exact_numbers(values, name)
    if not len(rounded_integers(array)):
        return doubles(array, name)
    ranks = np.unique(array, return_inverse=True)[1].reshape(array.shape)
    return np.where(np.isnan(_nearest_doubles(array)), math.nan, ranks)

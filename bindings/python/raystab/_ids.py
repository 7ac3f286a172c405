"""Ids on their way in. They often come from a result, in which -1 marks a miss."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import ALL_ONES, Words, words
from ._errors import Error, InvalidArgumentError, renumbered
from ._numbers import exact_numbers


def ids_without_misses(values: ArrayLike, name: str) -> Words:
    """For a call that has no meaning for a miss, such as an update."""
    array = exact_numbers(values, name)
    if array.dtype.kind != "u" and np.any(array == -1):
        raise InvalidArgumentError(f"{name} holds -1, which is no uint32: it marks a miss, so leave those out")
    return words(array, name)


def ids_or_misses(values: ArrayLike, name: str) -> Words:
    """A miss becomes the library's RAYSTAB_NO_ID."""
    array = exact_numbers(values, name)
    if array.dtype.kind in "bu":
        return words(array, name)
    is_miss = array == -1
    return np.where(is_miss, np.uint32(ALL_ONES), words(np.where(is_miss, np.zeros_like(array), array), name))


def look_up(ids: ArrayLike, read: Callable[[Words], NDArray[Any]], missing: float) -> NDArray[Any]:
    """What `read` gives for each id, and `missing` for each miss."""
    chosen = ids_or_misses(ids, "ids")
    if (is_found := chosen != ALL_ONES).all():
        return read(chosen)
    try:
        found = read(chosen[is_found])
    except Error as error:
        raise renumbered(error, np.flatnonzero(is_found).tolist()) from None
    out = np.full(chosen.shape + found.shape[1:], missing, found.dtype)
    out[is_found] = found
    answers: NDArray[Any] = out[()]
    return answers

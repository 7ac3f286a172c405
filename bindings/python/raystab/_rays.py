"""The arguments of ray queries."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import ALL_ONES, shaped, word
from ._batch import Column
from ._errors import InvalidArgumentError, warn
from ._ids import ids_or_misses
from ._lock import Callback
from ._native import Struct, constant, dtype_of, joined, lib, view
from ._numbers import exact_numbers, numbers
from ._results import Hits


class FilterOptions(TypedDict, total=False):
    layers: int
    cull: Literal["none", "front", "back"]
    accept: Callable[[Hits], object] | None


class BatchOptions(FilterOptions, total=False):
    threads: int


class RayOptions(BatchOptions, total=False):
    to: ArrayLike
    t_min: ArrayLike
    t_max: ArrayLike
    open_start: bool
    open_end: bool
    ignore: ArrayLike


class Filter:
    """`native` is what a function takes, and each call with it is made within `guard`."""

    def __init__(
        self, dimension: int, layers: int = ALL_ONES, cull: str = "none", accept: Callable[[Hits], object] | None = None
    ) -> None:
        self.native: Struct | None = None
        self.guard: Callable[[], AbstractContextManager[None]] = nullcontext
        if (layers, cull, accept) == (ALL_ONES, "none", None):
            return
        side = constant("cull", cull, ("none", "front", "back"))
        self.native = Struct("filter").init().set(layers=word(layers, "layers"), cull=side)
        if accept is not None:
            hit = f"hit{dimension}"
            callback = Callback(
                f"const raystab_{hit} *",
                lambda given: bool(accept(Hits(joined([view(given, 1, hit)], hit).reshape(())))),
            )
            self.native.set(**{f"accept{dimension}": callback.pointer})
            self.guard = callback.running


def take_filter(dimension: int, options: dict[str, Any]) -> Filter:
    """Takes its keywords out of the options."""
    return Filter(dimension, **{name: options.pop(name) for name in FilterOptions.__annotations__ if name in options})


def rays(
    dimension: int,
    origins: ArrayLike,
    directions: ArrayLike | None,
    /,
    *,
    to: ArrayLike | None = None,
    t_min: ArrayLike = 0.0,
    t_max: ArrayLike | None = None,
    open_start: bool = False,
    open_end: bool = False,
    ignore: ArrayLike | None = None,
) -> Column:
    if directions is not None and to is None:
        flags, heading, end = 0, shaped(directions, "directions", dimension), np.inf
    elif to is not None and directions is None:
        flags, heading, end = lib.RAYSTAB_RAY_TO_POINT, shaped(to, "to", dimension), 1.0
    else:
        raise InvalidArgumentError("rays need either directions or to=, the points that they run to")
    fields: dict[str, Any] = {
        "origin": shaped(origins, "origins", dimension),
        "direction": heading,
        "t_min": numbers(t_min, "t_min"),
        "t_max": numbers(end if t_max is None else t_max, "t_max"),
    }
    if ignore is not None:
        flags |= lib.RAYSTAB_RAY_IGNORE
        if (ids := exact_numbers(ignore, "ignore")).dtype.kind == "b":
            warn("ignore holds booleans, which are taken for the ids 0 and 1; it takes an id for each ray, not a mask")
            ids = ids.astype(np.uint32)
        fields["ignore"] = ids_or_misses(ids, "ignore")
    flags |= lib.RAYSTAB_RAY_OPEN_START * bool(open_start) | lib.RAYSTAB_RAY_OPEN_END * bool(open_end)
    return Column(dtype_of(f"ray{dimension}"), {**fields, "flags": flags})

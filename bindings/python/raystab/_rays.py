"""The arguments of ray queries."""

import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import ALL_ONES, shaped, word
from ._batch import Column
from ._errors import InvalidArgumentError, warn
from ._float_state import in_default_float_state
from ._ids import ids_or_misses
from ._lock import Callback
from ._native import Struct, constant, dtype_of, ffi, joined, lib, view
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


class RayArrays(Column):
    """Rays that share a range and flags. The library reads their origins and directions where they lie."""

    @staticmethod
    def suits(rays: Column) -> bool:
        return all(rays.fields[name].ndim == 0 for name in ("t_min", "t_max"))

    @in_default_float_state
    def packer(self, shape: tuple[int, ...], capacity: int) -> Callable[[int, int], Any]:
        t_min, t_max, flags = (self.fields[name] for name in ("t_min", "t_max", "flags"))
        native = Struct("ray_arrays").init().set(t_min=float(t_min), t_max=float(t_max), flags=int(flags))
        varying: list[tuple[str, NDArray[Any], DTypeLike]] = []
        for name, shared in ("origin", lib.RAYSTAB_SHARED_ORIGIN), ("direction", lib.RAYSTAB_SHARED_DIRECTION):
            values, (leading, core) = self.fields[name], self.split(name)
            dtype = np.float32 if values.dtype == np.float32 else np.float64
            if dtype is np.float32:
                native.set(**{f"{name}_type": lib.RAYSTAB_TYPE_FLOAT})
            if math.prod(leading) == 1:
                native.set(shared=native.pointer.shared | shared, **{f"{name}s": np.ascontiguousarray(values, dtype)})
            else:
                varying.append((f"{name}s", np.broadcast_to(values, shape + core).reshape(-1, *core), dtype))
        if "ignore" in self.fields:
            varying.append(("ignore", np.broadcast_to(self.fields["ignore"], shape).reshape(-1), np.uint32))

        @in_default_float_state
        def pack(start: int, stop: int) -> Struct:
            slices = {name: np.ascontiguousarray(flat[start:stop], dtype) for name, flat, dtype in varying}
            return native.set(**slices)

        return pack


def hit_records(dimension: int, fields: Iterable[str] | None) -> np.dtype[Any]:
    """The layout of hits with their ids and these other fields, or with all."""
    whole = dtype_of(f"hit{dimension}")
    if fields is None:
        return whole
    names, wanted = whole.names or (), {"id", *([fields] if isinstance(fields, str) else fields)}
    if unknown := wanted.difference(names):
        raise InvalidArgumentError(f"a hit has no field {min(unknown)!r}; it has {', '.join(names)}")
    return np.dtype([(name, whole[name]) for name in names if name in wanted], align=True)


def hit_arrays(records: NDArray[Any]) -> Struct:
    """Where the library is to write the fields of some packed records."""
    first, places = ffi.from_buffer(records), records.dtype.fields
    assert places is not None
    fields = {name: ffi.cast("void *", first + offset) for name, (_, offset, *_) in places.items()}
    return Struct("hit_arrays").init().set(stride=records.itemsize, **fields)

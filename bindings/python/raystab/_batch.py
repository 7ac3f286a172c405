"""Broadcasts the arguments of a query, and hands them to a batch function of the library.

They are packed into C structs a slice at a time. That keeps them in the cache, bounds the memory of the copy, and
lets Ctrl-C in between slices.
"""

import math
import operator
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import Integers, shaped, thread_count
from ._errors import Error, InvalidArgumentError, renumbered
from ._float_state import in_default_float_state
from ._native import List, call, dtype_of, joined

T = TypeVar("T", bound=Any)
U = TypeVar("U", bound=Any)

# The queries of a slice, for each thread.
LEAST_SLICE, GREATEST_SLICE = 256, 1 << 14
SLICE_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class Ragged(Generic[T]):
    """A list for each query, in row-major order. That of query k is `values[offsets[k]:offsets[k + 1]]`.

    >>> from raystab import Regions
    >>> found = Regions([[[0, 0], [4, 0], [0, 4]], [[0, 0], [2, 0], [0, 2]]]).report([[1, 1], [9, 9], [3, 0]])
    >>> found.values, found.offsets, found.queries
    (array([0, 1, 0]), array([0, 2, 2, 3]), array([0, 0, 2]))
    >>> found[0]
    array([0, 1])
    """

    values: T
    offsets: Integers

    @property
    def counts(self) -> Integers:
        """The length of each list."""
        return np.diff(self.offsets)

    @property
    def queries(self) -> Integers:
        """For each value, the number of its query."""
        return np.repeat(np.arange(len(self)), self.counts)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, query: int) -> T:
        query = range(len(self))[operator.index(query)]
        found: T = self.values[self.offsets[query] : self.offsets[query + 1]]
        return found

    def __iter__(self) -> Iterator[T]:
        return map(self.__getitem__, range(len(self)))


class Column:
    """One array argument of a batch function: records with their fields' values, or plain elements under ""."""

    def __init__(self, dtype: DTypeLike, fields: dict[str, Any], keeps: object = None) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.fields = {name: np.asarray(values) for name, values in fields.items()}
        self.keeps = keeps

    @staticmethod
    def of(values: ArrayLike, name: str, *core: int) -> "Column":
        return Column((np.float64, core), {"": shaped(values, name, *core)})

    def split(self, name: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The axes of a field that run over queries, and those of one query."""
        shape, core = self.fields[name].shape, (self.dtype[name] if name else self.dtype).shape
        return shape[: len(shape) - len(core)], core

    def only(self) -> NDArray[Any]:
        """The one element, for a function that takes no batch."""
        if any(math.prod(self.split(name)[0]) != 1 for name in self.fields):
            raise InvalidArgumentError("this call takes one query")
        element: NDArray[Any] = self.packer((), 1)(0, 1)
        return element

    @in_default_float_state
    def packer(self, shape: tuple[int, ...], capacity: int) -> Callable[[int, int], Any]:
        packed = np.zeros(capacity, self.dtype)
        varying: list[tuple[NDArray[Any], NDArray[Any]]] = []
        for name, values in self.fields.items():
            (leading, core), place = self.split(name), packed[name] if name else packed
            if math.prod(leading) == 1:
                place[:] = values.reshape(core)
                continue
            flat = np.broadcast_to(values, shape + core).reshape(-1, *core)
            # NumPy is slow over a short last axis, unless the rows lie packed on both sides.
            by_axis = len(core) == 1 and not (place.flags.c_contiguous and flat.flags.c_contiguous)
            varying += list(zip(place.T, flat.T, strict=True)) if by_axis else [(place, flat)]

        @in_default_float_state
        def pack(start: int, stop: int) -> NDArray[Any]:
            for place, flat in varying:
                place[: stop - start] = flat[start:stop]
            return packed

        return pack


class Batch:
    """Queries for a function that takes `before`, the columns, a count, `after`, the threads and its outputs."""

    def __init__(
        self,
        name: str,
        before: Sequence[Any],
        columns: Sequence[Column],
        threads: int,
        after: Sequence[Any] = (),
        guard: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self._name, self._before, self.columns, self._after, self._guard = name, before, columns, after, guard
        self._threads = thread_count(threads)
        shapes = [column.split(field)[0] for column in columns for field in column.fields]
        try:
            self.shape = np.broadcast_shapes(*shapes)
        except ValueError:
            given = " and ".join(str(shape) for shape in shapes if shape)
            raise InvalidArgumentError(f"the queries do not broadcast: their leading axes are {given}") from None
        self._count = math.prod(self.shape)

    def _run(self, outputs: Callable[[int, int], Sequence[Any]]) -> Iterator[tuple[int, int]]:
        """Yields the ends of each slice once it is answered."""
        workers = min(self._threads or 1 << 16, os.cpu_count() or 1) if self._threads != 1 else 1
        start, size, greatest = 0, LEAST_SLICE * workers, GREATEST_SLICE * workers
        packers = [column.packer(self.shape, min(self._count, greatest)) for column in self.columns]
        while start < self._count:
            stop, began = min(start + size, self._count), time.perf_counter()
            arguments = *self._before, *(pack(start, stop) for pack in packers), stop - start, *self._after
            with self._guard():
                try:
                    call(self._name, *arguments, self._threads, *outputs(start, stop))
                except Error as error:
                    raise renumbered(error, range(start, stop)) from None
            yield start, stop
            fitting = int(size * SLICE_SECONDS / (time.perf_counter() - began + 1e-9))
            start, size = stop, max(LEAST_SLICE * workers, min(fitting, 8 * size, greatest))

    def each(self, dtype: DTypeLike, describe: Callable[[NDArray[Any]], Any] = lambda out: out) -> NDArray[Any]:
        """An answer of this type for each query; a scalar for a lone one. `describe` makes an argument of a slice."""
        out = np.empty(self._count, dtype)
        for _ in self._run(lambda start, stop: [describe(out[start:stop])]):
            pass
        found: NDArray[Any] = out.reshape(self.shape + out.shape[1:])[()]
        return found

    def records(self, name: str, *core: int) -> NDArray[Any]:
        return np.asarray(self.each((dtype_of(name), core)))

    def lists(
        self, element: str, convert: Callable[[NDArray[Any]], U], width: int = 1, extra: Sequence[NDArray[Any]] = ()
    ) -> Ragged[U]:
        """A list for each query, in which `width` elements make one value. `extra` arrays get an answer for each."""
        found, parts = List(element), []
        offsets, own = np.zeros(self._count + 1, np.int64), np.empty(self._count + 1, np.uintp)
        for start, stop in self._run(lambda start, stop: [found.pointer, own, *(out[start:stop] for out in extra)]):
            offsets[start : stop + 1] = own[: stop - start + 1].astype(np.int64) + offsets[start]
            parts.append(joined([found.view()], found.element))
        return Ragged(convert(parts[0] if len(parts) == 1 else joined(parts, found.element)), offsets // width)

    def id_lists(self, width: int = 1) -> Ragged[Integers]:
        return self.lists("id", lambda ids: ids.astype(np.int64).reshape((-1, width) if width > 1 else -1), width)

"""Upright boxes and horizontal rectangles."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import Integers, Words, reshaped, signed, word
from ._batch import Batch, Column
from ._errors import InvalidArgumentError
from ._handle import Index, MutableIndex, counted
from ._ids import ids_without_misses, look_up
from ._native import Pointer, call, create, ffi, lib
from ._numbers import exact_numbers, exactly
from ._pickles import State
from ._results import Work, work_of

_TYPES = {
    "float64": "DOUBLE",
    "float32": "FLOAT",
    "int32": "INT32",
    "uint32": "UINT32",
    "int64": "INT64",
    "uint64": "UINT64",
}


class _Format:
    """A type of coordinates, and how many there are to a point."""

    def __init__(self, dtype: DTypeLike, dimension: int) -> None:
        self.name, self.dimension = np.dtype(dtype).name, word(dimension, "dimension")
        if self.name not in _TYPES:
            raise InvalidArgumentError(f"dtype is {self.name}; it must be one of {', '.join(_TYPES)}")
        self.code = getattr(lib, f"RAYSTAB_TYPE_{_TYPES[self.name]}")

    def rows(self, values: ArrayLike, name: str, *core: int) -> NDArray[Any]:
        return exactly(reshaped(exact_numbers(values, name), name, *core), name, self.name).reshape(-1, *core)

    def column(self, points: ArrayLike) -> Column:
        given = exact_numbers(points, "points")
        given = given[..., None] if self.dimension == 1 else reshaped(given, "points", self.dimension)
        return Column(
            (self.name, (self.dimension,)),
            {"": given if given.dtype == self.name else exactly(given, "points", self.name)},
        )

    def find(self, name: str, pointer: Pointer, points: ArrayLike, threads: int, *core: int) -> Integers:
        return signed(Batch(name, [pointer], [self.column(points)], threads, [0]).each((np.uint32, core)))


class BoxIndex(MutableIndex):
    """Disjoint intervals, rectangles or boxes. Each holds its low walls, and not its high ones.

    Boxes have the shape (n, 2, d) or (n, 2 d): the lowest corner, then the highest. In 1D a point is a plain number.
    Coordinates are of one `dtype` of 32 or 64 bits, and one that does not fit it exactly is refused. `height`, from 1
    to 7, trades memory for time where coordinates crowd at many scales.

    >>> plan = BoxIndex([[0, 0, 4, 3], [4, 0, 9, 3]])
    >>> plan.locate([[4, 0], [4, 3]])
    array([ 1, -1])
    """

    _kind = "box_index"

    def __init__(
        self,
        boxes: ArrayLike | None = None,
        *,
        ids: ArrayLike | None = None,
        dimension: int | None = None,
        dtype: DTypeLike = np.float64,
        height: int = 0,
    ) -> None:
        if dimension is None:
            shape = () if boxes is None else exact_numbers(boxes, "boxes").shape
            if len(shape) not in (2, 3):
                raise InvalidArgumentError("there must be a dimension, or boxes of the shape (n, 2, d) or (n, 2 d)")
            dimension = shape[2] if len(shape) == 3 else shape[1] // 2
        form = _Format(dtype, dimension)
        pointer = create("box_index", "box_index_new", form.dimension, form.code)
        call("box_index_set_height", pointer, word(height, "height"))
        self._adopt(pointer)
        self._format, self._height = form, int(height)
        if boxes is not None:
            self.insert(boxes, ids=ids)

    def _contents(self, size: int) -> str:
        return f"{counted(size, 'box', 'boxes')} of {self._format.name} in {self._format.dimension}D"

    def insert(self, boxes: ArrayLike, *, ids: ArrayLike | None = None) -> Integers:
        """Adds boxes, and returns their ids. Any that would overlap are refused by id."""
        return self.replace([], boxes, ids=ids)

    def replace(self, removed: ArrayLike, boxes: ArrayLike, *, ids: ArrayLike | None = None) -> Integers:
        """Removes some boxes and inserts others as one step, such as a split, and returns the new ids."""
        gone, new = ids_without_misses(removed, "removed"), self._format.rows(boxes, "boxes", 2, self._format.dimension)
        with self._update() as index:
            chosen = self._new_ids(len(new), ids)
            call("box_index_replace", index, gone, gone.size, new, len(new), 0, chosen, None)
            return self._taken(chosen)

    def corners(self, ids: ArrayLike) -> NDArray[Any]:
        """The boxes with these ids, in the shape (..., 2, d). A miss gets NaN, or with integers an empty box at 0."""
        return look_up(ids, self._corners, math.nan if self._format.name.startswith("float") else 0)

    def _corners(self, chosen: Words) -> NDArray[Any]:
        with self._query() as index:
            out = np.empty((*chosen.shape, 2, self._format.dimension), self._format.name)
            call("box_index_corners", index, chosen, chosen.size, out)
        return out

    def locate(self, points: ArrayLike, *, threads: int = 1) -> Integers:
        """The box that holds each point."""
        with self._query() as index:
            return self._format.find("box_index_locate_batch", index, points, threads)

    def measure(self, point: ArrayLike) -> Work:
        """What a search visits for one point."""
        return work_of(self._produce("measure", self._format.column(point).only()))

    def _state(self) -> State:
        given = {"boxes": self.corners(ids := self.ids), "ids": ids, "dtype": self._format.name, "height": self._height}
        return {**given, "next_id": self._next_id}

    def _restore(self, state: State) -> None:
        BoxIndex.__init__(self, state["boxes"], ids=state["ids"], dtype=state["dtype"], height=state["height"])
        self._next_id = state["next_id"]


class BoxStack(Index):
    """Copies of several box indexes of one dimension and type, in which a point is located at once.

    >>> BoxStack([BoxIndex([[0, 5], [5, 9]]), BoxIndex([[4, 6]])]).locate([1, 5])
    array([[ 0, -1],
           [ 1,  0]])
    """

    _kind = "box_stack"

    def __init__(self, indexes: Sequence[BoxIndex]) -> None:
        members, pointers, states = list(indexes), [], []
        if not all(isinstance(member, BoxIndex) for member in members):
            raise InvalidArgumentError("a stack is made of box indexes")
        with ExitStack() as turns:
            for member in members:
                pointers.append(turns.enter_context(member._query()))
                states.append(member._state())
            self._adopt(create("box_stack", "box_stack_new", ffi.new("raystab_box_index *[]", pointers), len(pointers)))
        self._format, self._members = members[0]._format, states

    def locate(self, points: ArrayLike, *, threads: int = 1) -> Integers:
        """For each point, along a last axis, its box in each index."""
        return self._format.find("box_stack_locate_batch", self._open(), points, threads, len(self))

    def _contents(self, size: int) -> str:
        return counted(size, "index", "indexes")

    def _state(self) -> State:
        return {"indexes": self._members}

    def _restore(self, state: State) -> None:
        members = [BoxIndex.__new__(BoxIndex) for _ in state["indexes"]]
        for member, own in zip(members, state["indexes"], strict=True):
            member._restore(own)
        BoxStack.__init__(self, members)


class Platforms(Index):
    """Closed horizontal rectangles, x0 y0 x1 y1 z, which may overlap. Of several at one height the lowest id is first.

    >>> Platforms([[0, 0, 4, 4, 0], [1, 1, 2, 2, 3]]).below([[1, 1, 5], [3, 3, 5], [9, 9, 5]])
    array([ 1,  0, -1])
    """

    _kind = "platforms"

    def __init__(self, rectangles: ArrayLike, *, dtype: DTypeLike = np.float64) -> None:
        form = _Format(dtype, 3)
        given = form.rows(rectangles, "rectangles", 5)
        self._adopt(create("platforms", "platforms_new", form.code, given, len(given), 0))
        self._format, self._rectangles = form, given

    def above(self, points: ArrayLike, *, threads: int = 1) -> Integers:
        """The first rectangle at or above each point of space."""
        return self._format.find("platforms_above_batch", self._open(), points, threads)

    def below(self, points: ArrayLike, *, threads: int = 1) -> Integers:
        """The first at or below it."""
        return self._format.find("platforms_below_batch", self._open(), points, threads)

    def _contents(self, size: int) -> str:
        return f"{counted(size, 'rectangle')} of {self._format.name}"

    def _state(self) -> State:
        return {"rectangles": self._rectangles}

    def _restore(self, state: State) -> None:
        Platforms.__init__(self, state["rectangles"], dtype=state["rectangles"].dtype)

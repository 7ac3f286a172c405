"""Point sets and spanning paths."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import (
    Flags,
    Floats,
    Integers,
    Words,
    chain,
    for_each,
    reshaped,
    rows,
    thread_count,
    width_of,
    word,
)
from ._batch import Batch, Column, Ragged
from ._errors import InvalidArgumentError, warn
from ._handle import MutableIndex, counted
from ._ids import look_up
from ._native import Struct, call, collect, create, dtype_of, lib, produce
from ._numbers import doubles
from ._pickles import State
from ._results import Work, work_of


def describe(points: ArrayLike, dimension: int | None = None) -> Struct:
    coords = rows(points, "points", dimension or width_of(points, "points"))
    return Struct("points").init(coords.shape[1], coords, len(coords))


def addresses(blocks: Floats) -> NDArray[np.uintp]:
    """Where each matrix of a packed array starts."""
    leading, size = blocks.shape[:-2], blocks.shape[-2] * blocks.shape[-1] * blocks.itemsize
    starts: NDArray[np.uintp] = np.arange(math.prod(leading), dtype=np.uintp) * np.uintp(size)
    return (starts + np.uintp(blocks.ctypes.data)).reshape(leading)


def _side_by_side(axis: int, *arrays: Floats) -> Floats:
    """Joins arrays along one of their last axes, and broadcasts those before it."""
    try:
        leading = np.broadcast_shapes(*(array.shape[:axis] for array in arrays))
        return np.concatenate([np.broadcast_to(array, leading + array.shape[axis:]) for array in arrays], axis)
    except ValueError:
        raise InvalidArgumentError(
            f"the shapes {' and '.join(str(array.shape) for array in arrays)} do not fit"
        ) from None


def _equations(normals: ArrayLike, offsets: ArrayLike, dimension: int) -> Floats:
    given = reshaped(doubles(normals, "normals"), "normals", dimension)
    return _side_by_side(-1, given, doubles(offsets, "offsets")[..., None])


class PointRange:
    """An array of closed convex ranges. Leading axes run over the ranges."""

    def __init__(self, kind: int, matrices: ArrayLike, name: str, extra: int = 0) -> None:
        width_of(matrices, name, -2)
        self._kind, self._numbers = kind, doubles(matrices, name)
        self._dimension = self._numbers.shape[-1] - extra

    @staticmethod
    def simplex(vertices: ArrayLike) -> "PointRange":
        """Shape (..., k, d), with up to d + 1 vertices. A flat simplex is the set that it covers."""
        return PointRange(lib.RAYSTAB_RANGE_SIMPLEX, vertices, "vertices")

    @staticmethod
    def convex_polygon(points: ArrayLike) -> "PointRange":
        """Shape (..., k, 2): the convex hull of any points."""
        if width_of(points, "points", -2) == 2:
            warn("a polygon of two points is a segment and not the box between them; use PointRange.box or .simplex")
        return PointRange(lib.RAYSTAB_RANGE_CONVEX_POLYGON, points, "points")

    @staticmethod
    def box(low: ArrayLike, high: ArrayLike) -> "PointRange":
        """Two corners of shape (..., d). A side may lie at infinity."""
        width = width_of(low, "low")
        corners = [reshaped(doubles(corner, "a corner"), "a corner", width)[..., None, :] for corner in (low, high)]
        return PointRange(lib.RAYSTAB_RANGE_BOX, _side_by_side(-2, *corners), "corners")

    @staticmethod
    def half_spaces(normals: ArrayLike, offsets: ArrayLike) -> "PointRange":
        """Shapes (..., k, d) and (..., k): the points with `normal . x <= offset` for all k."""
        equations = _equations(normals, offsets, width_of(normals, "normals"))
        return PointRange(lib.RAYSTAB_RANGE_HALF_SPACES, np.atleast_2d(equations), "normals", 1)

    def __repr__(self) -> str:
        return f"<raystab.PointRange: shape {self._numbers.shape[:-2]} in {self._dimension}D>"


class _Points(MutableIndex):
    _dimension: int

    def _start(self, points: ArrayLike | None, dimension: int | None) -> None:
        if dimension is None:
            if points is None:
                raise InvalidArgumentError("there must be points or a dimension")
            dimension = width_of(points, "points")
        size = word(dimension, "dimension")
        self._adopt(create(self._kind, f"{self._kind}_new", size))
        self._dimension = size

    @property
    def dimension(self) -> int:
        """The coordinates to a point."""
        return self._dimension

    def _contents(self, size: int) -> str:
        return f"{counted(size, 'point')} in {self._dimension}D"

    def _insert(self, points: ArrayLike, ids: ArrayLike | None, weights: ArrayLike | None = None) -> Integers:
        native = describe(points, self._dimension)
        if weights is not None:
            native.set(weights=for_each(doubles(weights, "weights"), "weights", native.pointer.count))
        with self._update() as pointer:
            chosen = self._new_ids(native.pointer.count, ids)
            call(f"{self._kind}_insert", pointer, native.set(ids=chosen), None)
            return self._taken(chosen)

    def _read(self, ids: Words, *weights: Floats | None) -> Floats:
        with self._query() as pointer:
            out = np.empty((*ids.shape, self._dimension))
            call(f"{self._kind}_points", pointer, ids, ids.size, out, *weights)
        return out


class PointSet(_Points):
    """Points in 2 to 8 dimensions, which may repeat, ready for range queries.

    >>> forest = PointSet([[0, 0], [1, 1], [2, 1]], weights=[1, 10, 100])
    >>> forest.sum(PointRange.simplex([[[0, 0], [2, 0], [0, 2]], [[0, 0], [4, 0], [0, 4]]]))
    array([ 11., 111.])
    """

    _kind = "point_set"

    def __init__(
        self,
        points: ArrayLike | None = None,
        *,
        weights: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        dimension: int | None = None,
        memory_budget: int = 0,
    ) -> None:
        self._start(points, dimension)
        self._memory_budget = word(memory_budget, "memory_budget")
        with self._update() as pointer:
            call("point_set_set_memory_budget", pointer, self._memory_budget)
        if points is not None:
            self.insert(points, weights=weights, ids=ids)

    def insert(self, points: ArrayLike, *, weights: ArrayLike | None = None, ids: ArrayLike | None = None) -> Integers:
        """Adds points, and returns their ids. Many at once are quickest."""
        return self._insert(points, ids, weights)

    def points(self, ids: ArrayLike) -> Floats:
        """The coordinates of the points with these ids. A miss gets NaN."""
        return look_up(ids, lambda chosen: self._read(chosen, None), math.nan)

    def weights(self, ids: ArrayLike) -> Floats:
        """Their weights. A miss gets NaN."""
        return look_up(ids, self._weights, math.nan)

    def _weights(self, chosen: Words) -> Floats:
        self._read(chosen, out := np.empty(chosen.shape))
        return out

    def _column(self, ranges: PointRange) -> Column:
        if not isinstance(ranges, PointRange):
            raise InvalidArgumentError(f"the ranges must be a PointRange, not a {type(ranges).__name__}")
        if ranges._dimension != self._dimension:
            raise InvalidArgumentError(f"the ranges are in {ranges._dimension}D, and the points in {self._dimension}D")
        blocks = ranges._numbers
        fields = {"kind": ranges._kind, "numbers": addresses(blocks), "count": blocks.shape[-2] * blocks.shape[-1]}
        return Column(dtype_of("range"), fields, keeps=blocks)

    @contextmanager
    def _within(self, verb: str, ranges: PointRange, threads: int) -> Iterator[Batch]:
        with self._query() as pointer:
            yield Batch(f"point_set_{verb}_batch", [pointer], [self._column(ranges)], threads)

    def count(self, ranges: PointRange, *, threads: int = 1) -> Integers:
        """How many points lie in each range."""
        with self._within("count", ranges, threads) as batch:
            return batch.each(np.int64)

    def any(self, ranges: PointRange, *, threads: int = 1) -> Flags:
        """Whether any does."""
        with self._within("any", ranges, threads) as batch:
            return batch.each(np.bool_)

    def sum(self, ranges: PointRange, *, threads: int = 1) -> Floats:
        """The sum of their weights."""
        with self._within("sum", ranges, threads) as batch:
            return batch.each(np.float64)

    def report(self, ranges: PointRange, *, threads: int = 1) -> Ragged[Integers]:
        """Their ids, in no particular order."""
        with self._within("report", ranges, threads) as batch:
            return batch.id_lists()

    def measure(self, range: PointRange) -> Work:
        """What a count visits for one range."""
        return work_of(self._produce("measure", self._column(range).only()))

    def _state(self) -> State:
        ids = self.ids
        weights = self.weights(ids)
        given = {"points": self.points(ids), "weights": weights if (weights != 1).any() else None, "ids": ids}
        return {**given, "memory_budget": self._memory_budget, "next_id": self._next_id}

    def _restore(self, state: State) -> None:
        next_id = state.pop("next_id")
        PointSet.__init__(self, **state)
        self._next_id = next_id


class SpanningPath(_Points):
    """An order of points in 2D or 3D in which lines or planes tend to cross few edges. No bound is promised.

    >>> path = SpanningPath([[0, 0], [2, 0], [1, 0]])
    >>> path.crossed_edges([0, 1], 5).counts
    array([0])
    """

    _kind = "spanning_path"

    def __init__(
        self, points: ArrayLike | None = None, *, ids: ArrayLike | None = None, dimension: int | None = None
    ) -> None:
        self._start(points, dimension)
        if points is not None:
            self.insert(points, ids=ids)

    def insert(self, points: ArrayLike, *, ids: ArrayLike | None = None) -> Integers:
        """Adds points, and returns their ids."""
        return self._insert(points, ids)

    def points(self, ids: ArrayLike) -> Floats:
        """The coordinates of the points with these ids. A miss gets NaN."""
        return look_up(ids, self._read, math.nan)

    @property
    def order(self) -> Integers:
        """The ids along the path. Any update, and pickling, may reorder any part of it."""
        return self._list_ids("order")

    @property
    def ids(self) -> Integers:
        """The ids in use, in ascending order."""
        return np.sort(self.order)

    def crossed_edges(
        self,
        normals: ArrayLike | None = None,
        offsets: ArrayLike = 0.0,
        *,
        through: ArrayLike | None = None,
        threads: int = 1,
    ) -> Ragged[Integers]:
        """The edges, as rows of two ids, whose ends lie strictly on opposite sides of each line or plane.

        That is `normal . x = offset`, or runs `through` as many points as there are dimensions.
        """
        size = self._dimension
        if normals is not None and through is None:
            kind, column = (
                lib.RAYSTAB_HYPERPLANE_EQUATION,
                Column.of(_equations(normals, offsets, size), "normals", size + 1),
            )
        elif through is not None and normals is None:
            kind, column = lib.RAYSTAB_HYPERPLANE_THROUGH, Column.of(through, "through", size, size)
        else:
            raise InvalidArgumentError("there must be either normals or through=")
        with self._query() as path:
            width = column.dtype.itemsize // 8
            return Batch("spanning_path_crossed_edges_batch", [path, kind], [column], threads, [width]).id_lists(2)

    def _state(self) -> State:
        return {"points": self.points(ids := self.ids), "ids": ids, "next_id": self._next_id}

    def _restore(self, state: State) -> None:
        SpanningPath.__init__(self, state["points"], ids=state["ids"])
        self._next_id = state["next_id"]


def simple_spanning_path(points: ArrayLike) -> Integers:
    """An order of 2D points whose path neither crosses nor touches itself. Its stabbing number is usually low."""
    return collect("id", "simple_spanning_path", describe(points, 2)).astype(np.int64)


def stabbing_number(path: ArrayLike, *, threads: int = 1) -> int:
    """The most edges of a 2D path that one line crosses, exactly, in O(n² log n) time.

    >>> stabbing_number([[0, 0], [1, 2], [2, 0], [3, 2]])
    3
    """
    return int(produce("stabbing_number", describe(chain(path, "path"), 2), thread_count(threads)))


def estimate_stabbing_number(path: ArrayLike, tries: int = 1000) -> int:
    """A lower bound on that number for a 2D or 3D path. Each try takes linear time."""
    vertices = chain(path, "path", width_of(path, "path"))
    return int(produce("estimate_stabbing_number", describe(vertices), word(tries, "tries")))

"""The convex hulls of subpaths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Flags, Floats, Integers, chain, reshaped, signed, width_of
from ._batch import Batch, Column, Ragged
from ._errors import InvalidArgumentError
from ._handle import Index, counted
from ._ids import ids_without_misses
from ._native import create, dtype_of, ffi
from ._numbers import doubles
from ._pickles import State
from ._points import addresses, describe


class Crossings(NamedTuple):
    """Where lines enter hulls and leave them, along an axis of two. A miss has an infinite t and the edge -1, -1."""

    t: Floats
    point: Floats
    edge: Integers


class CommonTangents(NamedTuple):
    """Each has the shape (..., 2, 2): the right tangent and the left, as a corner of each hull; -1 if they meet."""

    outer: Integers
    inner: Integers


class Hull:
    """An array of closed convex hulls, which broadcasts with the arguments of a query.

    Answers name corners: vertices at which the hull turns. Of equal vertices the lowest number stands for all.
    """

    def __init__(self, column: Column) -> None:
        self._column = column

    @staticmethod
    def of_points(points: ArrayLike) -> "Hull":
        """Shape (..., k, 2): the hulls of polygons, or of any points. Each query scans them."""
        count = width_of(points, "points", -2)
        blocks = reshaped(doubles(points, "points"), "points", count, 2)
        return Hull(Column(dtype_of("hull"), {"points": addresses(blocks), "count": count}, keeps=blocks))

    def __repr__(self) -> str:
        return f"<raystab.Hull: shape {np.broadcast_shapes(*(each.shape for each in self._column.fields.values()))}>"

    def __reduce__(self) -> str:
        raise TypeError("a Hull is a view; pickle its PathHulls or its points")

    def _batch(self, verb: str, threads: int, *columns: Column) -> Batch:
        return Batch(f"hull_{verb}_batch", [], [self._column, *columns], threads)

    def _against(self, verb: str, other: "Hull", threads: int) -> Batch:
        if not isinstance(other, Hull):
            raise InvalidArgumentError(f"the other must be a Hull, not a {type(other).__name__}")
        return self._batch(verb, threads, other._column)

    def extreme(self, directions: ArrayLike, *, threads: int = 1) -> Integers:
        """The corner that lies farthest in a direction. Of the ends of an edge, the counter-clockwise one."""
        return signed(self._batch("extreme", threads, Column.of(directions, "directions", 2)).each(np.uint32))

    def contains(self, points: ArrayLike, *, threads: int = 1) -> Flags:
        """Whether a point lies inside or on the boundary."""
        return self._batch("contains", threads, Column.of(points, "points", 2)).each(np.bool_)

    def tangents(self, points: ArrayLike, *, threads: int = 1) -> Integers:
        """The corners that look rightmost and leftmost from a point; -1 twice if the hull contains it."""
        return signed(self._batch("tangents", threads, Column.of(points, "points", 2)).each((np.uint32, (2,))))

    def crossings(self, starts: ArrayLike, ends: ArrayLike, *, threads: int = 1) -> Crossings:
        """Where the whole line through two points enters and leaves. t is 0 at the first and 1 at the second."""
        columns = Column.of(starts, "starts", 2), Column.of(ends, "ends", 2)
        found = self._batch("crossings", threads, *columns).records("hull_crossing", 2)
        return Crossings(found["t"], found["point"], signed(found["edge"]))

    def meets(self, other: "Hull", *, threads: int = 1) -> Flags:
        """Whether two hulls have a point in common."""
        return self._against("meets", other, threads).each(np.bool_)

    def common_tangents(self, other: "Hull", *, threads: int = 1) -> CommonTangents:
        """The four lines that touch two hulls. Right and left are as seen from this one."""
        found = self._against("common_tangents", other, threads).records("common_tangents")
        return CommonTangents(signed(found["outer"]), signed(found["inner"]))

    def corners(self, *, threads: int = 1) -> Ragged[Integers]:
        """All corners, counter-clockwise from the one with the least x and then the least y."""
        return self._batch("corners", threads).id_lists()


class PathHulls(Index):
    """A path in the plane, ready to give the convex hull of any stretch of it. It may cross itself.

    >>> path = PathHulls([[0, 0], [1, 3], [2, 1], [3, 5]])
    >>> path.hull(0, [2, 3]).extreme([0, 1])
    array([1, 3])
    """

    _kind = "path_hulls"

    def __init__(self, vertices: ArrayLike) -> None:
        self._restore({"vertices": vertices})

    def hull(self, first: ArrayLike, last: ArrayLike) -> Hull:
        """The hulls of the vertices from each `first` to each `last`, both included."""
        path = self._open()
        ends = {"first": ids_without_misses(first, "first"), "last": ids_without_misses(last, "last")}
        return Hull(Column(dtype_of("hull"), {"path": int(ffi.cast("uintptr_t", path)), **ends}, keeps=path))

    def _contents(self, size: int) -> str:
        return counted(size, "vertex", "vertices")

    def _state(self) -> State:
        return {"vertices": self._vertices}

    def _restore(self, state: State) -> None:
        vertices = chain(state["vertices"], "vertices")
        self._adopt(create("path_hulls", "path_hulls_new", describe(vertices)))
        self._vertices = vertices

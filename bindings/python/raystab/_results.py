"""The kinds of answer that several indexes give."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import ALL_ONES, Flags, Floats, Integers, differs, signed
from ._native import Pointer, dtype_of, lib


class Location(IntEnum):
    """Where a point lies. Arrays hold these as small integers."""

    OUTSIDE = lib.RAYSTAB_LOCATION_OUTSIDE
    INSIDE = lib.RAYSTAB_LOCATION_INSIDE
    BOUNDARY = lib.RAYSTAB_LOCATION_BOUNDARY


class Collision(IntEnum):
    """How two figures meet. They touch if they share points of their boundaries only, without crossing."""

    CLEAR = lib.RAYSTAB_COLLISION_CLEAR
    TOUCHING = lib.RAYSTAB_COLLISION_TOUCHING
    OVERLAPPING = lib.RAYSTAB_COLLISION_OVERLAPPING


class Work(NamedTuple):
    """What a query visited: inner nodes, leaves, and primitives tested exactly."""

    nodes: int
    leaves: int
    primitives: int


def work_of(native: Pointer) -> Work:
    return Work(native.nodes, native.leaves, native.primitives)


class Hits:
    """An array of hits, which is indexed as NumPy's are. A miss has the id -1, an infinite t and the rest zero.

    >>> from raystab import Scene3
    >>> hits = Scene3([[0, 0, 0], [4, 0, 0], [0, 4, 0]]).first_hit([[1, 2, 5], [9, 9, 5]], [0, 0, -1])
    >>> hits
    <raystab.Hits: 1 of 2 found>
    >>> hits[hits.found].point
    array([[1., 2., 0.]])
    >>> hits[0]
    <raystab.Hits: id 0 at t = 5.0, point [1.0, 2.0, 0.0]>
    """

    def __init__(self, records: NDArray[Any]) -> None:
        self._records = records

    def _field(self, name: str) -> NDArray[Any]:
        if name not in (self._records.dtype.names or ()):
            raise AttributeError(f"these hits were asked for without the field {name!r}")
        field: NDArray[Any] = self._records[name][()]
        return field

    @property
    def shape(self) -> tuple[int, ...]:
        return self._records.shape

    @property
    def found(self) -> Flags:
        """Whether each is a hit rather than a miss."""
        return differs(self._field("id"), ALL_ONES)

    @property
    def id(self) -> Integers:
        """The primitive."""
        return signed(self._field("id"))

    @property
    def t(self) -> Floats:
        """How far along the ray, in steps of its direction; or the distance to a closest point."""
        return self._field("t")

    @property
    def point(self) -> Floats:
        """Where, rounded."""
        return self._field("point")

    @property
    def normal(self) -> Floats:
        """Unit length: right of a 2D primitive's direction, or by the right-hand rule. Never flipped toward the ray."""
        return self._field("normal")

    @property
    def u(self) -> Floats:
        """The fraction along a segment or a sweep, or a curve's parameter. In 3D, the second corner's weight."""
        return self._field("u")

    @property
    def v(self) -> Floats:
        """The weight of a triangle's third corner; zero in the plane."""
        return np.zeros_like(self.u) if self._records.dtype == dtype_of("hit2") else self._field("v")

    def _has(self, flag: int) -> Flags:
        return differs(self._field("flags") & flag, 0)

    @property
    def is_back(self) -> Flags:
        """Whether it is from behind: the ray travels the way that the normal points."""
        return self._has(lib.RAYSTAB_HIT_BACK)

    @property
    def is_boundary(self) -> Flags:
        """Whether it is on an end, an edge or a corner."""
        return self._has(lib.RAYSTAB_HIT_BOUNDARY)

    @property
    def is_along(self) -> Flags:
        """Whether the ray is collinear, tangent or coplanar there."""
        return self._has(lib.RAYSTAB_HIT_ALONG)

    def __len__(self) -> int:
        return len(self._records)

    def __bool__(self) -> bool:
        return bool(self.found)

    def __getitem__(self, where: Any) -> "Hits":
        return Hits(np.asarray(self._records[where]))

    def __repr__(self) -> str:
        if self.shape:
            return f"<raystab.Hits: {np.count_nonzero(self.found):,} of {self._records.size:,} found>"
        names, found = self._records.dtype.names or (), f"id {self.id}"
        found += f" at t = {self.t}" if "t" in names else ""
        found += f", point {self.point.tolist()}" if "point" in names else ""
        return f"<raystab.Hits: {found if self.found else 'a miss'}>"

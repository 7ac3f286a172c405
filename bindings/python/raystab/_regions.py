"""Polygons."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import ALL_ONES, Flags, Floats, Integers, differs, for_each, indexed, one, rows, signed, word, words
from ._batch import Batch, Column, Ragged
from ._errors import InvalidArgumentError, warn
from ._geo import features, polygon_parts
from ._handle import Index, counted
from ._native import Pointer, Struct, create, produce
from ._numbers import doubles, order_keys
from ._pickles import State
from ._rays import Filter
from ._results import Location, Work, work_of

_LEVELS = ("ring", "part", "region")
_READERS: dict[str, Callable[[ArrayLike, str], NDArray[Any]]] = {"layers": words, "priorities": order_keys}


class Properties(TypedDict, total=False):
    layers: ArrayLike
    weights: ArrayLike
    priorities: ArrayLike
    heights: ArrayLike
    tops: ArrayLike
    memory_budget: int


class Exits(NamedTuple):
    """t runs from 0 to 1 along a segment. It is infinite, and the point zero, for one that never leaves."""

    t: Floats
    point: Floats


class Regions(Index):
    """Polygons, overlapping or not, numbered from 0. A region contains what is inside it or on its boundary.

    It takes a GeoJSON-like shape or collection, or a sequence in which each region is such a shape, a ring or a list of
    rings. The rule is even-odd, so orientation and validity do not matter. These keywords are one value or one for each
    region: `layers`, `weights`, `priorities`, `heights` and `tops`. `memory_budget`, from 1 to 16, buys speed among
    long edges.

    Every query takes `layers`, a mask, and then sees only the regions that share a bit with it.

    >>> zones = Regions([[[0, 0], [4, 0], [4, 4], [0, 4]], [[2, 2], [6, 2], [6, 6]]], priorities=[0, 1])
    >>> zones.top([[1, 1], [3, 3], [9, 9]])
    array([ 0,  1, -1])
    """

    _kind = "regions"

    def __init__(self, polygons: Any, **properties: Unpack[Properties]) -> None:
        regions = []
        for number, shape in enumerate(features(polygons)):
            try:
                regions.append(polygon_parts(shape))
            except InvalidArgumentError as error:
                raise InvalidArgumentError(f"region {number}: {error}") from None
        parts = [part for region in regions for part in region]
        rings = [ring for part in parts for ring in part]
        if len(regions) > 1 and rings and all(len(ring) == 1 for ring in rings):
            warn(f"these are {len(regions)} regions of one point each; for one polygon, put its ring in a list")
        offsets = [np.cumsum([0, *map(len, level)]) for level in (rings, parts, regions)]
        self._restore({"vertices": np.concatenate([np.empty((0, 2)), *rings]), "offsets": offsets, **properties})

    @classmethod
    def from_offsets(cls, vertices: ArrayLike, *offsets: ArrayLike, **properties: Unpack[Properties]) -> Self:
        """From packed rings, as `shapely.to_ragged_array` and GeoArrow have them, with no Python loop.

        The offsets tell where each ring starts among the vertices, and then where the last ends. A second list joins
        rings into parts, and a third joins parts into regions.
        """
        if not 1 <= len(offsets) <= len(_LEVELS):
            raise InvalidArgumentError(f"there must be 1 to {len(_LEVELS)} lists of offsets, not {len(offsets)}")
        regions = cls.__new__(cls)
        regions._restore({"vertices": vertices, "offsets": offsets, **properties})
        return regions

    @classmethod
    def from_triangles(cls, vertices: ArrayLike, faces: ArrayLike, **properties: Unpack[Properties]) -> Self:
        """A region for each triangle, such as those of a nav mesh."""
        corners = indexed(vertices, 2, faces, "faces", 3)
        return cls.from_offsets(corners, np.arange(0, corners.size // 2 + 1, 3), **properties)

    def _restore(self, state: State) -> None:
        given = dict(state)
        vertices = rows(given.pop("vertices"), "vertices", 2)
        offsets = [words(each, "offsets").reshape(-1) for each in given.pop("offsets")]
        if not all(map(len, offsets)):
            raise InvalidArgumentError("a list of offsets has at least one entry")
        fields: dict[str, Any] = {"memory_budget": word(given.pop("memory_budget", 0), "memory_budget")}
        for name, values in given.items():
            if name not in Properties.__annotations__:
                raise TypeError(f"unexpected keyword argument {name!r}")
            fields[name] = for_each(_READERS.get(name, doubles)(values, name), name, len(offsets[-1]) - 1)
        native = Struct("polygons").init(vertices, len(vertices)).set(**fields)
        for level, each in zip(_LEVELS, offsets, strict=False):
            native.set(**{f"{level}_offsets": each, f"{level}_count": len(each) - 1})
        self._adopt(create("regions", "regions_new", native))
        self._given = {"vertices": vertices, "offsets": offsets, **fields}

    def _state(self) -> State:
        return self._given

    def _contents(self, size: int) -> str:
        return f"{counted(size, 'region')}, {counted(len(self._given['vertices']), 'vertex', 'vertices')}"

    def _filtered(self, layers: int) -> Pointer:
        """A handle that sees only the regions on these layers."""
        native = Filter(2, layers).native
        return self._open() if native is None else create("regions", "regions_filtered", self._open(), native)

    def _at(self, verb: str, points: ArrayLike, layers: int, threads: int, dimension: int = 2) -> Batch:
        return Batch(
            f"regions_{verb}_batch", [self._filtered(layers)], [Column.of(points, "points", dimension)], threads
        )

    def locate(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> NDArray[np.uint8]:
        """A `Location` for each point: inside some region, or else on the boundary of one, or outside all."""
        return self._at("locate", points, layers, threads).each(np.uint8)

    def contains(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Flags:
        """Whether any region contains each point."""
        return differs(self.locate(points, layers=layers, threads=threads), int(Location.OUTSIDE))

    def report(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Ragged[Integers]:
        """The regions that contain each point, in ascending order."""
        return self._at("report", points, layers, threads).id_lists()

    def count(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Integers:
        """How many regions contain each point."""
        return self._at("count", points, layers, threads).each(np.int64)

    def sum(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Floats:
        """The sum of their weights."""
        return self._at("sum", points, layers, threads).each(np.float64)

    def layers(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> NDArray[np.uint32]:
        """The union of their layer masks."""
        return self._at("layers", points, layers, threads).each(np.uint32)

    def top(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Integers:
        """The one of highest priority, and then of lowest id."""
        return signed(self._at("top", points, layers, threads).each(np.uint32))

    def above(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Integers:
        """For each point of space, the first region whose height is at or above it."""
        return signed(self._at("above", points, layers, threads, 3).each(np.uint32))

    def below(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Integers:
        """The first whose height is at or below it."""
        return signed(self._at("below", points, layers, threads, 3).each(np.uint32))

    def prism(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Integers:
        """A closed prism, from its height to its top, that contains it; of several, that with the highest top."""
        return signed(self._at("prism", points, layers, threads, 3).each(np.uint32))

    def measure(self, point: ArrayLike, *, layers: int = ALL_ONES) -> Work:
        """What a count visits for one point."""
        return work_of(produce("regions_measure", self._filtered(layers), one(point, "point", 2)))

    def first_exit(self, starts: ArrayLike, ends: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Exits:
        """Where each segment first leaves the union of the regions."""
        columns = [Column.of(starts, "starts", 2), Column.of(ends, "ends", 2)]
        found = Batch("regions_first_exit_batch", [self._filtered(layers)], columns, threads).records("exit")
        return Exits(found["t"][()], found["point"])

    def _place(self, verb: str, shape: "Regions", offsets: ArrayLike, layers: int, threads: int) -> Batch:
        if not isinstance(shape, Regions):
            raise InvalidArgumentError(f"the shape must be Regions, not a {type(shape).__name__}")
        return Batch(
            f"regions_{verb}_batch",
            [self._filtered(layers), shape._open()],
            [Column.of(offsets, "offsets", 2)],
            threads,
        )

    def collision(
        self, shape: "Regions", offsets: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1
    ) -> NDArray[np.uint8]:
        """A `Collision` for each offset: how a shape meets these regions when it is moved by that."""
        return self._place("collision", shape, offsets, layers, threads).each(np.uint8)

    def colliders(
        self, shape: "Regions", offsets: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1
    ) -> Ragged[Integers]:
        """The regions that it then touches or overlaps, as rows of an id and a `Collision`."""
        return self._place("colliders", shape, offsets, layers, threads).id_lists(2)

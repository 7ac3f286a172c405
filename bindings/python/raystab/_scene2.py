"""Scenes in the plane."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import ALL_ONES, Flags, Floats, Integers, Words, one, rows, shaped, thread_count, words
from ._batch import Batch, Column, Ragged
from ._geo import is_geo, polygon_parts
from ._geometry import FeatureEdges, Geometry, describe, geometries
from ._handle import counted
from ._ids import ids_without_misses, look_up
from ._native import List, Pointer, call, collect, create, ffi, lib, produce
from ._numbers import double, doubles, numbers
from ._pickles import State
from ._rays import BatchOptions, Filter, RayOptions
from ._results import Hits
from ._scene import Scene
from ._visibility import Progress, VisibilityPolygon, radians, visibility_polygon, visibility_polygons


class Stretches(NamedTuple):
    """Parts of primitives, each from one u to another."""

    id: Integers
    start: Floats
    end: Floats


class Intersections(NamedTuple):
    """The number of a segment, and its first hit on a primitive. t runs from 0 to 1 along the segment."""

    segment: Integers
    hits: Hits


class Face(NamedTuple):
    """The lines along its edges, counter-clockwise."""

    lines: Integers
    is_bounded: bool


def _window(shape: Any) -> Pointer:
    if not is_geo(shape) and hasattr(shape, "__len__") and len(shape) == 4 and np.ndim(shape[0]) == 0:
        return create("window", "window_new_rectangle", *one(shape, "window", 2, 2))
    parts = polygon_parts(shape)
    rings = [ring for part in parts for ring in part]
    points = np.concatenate([np.empty((0, 2)), *rings])
    ring_offsets, part_offsets = (np.cumsum([0, *map(len, level)], dtype=np.uint32) for level in (rings, parts))
    return create("window", "window_new_rings", points, len(points), ring_offsets, len(rings), part_offsets, len(parts))


def _windows(shapes: Iterable[Any]) -> Column:
    handles = [_window(shape) for shape in shapes]
    addresses = np.array([int(ffi.cast("uintptr_t", handle)) for handle in handles], np.uintp)
    return Column(np.uintp, {"": addresses}, keeps=handles)


def _stretches(records: NDArray[Any]) -> Stretches:
    return Stretches(records["id"].astype(np.int64), records["from"], records["to"])


def _face(kind: int, lines: NDArray[Any]) -> Face | None:
    return None if kind == lib.RAYSTAB_FACE_NONE else Face(lines.astype(np.int64), kind == lib.RAYSTAB_FACE_BOUNDED)


def _read_colours(scene: Pointer, ids: Words) -> Integers:
    return Batch("scene2_colour_batch", [scene], [Column(np.uint32, {"": ids})], 1).each(np.uint32).astype(np.int64)


class Scene2(Scene):
    """Segments, lines and curves in the plane, ready for queries.

    It takes a `Geometry` or a list of them, an array of segments, or GeoJSON-like shapes, whose edges get the number of
    their feature as a colour. Features that are inserted later count on from the highest colour that the scene has had.
    `threads` is for building. `memory_budget`, from 1 to 16, buys speed among long primitives.

    >>> from raystab import Geometry
    >>> scene = Scene2([Geometry.segments([[4, -1, 4, 1]]), Geometry.circles([0, 0, 2])])
    >>> scene.all_hits([-5, 0], [1, 0]).values.t
    array([3., 7., 9.])
    >>> scene.any_hit([3, 0], to=[[3, 9], [5, 0]])
    array([False,  True])
    """

    _kind = "scene2"
    dimension = 2

    # Above every colour that was ever in use, and the number of every feature, even one without edges.
    _next_colour = 0

    def __init__(self, geometry: Any = None, *, threads: int = 1, memory_budget: int = 0) -> None:
        self._build(geometries(geometry, 2), threads, memory_budget)

    def _contents(self, size: int) -> str:
        return counted(size, "primitive")

    def _add(self, kind: str, verb: str, pointer: Pointer, part: Geometry) -> Integers:
        colours = used = np.zeros(min(len(part), 1), np.uint32) if part.colours is None else part.colours
        if isinstance(part, FeatureEdges):
            used = self._new_colours(part.feature_count)
            colours = used[colours]
        ids = super()._add(kind, verb, pointer, part)
        if colours.any():
            call(f"{kind}_set_colours", pointer, ids.astype(np.uint32), len(ids), colours, len(ids))
        self._colours_taken(used)
        return ids

    def _new_colours(self, count: int) -> Words:
        """The next in line. Once those have run out, the lowest that no primitive of the scene has."""
        if self._next_colour + count <= ALL_ONES + 1:
            return np.arange(self._next_colour, self._next_colour + count).astype(np.uint32)
        scene = self._pointer  # None while it is being built
        in_use = np.empty(0, np.int64) if scene is None else _read_colours(scene, collect("id", "scene2_ids", scene))
        return np.setdiff1d(np.arange(len(in_use) + count), in_use)[:count].astype(np.uint32)

    def _colours_taken(self, colours: Words) -> None:
        if colours.size:
            self._next_colour = max(self._next_colour, int(colours.max()) + 1)

    def copy(self) -> Self:
        """A copy that shares nothing, made without building."""
        with self._query():
            twin = super().copy()
            twin._next_colour = self._next_colour
        return twin

    def _state(self) -> State:
        return {**super()._state(), "next_colour": self._next_colour}

    def _restore(self, state: State) -> None:
        super()._restore(state)
        # A pickle need not have it; the highest colour that it holds then sets it.
        self._next_colour = state.get("next_colour", self._next_colour)

    def count_hits(
        self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]
    ) -> Integers:
        """How many hits each ray has. A curve may have several."""
        with self._ray_batch("count_hits", origins, directions, options) as batch:
            return batch.each(np.int64)

    def count_colours(
        self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]
    ) -> Integers:
        """How many distinct colours each ray meets."""
        with self._ray_batch("count_colours", origins, directions, options) as batch:
            return batch.each(np.int64)

    def ids_met(
        self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]
    ) -> Ragged[Integers]:
        """The primitives that each ray meets, in ascending order."""
        with self._ray_batch("ids_met", origins, directions, options) as batch:
            return batch.id_lists()

    def colours_met(
        self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]
    ) -> Ragged[Integers]:
        """The distinct colours that each ray meets, in ascending order."""
        with self._ray_batch("colours_met", origins, directions, options) as batch:
            return batch.id_lists()

    def colours(self, ids: ArrayLike) -> Integers:
        """The colour of each primitive. A miss gets -1."""
        with self._query() as scene:
            return look_up(ids, lambda chosen: _read_colours(scene, chosen), -1)

    def _colours_of(self, ids: Words) -> Integers | None:
        return found if (found := self.colours(ids)).any() else None

    def set_colours(self, ids: ArrayLike, colours: ArrayLike) -> None:
        """Gives each primitive its own colour, or all the same."""
        chosen, labels = ids_without_misses(ids, "ids"), words(colours, "colours")
        with self._update() as scene:
            call("scene2_set_colours", scene, chosen, chosen.size, labels, labels.size)
            self._colours_taken(labels)

    def select(self, window: Any, *, inside: bool = False, layers: int = ALL_ONES) -> Integers:
        """The primitives that meet a window, or lie wholly `inside` it, in ascending order.

        A window is (x0, y0, x1, y1), a ring, a list of rings, or a GeoJSON-like polygon.

        >>> Scene2([[0, 0, 1, 1], [0, 0, 9, 9]]).select((0, 0, 3, 3), inside=True)
        array([0])
        """
        selection = lib.RAYSTAB_SELECT_INSIDE if inside else lib.RAYSTAB_SELECT_MEETING
        with self._query() as scene:
            return collect("id", "scene2_select", scene, _window(window), selection, Filter(2, layers).native).astype(
                np.int64
            )

    def clip(self, window: Any, *, layers: int = ALL_ONES) -> Stretches:
        """The stretches that lie in a window, by id and then along the primitive."""
        with self._query() as scene:
            found = collect("stretch", "scene2_clip", scene, _window(window), Filter(2, layers).native)
        return _stretches(found)

    def select_batch(
        self, windows: Iterable[Any], *, inside: bool = False, layers: int = ALL_ONES, threads: int = 1
    ) -> Ragged[Integers]:
        """`select` for each of several windows.

        >>> Scene2([[0, 0, 1, 1], [5, 5, 9, 9]]).select_batch([(0, 0, 3, 3), (0, 0, 6, 6)]).counts
        array([1, 2])
        """
        selection = lib.RAYSTAB_SELECT_INSIDE if inside else lib.RAYSTAB_SELECT_MEETING
        with self._batch("select", [_windows(windows)], {"layers": layers, "threads": threads}, selection) as batch:
            return batch.id_lists()

    def clip_batch(self, windows: Iterable[Any], *, layers: int = ALL_ONES, threads: int = 1) -> list[Stretches]:
        """`clip` for each of several windows."""
        with self._batch("clip", [_windows(windows)], {"layers": layers, "threads": threads}) as batch:
            return [_stretches(records) for records in batch.lists("stretch", np.asarray)]

    def _intersect(self, segments: Any, options: BatchOptions, is_count: bool) -> Any:
        rest: dict[str, Any] = dict(options)
        threads = rest.pop("threads", 1)
        chosen = Filter(2, **rest)
        arguments = describe(self._one_geometry(segments), None), chosen.native, thread_count(threads)
        with self._query() as scene, chosen.guard():
            if is_count:
                return produce("scene2_count_intersections", scene, *arguments)
            return collect("intersection", "scene2_intersections", scene, *arguments)

    def count_intersections(self, segments: Any, **options: Unpack[BatchOptions]) -> int:
        """How many pairs of one of the segments and one of the scene's primitives meet. It does not list them."""
        return int(self._intersect(segments, options, is_count=True))

    def intersections(self, segments: Any, **options: Unpack[BatchOptions]) -> Intersections:
        """Those pairs, by segment and then by id."""
        found = self._intersect(segments, options, is_count=False)
        return Intersections(found["segment"].astype(np.int64), Hits(found["hit"]))

    def same_face(self, a: ArrayLike, b: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Flags:
        """Whether none of the scene's whole lines meets the segment between two points."""
        columns = [Column.of(a, "a", 2), Column.of(b, "b", 2)]
        with self._batch("same_face", columns, {"layers": layers, "threads": threads}) as batch:
            return batch.each(np.bool_)

    def face(self, point: ArrayLike, *, layers: int = ALL_ONES) -> Face | None:
        """The face around one point among the scene's whole lines; None if it lies on one."""
        lines = List("id")
        kind = self._produce("face", one(point, "point", 2), Filter(2, layers).native, lines.pointer)
        return _face(kind, lines.view())

    def face_batch(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> list[Face | None]:
        """`face` for each point, in row-major order."""
        given = rows(points, "points", 2)
        kinds = np.empty(len(given), np.uint32)
        with self._batch("face", [Column.of(given, "points", 2)], {"layers": layers, "threads": threads}) as batch:
            lines = batch.lists("id", np.asarray, extra=[kinds])
        return list(map(_face, kinds.tolist(), lines))

    def visibility_polygon(
        self,
        eye: ArrayLike,
        *,
        range: float = math.inf,
        direction: ArrayLike = (1, 0),
        angle: float = math.tau,
        tolerance: float = 0.0,
        layers: int = ALL_ONES,
        progress: Progress | None = None,
    ) -> VisibilityPolygon:
        """What one point sees, within a range and a cone of a whole `angle` in radians.

        Curves need a `tolerance`, by which their polylines may stray. `progress` is told the share of the work that is
        done, and cancels by returning False.

        >>> from raystab import Geometry
        >>> Scene2(Geometry.ring([[0, 0], [4, 0], [4, 3], [0, 3]])).visibility_polygon([1, 1])
        <raystab.VisibilityPolygon: 4 corners, area 12>
        """
        sight = {
            "range": None if range is None else double(range, "range"),
            "direction": one(direction, "direction", 2).tolist(),
            "angle": None if angle is None else radians(angle, "angle", 360),
            "tolerance": None if tolerance is None else double(tolerance, "tolerance"),
        }
        with self._query() as scene:
            return visibility_polygon(scene, one(eye, "eye", 2), sight, Filter(2, layers).native, progress)

    def visibility_polygon_batch(
        self,
        eyes: ArrayLike,
        *,
        range: ArrayLike = math.inf,
        direction: ArrayLike = (1, 0),
        angle: ArrayLike = math.tau,
        tolerance: ArrayLike = 0.0,
        layers: int = ALL_ONES,
        threads: int = 1,
    ) -> list[VisibilityPolygon]:
        """`visibility_polygon` for each eye, in row-major order. The eyes, ranges, cones and tolerances broadcast."""
        fields = {
            "eye": shaped(eyes, "eyes", 2),
            "range": numbers(range, "range"),
            "direction": shaped(direction, "direction", 2),
            "angle": doubles(angle, "angle"),
            "tolerance": numbers(tolerance, "tolerance"),
        }
        # The greatest angle below a full turn of degrees is the one that may deserve a warning.
        radians(np.max(fields["angle"], where=fields["angle"] < 360, initial=0), "angle", 360)
        with self._query() as scene:
            return visibility_polygons(scene, fields, Filter(2, layers).native, threads)

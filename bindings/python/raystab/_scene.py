"""What scenes of both dimensions do."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Literal, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import ALL_ONES, Flags, Floats, Integers, Words, thread_count, word
from ._batch import GREATEST_SLICE, Batch, Column, Ragged
from ._errors import InvalidArgumentError
from ._geometry import Geometry, describe, from_primitives, geometries
from ._handle import MutableIndex
from ._ids import ids_or_misses, ids_without_misses
from ._native import Pointer, call, constant, create, dtype_of, lib
from ._numbers import double, exact_numbers
from ._pickles import State
from ._rays import BatchOptions, RayArrays, RayOptions, hit_arrays, hit_records, rays, take_filter
from ._results import Hits, Work, work_of

_NO_LIMIT = int(np.iinfo(np.uintp).max)


class Scene(MutableIndex):
    """A ray is the points `origin + t * direction`. Hits are ordered by exact t, then by id.

    Every ray query takes these keywords. The first four broadcast with the origins and the directions.

    `to`: in place of directions, the points reached at t = 1. The difference is not rounded.
    `t_min`, `t_max`: 0 and infinity by default, or 0 and 1 with `to`.
    `ignore`: the id of a primitive to leave out, or -1.
    `open_start`, `open_end`: whether to leave out t_min or t_max itself.
    `layers`: a mask, with which a primitive must share a bit.
    `cull`: "front" or "back", the side from which hits do not count.
    `accept`: a function that is given a hit and says whether it counts. It is slow, and may run twice for a hit.
    `threads`: 1 by default; 0 or -1 for all cores.
    """

    dimension: ClassVar[int]

    def _build(self, parts: list[Geometry], threads: int, memory_budget: int) -> None:
        kind = f"{self._kind}_builder"
        builder = create(kind, f"{kind}_new")
        self._memory_budget = word(memory_budget, "memory_budget")
        call(f"{kind}_set_threads", builder, thread_count(threads))
        call(f"{kind}_set_memory_budget", builder, self._memory_budget)
        for part in parts:
            self._add(kind, "add", builder, part)
        self._adopt(create(self._kind, f"{kind}_build", builder))

    def _add(self, kind: str, verb: str, pointer: Pointer, part: Geometry) -> Integers:
        ids = self._new_ids(len(part), part.ids)
        native = describe(part, ids) if part.ids is not None else describe(part, None).set(first_id=self._next_id)
        call(f"{kind}_{verb}", pointer, native, None)
        return self._taken(ids)

    def _one_geometry(self, given: Any) -> Geometry:
        parts = geometries(given, self.dimension)
        if len(parts) != 1:
            raise InvalidArgumentError(f"this call takes one geometry, not {len(parts)}")
        return parts[0]

    @contextmanager
    def _batch(self, verb: str, columns: list[Column], options: dict[str, Any], *after: Any) -> Iterator[Batch]:
        """The options are those of a filter, and the threads."""
        chosen, threads = take_filter(self.dimension, options), options.pop("threads", 1)
        if options:
            raise TypeError(f"unexpected keyword argument {next(iter(options))!r}")
        form = "arrays" if isinstance(columns[0], RayArrays) else "batch"
        with self._query() as scene:
            yield Batch(f"{self._kind}_{verb}_{form}", [scene], columns, threads, [*after, chosen.native], chosen.guard)

    @contextmanager
    def _ray_batch(
        self, verb: str, origins: ArrayLike, directions: ArrayLike | None, given: RayOptions, *after: Any
    ) -> Iterator[Batch]:
        options: dict[str, Any] = dict(given)
        others = {name: options.pop(name) for name in BatchOptions.__annotations__ if name in options}
        column = rays(self.dimension, origins, directions, **options)
        if verb in ("first_hit", "any_hit", "count") and RayArrays.suits(column):
            column = RayArrays(column.dtype, column.fields)
        with self._batch(verb, [column], others, *after) as batch:
            yield batch

    def first_hit(
        self,
        origins: ArrayLike,
        directions: ArrayLike | None = None,
        *,
        fields: Iterable[str] | None = None,
        **options: Unpack[RayOptions],
    ) -> Hits:
        """The first hit of each ray, or a miss.

        `fields` saves time and memory if only some of "t", "point", "normal", "u", "v" and "flags" are needed. The hits
        always have their ids.
        """
        dtype = hit_records(self.dimension, fields)
        with self._ray_batch("first_hit", origins, directions, options) as batch:
            if isinstance(batch.columns[0], RayArrays):
                return Hits(np.asarray(batch.each(dtype, hit_arrays)))
            whole = batch.records(f"hit{self.dimension}")
            return Hits(whole if fields is None else whole[list(dtype.names or ())].astype(dtype))

    def any_hit(self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]) -> Flags:
        """Whether each ray meets anything."""
        with self._ray_batch("any_hit", origins, directions, options) as batch:
            return batch.each(np.bool_)

    def count(self, origins: ArrayLike, directions: ArrayLike | None = None, **options: Unpack[RayOptions]) -> Integers:
        """How many primitives each ray meets."""
        with self._ray_batch("count", origins, directions, options) as batch:
            return batch.each(np.int64)

    def all_hits(
        self,
        origins: ArrayLike,
        directions: ArrayLike | None = None,
        *,
        limit: int | None = None,
        **options: Unpack[RayOptions],
    ) -> Ragged[Hits]:
        """The hits of each ray in order: all, or the first `limit`."""
        most = _NO_LIMIT if limit is None else word(limit, "limit")
        with self._ray_batch("hits", origins, directions, options, most) as batch:
            return batch.lists(f"hit{self.dimension}", Hits)

    def closest_point(self, points: ArrayLike, max_distance: float = math.inf, **options: Unpack[BatchOptions]) -> Hits:
        """The nearest point of any primitive, as a hit whose t is the distance. Of equally near ones, the lowest id."""
        columns = [Column.of(points, "points", self.dimension)]
        with self._batch("closest_point", columns, dict(options), double(max_distance, "max_distance")) as batch:
            return Hits(batch.records(f"hit{self.dimension}"))

    def bounce_origin(self, hits: Hits, *, through: ArrayLike = False, threads: int = 1) -> Floats:
        """For each hit a point close by, strictly on the side from which its ray came, or `through` to the other.

        A miss gets NaN.
        """
        dtype = dtype_of(f"hit{self.dimension}")
        if not isinstance(hits, Hits) or hits._records.dtype != dtype:
            raise InvalidArgumentError(f"these are not the hits of a {self.dimension}D scene, with all their fields")
        sides = hits.is_back != exact_numbers(through, "through").astype(bool)
        columns = [Column(dtype, {"": hits._records}), Column(np.uint32, {"": sides})]
        with self._query() as scene:
            return Batch(f"{self._kind}_bounce_origin_batch", [scene], columns, threads).each(
                (float, (self.dimension,))
            )

    def measure(
        self,
        query: Literal["first_hit", "any_hit", "count", "hits"],
        origin: ArrayLike,
        direction: ArrayLike | None = None,
        **options: Unpack[RayOptions],
    ) -> Work:
        """What a query visits for one ray."""
        rest: dict[str, Any] = dict(options)
        chosen, code = (
            take_filter(self.dimension, rest),
            constant("query", query, ("first_hit", "any_hit", "count", "hits")),
        )
        ray = rays(self.dimension, origin, direction, **rest).only()
        with chosen.guard():
            return work_of(self._produce("measure", ray, chosen.native, code, _NO_LIMIT))

    def insert(self, geometry: Any) -> Integers:
        """Adds one geometry, in any form that the constructor takes, and returns its ids."""
        part = self._one_geometry(geometry)
        with self._update() as scene:
            return self._add(self._kind, "insert", scene, part)

    def move_to(self, ids: ArrayLike, geometry: Any) -> None:
        """Gives new vertices to primitives, which keep their ids, layers and colours."""
        part = self._one_geometry(geometry)
        native = describe(part, self._new_ids(len(part), ids_without_misses(ids, "ids")))
        with self._update() as scene:
            call(f"{self._kind}_move", scene, native)

    def set_layers(self, ids: ArrayLike, layers: int) -> None:
        """Puts primitives on the layers of a mask."""
        chosen = ids_without_misses(ids, "ids")
        with self._update() as scene:
            call(f"{self._kind}_set_layers", scene, chosen, chosen.size, word(layers, "layers"))

    def _colours_of(self, ids: Words) -> Integers | None:
        return None

    def geometries(self, ids: ArrayLike | None = None) -> list[Geometry]:
        """The primitives with these ids, or all, as they were given: a geometry for each kind, with its labels.

        Misses among the ids are left out.
        """
        groups: dict[int, list[tuple[Words, Words, Floats]]] = {}
        with self._query() as scene:
            chosen = ids_or_misses(self.ids if ids is None else ids, "ids")
            chosen = chosen[chosen != ALL_ONES]
            for some in np.split(chosen, range(GREATEST_SLICE, len(chosen), GREATEST_SLICE)):
                column = Column(np.uint32, {"": some})
                found = Batch(f"{self._kind}_primitive_batch", [scene], [column], 1).records("primitive")
                for code in np.unique(found["kind"]).tolist():
                    own = found["kind"] == code
                    coords = found["coords"][own, : found["count"][own][0]]
                    groups.setdefault(code, []).append((some[own], found["layers"][own], coords))
            parts = []
            for code, slices in sorted(groups.items()):
                own_ids, layers, coords = map(np.concatenate, zip(*slices, strict=True))
                parts.append(
                    from_primitives(code, coords, ids=own_ids, layers=layers, colours=self._colours_of(own_ids))
                )
        return parts

    @property
    def bounds(self) -> Floats:
        """The lowest coordinates and the highest; infinite for an empty scene. It reads every primitive."""
        out = np.empty((2, self.dimension))
        with self._query() as scene:
            call(f"{self._kind}_bounds", scene, out)
        return out

    @property
    def simd_level(self) -> str:
        """The vector instructions in use. The environment variable RAYSTAB_SIMD can name others."""
        level, names = self._produce("simd_level"), ("scalar", "sse", "avx2", "avx512", "neon")
        return next(name for name in names if getattr(lib, f"RAYSTAB_SIMD_{name.upper()}") == level)

    def copy(self) -> Self:
        """A copy that shares nothing, made without building."""
        twin = type(self).__new__(type(self))
        with self._query() as scene:
            twin._adopt(create(self._kind, f"{self._kind}_clone", scene))
            twin._next_id, twin._memory_budget = self._next_id, self._memory_budget
        return twin

    def _state(self) -> State:
        parts = [dict(vars(part)) for part in self.geometries()]
        return {"geometries": parts, "next_id": self._next_id, "memory_budget": self._memory_budget}

    def _restore(self, state: State) -> None:
        self._build([Geometry(**part) for part in state["geometries"]], 1, state["memory_budget"])
        self._next_id = state["next_id"]

"""What every index has: a native handle, a lock on it, and a state to pickle."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import ALL_ONES, Integers, Words
from ._errors import InvalidArgumentError, LimitExceededError
from ._ids import ids_without_misses
from ._lock import ReadWriteLock
from ._native import Pointer, call, collect, produce
from ._pickles import State, reduce


class Index:
    """Any number of threads may use an index. An update waits for the queries that are running."""

    _kind: ClassVar[str]
    _pointer: Pointer = None

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        index = super().__new__(cls)
        index._lock = ReadWriteLock()
        return index

    _lock: ReadWriteLock

    def _open(self) -> Pointer:
        """Whoever holds the pointer keeps the handle alive, even past `close`."""
        if (pointer := self._pointer) is None:
            raise InvalidArgumentError(f"this {type(self).__name__} is closed")
        return pointer

    def _adopt(self, pointer: Pointer) -> None:
        if self._pointer is not None:
            raise InvalidArgumentError(f"this {type(self).__name__} has been built already")
        self._pointer = pointer

    @contextmanager
    def _query(self) -> Iterator[Pointer]:
        with self._lock.query():
            yield self._open()

    def _produce(self, verb: str, *arguments: Any) -> Any:
        with self._query() as pointer:
            return produce(f"{self._kind}_{verb}", pointer, *arguments)

    def close(self) -> None:
        """Frees the memory as soon as no query is running. Garbage collection does so too."""
        self._pointer = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __len__(self) -> int:
        return int(self._produce("size"))

    @property
    def nbytes(self) -> int:
        """The memory that the library holds for it."""
        return int(self._produce("bytes"))

    def _contents(self, size: int) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        fault = "closed" if self._pointer is None else "unusable after a fork" if self._lock.is_half_updated else ""
        return f"<raystab.{type(self).__name__}: {fault or self._contents(len(self))}>"

    def _state(self) -> State:
        raise NotImplementedError

    def _restore(self, state: State) -> None:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        with self._query():
            return reduce(self, self._state())


class MutableIndex(Index):
    """Each update happens whole or not at all. Ids count up, and are never used again unasked."""

    # Above every id that was ever in use. It is kept here, so that it survives pickling.
    _next_id = 0

    @contextmanager
    def _update(self) -> Iterator[Pointer]:
        with self._lock.update():
            yield self._open()

    def _new_ids(self, count: int, given: ArrayLike | None) -> Words:
        if given is None:
            if self._next_id + count >= ALL_ONES:
                raise LimitExceededError(f"the ids have run out at {self._next_id}; give unused ones of your own")
            return np.arange(self._next_id, self._next_id + count, dtype=np.uint32)
        ids = ids_without_misses(given, "ids").reshape(-1)
        if len(ids) != count:
            raise InvalidArgumentError(f"{len(ids)} ids were given for {count} elements")
        return ids

    def _taken(self, ids: Words) -> Integers:
        if len(ids):
            self._next_id = max(self._next_id, int(ids.max()) + 1)
        return ids.astype(np.int64)

    def _list_ids(self, verb: str = "ids") -> Integers:
        with self._query() as pointer:
            return collect("id", f"{self._kind}_{verb}", pointer).astype(np.int64)

    @property
    def ids(self) -> Integers:
        """The ids in use, in ascending order."""
        return self._list_ids()

    def __contains__(self, id: object) -> bool:
        return (
            isinstance(id, int | np.integer) and 0 <= int(id) <= ALL_ONES and bool(self._produce("contains", int(id)))
        )

    def remove(self, ids: ArrayLike) -> None:
        """Removes all of these, or none."""
        gone = ids_without_misses(ids, "ids")
        with self._update() as pointer:
            call(f"{self._kind}_remove", pointer, gone, gone.size)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"

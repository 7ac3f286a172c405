"""Many queries at once, or one update; and callbacks, which run within a query."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from ._errors import InvalidArgumentError
from ._native import Pointer, ffi


class _Depth(threading.local):
    """The calls that this thread is within."""

    value = 0


_depth = _Depth()


@contextmanager
def _deeper() -> Iterator[None]:
    _depth.value += 1
    try:
        yield
    finally:
        _depth.value -= 1


class _Token:
    def __init__(self) -> None:
        self.thread = threading.get_ident()


class ReadWriteLock:
    """A waiting update holds back new queries. A call from within another never waits for what waits for it."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        # Each call enters a token of its own, so that it can leave wherever Ctrl-C strikes.
        self._querying: set[_Token] = set()
        self._waiting: set[_Token] = set()
        self._updating: set[_Token] = set()
        self.is_half_updated = False
        _all_locks.add(self)

    def forget_other_threads(self) -> None:
        """A forked child has only the thread that forked. The others never leave, and one may hold the lock."""
        self._changed, own = threading.Condition(), threading.get_ident()
        self.is_half_updated |= any(token.thread != own for token in self._updating)
        for group in (self._querying, self._waiting, self._updating):
            group -= {token for token in group if token.thread != own}

    def _new_token(self) -> _Token:
        if self.is_half_updated:
            raise InvalidArgumentError(
                "this index is unusable here: another thread was updating it when this process was forked"
            )
        return _Token()

    def _leave(self, token: _Token) -> None:
        for group in (self._querying, self._waiting, self._updating):
            group.discard(token)
        with self._changed:
            self._changed.notify_all()

    @contextmanager
    def query(self) -> Iterator[None]:
        token = self._new_token()
        try:
            with self._changed:
                self._changed.wait_for(lambda: not self._updating and (_depth.value or not self._waiting))
                self._querying.add(token)
            with _deeper():
                yield
        finally:
            self._leave(token)

    @contextmanager
    def update(self) -> Iterator[None]:
        token = self._new_token()
        try:
            with self._changed:
                if _depth.value and (self._querying or self._updating):
                    raise InvalidArgumentError("a callback cannot change an index that is in use")
                self._waiting.add(token)
                self._changed.wait_for(lambda: not self._querying and not self._updating)
                self._updating.add(token)
            with _deeper():
                yield
        finally:
            self._leave(token)


_all_locks: WeakSet[ReadWriteLock] = WeakSet()


def _after_fork() -> None:
    for lock in _all_locks:
        lock.forget_other_threads()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Callback:
    """A function that the library calls. Once it has raised an exception, it says no until that is raised again."""

    def __init__(self, argument: str, function: Callable[[Any], bool]) -> None:
        errors: list[BaseException] = []

        def run(_user: Pointer, value: Any) -> bool:
            with _deeper():
                return not errors and function(value)

        self._errors = errors
        self.pointer = ffi.callback(
            f"bool(void *, {argument})", run, error=False, onerror=lambda _, error, __: errors.append(error)
        )

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self._errors:
                raise self._errors[0] from None

"""An exception for each status of the library, and the one warning."""

import inspect
import re
import warnings
from collections.abc import Sequence


class Error(Exception):
    """A refusal, with a message that names the cause and the element. The call changed nothing."""


class InvalidArgumentError(Error, ValueError):
    """A NaN, a wrong shape, a closed or unusable index, or arguments that do not fit each other."""


class LimitExceededError(Error, ValueError):
    """A coordinate or a size is past one of the library's limits, or the ids have run out."""


class InvalidIdError(Error, LookupError):
    """An id names nothing, or is offered for something new while in use."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class UnsupportedError(Error):
    """This machine, or this version or build of the library, cannot do what was asked."""


class CancelledError(Error):
    """A progress callback asked to stop."""


def renumbered(error: Error, places: Sequence[int]) -> Error:
    """The library numbers the elements that it was given. `places` tells where each stood among the user's."""

    def place(found: re.Match[str]) -> str:
        return f"{found[1]} {places[int(found[2])]}:" if int(found[2]) < len(places) else found[0]

    return type(error)(re.sub(r"^(\w+) (\d+):", place, str(error)))


class InputWarning(UserWarning):
    """The call goes on, but an argument is rounded, or probably does not mean what its author thinks."""


def warn(message: str) -> None:
    """Points at the user's own line. Call it before any change, since a filter may turn it into an exception."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("raystab", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)

"""An exception for each status of the library."""


class Error(Exception):
    """A refusal, with a message that names the cause and the element. The call changed nothing."""


class InvalidArgumentError(Error, ValueError):
    """A NaN, a wrong shape, a closed index, or arguments that do not fit each other."""


class LimitExceededError(Error, ValueError):
    """A coordinate or a size is past one of the library's limits, or the ids have run out."""


class InvalidIdError(Error, LookupError):
    """An id names nothing, or is offered for something new while in use."""


class OutOfMemoryError(Error, MemoryError):
    """A large allocation failed."""


class UnsupportedError(Error):
    """This machine, or this version of the library, cannot do what was asked."""


class CancelledError(Error):
    """A progress callback asked to stop."""

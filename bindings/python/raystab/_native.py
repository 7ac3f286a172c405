"""Calls into the shared library. Names are those of raystab.h without their prefix, and each call releases the GIL."""

import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _errors
from ._declarations import ffi as _ffi

# What cffi hands out: a pointer to a handle, a struct or a function.
Pointer = Any

ffi: Any = _ffi
_FILE = {"win32": "raystab.dll", "darwin": "libraystab.dylib"}.get(sys.platform, "libraystab.so")
lib: Any = ffi.dlopen(str(Path(__file__).with_name(_FILE)))

VERSION: str = ffi.string(lib.raystab_version()).decode()

FEATURES: frozenset[str] = frozenset(
    name.removeprefix("RAYSTAB_FEATURE_").lower()
    for name in dir(lib)
    if name.startswith("RAYSTAB_FEATURE_") and lib.raystab_has_feature(getattr(lib, name))
)

_ERRORS: dict[int, type[_errors.Error]] = {
    lib.RAYSTAB_ERROR_INVALID_ARGUMENT: _errors.InvalidArgumentError,
    lib.RAYSTAB_ERROR_LIMIT_EXCEEDED: _errors.LimitExceededError,
    lib.RAYSTAB_ERROR_INVALID_ID: _errors.InvalidIdError,
    lib.RAYSTAB_ERROR_OUT_OF_MEMORY: _errors.OutOfMemoryError,
    lib.RAYSTAB_ERROR_UNSUPPORTED: _errors.UnsupportedError,
    lib.RAYSTAB_ERROR_CANCELLED: _errors.CancelledError,
}


def function(name: str) -> Pointer:
    try:
        return getattr(lib, f"raystab_{name}")
    except AttributeError:
        built_with = ", ".join(sorted(FEATURES)) or "none"
        raise _errors.UnsupportedError(f"this build lacks raystab_{name}; its features are: {built_with}") from None


def constant(group: str, name: str, choices: tuple[str, ...]) -> int:
    """The value of RAYSTAB_<GROUP>_<NAME>, for a name that a user chose."""
    if name not in choices:
        raise _errors.InvalidArgumentError(f"{group} is {name!r}; it must be one of {', '.join(map(repr, choices))}")
    return int(getattr(lib, f"raystab_{group}_{name}".upper()))


def _native(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ffi.cast("void *", ffi.from_buffer(value))
    if isinstance(value, Struct):
        return value.pointer
    return ffi.NULL if value is None else value


def call(name: str, *arguments: Any) -> None:
    """Contiguous arrays and structs stand for their addresses, and None for NULL."""
    if status := function(name)(*map(_native, arguments)):
        raise _ERRORS.get(status, _errors.Error)(ffi.string(lib.raystab_last_error()).decode(errors="replace"))


def produce(name: str, *arguments: Any) -> Any:
    """The one result that a function writes through its last argument."""
    out = ffi.new(ffi.typeof(function(name)).args[-1])
    call(name, *arguments, out)
    return out[0]


def create(kind: str, name: str, *arguments: Any) -> Pointer:
    """A new handle, which is freed when nothing refers to it."""
    return ffi.gc(produce(name, *arguments), function(f"{kind}_free"))


class Struct:
    """A C struct that keeps alive the arrays and callbacks that it points to."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.pointer = ffi.new(f"raystab_{name} *")
        self._kept: dict[str, object] = {}

    def init(self, *arguments: Any) -> "Struct":
        self._kept[""] = arguments
        call(f"{self.name}_init_sized", self, ffi.sizeof(self.pointer[0]), *arguments)
        return self

    def set(self, **fields: Any) -> "Struct":
        """A field that is None keeps its value."""
        for name, value in fields.items():
            if value is not None:
                self._kept[name] = value
                setattr(self.pointer, name, _native(value))
        return self


def _dtype(kind: Any) -> np.dtype[Any]:
    if kind.kind == "struct":
        names, fields = zip(*kind.fields, strict=True)
        formats, offsets = [_dtype(field.type) for field in fields], [field.offset for field in fields]
        return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": ffi.sizeof(kind)})
    if kind.kind == "array":
        item = _dtype(kind.item)
        return np.dtype((item.base, (kind.length, *item.shape)))
    return np.dtype({"double": "f8", "_Bool": "?"}.get(kind.cname, f"u{ffi.sizeof(kind)}"))


@cache
def dtype_of(name: str) -> np.dtype[Any]:
    """NumPy's layout of a struct, or of a number of the C API. Its integers are all unsigned."""
    return _dtype(ffi.typeof(name if name in ("uint32_t", "double") else f"raystab_{name}"))


def view(first: Pointer, count: int, element: str) -> NDArray[Any]:
    """The library's own memory, which lasts only as long as its owner."""
    dtype = dtype_of(element)
    return np.frombuffer(ffi.buffer(first, count * dtype.itemsize), dtype) if count else np.empty(0, dtype)


def joined(parts: list[NDArray[Any]], element: str) -> NDArray[Any]:
    """A copy of all the parts. Records are copied as bytes, which is several times as fast as by their fields."""
    return np.concatenate([np.empty(0, np.uint8), *(part.view(np.uint8) for part in parts)]).view(dtype_of(element))


class List:
    """A result handle."""

    def __init__(self, element: str) -> None:
        self.kind, self.element = f"{element}_list", "uint32_t" if element == "id" else element
        self.pointer = create(self.kind, f"{self.kind}_new")

    def view(self) -> NDArray[Any]:
        first, count = (function(f"{self.kind}_{part}")(self.pointer) for part in ("data", "size"))
        return view(first, count, self.element)


def collect(element: str, name: str, *arguments: Any) -> NDArray[Any]:
    """What a function puts into the list that is its last argument."""
    found = List(element)
    call(name, *arguments, found.pointer)
    return joined([found.view()], found.element)

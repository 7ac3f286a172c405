"""Shields the package's own conversions and arithmetic from the host's floating-point state.

NumPy obeys that state: flush-to-zero turns a tiny float32 into 0, another rounding mode changes the last bit, and a
trap ends the process on a cast of NaN. The library guards its own calls.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

# PyDLL keeps the GIL, which is quicker for calls this short. Only glibc keeps these functions in a library apart.
try:
    _libc = ctypes.PyDLL("ucrtbase" if sys.platform == "win32" else "libm.so.6")
except OSError:
    _libc = ctypes.PyDLL(None)

# Room for the fenv_t of any platform.
_Environment = ctypes.c_uint64 * 16


def _resetter() -> Callable[[], object]:
    """What does `fesetenv(FE_DFL_ENV)`. That macro differs from one C library to the next."""
    if hasattr(_libc, "_fpreset"):
        return _libc._fpreset
    for name in "_FE_DFL_ENV", "__fe_dfl_env":  # macOS; Android and the BSDs
        if hasattr(_libc, name):
            return partial(_libc.fesetenv, getattr(_libc, name))
    return partial(_libc.fesetenv, ctypes.c_void_p(-1))  # glibc and musl


_reset = _resetter()


def in_default_float_state(function: Callable[P, T]) -> Callable[P, T]:
    """Runs a function with rounding to nearest, subnormal numbers and no traps. It must not call a user's callback."""

    @wraps(function)
    def guarded(*arguments: P.args, **options: P.kwargs) -> T:
        _libc.fegetenv(saved := _Environment())
        try:
            _reset()
            return function(*arguments, **options)
        finally:
            _libc.fesetenv(saved)

    return guarded

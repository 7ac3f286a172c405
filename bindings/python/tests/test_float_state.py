"""The package's own conversions and arithmetic give the same bits whatever the host's floating-point state."""

import ctypes
import platform
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
import raystab
from raystab import BoxIndex, Camera, Geometry, Scene2

pytestmark = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="it knows one layout of fenv_t"
)

# Values of MXCSR, which is the last word of a fenv_t. The traps are for invalid operations, overflow and underflow.
STATES = {"flush to zero": 0x9FC0, "down": 0x3F80, "up": 0x5F80, "toward zero": 0x7F80, "traps": 0x1300}
TINY = np.array([1, 2, 3, 4], np.uint32).view(np.float32)
TINY_LIST, SMALLEST = TINY.tolist(), float.fromhex("0x1p-1074")
THIRDS = np.array([1, -1, 1], np.longdouble) / 3
POLYGON = raystab.VisibilityPolygon(np.array([0.1, 0.2]), np.array([[0, 0], [1.1, 0.3], [0.7, 1.3]]), np.arange(3))


def mxcsr(value=None):
    libm, state = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    libm.fegetenv(state)
    old = state[7] & ~0x3F
    state[7] = old if value is None else value
    libm.fesetenv(state)
    return old


@contextmanager
def host(state):
    old = mxcsr(state)
    try:
        yield
        assert mxcsr() == state
    finally:
        mxcsr(old)


def origins_passed(origins):
    """What the library is given for some rays, so that its own arithmetic takes no part."""
    return raystab._rays.rays(2, origins, [1, 0]).packer((2,), 2)(0, 2)["origin"]


def is_refused(call):
    with pytest.raises(raystab.InvalidArgumentError):
        call()
    return True


CALLS = {
    "float32": lambda: Geometry.segments(TINY).coords,
    "a mixed list": lambda: Geometry.segments([*TINY[:3], 1.0]).coords,
    "fractions": lambda: Geometry.circles([Fraction(1, 3), Fraction(1, 10), 1]).coords,
    "long doubles": lambda: Geometry.circles(THIRDS).coords,
    "large integers": lambda: Geometry.circles([2**53 + 1, -(2**53) - 1, 2**53 + 3]).coords,
    "one origin": lambda: origins_passed(TINY[:2]),
    "many origins": lambda: origins_passed(TINY.reshape(2, 2)),
    "a scalar": lambda: raystab._numbers.double(TINY[0], "range"),
    "priorities": lambda: raystab._numbers.order_keys([*TINY_LIST, 2**53 + 1], "priorities"),
    "ranges": lambda: raystab.PointRange.half_spaces([TINY[:2]], [1.0])._numbers,
    "doubles into float32": lambda: raystab._boxes._Format("f4", 2).rows(TINY_LIST, "boxes", 2, 2),
    "a tiny double is no integer": lambda: is_refused(lambda: BoxIndex([[SMALLEST, 1]], dtype="i4")),
    "NaN is no id": lambda: is_refused(lambda: Scene2().remove([np.nan])),
    "a ring that nearly closes": lambda: len(
        raystab._geo.segments([{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, SMALLEST]]]}])[0]
    ),
    "a camera": lambda: Camera.perspective([0, 0, 0], [0, 0, 1], [0, 1, 0], 1.1, 1.3).size,
    "an area": lambda: POLYGON.area,
}


@pytest.mark.filterwarnings("ignore::raystab.InputWarning")
@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("call", CALLS)
def test_the_same_bits(call, state):
    expected = np.asarray(CALLS[call]()).tobytes()
    with host(STATES[state]):
        found = CALLS[call]()
    assert np.asarray(found).tobytes() == expected

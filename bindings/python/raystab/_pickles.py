"""The stored form of an index: a format version, its class's name, and its shapes, ids and options. Never its tree.

A state is made of dicts, lists, numbers and strings. An array is a tuple of its type, its shape and its bytes, so a
pickle names no class of NumPy's. It does name `restore` and this module, which therefore keep their names.
"""

import sys
from typing import Any

import numpy as np

from ._errors import UnsupportedError

FORMAT = 1

State = dict[str, Any]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list) else value


def _with_arrays(value: Any) -> Any:
    if isinstance(value, tuple):
        dtype, shape, data = value
        return np.frombuffer(data, dtype).reshape(shape)
    if isinstance(value, dict):
        return {key: _with_arrays(each) for key, each in value.items()}
    return [_with_arrays(each) for each in value] if isinstance(value, list) else value


def reduce(index: object, state: State) -> tuple[Any, ...]:
    own = next(kind for kind in type(index).__mro__ if kind.__module__.startswith("raystab."))
    if own is type(index):
        return restore, (FORMAT, own.__name__, _plain(state))
    attributes = {name: value for name, value in vars(index).items() if not name.startswith("_")}
    return restore, (FORMAT, type(index), _plain(state)), attributes


def restore(version: int, *stored: Any) -> Any:
    if version > FORMAT:
        raise UnsupportedError(
            f"this pickle has format {version}, and this raystab reads up to {FORMAT}: upgrade raystab"
        )
    kind, state = stored
    kind = getattr(sys.modules["raystab"], kind) if isinstance(kind, str) else kind
    index = kind.__new__(kind)
    index._restore(_with_arrays(state))
    return index

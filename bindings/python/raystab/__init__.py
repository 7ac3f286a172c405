"""Exact, fast ray shooting and geometric searching. Arrays go in, and arrays come out.

>>> import raystab
>>> room = raystab.Scene2(raystab.Geometry.ring([[0, 0], [4, 0], [4, 3], [0, 3]]))
>>> hits = room.first_hit([1, 1], [[1, 0], [0, 1], [3, 2]])
>>> hits.id, hits.t
(array([1, 2, 1]), array([3., 2., 1.]))

The leading axes of a query's arguments broadcast against each other, as NumPy's do.
Where there is no answer, an id is -1. `FEATURES` names the optional parts that the library was built with.
"""

from ._batch import Ragged
from ._boxes import BoxIndex, BoxStack, Platforms
from ._errors import (
    CancelledError,
    Error,
    InputWarning,
    InvalidArgumentError,
    InvalidIdError,
    LimitExceededError,
    OutOfMemoryError,
    UnsupportedError,
)
from ._geometry import Geometry
from ._hulls import Hull, PathHulls
from ._native import FEATURES
from ._native import VERSION as __version__
from ._points import PointRange, PointSet, SpanningPath, estimate_stabbing_number, simple_spanning_path, stabbing_number
from ._regions import Regions
from ._results import Collision, Hits, Location, Work
from ._scene2 import Scene2
from ._scene3 import Scene3
from ._visibility import Camera, EdgeKinds, VisibilityMap, VisibilityPolygon

__all__ = [
    "FEATURES",
    "BoxIndex",
    "BoxStack",
    "Camera",
    "CancelledError",
    "Collision",
    "EdgeKinds",
    "Error",
    "Geometry",
    "Hits",
    "Hull",
    "InputWarning",
    "InvalidArgumentError",
    "InvalidIdError",
    "LimitExceededError",
    "Location",
    "OutOfMemoryError",
    "PathHulls",
    "Platforms",
    "PointRange",
    "PointSet",
    "Ragged",
    "Regions",
    "Scene2",
    "Scene3",
    "SpanningPath",
    "UnsupportedError",
    "VisibilityMap",
    "VisibilityPolygon",
    "Work",
    "__version__",
    "estimate_stabbing_number",
    "simple_spanning_path",
    "stabbing_number",
]

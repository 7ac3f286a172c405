"""Primitives on their way into a scene."""

from typing import Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _geo
from ._arrays import Floats, Integers, Words, chain, for_each, indexed, ring, rows, width_of, words
from ._errors import InvalidArgumentError, warn
from ._float_state import in_default_float_state
from ._ids import ids_without_misses
from ._native import Struct, lib
from ._numbers import exact_numbers

# The shape of one primitive of each kind, by the kind's name in raystab.h.
_SHAPES = {
    "segments": (2, 2),
    "lines": (2, 2),
    "half_lines": (2, 2),
    "triangles": (3, 3),
    "circles": (3,),
    "bulge_arcs": (5,),
    "arcs": (3, 2),
    "ellipses": (6,),
    "elliptic_arcs": (10,),
}
_WIDTHS = {"beziers": 2, "rational_beziers": 3}


class Labels(TypedDict, total=False):
    layers: ArrayLike
    ids: ArrayLike | None
    colours: ArrayLike | None


def _code(kind: str) -> int:
    return int(getattr(lib, f"RAYSTAB_GEOMETRY_{kind.upper()}"))


@in_default_float_state
def _check_bulges(bulges: Floats) -> None:
    """A bulge of 15 already sweeps 345 degrees, so a round number from there up was surely meant as the sweep."""
    if len(suspects := bulges[np.isin(np.abs(bulges), np.arange(15, 361, 15))]):
        warn(f"a bulge of {suspects[0]:g} makes nearly a whole circle; it is tan(sweep / 4), not a sweep in degrees")


class Geometry:
    """Primitives of one kind. Each constructor copies its numbers, and takes these keywords:

    `layers`: a 32-bit mask, or one for each primitive; 1 by default.
    `ids`: an unused id for each; the next in line by default.
    `colours`: in the plane, a label such as a glyph or a part, or one for each; 0 by default.

    >>> Geometry.circles([[0, 0, 1], [5, 0, 2]], layers=2)
    <raystab.Geometry: circles × 2>
    """

    def __init__(
        self,
        kind: str,
        coords: ArrayLike,
        *,
        layers: ArrayLike = lib.RAYSTAB_DEFAULT_LAYERS,
        ids: ArrayLike | None = None,
        colours: ArrayLike | None = None,
    ) -> None:
        """The kind is the name of the constructor that takes such coordinates, other than a polyline or a ring."""
        if kind in _WIDTHS:
            shape: tuple[int, ...] = (width_of(coords, kind, -2), _WIDTHS[kind])
            if not 2 <= shape[0] <= lib.RAYSTAB_MAX_DEGREE + 1:
                raise InvalidArgumentError(
                    f"a Bézier curve has 2 to {lib.RAYSTAB_MAX_DEGREE + 1} points, not {shape[0]}"
                )
        elif kind in _SHAPES:
            shape = _SHAPES[kind]
        else:
            raise InvalidArgumentError(f"unknown kind of geometry {kind!r}")
        self.kind: str = kind
        self.coords: Floats = rows(coords, kind, *shape)
        self.layers: Words = for_each(words(layers, "layers"), "layers", len(self))
        self.ids: Integers | None = None if ids is None else ids_without_misses(ids, "ids").reshape(-1).astype(np.int64)
        self.colours: Words | None = (
            None if colours is None else for_each(words(colours, "colours"), "colours", len(self))
        )

    def __len__(self) -> int:
        return len(self.coords)

    def __repr__(self) -> str:
        return f"<raystab.Geometry: {self.kind} × {len(self):,}>"

    @staticmethod
    def segments(ends: ArrayLike, indices: ArrayLike | None = None, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 2, 2) or (n, 4); or vertices, and two indices for each segment."""
        return Geometry("segments", ends if indices is None else indexed(ends, 2, indices, "indices", 2), **labels)

    @staticmethod
    def triangles(corners: ArrayLike, faces: ArrayLike | None = None, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 3, 3) or (n, 9); or vertices, and three indices for each triangle."""
        return Geometry("triangles", corners if faces is None else indexed(corners, 3, faces, "faces", 3), **labels)

    @staticmethod
    def polyline(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """A segment from each point to the next."""
        path = chain(points, "points")
        return Geometry("segments", np.stack([path[:-1], path[1:]], axis=1), **labels)

    @staticmethod
    def ring(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """A polyline with one more segment, from the last point to the first."""
        path = ring(points, "a ring")
        return Geometry.polyline(np.concatenate([path, path[:1]]), **labels)

    @staticmethod
    def lines(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 2, 2): the whole line through two distinct points."""
        return Geometry("lines", points, **labels)

    @staticmethod
    def half_lines(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 2, 2): from the first point through the second."""
        return Geometry("half_lines", points, **labels)

    @staticmethod
    def circles(circles: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 3): cx cy r. The curve, not the disk."""
        return Geometry("circles", circles, **labels)

    @staticmethod
    def bulge_arcs(arcs: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 5): x0 y0 x1 y1 bulge. As in DXF, the bulge is tan(sweep / 4), and positive counter-clockwise."""
        geometry = Geometry("bulge_arcs", arcs, **labels)
        _check_bulges(geometry.coords[:, 4])
        return geometry

    @staticmethod
    def arcs(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 3, 2): the circular arc from the first point through the second to the third."""
        return Geometry("arcs", points, **labels)

    @staticmethod
    def ellipses(ellipses: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 6): cx cy ax ay bx by, for the points c + a cos + b sin."""
        return Geometry("ellipses", ellipses, **labels)

    @staticmethod
    def elliptic_arcs(arcs: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, 10): an ellipse, and cos0 sin0 cos1 sin1 for the part from a first angle up to a second."""
        return Geometry("elliptic_arcs", arcs, **labels)

    @staticmethod
    def beziers(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, degree + 1, 2), for a degree from 1 to 8."""
        return Geometry("beziers", points, **labels)

    @staticmethod
    def rational_beziers(points: ArrayLike, **labels: Unpack[Labels]) -> "Geometry":
        """Shape (n, degree + 1, 3): x y weight. The coordinates are not multiplied by the weight."""
        return Geometry("rational_beziers", points, **labels)


class FeatureEdges(Geometry):
    """The edges of GeoJSON-like features. Its colours number them from 0, and a scene maps those to its own."""

    def __init__(self, shapes: Any) -> None:
        features = _geo.features(shapes)
        ends, owners = _geo.segments(features)
        super().__init__("segments", ends, colours=owners)
        self.feature_count = len(features)


def checked(given: Geometry) -> Geometry:
    """A copy that no user holds. Its attributes may have been changed since it was made."""
    return Geometry(given.kind, given.coords, layers=given.layers, ids=given.ids, colours=given.colours)


def geometries(given: Any, dimension: int) -> list[Geometry]:
    """What a scene's constructor and its updates take, as checked copies."""
    if given is None:
        return []
    if isinstance(given, Geometry):
        return [checked(given)]
    if hasattr(given, "vertices") and hasattr(given, "faces"):
        return [Geometry.triangles(given.vertices, given.faces)]
    is_list = isinstance(given, list | tuple) or (
        isinstance(given, np.ndarray) and given.dtype == object and given.ndim
    )
    first = next((each for each in given if each is not None), None) if is_list else None
    if isinstance(first, Geometry) or hasattr(first, "faces"):
        return [part for each in given for part in geometries(each, dimension)]
    if _geo.is_geo(given) or _geo.is_geo(first):
        return [FeatureEdges(given)]
    return [Geometry("segments" if dimension == 2 else "triangles", exact_numbers(given, "geometry"))]


def describe(geometry: Geometry, ids: Words | None) -> Struct:
    coords = geometry.coords
    code = _code(geometry.kind) + (coords.shape[1] - 1 if geometry.kind in _WIDTHS else 0)
    count = coords.size // coords.shape[-1]
    return Struct("geometry").init(code).set(vertices=coords, vertex_count=count, layers_each=geometry.layers, ids=ids)


def from_primitives(code: int, coords: Floats, **labels: Unpack[Labels]) -> Geometry:
    """The inverse of `describe`, for rows that may run on past their numbers."""
    for kind, width in _WIDTHS.items():
        if 0 < (degree := code - _code(kind)) <= lib.RAYSTAB_MAX_DEGREE:
            return Geometry(kind, coords[:, : (degree + 1) * width].reshape(-1, degree + 1, width), **labels)
    kind = next(kind for kind in _SHAPES if _code(kind) == code)
    return Geometry(kind, coords[:, : np.prod(_SHAPES[kind])], **labels)

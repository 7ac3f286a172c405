"""What a camera sees in space, and a point in the plane."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntFlag
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Flags, Floats, Integers, one, rows, signed
from ._batch import Batch, Column, Ragged
from ._errors import warn
from ._float_state import in_default_float_state
from ._handle import counted
from ._lock import Callback
from ._native import Pointer, Struct, call, collect, constant, create, dtype_of, ffi, function, joined, lib, view
from ._numbers import double

Progress = Callable[[float], bool | None]

_PIXELS = 480


class EdgeKinds(IntFlag):
    """Why an edge is drawn."""

    SILHOUETTE = lib.RAYSTAB_EDGE_SILHOUETTE
    CREASE = lib.RAYSTAB_EDGE_CREASE
    BORDER = lib.RAYSTAB_EDGE_BORDER
    CUT = lib.RAYSTAB_EDGE_CUT


@in_default_float_state
def radians(angle: float, name: str, greatest_degrees: int) -> float:
    """Warns of an angle that is in range as degrees only. Past the greatest, both readings give the same answer."""
    value = double(angle, name)
    # The slack lets a rounded multiple of pi pass.
    if math.radians(greatest_degrees) + 0.01 < value < greatest_degrees:
        warn(f"{name} is {value:g}, which looks like degrees, but it is in radians; use math.radians({value:g})")
    return value


@dataclass(frozen=True, eq=False)
class Camera:
    """Its picture has x to the right and y up, from the middle. It sees nothing behind the plane of its eye.

    `size` is the width and the height of that: in the scene's units, or with perspective at a distance of 1.
    """

    eye: ArrayLike
    direction: ArrayLike
    up: ArrayLike
    size: tuple[float, float]
    projection: Literal["orthographic", "perspective"]

    @staticmethod
    def orthographic(eye: ArrayLike, direction: ArrayLike, up: ArrayLike, width: float, height: float) -> "Camera":
        """The size of the picture is in the scene's units."""
        return Camera(eye, direction, up, (width, height), "orthographic")

    @staticmethod
    @in_default_float_state
    def perspective(
        eye: ArrayLike, direction: ArrayLike, up: ArrayLike, field_of_view: float, aspect: float
    ) -> "Camera":
        """With a vertical field of view in radians, and the ratio of width to height."""
        angle = radians(field_of_view, "field_of_view", 180)
        height = 2 * math.tan(angle / 2) if abs(angle) < math.pi else math.nan
        return Camera(eye, direction, up, (double(aspect, "aspect") * height, height), "perspective")


@in_default_float_state
def _svg(extent: Floats, layers: list[tuple[str, list[Floats], bool]]) -> str:
    """Draws chains of points in styles, closed or not, within the bounds of some points."""
    low, high = (extent.min(axis=0), extent.max(axis=0)) if len(extent) else (np.zeros(2), np.ones(2))
    scale = _PIXELS / ((high - low).max() or 1)
    width, height = (high - low) * scale + 8
    paths = []
    for style, chains, is_closed in layers:
        moved = ((chain - [low[0], high[1]]) * [scale, -scale] + 4 for chain in chains)
        steps = ("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in chain.tolist()) + "Z" * is_closed for chain in moved)
        paths.append(f'<path {style} d="{"".join(steps)}"/>')
    size = f'width="{width:.0f}" height="{height:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} stroke-linecap="round">{"".join(paths)}</svg>'


@dataclass(frozen=True, eq=False, repr=False)
class VisibilityMap:
    """What a camera sees. Which piece is visible is exact, and the coordinates are rounded. A notebook draws it.

    A face is one connected visible part of a triangle. Face k has the rings from `face_offsets[k]` to
    `face_offsets[k + 1]`: one counter-clockwise around it, and then its holes.
    An edge piece is a longest stretch of a line that is all visible or all hidden.
    """

    face_ids: Integers
    face_areas: Floats
    face_offsets: Integers
    rings: Ragged[Floats]
    edge_ends: Floats
    """Shape (n, 2, 3), in space."""
    edge_picture: Floats
    """Shape (n, 2, 2), in the picture."""
    edge_ids: Integers
    """Two of its triangles; for a border the second is -1."""
    edge_kinds: NDArray[np.uint32]
    """`EdgeKinds` bits."""
    edge_is_visible: Flags

    def to_svg(self, *, hidden: bool = True) -> str:
        """The hidden-line drawing, with the hidden lines in pale blue or without them."""
        lines = [
            ('stroke="#9bd" stroke-width="0.6" fill="none"', list(self.edge_picture[~self.edge_is_visible]), False)
        ]
        return _svg(
            np.concatenate([self.rings.values, self.edge_picture.reshape(-1, 2)]),
            [
                ('fill="#f4f1ea"', list(self.rings), True),
                *(lines if hidden else []),
                ('stroke="#222" fill="none"', list(self.edge_picture[self.edge_is_visible]), False),
            ],
        )

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        contents = f"{counted(len(self.face_ids), 'face')}, {counted(len(self.edge_ids), 'edge piece')}"
        return f"<raystab.VisibilityMap: {contents}, area {self.face_areas.sum():g}>"


@dataclass(frozen=True, eq=False, repr=False)
class VisibilityPolygon:
    """What a point sees. A notebook draws it, and Shapely's `shape` takes it."""

    eye: Floats
    points: Floats
    """Its corners, counter-clockwise."""
    ids: Integers
    """The primitive along the edge from each corner; -1 for the side of a shadow or a cone, or the end of the range."""

    @property
    @in_default_float_state
    def area(self) -> float:
        x, y = (self.points - self.eye).T
        return math.fsum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "Polygon", "coordinates": [self.points.tolist() + self.points[:1].tolist()]}

    def _repr_svg_(self) -> str:
        edges = np.stack([self.points, np.roll(self.points, -1, axis=0)], axis=1)
        return _svg(
            self.points,
            [
                ('fill="#fe9"', [self.points], True),
                ('stroke="#222" stroke-width="1.5"', list(edges[self.ids >= 0]), False),
                ('stroke="#d40" stroke-width="6"', [np.stack([self.eye, self.eye])], False),
            ],
        )

    def __repr__(self) -> str:
        return f"<raystab.VisibilityPolygon: {counted(len(self.points), 'corner')}, area {self.area:g}>"


def _reporter(progress: Progress | None) -> Callback:
    """There is always one, since Python hears Ctrl-C only while it runs."""
    return Callback("double", lambda done: progress is None or (verdict := progress(done)) is None or bool(verdict))


def visibility_polygon(
    scene: Pointer, eye: Floats, options: dict[str, Any], layers: Struct | None, progress: Progress | None
) -> VisibilityPolygon:
    reporter = _reporter(progress)
    sight = Struct("sight").init(*eye.tolist()).set(**options, progress=reporter.pointer)
    with reporter.running():
        corners = collect("sight_corner", "scene2_visibility_polygon", scene, sight, layers)
    return VisibilityPolygon(eye, corners["point"].copy(), signed(corners["id"]))


def visibility_polygons(
    scene: Pointer, fields: dict[str, Any], layers: Struct | None, threads: int
) -> list[VisibilityPolygon]:
    """The fields are those of raystab_sight, as arrays that broadcast."""
    dtype, defaults = dtype_of("sight"), Struct("sight").init(0, 0)
    record = view(defaults.pointer, 1, "sight")[0]
    sights = Column(dtype, {name: record[name] for name in dtype.names or ()} | fields, keeps=defaults)
    batch = Batch("scene2_visibility_polygon_batch", [scene], [sights], threads, [dtype.itemsize, layers])
    eyes = rows(np.broadcast_to(fields["eye"], (*batch.shape, 2)), "eyes", 2)
    return [
        VisibilityPolygon(eye, corners["point"].copy(), signed(corners["id"]))
        for eye, corners in zip(eyes, batch.lists("sight_corner", np.asarray), strict=True)
    ]


def _part(native: Pointer, name: str, element: str, width: int = 1) -> NDArray[Any]:
    first, count = map(ffi.new, ffi.typeof(function(f"visibility_map_{name}")).args[1:])
    call(f"visibility_map_{name}", native, first, count)
    return joined([view(first[0], count[0] * width, element)], element)


def visibility_map(
    scene: Pointer, camera: Camera, crease_angle: float, layers: Struct | None, progress: Progress | None
) -> VisibilityMap:
    vectors = {name: one(getattr(camera, name), name, 3).tolist() for name in ("eye", "direction", "up")}
    projection = constant("projection", camera.projection, ("orthographic", "perspective"))
    native_camera = Struct("camera").set(**vectors, size=one(camera.size, "size", 2).tolist(), projection=projection)
    reporter = _reporter(progress)
    crease = None if crease_angle is None else radians(crease_angle, "crease_angle", 180)
    options = Struct("map_options").init().set(crease_angle=crease, progress=reporter.pointer)
    with reporter.running():
        native = create("visibility_map", "scene3_visibility_map", scene, native_camera, layers, options)
    faces, edges = _part(native, "faces", "visible_face"), _part(native, "edges", "edge_piece")
    points, offsets = _part(native, "points", "double", 2), _part(native, "ring_offsets", "uint32_t")
    return VisibilityMap(
        face_ids=signed(faces["id"]),
        face_areas=faces["area"],
        face_offsets=np.append(faces["first_ring"].astype(np.int64), len(offsets) - 1),
        rings=Ragged(points.reshape(-1, 2), offsets.astype(np.int64)),
        edge_ends=edges["ends"],
        edge_picture=edges["picture"],
        edge_ids=signed(edges["ids"]),
        edge_kinds=edges["kinds"],
        edge_is_visible=edges["is_visible"],
    )

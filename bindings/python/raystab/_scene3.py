"""Scenes in space."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import ALL_ONES, Flags, Integers, differs
from ._batch import Column
from ._errors import InvalidArgumentError
from ._geometry import Geometry, geometries
from ._handle import counted
from ._native import Pointer
from ._rays import Filter
from ._results import Location
from ._scene import Scene
from ._visibility import Camera, Progress, VisibilityMap, visibility_map


class Scene3(Scene):
    """Triangles in space, ready for queries.

    It takes vertices and faces; a mesh with those two attributes, such as trimesh's; an array of triangles; a
    `Geometry`; or a list of meshes or geometries. `threads` is for building. `memory_budget`, from 1 to 16, buys speed
    among slivers.

    >>> solid = Scene3([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    >>> solid
    <raystab.Scene3: 4 triangles>
    >>> solid.contains([[0.1, 0.1, 0.1], [1, 1, 1]])
    array([ True, False])
    """

    _kind = "scene3"
    dimension = 3

    def __init__(
        self, geometry: Any = None, faces: ArrayLike | None = None, *, threads: int = 1, memory_budget: int = 0
    ) -> None:
        self._build(
            geometries(geometry, 3) if faces is None else [Geometry.triangles(geometry, faces)], threads, memory_budget
        )

    def _contents(self, size: int) -> str:
        return counted(size, "triangle")

    def _add(self, kind: str, verb: str, pointer: Pointer, part: Geometry) -> Integers:
        if part.colours is not None:
            raise InvalidArgumentError("a 3D scene takes neither colours nor GeoJSON-like shapes")
        return super()._add(kind, verb, pointer, part)

    def locate(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> NDArray[np.uint8]:
        """The `Location` of each point in the closed mesh that the triangles form, by the even-odd rule."""
        with self._batch("locate", [Column.of(points, "points", 3)], {"layers": layers, "threads": threads}) as batch:
            return batch.each(np.uint8)

    def contains(self, points: ArrayLike, *, layers: int = ALL_ONES, threads: int = 1) -> Flags:
        """Whether each point is inside that mesh or on it."""
        return differs(self.locate(points, layers=layers, threads=threads), int(Location.OUTSIDE))

    def visibility_map(
        self,
        camera: Camera,
        *,
        crease_angle: float = math.radians(30),
        layers: int = ALL_ONES,
        progress: Progress | None = None,
    ) -> VisibilityMap:
        """The visible parts of each triangle, and the lines of a hidden-line drawing.

        An edge is a crease if the surface bends there by more than `crease_angle`, in radians.
        `progress` is told the share of the work that is done, and cancels by returning False.

        >>> scene = Scene3([[0, 0, 0], [2, 0, 0], [0, 2, 0]])
        >>> scene.visibility_map(Camera.orthographic([0, 0, 9], [0, 0, -1], [0, 1, 0], 8, 8))
        <raystab.VisibilityMap: 1 face, 3 edge pieces, area 2>
        """
        with self._query() as scene:
            return visibility_map(scene, camera, crease_angle, Filter(3, layers).native, progress)

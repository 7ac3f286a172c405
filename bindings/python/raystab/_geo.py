"""Reads GeoJSON-like shapes: anything with `__geo_interface__`, and the dicts that it gives. Heights are dropped."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._arrays import Floats, Words, ring, rows
from ._errors import InvalidArgumentError, warn
from ._float_state import in_default_float_state
from ._numbers import exact_numbers


def is_geo(shape: object) -> bool:
    # Looking at the type first spares building the whole dict.
    return (
        isinstance(shape, Mapping) or hasattr(type(shape), "__geo_interface__") or hasattr(shape, "__geo_interface__")
    )


def _mapping(shape: Any) -> Mapping[str, Any]:
    found = getattr(shape, "__geo_interface__", shape)
    if not isinstance(found, Mapping) or "type" not in found:
        raise InvalidArgumentError(f"a {type(shape).__name__} without a GeoJSON type is no shape")
    return found


def _member(shape: Mapping[str, Any], name: str) -> Any:
    if name not in shape:
        raise InvalidArgumentError(f"a {shape['type']} lacks its {name}")
    return shape[name]


def features(shapes: Any) -> list[Any]:
    """The members of a feature collection or a sequence, or else the one shape."""
    if not is_geo(shapes):
        return list(shapes)
    whole = _mapping(shapes)
    return list(_member(whole, "features")) if whole["type"] == "FeatureCollection" else [whole]


def _chain(coordinates: Any, kind: str) -> Floats:
    points = exact_numbers(coordinates, "coordinates")
    if points.size and points.ndim != 2:
        depth, result = ("few", "each point stands alone") if points.ndim < 2 else ("many", "their lists are joined")
        warn(f"the coordinates of a {kind} are nested in too {depth} lists, so {result}")
    return rows(points[:, :2] if points.ndim == 2 else points, "coordinates", 2)


def parts(shape: Any) -> Iterator[tuple[str, list[Floats]]]:
    """Each Point, LineString and Polygon in a shape, with its chains of vertices."""
    if shape is None:
        return
    shape = _mapping(shape)
    kind = shape["type"]
    if kind == "Feature":
        yield from parts(_member(shape, "geometry"))
    elif kind in ("GeometryCollection", "FeatureCollection"):
        for member in _member(shape, "features" if kind == "FeatureCollection" else "geometries"):
            yield from parts(member)
    elif (single := str(kind).removeprefix("Multi")) in ("Point", "LineString", "LinearRing", "Polygon"):
        coordinates = _member(shape, "coordinates")
        for each in coordinates if single != kind else [coordinates]:
            if len(each):
                chains = each if single == "Polygon" else [[each] if single == "Point" else each]
                yield single, [_chain(points, kind) for points in chains]
    else:
        raise InvalidArgumentError(f"unknown GeoJSON type {kind!r}")


@in_default_float_state
def segments(shapes: list[Any]) -> tuple[Floats, Words]:
    """The edges of lines and polygons, and points as edges of no length; and the number of each one's feature."""
    found, owners = [np.empty((0, 2, 2))], [0]
    for number, shape in enumerate(shapes):
        for kind, chains in parts(shape):
            for path in filter(len, chains):
                if len(path) == 1 or (kind == "Polygon" and (path[0] != path[-1]).any()):
                    path = np.concatenate([path, path[:1]])
                found.append(np.stack([path[:-1], path[1:]], axis=1))
                owners.append(number)
    return np.concatenate(found), np.repeat(np.array(owners, np.uint32), [len(each) for each in found])


def _rings(polygon: Any) -> list[Floats]:
    if len(polygon) == 0 or np.ndim(polygon[0]) != 2:
        return [ring(polygon, "a ring")]
    rings = [ring(each, "a ring") for each in polygon]
    if len(rings) > 1 and all(len(each) == 1 for each in rings):
        warn(f"a polygon has {len(rings)} rings of one point each; one ring has the shape (n, 2)")
    return rings


def polygon_parts(shape: Any) -> list[list[Floats]]:
    """The rings of each part of a GeoJSON-like shape, of one ring, or of a list of rings."""
    if shape is not None and not is_geo(shape):
        if not hasattr(shape, "__len__"):
            raise InvalidArgumentError(f"{shape!r} is no polygon")
        return [_rings(shape)]
    found = list(parts(shape))
    for kind, _ in found:
        if kind not in ("Polygon", "LinearRing"):
            raise InvalidArgumentError(f"a {kind} is no polygon")
    return [rings for _, rings in found]

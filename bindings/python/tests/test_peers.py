"""Against trimesh and Shapely on real data. Where they differ, exact fractions show who is right."""

import json
from fractions import Fraction

import numpy as np
import pytest
import shapely
import trimesh
from numpy.testing import assert_array_equal as same
from raystab import Location, Regions, Scene2, Scene3

# From Debian's occt-misc.
MESH = "/usr/share/opencascade/data/stl/sh1.stl"


def exact_t(triangle, origin, direction):
    """Where a ray crosses a triangle that is not parallel to it; None if it does not."""
    a, b, c, origin, direction = (np.array([Fraction(x) for x in each]) for each in (*triangle, origin, direction))
    a, b, c = a - origin, b - origin, c - origin
    weights = [np.dot(np.cross(p, q), direction) for p, q in ((b, c), (c, a), (a, b))]
    if min(weights) < 0 < max(weights) or not sum(weights):
        return None
    t = np.dot(np.cross(a, b), c) / sum(weights)
    return t if t >= 0 else None


@pytest.fixture(scope="module")
def mesh():
    return trimesh.load_mesh(MESH)


@pytest.fixture
def countries(root):
    return np.array(
        [
            shapely.geometry.shape(each)
            for each in json.loads((root / "examples/data/countries.geojson").read_text())["features"]
        ]
    )


def test_hits_agree_with_trimesh(mesh, rng):
    origins = rng.uniform(*mesh.bounds, size=(400, 3))
    directions = rng.uniform(*mesh.bounds, size=(400, 3)) - origins
    found = Scene3(mesh).all_hits(origins, directions)
    points, rays, triangles = trimesh.ray.ray_triangle.RayMeshIntersector(mesh).intersects_location(origins, directions)
    theirs = dict(zip(zip(rays, triangles, strict=True), points, strict=True))
    ours = dict(zip(zip(found.queries, found.values.id, strict=True), found.values.point, strict=True))
    assert len(ours) > 300 and ours.keys() == theirs.keys()
    np.testing.assert_allclose([ours[key] for key in ours], [theirs[key] for key in ours], atol=1e-8)


def test_trimesh_is_inexact_at_edges(mesh, rng):
    origin, targets = (
        mesh.bounds[1] + 10,
        mesh.vertices[mesh.edges_unique[rng.choice(len(mesh.edges_unique), 150)]].mean(1),
    )
    found = Scene3(mesh).all_hits(origin, targets - origin)
    peer = trimesh.ray.ray_triangle.RayMeshIntersector(mesh)
    triangles, rays = peer.intersects_id(np.tile(origin, (150, 1)), targets - origin)
    ours, theirs = set(zip(found.queries, found.values.id, strict=True)), set(zip(rays, triangles, strict=True))
    assert ours != theirs
    for ray, triangle in ours | theirs:
        assert (exact_t(mesh.triangles[triangle], origin, targets[ray] - origin) is not None) == (
            (ray, triangle) in ours
        )


def test_points_agree_with_trimesh(mesh, rng):
    points, scene = rng.uniform(*mesh.bounds, size=(300, 3)), Scene3(mesh.vertices, mesh.faces)
    assert mesh.is_watertight and scene.contains(points).any()
    same(scene.contains(points), trimesh.ray.ray_triangle.RayMeshIntersector(mesh).contains_points(points))
    np.testing.assert_allclose(
        scene.closest_point(points).t, trimesh.proximity.closest_point(mesh, points)[1], atol=1e-7
    )


def test_regions_agree_with_shapely(countries, rng):
    corners = shapely.get_coordinates(countries)
    points = np.concatenate(
        [rng.uniform([-25, 34], [41, 72], size=(3000, 2)), corners, (corners[1:] + corners[:-1]) / 2]
    )
    holds = shapely.intersects_xy(countries, points[:, :1], points[:, 1:])
    inside = shapely.contains_xy(countries, points[:, :1], points[:, 1:]).any(1)
    _, vertices, offsets = shapely.to_ragged_array(countries)
    for regions in Regions(countries), Regions.from_offsets(vertices, *offsets):
        found = regions.report(points)
        same([found.queries, found.values], np.nonzero(holds))
        same(regions.locate(points) == Location.INSIDE, inside)


def test_crossings_and_sight_agree_with_shapely(countries, rng):
    ends, scene = rng.uniform([-25, 34], [41, 72], size=(300, 2, 2)), Scene2(countries)
    found = scene.colours_met(ends[:, 0], to=ends[:, 1])
    same(
        [found.queries, found.values],
        np.nonzero(shapely.intersects(shapely.linestrings(ends)[:, None], shapely.boundary(countries))),
    )
    [spain] = countries[shapely.contains_xy(countries, -3.7, 40.4)]
    seen = shapely.geometry.shape(scene.visibility_polygon([-3.7, 40.4]))
    assert spain.buffer(1e-9).contains(seen) and seen.area > 0.9 * spain.area

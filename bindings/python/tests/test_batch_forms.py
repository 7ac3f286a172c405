"""The `_batch` methods give what their single forms give."""

import numpy as np
import pytest
import raystab
from numpy.testing import assert_array_equal as same
from raystab import Geometry, InputWarning, InvalidArgumentError, Scene2

# More than one slice of a batch.
POINTS = np.random.default_rng(1).integers(-2, 12, (300, 2)).astype(float)


@pytest.fixture
def scene():
    lines = Geometry.lines([[0, 0, 1, 0], [0, 0, 0, 1], [9, 0, 0, 9]])
    return Scene2([lines, Geometry.segments([[1, 2, 3, 2], [6, 6, 7, 9], [4, 1, 4, 3]], layers=2)])


@pytest.mark.parametrize("threads", [1, 2])
def test_faces(scene, threads):
    def plain(face):
        return face and (face.lines.tolist(), face.is_bounded)

    faces = [plain(face) for face in scene.face_batch(POINTS, threads=threads)]
    assert faces == [plain(scene.face(point)) for point in POINTS]
    assert {face and face[1] for face in faces} == {None, False, True}


@pytest.mark.parametrize("threads", [1, 2])
def test_windows(scene, threads):
    windows = [(x, y, x + 4, y + 3) for x, y in POINTS] + [[[0, 1], [8, 1], [0, 8]]]
    selected = scene.select_batch(windows, inside=True, threads=threads)
    clipped = scene.clip_batch(windows, layers=2, threads=threads)
    assert len(selected.values) > 0
    for window, ids, stretches in zip(windows, selected, clipped, strict=True):
        same(ids, scene.select(window, inside=True))
        same(stretches, scene.clip(window, layers=2))


@pytest.mark.parametrize("threads", [1, 2])
def test_visibility_polygons(scene, threads):
    ranges = 1 + np.arange(len(POINTS)) % 7
    polygons = scene.visibility_polygon_batch(POINTS, range=ranges, direction=(1, 1), angle=2, threads=threads)
    for eye, reach, polygon in zip(POINTS, ranges, polygons, strict=True):
        single = scene.visibility_polygon(eye, range=reach, direction=(1, 1), angle=2)
        for field in "eye", "points", "ids":
            same(getattr(polygon, field), getattr(single, field))


def test_one_eye_broadcasts_and_degrees_get_a_warning(scene):
    with pytest.warns(InputWarning, match="degrees"):
        polygons = scene.visibility_polygon_batch([1, 1], angle=[1, 90])
    assert [polygon.eye.tolist() for polygon in polygons] == [[1, 1], [1, 1]]


def test_empty_and_invalid_batches(scene):
    assert scene.face_batch([]) == scene.clip_batch([]) == scene.visibility_polygon_batch([]) == []
    assert len(scene.select_batch([])) == 0
    spoiled = POINTS.copy()
    spoiled[290, 1] = np.nan
    with pytest.raises(InvalidArgumentError, match="point 290"):
        scene.face_batch(spoiled)
    with pytest.raises(InvalidArgumentError, match="sight 290"):
        scene.visibility_polygon_batch(spoiled)


def test_the_default_build_has_every_feature():
    assert sorted(raystab.FEATURES) == ["boxes", "curves", "hulls", "points", "regions", "visibility"]

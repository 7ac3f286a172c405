"""The colours of features, and ids that hold misses."""

import copy
import pickle

import numpy as np
import pytest
import raystab
from numpy.testing import assert_array_equal as same
from raystab import BoxIndex, Geometry, PointSet, Scene2, Scene3, SpanningPath


def line(y):
    return {"type": "LineString", "coordinates": [[0, y], [1, y]]}


def inserted(scene, shapes):
    return scene.colours(scene.insert(shapes)).tolist()


@pytest.mark.parametrize(
    "twin",
    [lambda scene: scene, Scene2.copy, copy.copy, copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))],
)
def test_features_count_on(twin):
    roads = Scene2([line(0), line(1), None])
    assert inserted(roads, line(2)) == [3]
    roads.remove(2)
    roads = twin(roads)
    assert inserted(roads, [line(3), None, line(4)]) == [4, 6]
    roads.set_colours(0, 20)
    assert inserted(roads, line(5)) == [21]
    roads.insert(Geometry.circles([0, 0, 1], colours=30))
    roads.move_to(1, line(9))
    assert inserted(twin(roads), line(6)) == [31] and roads.colours(1) == 1


def test_features_keep_apart_from_other_primitives():
    assert inserted(Scene2(), line(0)) == [0] and inserted(Scene2([0, 0, 1, 1]), line(0)) == [1]
    same(Scene2([Geometry.circles([0, 0, 1]), line(0), line(1)]).colours([0, 1, 2]), [0, 1, 2])
    full = Scene2(Geometry.circles([[0, 0, 1]] * 3, colours=[0, 2, 2**32 - 1]))
    assert inserted(full, [line(0), line(1)]) == [1, 3] and inserted(full, line(2)) == [4]


def test_a_pickle_without_a_next_colour_counts_on_from_its_highest(root):
    plane = pickle.loads((root / "bindings/python/tests/data/format-1.pickle").read_bytes())[0]
    assert inserted(plane, line(0)) == [8]


def test_space_has_no_colours():
    scene = Scene3(np.eye(3))
    for given in line(0), Geometry.triangles(np.eye(3), colours=1):
        with pytest.raises(raystab.InvalidArgumentError, match="neither colours nor"):
            scene.insert(given)
    assert len(scene) == 1


def test_reading_by_id_passes_misses_on():
    roads = Scene2([line(0), line(1)])
    ids = roads.closest_point([[0, 9], [0, 2]], max_distance=2).id
    same(roads.colours([ids, ids]), [[-1, 1]] * 2)
    assert roads.colours(ids[0]) == Scene2().colours(-1) == -1 and np.isscalar(roads.colours(ids[0]))
    assert [part.ids.tolist() for part in roads.geometries(ids)] == [[1]] and Scene3().geometries(-1) == []
    for kind in PointSet, SpanningPath:
        same(kind([[1, 2], [3, 4]]).points(ids), [[np.nan, np.nan], [3, 4]])
    same(PointSet([[1, 2], [3, 4]], weights=[5, 6]).weights(ids), [np.nan, 6])
    for dtype, nothing in ("f4", np.nan), ("u8", 0):
        boxes = BoxIndex([[1, 2]], dtype=dtype)
        corners = boxes.corners(boxes.locate([9, 1]))
        same(corners[..., 0], [[nothing, nothing], [1, 2]])
        assert corners.dtype == dtype
    with pytest.raises(raystab.InvalidIdError, match="element 1: id 7"):
        roads.colours([-1, 7])
    with pytest.raises(raystab.InvalidArgumentError, match="-2"):
        roads.colours([-1, -2])


@pytest.mark.parametrize(
    "call",
    [
        lambda ids: Scene2(line(0)).remove(ids),
        lambda ids: Scene2(line(0)).set_colours(ids, 1),
        lambda ids: Scene3(np.eye(3)).set_layers(ids, 1),
        lambda ids: Scene3(np.eye(3)).move_to(ids, [np.eye(3)] * 2),
        lambda ids: BoxIndex([[0, 1]]).replace(ids, [[0, 2]]),
        lambda ids: raystab.PathHulls([[0, 0]]).hull(0, ids),
    ],
)
def test_other_calls_name_a_miss(call):
    with pytest.raises(raystab.InvalidArgumentError, match="marks a miss"):
        call([0, -1])

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
import raystab
from raystab import Geometry


def one_of_each():
    """What data/format-1.pickle holds. That file is never written again."""
    plane = raystab.Scene2(
        [
            Geometry.ring([[0, 0], [4, 0], [4, 3], [0, 3]], layers=[1, 2, 4, 8], colours=7),
            Geometry.beziers([[1, 0], [3, 1], [1, 2]], ids=[20]),
            Geometry.circles([[2, 1, 0.5], [9, 9, 1]]),
        ],
        memory_budget=2,
    )
    space = raystab.Scene3(Geometry.triangles([np.eye(3), 2 * np.eye(3), 3 * np.eye(3)], layers=[1, 2, 2]))
    cloud = raystab.PointSet([[0, 0, 0], [1, 1, 1], [2, 2, 2]], weights=[1, 10, 100], ids=[3, 5, 8])
    path = raystab.SpanningPath([[0, 0], [2, 0], [5, 5]])
    boxes = raystab.BoxIndex([[-5, 0, 0, 2**60 + 1], [0, 0, 1, 1], [1, 1, 2, 2]], dtype="i8")
    for index in plane, space, cloud, path, boxes:
        index.remove(index.ids[-1])
    triangles = [[[0, 0], [4, 0], [0, 4]], [[0, 0], [2, 0], [0, 2]]]
    regions = raystab.Regions(triangles, layers=[1, 4], weights=[2, 3], priorities=[0, 1], heights=[0, 5], tops=[1, 6])
    floors, hulls = raystab.Platforms([[0, 0, 1, 1, 0.5]], dtype="f4"), raystab.PathHulls([[0, 0], [1, 3], [2, 1]])
    return [plane, space, cloud, path, boxes, raystab.BoxStack([boxes, boxes]), regions, floors, hulls]


def check(plane, space, cloud, path, boxes, stack, regions, floors, hulls):
    hits = plane.all_hits([-1, 1], [1, 0]).values
    assert (hits.id.tolist(), hits.t.tolist()) == ([3, 21, 20, 21, 1], [1, 2.5, 3, 3.5, 5])
    assert plane.first_hit([-1, 1], [1, 0], layers=2).id == 1 and plane.colours([3, 20]).tolist() == [7, 0]
    assert space.first_hit([0, 0, 0], [1, 0, 0], layers=2).t == 2
    assert cloud.sum(raystab.PointRange.box([0, 0, 0], [9, 9, 9])) == 11 and cloud.ids.tolist() == [3, 5]
    assert sorted(path.crossed_edges([1, 0], 1).values[0]) == [0, 1]
    assert boxes.locate([[-5, 2**60], [0, 0], [1, 1]]).tolist() == [0, 1, -1] and stack.locate([0, 0]).tolist() == [
        1,
        1,
    ]
    assert (regions.top([1, 1]), regions.sum([1, 1]), regions.layers([1, 1]), regions.prism([1, 1, 0.5])) == (
        1,
        5,
        5,
        0,
    )
    assert floors.above([1, 1, 0]) == 0 and hulls.hull(0, 2).extreme([0, 1]) == 1
    # The ids that were removed stay out of use.
    added = (plane, [0, 0, 1, 1]), (space, np.eye(3)), (cloud, [0, 0, 0]), (path, [0, 0]), (boxes, [7, 7, 8, 8])
    assert [index.insert(shape)[0] for index, shape in added] == [23, 3, 9, 3, 3]


def test_round_trips():
    check(*one_of_each())
    check(*pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(one_of_each())))))
    check(*copy.deepcopy(one_of_each()))
    for empty in raystab.Scene2(), raystab.PointSet(dimension=4), raystab.BoxIndex(dimension=3), raystab.Regions([]):
        assert repr(copy.copy(empty)) == repr(empty)


def test_the_first_format_still_opens():
    stored = (Path(__file__).parent / "data/format-1.pickle").read_bytes()
    check(*pickle.loads(stored))
    assert b"numpy" not in stored


def test_a_newer_format_is_refused():
    restore, (version, *stored) = raystab.Scene3().__reduce__()
    with pytest.raises(raystab.UnsupportedError, match=f"format {version + 1}.*upgrade"):
        restore(version + 1, *stored, "more")


class Level(raystab.Scene2):
    name = ""


def test_a_subclass_keeps_its_attributes():
    level = Level([0, 0, 1, 1])
    level.name = "cellar"
    back = pickle.loads(pickle.dumps(level))
    assert (type(back), back.name, len(back)) == (Level, "cellar", 1)

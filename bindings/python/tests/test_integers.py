"""No integer is rounded in silence."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import raystab
from numpy.testing import assert_array_equal as same
from raystab import BoxIndex, BoxStack, Camera, Geometry, InputWarning, Platforms, PointRange, PointSet, Regions, Scene2

ODD = 2**53 + 1
TRIANGLE = [[0, 0], [4, 0], [0, 4]]


class Table:
    """Like a data frame, it has a type for each column, and makes doubles of them all unless asked for objects."""

    def __init__(self, *columns):
        self.columns = columns

    def __array__(self, dtype=None, copy=None):
        return np.stack(self.columns, axis=1)

    def astype(self, dtype):
        return np.stack([column.astype(dtype) for column in self.columns], axis=1)


@pytest.mark.parametrize(("dtype", "wall"), [("u8", 2**63 + 1), ("u8", 2**64 - 2), ("i8", 2**63 - 2), ("i8", ODD)])
@pytest.mark.parametrize("small", [5, 5.0, np.int64(5), np.uint64(5), np.float32(5), Fraction(5)])
@pytest.mark.parametrize("large", [int, np.uint64, Fraction, Decimal])
def test_boxes_take_integers_exactly_from_any_mix(dtype, wall, small, large):
    index = BoxIndex([[small, large(wall)]], dtype=dtype)
    index.insert([(large(wall), wall + 1), (1, small)])
    assert index.corners([0, 1]).ravel().tolist() == [5, wall, wall, wall + 1]
    points = [small, large(wall - 1), large(wall), large(wall + 1)]
    for given in points, tuple(points), np.array(points, object):
        same(index.locate(given), [0, 0, 1, -1])
    same(BoxStack([index]).locate(points)[:, 0], [0, 0, 1, -1])
    assert index.locate(large(wall)) == 1
    floors = Platforms([[0, 0, small, small, large(wall + step)] for step in (-1, 0, 1)], dtype=dtype)
    assert floors.above([small, 0, large(wall)]) == floors.below([small, 0, large(wall)]) == 1


def test_rows_and_columns_of_different_types():
    index = BoxIndex([[0, 0, 1, ODD], [0, ODD, 1, ODD + 1]], dtype="i8")
    same(index.locate([np.zeros(2), np.array([0, ODD])]), [0, 1])
    same(index.locate(Table(np.zeros(2), np.array([ODD - 1, ODD]))), [0, 1])


@pytest.mark.parametrize(
    ("dtype", "points", "named"),
    [
        ("u8", [1, 2**64 + 1], 2**64 + 1),
        ("u8", [-1, 2**63 + 1], -1.0),
        ("i8", [1, 2**63 + 1], 2**63 + 1),
        ("i8", [-(2**63) - 1], -(2**63) - 1),
        ("i8", [0.5, ODD], 0.5),
        ("i8", [np.nan, ODD], "nan"),
        ("i8", [2.0**63], "9.2.*"),
        ("f8", [2**63 - 1], 2**63 - 1),
    ],
)
def test_boxes_name_what_their_type_cannot_hold(dtype, points, named):
    with pytest.raises(raystab.InvalidArgumentError, match=f"holds {named}, which is no"):
        BoxIndex([[0, 1]], dtype=dtype).locate(points)


@pytest.mark.parametrize("x", [ODD, 2**63 + 1, 2**70 + 1, np.int64(ODD), np.uint64(2**64 - 1)])
@pytest.mark.parametrize(
    "call",
    [
        lambda x: Scene2([0, 0, 1, x]),
        lambda x: Scene2([[0, 0.5, 1, x]]),
        lambda x: Scene2({"type": "Point", "coordinates": [0.5, x]}),
        lambda x: Scene2().first_hit([0, x], [1, 0]),
        lambda x: Scene2().count([0, 0], to=np.array([x, x])),
        lambda x: Scene2().any_hit([0, 0], [1, 0], t_max=x),
        lambda x: Scene2().closest_point([0, 0], x),
        lambda x: Scene2().select((0, 0, 1, x)),
        lambda x: Scene2().visibility_polygon([0, 0], range=x),
        lambda x: raystab.Scene3([[0, 0, x], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]),
        lambda x: raystab.Scene3().visibility_map(Camera.orthographic([0, 0, 0], [0, 0, 1], [0, 1, 0], x, 1)),
        lambda x: Geometry.circles([0, 0, x]),
        lambda x: Regions([[[0, 0], [x, 0], [0, 1]]]),
        lambda x: Regions([TRIANGLE], heights=x),
        lambda x: Regions([TRIANGLE], weights=[x]),
        lambda x: Regions([TRIANGLE]).contains([0.5, x]),
        lambda x: PointSet([[0, x]]),
        lambda x: PointSet([[0, 0]], weights=x),
        lambda x: PointRange.box([0.5, 0], [1, x]),
        lambda x: PointRange.half_spaces([[0.5, 1]], [x]),
        lambda x: raystab.SpanningPath([[0, 0]]).crossed_edges([0.5, 1], x),
        lambda x: raystab.PathHulls([[0, x]]),
        lambda x: raystab.Hull.of_points([[0, x]]),
        lambda x: BoxIndex([[0.5, x]]),
    ],
)
def test_an_integer_that_becomes_a_double_is_named_if_rounded(call, x):
    with pytest.warns(InputWarning, match=f"holds {x}, .* rounded to {int(float(x))}") as caught:
        call(x)
    assert [each.filename for each in caught] == [__file__]
    call(2**60)


def test_a_warning_comes_before_any_change():
    scene = Scene2()
    with pytest.raises(InputWarning):
        scene.insert([0, 0, 1, ODD])
    assert len(scene) == 0


@pytest.mark.parametrize("priorities", [[ODD - 1, ODD, 0], [2**63, 2**63 + 1, -1], [2.0**70, 2**70 + 1, 0.5]])
def test_priorities_are_compared_exactly(priorities):
    assert Regions([TRIANGLE] * 3, priorities=priorities).top([1, 1]) == 1
    with pytest.raises(raystab.InvalidArgumentError, match="NaN"):
        Regions([TRIANGLE] * 4, priorities=[*priorities, np.nan])


def test_a_large_id_is_named_as_given():
    for call in Scene2().remove, Scene2().colours, lambda ids: Scene2().count([0, 0], [1, 0], ignore=ids):
        with pytest.raises(raystab.InvalidArgumentError, match=str(2**63 + 1)):
            call([0, 2**63 + 1])

"""Nothing that a user does crashes the interpreter."""

import contextlib
import itertools
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import raystab
from raystab import Geometry, InvalidArgumentError, Regions, Scene2, Scene3
from test_pickles import one_of_each

WALLS = [[0, -1, 0, 1], [5, -1, 5, 1]]


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "segment 1: y1 is NaN", lambda s: s.insert([[0, 0, 1, 1], [0, 0, 1, np.nan]])),
        (raystab.LimitExceededError, "1e100", lambda s: s.first_hit([1e101, 0], [1, 0])),
        (ValueError, "ray 40000: ", lambda s: s.count([0, 0], [1, 0], t_min=np.r_[np.zeros(40_000), np.nan])),
        (LookupError, "id 9", lambda s: s.remove([0, 9])),
        (ValueError, r"origins has the shape \(3,\), not \(..., 2\)", lambda s: s.first_hit([0, 0, 0], [1, 0])),
        (ValueError, "do not broadcast", lambda s: s.first_hit(np.ones((3, 2)), np.ones((4, 2)))),
        (ValueError, "real numbers", lambda s: s.first_hit(["0", "0"], [1j, 0])),
        (ValueError, "masked", lambda s: s.first_hit(np.ma.masked_equal([0, 1], 1), [1, 0])),
        (ValueError, "either directions or to", lambda s: s.first_hit([0, 0])),
        (ValueError, "'sideways'", lambda s: s.first_hit([0, 0], [1, 0], cull="sideways")),
        (TypeError, "thread", lambda s: s.first_hit([0, 0], [1, 0], thread=2)),
        (ValueError, "-1, which is no uint32", lambda s: s.remove(-1)),
        (ValueError, "1 ids were given for 2", lambda s: s.move_to([0], WALLS)),
        (ValueError, "callback cannot change", lambda s: s.count([1, 0], [1, 0], accept=lambda hit: s.remove(0))),
        (
            ZeroDivisionError,
            "by zero",
            lambda s: s.count(np.ones((999, 2)), [1, 0], threads=2, accept=lambda hit: 1 / 0),
        ),
        (ValueError, "built already", lambda s: s.__init__()),
        (ValueError, "faces holds 3", lambda s: Scene3(np.eye(3), [[0, 1, 3]])),
        (ValueError, "region 0: a Point is no polygon", lambda s: Regions({"type": "Point", "coordinates": [0, 0]})),
    ],
)
def test_refusals_name_their_cause_and_change_nothing(error, words, call):
    scene = Scene2(WALLS)
    with pytest.raises(error, match=words):
        call(scene)
    assert scene.all_hits([-1, 0], [1, 0]).values.t.tolist() == [1, 6]


@pytest.mark.filterwarnings("ignore::raystab.InputWarning")
def test_any_method_takes_any_rubbish():
    rubbish = [None, -1, 2**70, "x", [], [[]], [0, 1], [[0, np.nan]], np.ones((2, 2)), np.ones((3, 3, 3)), Scene2(), {}]
    hull, refusals = raystab.Hull.of_points([[0, 0]]), 0
    for target in *one_of_each(), hull, Geometry, raystab.PointRange, raystab:
        for name in dir(target):
            if name[0] != "_" and name != "close" and callable(method := getattr(target, name)):
                for arguments in [*zip(rubbish), *itertools.product(rubbish, rubbish[3:])]:
                    try:
                        method(*arguments)
                    except (raystab.Error, TypeError, ValueError, AttributeError, OverflowError) as error:
                        assert type(error) is not raystab.Error, error
                        refusals += 1
    assert refusals > 10_000


def test_a_geometry_that_was_tampered_with_is_checked_again():
    walls = Geometry.segments(WALLS)
    walls.layers = walls.layers[:1]
    with pytest.raises(ValueError, match="layers has the shape"):
        Scene2(walls)


def test_a_closed_index_refuses():
    for index in one_of_each():
        with index:
            assert len(index) and index.nbytes and "closed" not in repr(index)
        index.close()
        assert "closed" in repr(index)
        with pytest.raises(InvalidArgumentError, match="closed"):
            len(index)


def test_what_is_running_outlives_close():
    scene, path = Scene2(WALLS), raystab.PathHulls([[0, 0], [1, 1]])
    assert (scene.count(np.ones((2000, 2)), [1, 0], accept=lambda hit: not scene.close()) == 1).all()
    hull = path.hull(0, 1)
    path.close()
    assert hull.extreme([1, 0]) == 1


def test_a_batch_sees_one_state_while_another_thread_updates(rng):
    scene, clutter = Scene2(WALLS), rng.random((500, 4)) + [2, 5, 2, 5]

    def watch():
        states = set()
        with contextlib.suppress(InvalidArgumentError):
            while True:
                [state] = np.unique(scene.count(np.zeros((3000, 2)), [1, 0], threads=2))
                states.add(state)
        return states

    with ThreadPoolExecutor(3) as pool:
        watchers = [pool.submit(watch) for _ in range(3)]
        for _ in range(40):
            scene.remove(scene.insert([*clutter, [3, -1, 3, 1]]))
        scene.close()
        assert {2} <= set.union(*(each.result() for each in watchers)) <= {2, 3}


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_batch_that_would_take_an_hour(threads):
    scene = Scene2(np.zeros((20_000, 4)))
    # The timer's thread runs only because the batch releases the GIL.
    timer = threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        scene.count(np.broadcast_to([-1.0, 0.0], (10**7, 2)), [1, 0], threads=threads)
    signal.signal(signal.SIGINT, handler)
    scene.remove(0)
    assert len(scene) == 19_999

"""A forked child has only one thread. What the others were doing with an index must not hang it or mislead it."""

import gc
import os
import pickle
import signal
import threading
import traceback
from contextlib import contextmanager

import pytest
from raystab import InvalidArgumentError, Scene2
from test_pickles import check, one_of_each

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def passes_in_child(test):
    if not (child := os.fork()):
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(20)
            test()
            os._exit(0)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


@contextmanager
def held_by_other_threads(contexts):
    """No public call stops midway on request, so these tests take an index's turns themselves."""
    arrived, leave = threading.Barrier(len(contexts) + 1), threading.Event()

    def hold(context):
        with context:
            arrived.wait()
            leave.wait()

    threads = [threading.Thread(target=hold, args=[context]) for context in contexts]
    for thread in threads:
        thread.start()
    arrived.wait()
    try:
        yield
    finally:
        leave.set()
        for thread in threads:
            thread.join()


@pytest.mark.parametrize("held", [lambda index: index._query(), lambda index: index._lock._changed])
def test_a_child_uses_what_others_were_reading(held):
    indexes = one_of_each()
    with held_by_other_threads([held(index) for index in indexes]):
        assert passes_in_child(lambda: (list(map(len, indexes)), check(*indexes)))
    check(*indexes)


def test_an_update_that_was_only_waiting_did_not_happen():
    scene = Scene2([0, 0, 1, 1])
    with held_by_other_threads([scene._query()]):
        (waiter := threading.Thread(target=scene.remove, args=[0])).start()
        while not scene._lock._waiting:
            os.sched_yield()
        assert passes_in_child(lambda: (len(scene), scene.remove(0)))
    waiter.join()
    assert len(scene) == 0


def test_a_child_refuses_what_others_were_updating():
    indexes = one_of_each()
    mutable = [index for index in indexes if hasattr(index, "remove")]

    def refuses():
        for index in mutable:
            for call in len, pickle.dumps, lambda index: index.remove([]):
                with pytest.raises(InvalidArgumentError, match="updating it when this process was forked"):
                    call(index)
            assert "unusable" in repr(index)

    def child():
        refuses()
        assert passes_in_child(refuses) and len(indexes[-1]) == 3
        for index in mutable:
            index.close()
        gc.collect()

    with held_by_other_threads([index._update() for index in mutable]):
        assert passes_in_child(child)
    assert len(mutable) == 5
    check(*indexes)


def test_a_child_of_a_callback_is_still_within_its_query():
    scene = Scene2([0, 0, 1, 1])

    def child():
        assert len(scene) == 1
        with pytest.raises(InvalidArgumentError, match="callback cannot change"):
            scene.remove(0)

    assert scene.any_hit([0, 1], [1, -1], accept=lambda hit: passes_in_child(child))

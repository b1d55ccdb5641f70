import io
import sys
import threading

import numpy as np
import pytest

import extremal_accessor as ea
from extremal_accessor.engine import progress
from extremal_accessor.engine.threads import for_each, thread_count
from extremal_accessor.tails.newton import Quadratic, maximise


def test_blocks_may_end_in_any_order():
    default = thread_count()
    first, second = ea.set_threads(5), ea.set_threads(7)  # as two threads would
    first.__exit__()
    assert thread_count() == 7
    second.__exit__()
    assert thread_count() == default


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "shown", "expected"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_a_bar_shows_on_a_terminal_unless_it_is_turned_off(stream, shown, expected, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    with ea.set_progress(shown):
        ea.sliding_theta(np.random.default_rng(0).random((2000, 1000)), 20)
    assert ("extremal" in sys.stderr.getvalue()) == expected


def test_an_interrupt_does_not_wait_for_the_work_in_progress():
    release, finished = threading.Event(), []

    def work(item):
        if item == 0:
            raise KeyboardInterrupt
        release.wait(30)
        finished.append(item)

    with pytest.raises(KeyboardInterrupt):
        for_each(work, range(100), threads=2)
    assert not finished
    release.set()


def test_a_search_in_another_thread_stops_once_the_call_has_ended():
    searching, ended, stopped = threading.Event(), threading.Event(), threading.Event()
    evaluations = []

    def never_at_its_maximum(x, cells):
        evaluations.append(x)
        searching.set()
        ended.wait(30)
        return Quadratic(x[:, 0], np.ones((1, 1)), np.zeros((1, 1, 1)))

    def work(item):
        if item == 0:
            searching.wait(30)
            raise KeyboardInterrupt
        try:
            maximise(never_at_its_maximum, np.zeros((1, 1)), np.ones((1, 1)))
        finally:
            stopped.set()

    with pytest.raises(KeyboardInterrupt):
        for_each(work, [0, 1], threads=2)
    ended.set()
    assert stopped.wait(60) and len(evaluations) == 1

"""Threads start only for long frames, keep to every limit, and leave nothing behind."""

import multiprocessing
import os
import threading

import joblib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from nps_pandas import _threads


def make_frame(rows):
    random = np.random.default_rng(0)
    key = pd.Series(["a", "b", "c"]).take(random.integers(3, size=rows)).array
    return pd.DataFrame({"k": key, "q": random.integers(11, size=rows), "w": random.random(rows)})


@pytest.fixture(scope="module")
def long():
    return make_frame(2 * _threads.PIECE)


@pytest.fixture
def started(monkeypatch):
    """The threads that start, on what seems a machine of four cores without limits."""
    for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 4)
    threads, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda t: (threads.append(t), start(t)))
    arrow = pytest.importorskip("pyarrow")
    before = arrow.cpu_count()
    arrow.set_cpu_count(4)
    with threadpool_limits(4):
        yield threads
    arrow.set_cpu_count(before)


def score(frame):
    return frame.groupby("k").nps.score("q", weights="w").tolist()


def test_none_for_a_small_frame(started):
    score(make_frame(200_000))
    assert not started


def test_threads_end_with_the_call_and_change_no_bit(long, started):
    with threadpool_limits(1):
        alone = score(long)
    assert not started
    assert score(long) == alone
    assert started
    assert not any(thread.is_alive() for thread in started)


@pytest.mark.parametrize(
    ("name", "value", "limit"),
    [
        ("OMP_NUM_THREADS", "1", 1),
        ("OMP_NUM_THREADS", " 2,1", 2),
        ("OMP_THREAD_LIMIT", "3", 3),
        *(("OMP_NUM_THREADS", value, 4) for value in ("", "0", "-1", "many", "64")),
    ],
)
@pytest.mark.usefixtures("started")
def test_environment(monkeypatch, name, value, limit):
    monkeypatch.setenv(name, value)
    assert _threads.thread_limit() == limit


def test_arrows_limit(long, started):
    pytest.importorskip("pyarrow").set_cpu_count(1)
    score(long)
    assert not started


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_affinity():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    try:
        assert _threads.thread_limit() == 1
    finally:
        os.sched_setaffinity(0, before)


@pytest.mark.usefixtures("started")
def test_where_no_thread_can_start(long, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    expected = score(long)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert score(long) == expected


@pytest.mark.usefixtures("started")
def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        _threads.in_pieces(lambda piece: 1 / piece.start, 100, 10)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.usefixtures("started")
def test_after_a_fork(long):
    expected, context = score(long), multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=lambda: sender.send(score(long)))
    child.start()
    try:
        assert receiver.poll(120)
        assert receiver.recv() == expected
    finally:
        child.kill()
        child.join()

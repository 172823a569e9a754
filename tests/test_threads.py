"""The library leaves process-wide state as it found it, also where two threads call it at once."""

import gc
import os
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import threadpoolctl

import fepost
from fepost.engine import run as engine
from tests import reference

PATIENCE = 300  # seconds, after which a test that is stuck fails


def state():
    return {
        "filters": list(warnings.filters),
        "rcParams": dict(dict.items(matplotlib.rcParams)),  # as stored: a look-up picks a backend
        "environment": dict(os.environ),
        "folder": Path.cwd(),
        "numpy": (np.geterr(), np.get_printoptions()),
        "threads": {
            each["filepath"]: each["num_threads"] for each in threadpoolctl.threadpool_info()
        },
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
        "collector": gc.get_threshold(),
    }


def overlapping(call, monkeypatch, module, name):
    """Two calls that are inside `module.name` at once. The first to enter is the first to leave.

    That is the order in which saving and restoring a global goes wrong. A call that a lock keeps
    out is waited for only briefly.
    """
    inside, first_done = [threading.Event(), threading.Event()], threading.Event()
    inner, own = getattr(module, name), threading.local()

    def pausing(*arguments, **keywords):
        if not inside[own.turn].is_set():
            inside[own.turn].set()
            first_done.wait(PATIENCE) if own.turn else inside[1].wait(1)
        return inner(*arguments, **keywords)

    def take(turn):
        own.turn = turn
        try:
            return call()
        finally:
            inside[turn].set()  # also after an error
            first_done.set()

    monkeypatch.setattr(module, name, pausing)
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(take, 0)
        assert inside[0].wait(PATIENCE)
        return threads.submit(take, 1).result(), first.result()


def test_two_sweeps(monkeypatch):
    def sweep():
        return fepost.sweep(reference.job(), {"load.scale": [1]})[0]["min_life"]

    alone = sweep()
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")  # in front of the suite's own filter
        before = state()
        assert overlapping(sweep, monkeypatch, engine, "check_map") == (alone, alone)
        assert state() == before


def test_two_pictures(monkeypatch, tmp_path, opengl):
    import pyvista

    from fepost.report import picture

    result = fepost.run(reference.job())
    result.plot(tmp_path / "alone.png")
    before = state(), pyvista.vtk_verbosity()
    overlapping(lambda: result.plot(tmp_path / "both.png"), monkeypatch, picture, "_png")
    assert (state(), pyvista.vtk_verbosity()) == before
    assert (tmp_path / "both.png").read_bytes() == (tmp_path / "alone.png").read_bytes()


def test_everything_at_once(tmp_path):
    def work(name):
        result = fepost.run(reference.job())
        result.write(tmp_path / f"{name}.vtu")
        result.report(tmp_path / f"{name}.html")
        return fepost.compare(tmp_path / f"{name}.vtu", result).life_ratio

    work("alone")  # loads the libraries, some of which add warning filters of their own
    before = state()
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(work, "ab")) == pytest.approx([1, 1])
    assert state() == before

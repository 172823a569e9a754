import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np  # noqa: F401 (loads the BLAS under test)
import pytest
import threadpoolctl

from fepost.engine.pool.threads import Threads


class Library(threadpoolctl.LibController):
    """A BLAS of four threads, whose limit is kept in `state`: for the process, or by thread."""

    user_api = internal_api = prefix = filepath = "blas"

    def __init__(self, state):
        self.state = state

    def get_num_threads(self):
        return getattr(self.state, "threads", 4)

    def set_num_threads(self, threads):
        self.state.threads = threads

    def get_version(self):
        return None


@pytest.fixture(params=["process", "thread", "real"])
def blas(request, monkeypatch):
    """Gives the limits that the calling thread sees."""
    if request.param != "real":
        library = Library(threading.local() if request.param == "thread" else SimpleNamespace())
        monkeypatch.setattr(
            threadpoolctl.ThreadpoolController,
            "__init__",
            lambda self: setattr(self, "lib_controllers", [library]),
        )
    return lambda: [
        each.get_num_threads() for each in threadpoolctl.ThreadpoolController().lib_controllers
    ]


@pytest.mark.parametrize("threads", [1, 2])
def test_two_runs_that_overlap_limit_blas_in_every_worker_and_restore_it(blas, threads):
    before = blas()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        first, second = (Threads(threads).map(lambda *_: blas(), range(9), {}) for _ in range(2))
        seen = [one.submit(next, first).result(), other.submit(next, second).result()]
        seen += one.submit(list, first).result() + other.submit(list, second).result()
        after = [blas(), one.submit(blas).result(), other.submit(blas).result()]
    assert len(seen) == 18 and {limit for _, limits in seen for limit in limits} == {1}
    assert after == [before] * 3


def test_closing_stops_the_work_without_a_warning_or_a_change_of_filters(monkeypatch, recwarn):
    started, ended, closing = [], [], threading.Event()

    def work(block, read):
        started.append(block)
        if block:
            closing.wait(60)
        ended.append(block)

    with monkeypatch.context() as patch:
        patch.setattr(warnings, "simplefilter", lambda *_: pytest.fail("other threads share it"))
        results = Threads(2).map(work, range(1000), {})
        next(results)
        threading.Timer(0.2, closing.set).start()
        results.close()
    assert sorted(started) == sorted(ended) and len(started) < 1000 and not recwarn


def test_an_error_in_a_block_reaches_the_caller_with_its_traceback():
    def divide(block, read):
        return 1 / (block - 5)

    with pytest.raises(ZeroDivisionError) as caught:
        list(Threads(2).map(divide, range(9), {}))
    assert caught.traceback[-1].name == "divide"

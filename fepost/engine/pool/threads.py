"""Blocks over joblib threads. The kernels release Python's lock, so the threads run at once."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from fepost.engine.pool.reading import B, Reader, T, reader
from fepost.model.source import Source


class Threads:
    shares_memory = True

    def __init__(self, jobs: int) -> None:
        self.threads: int = joblib.cpu_count() if jobs == -1 else jobs

    def map(
        self, work: Callable[[B, Reader], T], blocks: Iterable[B], sources: Mapping[str, Source]
    ) -> Generator[tuple[B, T], None, None]:
        stopped = False

        def one(block: B) -> Any:
            if stopped:
                return None
            try:
                with _BLAS.one_thread():
                    return block, work(block, reader(sources, block))
            except Exception as error:  # raised through joblib, it would lose its traceback
                return error

        parallel = joblib.Parallel(
            self.threads, backend="threading", return_as="generator_unordered", batch_size=1
        )
        with _BLAS.one_thread():
            results = parallel(map(joblib.delayed(one), takewhile(lambda _: not stopped, blocks)))
            try:
                for result in results:
                    if isinstance(result, Exception):
                        raise result
                    yield result
            finally:
                # Closed early, joblib would warn, and leave the blocks in hand running.
                stopped = True
                with suppress(Exception):
                    deque(results, maxlen=0)


class _BlasLimit:
    """Keeps BLAS from starting threads of its own inside each of ours.

    Some libraries have a limit for each thread, so every thread sets its own. Others have one for
    the process, which two runs at once would restore in the wrong order. So the first to come also
    sets a limit that the last to leave lifts. A passing thread does that, so that no thread that
    lives on is left limited.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    @contextmanager
    def one_thread(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._libraries = ThreadpoolController()
                self._shared = _in_passing_thread(lambda: self._libraries.limit(limits=1))
            self._users += 1
        try:
            with self._libraries.limit(limits=1):
                yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    _in_passing_thread(self._shared.restore_original_limits)


def _in_passing_thread(function: Callable[[], T]) -> T:
    found: list[T] = []
    thread = threading.Thread(target=lambda: found.append(function()))
    thread.start()
    thread.join()
    return found[0]


_BLAS = _BlasLimit()

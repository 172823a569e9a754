"""Blocks over joblib threads. The kernels release Python's lock, so the threads run at once."""

import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits

from fepost.engine.pool.reading import Reader, Span, reader
from fepost.model.source import Source

S = TypeVar("S", bound=Span)
T = TypeVar("T")


class Threads:
    shares_memory = True

    def __init__(self, jobs: int) -> None:
        self.threads: int = joblib.cpu_count() if jobs == -1 else jobs

    def map(
        self, work: Callable[[S, Reader], T], blocks: Iterable[S], sources: Mapping[str, Source]
    ) -> Generator[tuple[S, T], None, None]:
        def one(block: S) -> tuple[S, T]:
            return block, work(block, reader(sources, block))

        parallel = joblib.Parallel(
            self.threads, backend="threading", return_as="generator_unordered", batch_size=1
        )
        with threadpool_limits(1):  # or BLAS would start its own threads inside each of ours
            results = parallel(joblib.delayed(one)(block) for block in blocks)
            try:
                for result in results:  # noqa: UP028 (`yield from` would close it unguarded)
                    yield result
            finally:
                with warnings.catch_warnings():  # joblib's, that results were left unread
                    warnings.simplefilter("ignore")
                    results.close()

"""Running the same work on every block of sites: over threads, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

from fepost.engine.pool.reading import B, Reader, T
from fepost.errors import JobError
from fepost.model.source import Source

__all__ = ["Pool", "Reader", "open_pool"]


class Pool(Protocol):
    threads: int  # that work at once on one machine
    shares_memory: bool

    def map(
        self, work: Callable[[B, Reader], T], blocks: Iterable[B], sources: Mapping[str, Source]
    ) -> Generator[tuple[B, T], None, None]:
        """Each block with its result, in any order. Closing it stops the work.

        For a cluster, the work, the blocks and the results must be picklable.
        """


@contextmanager
def open_pool(jobs: int | None, scheduler: Any) -> Iterator[Pool]:
    if jobs is not None and jobs != -1 and not 1 <= jobs <= 1024:
        raise JobError(f"The number of jobs is {jobs}. Give 1 to 1024, or none for all cores.")
    if scheduler is None:
        from fepost.engine.pool.threads import Threads

        yield Threads(jobs or -1)
    else:
        from fepost.engine.pool.cluster import connect

        with connect(scheduler) as cluster:
            yield cluster

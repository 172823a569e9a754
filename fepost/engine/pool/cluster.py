"""Blocks on a dask.distributed cluster.

Every task can be run again from what the scheduler holds, so a run outlives a lost worker.
"""

import logging
import pickle
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from fepost.arrays import Array
from fepost.engine.pool.reading import Reader, Span, reader
from fepost.errors import JobError, SetupError
from fepost.model.source import Source, Stamp, pickled_by_path, stamp
from fepost.version import __version__

S = TypeVar("S", bound=Span)
T = TypeVar("T")

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 60
_QUEUED_A_THREAD = 2
_MOST_SENT = 8  # blocks under way when they travel from here, each up to 24 MB


@contextmanager
def connect(scheduler: Any) -> Iterator["Cluster"]:
    """`scheduler` is an address, or a client, which is left open."""
    try:
        from distributed import Client
    except ImportError as error:
        raise SetupError(
            'A cluster needs Dask. In the fepost folder, run: pip install ".[dask]"'
        ) from error
    if isinstance(scheduler, Client):
        yield Cluster(scheduler)
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise JobError("The scheduler must be an address such as tcp://host:8786, or a Client.")
    try:
        client = Client(scheduler.strip(), timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SetupError(
            f"No Dask scheduler answers at {scheduler}. Check the address, such as "
            "tcp://host:8786, and that `dask scheduler` is running there."
        ) from error
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # its tracebacks would repeat the one error that we raise
    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError as error:
            raise SetupError(
                f"The scheduler at {scheduler} has no workers. Start some with `dask worker`."
            ) from error
        yield Cluster(client)
    finally:
        client.close(timeout=_CONNECT_SECONDS)
        log.setLevel(level)


class Cluster:
    shares_memory = False
    threads = 4  # the blocks are sized for a small machine, whatever the workers are

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, work: Callable[[S, Reader], T], blocks: Iterable[S], sources: Mapping[str, Source]
    ) -> Generator[tuple[S, T], None, None]:
        from distributed import KilledWorker

        try:
            self._check_workers()
            yield from self._map(work, iter(blocks), sources)
        except KilledWorker as error:
            raise SetupError(
                "Worker after worker died on one block. Give the workers more memory."
            ) from error
        except (CancelledError, OSError) as error:
            raise SetupError(
                "The Dask scheduler was lost during the run. Start it again, and repeat the run."
            ) from error

    def _check_workers(self) -> None:
        def installed() -> str:  # a local function travels whole, even to a worker without fepost
            try:
                from fepost.version import __version__ as theirs
            except ImportError:
                return "no fepost"
            return theirs

        for address, theirs in self._client.run(installed).items():
            if theirs != __version__:
                raise SetupError(
                    f"The worker {address} has {theirs}. Install fepost {__version__} there."
                )

    def _map(
        self, work: Callable[[S, Reader], T], blocks: Iterator[S], sources: Mapping[str, Source]
    ) -> Iterator[tuple[S, T]]:
        from distributed import as_completed

        on_disk = {name: source for name, source in sources.items() if source.files()}
        stamps = {path: stamp(path) for each in on_disk.values() for path in each.files() or ()}
        # Pickled here, so that Dask does not look inside the dataclasses.
        parcel = pickled_by_path((work, on_disk, stamps))
        shared = self._client.submit(pickle.loads, parcel, key=f"fepost-job-{uuid.uuid4().hex}")
        running: dict[Any, S] = {}
        finished, visible = as_completed(loop=self._client.loop), set(on_disk)

        def submit(block: S) -> None:
            read = reader(sources, block)
            sent = {name: read(name) for name in sources if name not in visible}
            key = f"fepost-block-{uuid.uuid4().hex}"
            future = self._client.submit(_one, shared, pickle.dumps((block, sent)), key=key)
            running[future] = block
            finished.add(future)

        def top_up() -> None:
            most = _QUEUED_A_THREAD * max(sum(self._client.nthreads().values()), 1)
            if len(visible) < len(sources):
                most = min(most, _MOST_SENT)
            while len(running) < most and (block := next(blocks, None)) is not None:
                submit(block)

        try:
            top_up()
            for future in finished:
                block, (seen, result) = running.pop(future), future.result()
                if seen:
                    yield block, result
                else:
                    visible.clear()
                    submit(block)
                top_up()
        finally:
            for future in (*running, shared):
                future.release()


def _one(
    shared: tuple[Any, dict[str, Source], dict[Path, Stamp | None]], parcel: bytes
) -> tuple[bool, Any]:
    """On a worker: whether it could get at the block, and the result."""
    work, on_disk, stamps = shared
    block, sent = pickle.loads(parcel)
    if on_disk.keys() - sent.keys() and any(stamp(path) != stamps[path] for path in stamps):
        return False, None
    sources: dict[str, Source | Array] = {**on_disk, **sent}
    return True, work(block, reader(sources, block))

"""Blocks on a dask.distributed cluster.

Every task can be run again from what the scheduler holds, so a run outlives a lost worker. Workers
come and go, so each block checks its own worker: the version of fepost, and the files it sees.
"""

import asyncio
import logging
import pickle
import time
import uuid
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from fepost.arrays import Array
from fepost.engine.pool.reading import B, Reader, T, reader
from fepost.errors import InputError, JobError, SetupError
from fepost.model.source import Source, pickled_by_path, stamp
from fepost.version import installed

_CONNECT_SECONDS = 4
_PATIENCE_SECONDS = 60  # with a cluster that has no workers, or a scheduler that is silent
_POLL_SECONDS = 1
_QUEUED_A_THREAD = 2
_MOST_SENT = 8  # blocks under way when they travel from here, each up to 24 MB

_log = logging.getLogger("fepost")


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

    def quiet(record: logging.LogRecord) -> bool:
        """Its tracebacks would repeat our one error. A level, unlike a filter, would be shared."""
        return False

    logs = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "core")]
    for log in logs:
        log.addFilter(quiet)
    try:
        yield Cluster(client)
    finally:
        with suppress(OSError):  # a lost scheduler has been reported already
            client.close(timeout=_CONNECT_SECONDS)
        for log in logs:
            log.removeFilter(quiet)


class Cluster:
    shares_memory = False
    threads = 4  # the blocks are sized for a small machine, whatever the workers are

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, work: Callable[[B, Reader], T], blocks: Iterable[B], sources: Mapping[str, Source]
    ) -> Generator[tuple[B, T], None, None]:
        from distributed import KilledWorker

        try:
            yield from self._map(work, iter(blocks), sources)
        except InputError:
            raise
        except KilledWorker as error:
            raise SetupError(
                "Worker after worker died on one block. Give the workers more memory."
            ) from error
        except Exception as error:
            self._worker_threads()  # raises if the scheduler is to blame
            if isinstance(error, CancelledError):
                raise SetupError(
                    "The cluster cancelled the run, as a restart does. Repeat the run."
                ) from error
            raise

    def _map(
        self, work: Callable[[B, Reader], T], blocks: Iterator[B], sources: Mapping[str, Source]
    ) -> Iterator[tuple[B, T]]:
        on_disk = {name: source for name, source in sources.items() if source.files()}
        stamps = {path: stamp(path) for each in on_disk.values() for path in each.files() or ()}
        # As bytes, so that Dask does not look inside, and only a checked worker unpickles them.
        job = pickled_by_path((work, on_disk, stamps))
        shared = self._client.submit(bytes, job, key=f"fepost-job-{uuid.uuid4().hex}")
        running: dict[Future[Any], tuple[B, Any]] = {}
        visible, task = set(on_disk), _checked_task()

        def submit(block: B) -> None:
            read = reader(sources, block)
            sent = {name: read(name) for name in sources if name not in visible}
            key = f"fepost-block-{uuid.uuid4().hex}"
            remote = self._client.submit(task, shared, pickle.dumps((block, sent)), key=key)
            # Fetched as part of the wait: a worker can die after the work and before the fetch.
            running[self._start(remote.result)] = block, remote

        def top_up() -> None:
            most = _QUEUED_A_THREAD * max(self._worker_threads(), 1)
            if len(visible) < len(sources):
                most = min(most, _MOST_SENT)
            while len(running) < most and (block := next(blocks, None)) is not None:
                submit(block)

        try:
            top_up()
            while running:
                finished = self._next_finished(running)
                block, _ = running.pop(finished)
                match finished.result():
                    case "done", result:
                        yield block, result
                    case "unreadable", _:
                        visible.clear()
                        submit(block)
                    case _, (address, theirs):
                        raise SetupError(
                            f"The worker {address} has {theirs}, and this machine has "
                            f"{installed()}. Install the same there, and restart the worker."
                        )
                top_up()
        finally:
            for fetch, (_, remote) in running.items():
                fetch.cancel()
                remote.release()
            shared.release()

    def _next_finished(self, running: Iterable[Future[Any]]) -> Future[Any]:
        deadline = None
        while not (finished := wait(running, _POLL_SECONDS, FIRST_COMPLETED).done):
            if self._worker_threads():
                deadline = None
            elif deadline is None or time.monotonic() > deadline:
                # Workers that the caller's own cluster has asked for may queue for hours.
                if deadline and not getattr(self._client.cluster, "plan", None):
                    raise SetupError(
                        "The Dask scheduler has had no workers for a minute. Start some with "
                        "`dask worker`. If they died during the run, their logs say why."
                    )
                _log.warning("The Dask scheduler has no workers. Waiting for one.")
                deadline = time.monotonic() + _PATIENCE_SECONDS
        return finished.pop()

    def _worker_threads(self) -> int:
        try:
            return sum(self._start(self._client.nthreads).result(_PATIENCE_SECONDS).values())
        except Exception as error:  # a client that is closing fails in many ways
            raise SetupError(
                "The Dask scheduler was lost during the run. Start it again, and repeat the run."
            ) from error

    def _start(self, method: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Call one of Dask's blocking methods on the client's loop, where it does not block."""

        async def call() -> Any:
            return await method()

        return asyncio.run_coroutine_threadsafe(call(), self._client.loop.asyncio_loop)


def _checked_task() -> Callable[[bytes, bytes], tuple[str, Any]]:
    """A local function travels whole, so it runs even on a worker that has no fepost."""
    ours = installed()

    def task(job: bytes, parcel: bytes) -> tuple[str, Any]:
        from distributed import get_worker

        try:
            from fepost import version
            from fepost.engine.pool import cluster

            theirs = version.installed()
        except (ImportError, AttributeError):
            theirs = "no fepost, or an older one"
        if theirs != ours:
            return "other version", (get_worker().address, theirs)
        return cluster._work_on_block(job, parcel)

    return task


class _UnreadableError(Exception):
    """This worker cannot read a file, which the calling machine may."""


def _work_on_block(job: bytes, parcel: bytes) -> tuple[str, Any]:
    work, on_disk, stamps = pickle.loads(job)
    block, sent = pickle.loads(parcel)
    if on_disk.keys() - sent.keys() and any(stamp(path) != stamps[path] for path in stamps):
        return "unreadable", None
    read = reader({**on_disk, **sent}, block)

    def read_or_give_up(name: str) -> Array:
        try:
            return read(name)
        except (OSError, InputError) as error:
            raise _UnreadableError from error

    try:
        return "done", work(block, read_or_give_up)
    except _UnreadableError:
        return "unreadable", None

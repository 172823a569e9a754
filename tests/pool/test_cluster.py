"""Against real schedulers and worker processes, which the tests start on this machine."""

import logging
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, chdir
from pathlib import Path

import numpy as np
import psutil
import pytest

import fepost
from fepost.engine.pool import open_pool
from fepost.model.source import FileSource
from tests import reference
from tests.conftest import ROOT

distributed = pytest.importorskip("distributed")


def local_cluster(workers, **options):
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, **options
    )


@pytest.fixture(scope="module")
def cluster():
    fepost.run(reference.job())  # so that the workers find the kernels compiled
    with local_cluster(2) as started:
        yield started


@pytest.fixture(scope="module")
def container(tmp_path_factory):
    path = tmp_path_factory.mktemp("cluster") / "arm.npz"
    np.savez(path, **reference.arrays())
    return path


def job_on(path):
    return reference.job(model=reference.job()["model"] | {"file": str(path)})


def assert_same(found, job):
    for name, values in fepost.run(job).fields.items():
        np.testing.assert_allclose(found.fields[name], values, rtol=1e-12, err_msg=name)


def test_blocks_in_memory_are_sent(cluster):
    assert_same(fepost.run(reference.job(), scheduler=cluster.scheduler_address), reference.job())


def test_workers_that_see_the_file_read_it_themselves(cluster, container, monkeypatch):
    model = fepost.read_model(container)
    with distributed.Client(cluster) as client, monkeypatch.context() as patch:
        patch.setattr(type(model.modes.stress), "read", lambda *_: pytest.fail("read here"))
        found = fepost.run(reference.job(), model=model, scheduler=client)
        assert client.status == "running"
    assert_same(found, job_on(container))


def test_a_run_outlives_a_killed_worker(cluster, container):
    victims = [psutil.Process(next(iter(cluster.workers.values())).pid)]

    def kill_one(done, total):
        if victims and total / 4 < done < total:
            victims.pop().kill()

    found = fepost.run(job_on(container), scheduler=cluster.scheduler_address, progress=kill_one)
    assert not victims
    assert_same(found, job_on(container))


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as silent:  # our own port, on which nothing listens
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(fepost.SetupError, match=f"No Dask scheduler answers at {address}"):
            fepost.run(reference.job(), scheduler=address)


NUMBERS = np.arange(40.0)
ALONE = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]


def numbers_in(folder, numbers=NUMBERS, kind=FileSource):
    numbers.tofile(folder / "numbers.bin")
    return kind(folder / "numbers.bin", 0, (1, len(numbers)), float)


def each_number(scheduler, source):
    """The pool alone: every block is one number of the source."""
    blocks = [range(start, start + 1) for start in range(source.shape[1])]
    with open_pool(None, scheduler) as pool:
        for _, number in pool.map(the_number, blocks, {"numbers": source}):
            yield number


def the_number(block, read):
    return read("numbers").item()


class InOwnFolder(FileSource):
    """The same name is another file for a process in another folder, as on another machine."""

    def files(self):
        return (Path("numbers.bin"),)

    def read(self, start, stop):
        return np.fromfile("numbers.bin")[None, start:stop]


class ForOneProcess(FileSource):
    """As a file that the workers' account may list, but not open."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.owner = os.getpid()

    def read(self, start, stop):
        if os.getpid() != self.owner:
            raise PermissionError(13, "Permission denied", "numbers.bin")
        return super().read(start, stop)


def test_workers_that_see_another_file_are_sent_blocks(cluster, tmp_path_factory):
    here, there = tmp_path_factory.mktemp("here"), tmp_path_factory.mktemp("there")
    source = numbers_in(here, kind=InOwnFolder)
    numbers_in(there, -np.ones(50))
    with distributed.Client(cluster) as client, chdir(here):
        client.wait_for_workers(2)
        client.run(os.chdir, there)
        assert sorted(each_number(client, source)) == list(NUMBERS)


def test_workers_that_may_not_read_the_file_are_sent_blocks(cluster, tmp_path):
    source = numbers_in(tmp_path, kind=ForOneProcess)
    assert sorted(each_number(cluster.scheduler_address, source)) == list(NUMBERS)


def test_a_file_that_nobody_may_read_is_not_blamed_on_the_scheduler(cluster, tmp_path):
    source = numbers_in(tmp_path, kind=ForOneProcess)
    source.owner = None
    with pytest.raises(PermissionError, match="numbers.bin"):
        list(each_number(cluster.scheduler_address, source))


def copy_of_fepost(folder, change):
    shutil.copytree(ROOT / "fepost", folder / "fepost", ignore=shutil.ignore_patterns("*.pyc"))
    with (folder / "fepost" / "arrays.py").open("a") as file:
        file.write(change)
    return folder


@pytest.mark.parametrize(
    ("change", "named"),
    [("# the same version number\n", r"fepost \S+ \(source"), ("raise ImportError\n", "no fepost")],
)
def test_a_late_worker_of_another_version_has_no_block_accepted(tmp_path, change, named):
    source, accepted = numbers_in(tmp_path), []
    with local_cluster(1, processes=False, protocol="tcp") as own, ExitStack() as stack:
        numbers = each_number(own.scheduler_address, source)
        accepted.append(next(numbers))
        own.sync(own.workers[0].close)
        late = subprocess.Popen(  # `-m` finds the fepost in the current folder first
            [sys.executable, "-m", "distributed.cli.dask_worker", own.scheduler_address, *ALONE],
            cwd=copy_of_fepost(tmp_path, change),
        )
        stack.callback(late.wait)
        stack.callback(late.kill)
        with pytest.raises(fepost.SetupError, match=f"The worker tcp://127.0.0.1:.* has {named}"):
            accepted.extend(numbers)
    assert len(accepted) <= 2  # those that the first worker had been given


@pytest.mark.parametrize("given", ["address", "client"])
def test_the_last_worker_is_not_waited_for_in_silence(tmp_path, monkeypatch, caplog, given):
    with (
        local_cluster(1, processes=False, protocol="tcp") as own,
        distributed.Client(own.scheduler_address) as client,
    ):
        scheduler = client if given == "client" else own.scheduler_address
        numbers = each_number(scheduler, numbers_in(tmp_path))
        next(numbers)
        own.sync(own.workers[0].close)
        monkeypatch.setattr("fepost.engine.pool.cluster._PATIENCE_SECONDS", 3)
        with pytest.raises(fepost.SetupError, match="has had no workers"):
            list(numbers)
    assert "has no workers. Waiting for one." in caplog.text


def test_a_lost_scheduler_is_named(tmp_path):
    with local_cluster(1, processes=False, protocol="tcp") as own:
        numbers = each_number(own.scheduler_address, numbers_in(tmp_path))
        next(numbers)
    with pytest.raises(fepost.SetupError, match="scheduler was lost"):
        list(numbers)


def test_two_connections_that_overlap_leave_dasks_log_as_it_was(cluster):
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    before = [(log.level, list(log.filters)) for log in logs]
    with ExitStack() as first, ExitStack() as second:
        first.enter_context(open_pool(None, cluster.scheduler_address))
        second.enter_context(open_pool(None, cluster.scheduler_address))
        first.close()
    assert [(log.level, log.filters) for log in logs] == before

"""Against a real scheduler and two worker processes on this machine."""

import socket

import numpy as np
import psutil
import pytest

import fepost
from tests import reference

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    fepost.run(reference.job())  # so that the workers find the kernels compiled
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as started:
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


def test_workers_that_see_another_file_are_sent_blocks(cluster, container, monkeypatch):
    monkeypatch.setattr(
        "fepost.engine.pool.cluster.stamp", lambda path: "as only this process sees it"
    )
    found = fepost.run(job_on(container), scheduler=cluster.scheduler_address)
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

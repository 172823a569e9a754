import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import fepost
from fepost.errors import FileError
from fepost.model import source
from fepost.model.source import ScratchFile, Spool, pickled_by_path
from tests.test_tempfiles import kill, names, refuse_files, running

RESPONSES = np.arange(2 * 3 * 500 * 6).reshape(2, 3, 500, 6) * (1 + 2j)
READS = "import sys, fepost; model = fepost.read_model(sys.argv[1]); print(flush=True); input()"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def packed(tmp_path):
    """A compressed container goes to a scratch file at any size."""
    np.savez_compressed(tmp_path / "a.npz", frequency=[1.0, 2, 3], stress_frf=RESPONSES)
    return tmp_path / "a.npz"


def assert_whole(model):
    np.testing.assert_array_equal([each.read(0, 500) for each in model.responses.stress], RESPONSES)


def test_a_model_outlives_the_pool_worker_that_read_it(scratch, packed):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        model = pool.submit(fepost.read_model, packed).result()
    assert_whole(model)
    assert sum(file.stat().st_size for file in scratch.iterdir()) == RESPONSES.nbytes
    del model
    gc.collect()
    assert not names(scratch)


def test_a_cluster_is_sent_only_the_path(scratch, packed):
    model = fepost.read_model(packed)
    parcel = pickled_by_path(model)
    assert len(parcel) < RESPONSES.nbytes / 10
    assert_whole(pickle.loads(parcel))
    gc.collect()
    assert_whole(model)


def test_a_later_run_clears_the_scratch_of_a_killed_one(scratch, packed, tmp_path):
    model = fepost.read_model(packed)
    in_use = names(scratch)
    kill(running(READS, packed))
    assert names(scratch) > in_use
    np.savez(tmp_path / "small.npz", static_stress=np.ones((1, 6)))
    running(READS, tmp_path / "small.npz").communicate(b"\n")
    assert names(scratch) == in_use
    assert_whole(model)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_copy_leaves_its_parents_scratch(scratch, packed):
    script = (
        "import os, sys, fepost; model = fepost.read_model(sys.argv[1])\n"
        "if os.fork(): os.wait(); model.responses.stress[0].read(0, 1)"
    )
    subprocess.run([sys.executable, "-c", script, packed], check=True)
    assert not names(scratch)


def test_a_scratch_folder_that_refuses_files_is_tried_once(scratch, monkeypatch):
    attempts = refuse_files(monkeypatch)
    with pytest.raises(FileError, match="scratch file in .*Access is denied.*TMPDIR"):
        ScratchFile()
    assert len(attempts) == 1


def test_a_spool_gives_back_what_it_was_given_as_it_moves_to_disk(scratch, monkeypatch):
    monkeypatch.setattr(source, "IN_MEMORY_BYTES", 100)
    spool, blocks = Spool(), np.arange(60.0).reshape(10, 2, 3)
    for count, block in enumerate(blocks):
        assert spool.add(block.data) == 48 * count
        assert spool.read(count // 2 * 48, 48) == blocks[count // 2].tobytes()
    assert names(scratch)
    spool.close()
    assert not names(scratch)

"""Numbers that lie in another file than the one that the job names."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import fepost
from fepost.errors import FileError

POINTS = np.vstack([np.zeros(3), np.eye(3)])
MODES = {"mode_frequency": [100.0], "participation": [[0, 0, 0.03]], "points": POINTS}
CURVE = {"measure": "amplitude", "cycles": 1e6, "slope": 5}
LOAD = {"type": "random", "base": "z", "psd": [[20, 0.1], [2000, 0.1]], "psd_unit": "g^2/Hz"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stress(level):
    return np.tile([level, 0, 0, 0, 0, 0.0], (1, 4, 1))


def h5(name, **members):
    with h5py.File(name, "w") as file:
        file.update(members)


def xdmf(name, width, form, source):
    Path("a.xdmf").write_text(
        '<Xdmf><Domain><Grid><Geometry><DataItem Dimensions="4 3">0 0 0 1 0 0 0 1 0 0 0 1'
        '</DataItem></Geometry><Topology Type="Tetrahedron"><DataItem Dimensions="1 4">0 1 2 3'
        f'</DataItem></Topology><Attribute Name="{name}"><DataItem Dimensions="4 {width}" '
        f'Precision="8" Format="{form}">{source}</DataItem></Attribute></Grid></Domain></Xdmf>'
    )


def external_storage():
    h5("a.h5", **MODES)
    with h5py.File("a.h5", "a") as file:
        file.create_dataset("mode_stress", (1, 4, 6), "f8", external="raw.bin")
    stress(1e3).tofile("raw.bin")


def files_of(name, **options):
    return [file.name for file in fepost.read_model(name, **options).files]


def swept_life(strengths=({"strength": 100},), file="a.h5", **load):
    job = {
        "model": {"file": file, "units": "mm-t-s", "damping": 0.02},
        "material": {"sn": [CURVE | each for each in strengths]},
        "load": [LOAD | {"duration": "1 h"} | load],
    }
    (row,) = fepost.sweep(job, {"load.scale": [1]}, table="t.csv")
    assert row["min_life"], row["error"]
    return row["min_life"]


def test_a_soft_link_through_an_external_link_is_refused():
    h5("other.h5", stress=stress(5)[0])
    links = {"far": h5py.ExternalLink("other.h5", "/")}
    with h5py.File("a.h5", "w") as file:
        file["filler"] = np.arange(1000.0)
        file.create_group("links").update(links)
        file["static_stress"] = h5py.SoftLink("/links/far/stress")
    with pytest.raises(FileError, match="'static_stress' is a link to another file"):
        fepost.read_model("a.h5")


def test_a_soft_link_within_the_file_is_followed():
    h5("a.h5", **{"results/s": stress(5), "static_stress": h5py.SoftLink("/results/s")})
    np.testing.assert_array_equal(fepost.read_model("a.h5").static.stress.read(0, 4), stress(5))


def test_a_sweep_sees_a_change_in_external_storage():
    external_storage()
    first = swept_life()
    stress(2e3).tofile("raw.bin")
    assert first == pytest.approx(2**5 * swept_life())


def test_external_storage_that_is_cut_off_is_not_taken_as_zeros():
    external_storage()
    Path("raw.bin").write_bytes(Path("raw.bin").read_bytes()[:96])
    with pytest.raises(FileError, match="raw.bin, which holds /mode_stress, is cut off"):
        fepost.read_model("a.h5")


def test_the_binary_file_of_an_xdmf_is_listed():
    xdmf("stress", 6, "Binary", "raw.bin")
    stress(1).tofile("raw.bin")
    assert files_of("a.xdmf") == ["a.xdmf", "raw.bin"]


def test_every_file_in_a_chain_of_links_behind_an_xdmf_is_listed():
    xdmf("stress", 6, "HDF", "first.h5:/s")
    h5("first.h5", s=h5py.SoftLink("/far/s"), far=h5py.ExternalLink("second.h5", "/"))
    h5("second.h5", s=h5py.ExternalLink("third.h5", "/values"))
    h5("third.h5", values=stress(1)[0])
    assert files_of("a.xdmf") == ["a.xdmf", "first.h5", "second.h5", "third.h5"]


def test_what_a_deck_given_as_the_mesh_includes_is_listed():
    np.savez("a.npz", mode_stress=stress(1), **MODES)
    Path("deck.inp").write_text("*INCLUDE, INPUT=nodes.inp\n*NSET, NSET=A\n1\n")
    nodes = "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n"
    Path("nodes.inp").write_text(f"{nodes}*ELEMENT, TYPE=C3D4\n1,1,2,3,4\n")
    assert files_of("a.npz", mesh="deck.inp") == ["a.npz", "deck.inp", "nodes.inp"]


def test_a_sweep_sees_a_change_in_a_member_of_a_temperature_result():
    np.savez("part.npz", mode_stress=stress(1e3), **MODES)
    xdmf("temperature", 1, "Binary", "raw.bin")
    curves = [{"temperature": 20, "strength": 100}, {"temperature": 200, "strength": 50}]
    lives = []
    for temperature in (20.0, 200.0):
        np.full(4, temperature).tofile("raw.bin")
        lives.append(swept_life(curves, "part.npz", temperature="a.xdmf"))
    assert lives[0] == pytest.approx(2**5 * lives[1])

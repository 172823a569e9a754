import pickle

import h5py
import numpy as np
import pytest

from fepost import diagnostics
from fepost.errors import FileError, InputError, JobError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers.container import from_arrays
from tests.io.mutation import count_refusals

RNG = np.random.default_rng(1)
MODAL = {
    "points": RNG.random((5, 3)),
    "cells_tetra": np.array([[0, 1, 2, 3], [1, 2, 3, 4]]),
    "node_id": np.array([40, 2, 17, 8, 99]),
    "mode_frequency": np.array([10.0, 10.0]),
    "mode_stress": RNG.random((2, 5, 6)),
    "participation": RNG.random((2, 3)),
}
EVERYTHING = MODAL | {
    "mode_displacement": RNG.random((2, 5, 3)),
    "total_mass": np.array(2.5),
    "frequency": np.array([0.0, 1, 5, 9]),
    "stress_frf": RNG.random((3, 4, 5, 6)) + 1j * RNG.random((3, 4, 5, 6)),
    "stress_psd": RNG.random((5, 4, 6, 6)).astype(np.float32),
    "time": np.array([0.0, 0.1, 0.2]),
    "stress": RNG.integers(-9, 9, (3, 5, 6)),
    "strain": RNG.random((3, 5, 6)).astype(">f8"),
    "static_stress": RNG.random((5, 6)),
    "set_Weld": np.array([4, 1]),
    "constrained": np.array([True, False, False, True, False]),
    "units": "mm-t-s",
}


def npz(folder, arrays, save=np.savez):
    save(folder / "model.npz", **arrays)
    return folder / "model.npz"


def h5(folder, arrays, userblock_size=0, **options):
    with h5py.File(folder / "model.h5", "w", userblock_size=userblock_size) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **(options if np.ndim(values) else {}))
    return folder / "model.h5"


def fortran(arrays):
    return {name: np.array(values, order="F") for name, values in arrays.items()}


WAYS = {
    "memory": lambda folder, arrays: from_arrays(**arrays),
    "npz": lambda folder, arrays: read_model(npz(folder, arrays)),
    "compressed": lambda folder, arrays: read_model(npz(folder, arrays, np.savez_compressed)),
    "fortran": lambda folder, arrays: read_model(npz(folder, fortran(arrays))),
    "h5": lambda folder, arrays: read_model(h5(folder, arrays)),
    "h5 after a header": lambda folder, arrays: read_model(h5(folder, arrays, 512)),
    "h5 gzip": lambda folder, arrays: read_model(h5(folder, arrays, compression="gzip")),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_array_arrives_however_it_was_saved(tmp_path, way):
    model = WAYS[way](tmp_path, EVERYTHING)
    pairs = [
        (model.modes.stress, EVERYTHING["mode_stress"]),
        (model.modes.displacement, EVERYTHING["mode_displacement"]),
        (model.psd.matrices, EVERYTHING["stress_psd"].swapaxes(0, 1)),
        (model.transient.stress, EVERYTHING["stress"]),
        (model.transient.strain, EVERYTHING["strain"]),
        (model.static.stress, EVERYTHING["static_stress"][None]),
        *zip(model.responses.stress, EVERYTHING["stress_frf"], strict=True),
    ]
    for source, expected in pairs:
        assert source.shape == expected.shape
        assert source.dtype in (np.float32, np.float64, np.complex128)
        np.testing.assert_array_equal(source.read(1, 4), expected[:, 1:4])
        sent = pickle.loads(pickle.dumps(source))
        np.testing.assert_array_equal(sent.read(0, 5), expected)
    np.testing.assert_array_equal(model.mesh.points, MODAL["points"])
    np.testing.assert_array_equal(model.mesh.cells[0].nodes, MODAL["cells_tetra"])
    np.testing.assert_array_equal(model.modes.participation, MODAL["participation"])
    assert model.mesh.node_id.tolist() == [40, 2, 17, 8, 99]
    assert model.mesh.sets["Weld"].tolist() == [1, 4]
    assert model.mesh.constrained.tolist() == [0, 3]
    assert model.modes.total_mass.tolist() == [2.5] * 3
    assert model.units == "mm-t-s"


@pytest.mark.parametrize("save", [npz, h5])
def test_plain_arrays_are_read_in_place(tmp_path, save):
    path = save(tmp_path, MODAL)
    assert read_model(path).modes.stress.files() == (path.resolve(),)


def test_a_large_chunked_dataset_is_streamed(tmp_path, monkeypatch):
    monkeypatch.setattr("fepost.io.solvers.container.hdf5.PIECE_BYTES", 40)
    model = read_model(h5(tmp_path, MODAL, chunks=True))
    np.testing.assert_array_equal(model.modes.stress.read(0, 5), MODAL["mode_stress"])


@pytest.mark.parametrize(
    ("components", "given", "expected"),
    [
        (None, [1, 2, 3], [1, 2, 0, 3, 0, 0]),
        (("xx", "yy", "zz", "xy", "xz", "yz"), [1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 6, 5]),
        (("ZX", "S11", "yx", "22", "zz", "yz"), [1, 2, 3, 4, 5, 6], [2, 4, 5, 3, 6, 1]),
        (("xx", "yy", "zz", "xy"), [1, 2, 3, 4], [1, 2, 3, 4, 0, 0]),
    ],
)
def test_components_come_in_our_order(tmp_path, components, given, expected):
    arrays = {"static_stress": [given], "frequency": [1], "stress_psd": [[np.diag(given)]]}
    model = read_model(npz(tmp_path, arrays), ReadOptions(components=components))
    assert model.static.stress.read(0, 1).ravel().tolist() == expected
    assert [expected[position] for position in model.psd.components] == given
    assert model.mesh.points is None
    assert model.mesh.node_id.tolist() == [1]


@pytest.mark.parametrize("components", [("xx",) * 6, ("xx", "yy", "xy"), tuple("abcdef")])
def test_wrong_components_are_refused(components):
    with pytest.raises(JobError, match="model.components"):
        from_arrays(components=components, **MODAL)


def test_plane_strain_components_are_not_padded_in_silence():
    with diagnostics.gather() as warnings:
        from_arrays(time=[0], stress=np.ones((1, 1, 3)), strain=np.ones((1, 1, 3)))
    assert "no zz" in warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mode_stress": None}, "no stress"),
        ({"mode_frequency": None}, "no 'mode_frequency'"),
        ({"points": None}, "no 'points'"),
        ({"participation": None, "participations": np.ones((2, 3))}, "mean 'participation'"),
        ({"cells_tet10": np.zeros((1, 10), int)}, "mean 'tetra10'"),
        ({"cells_tetra": np.array([[1, 2, 3, 5]])}, "counted from 0"),
        ({"mode_stress": np.ones((5, 2, 6))}, r"\(5, 2, 6\), where \(2, 5, 6 or 3\)"),
        ({"mode_stress": np.ones((2, 5, 6), complex)}, "real numbers"),
        ({"mode_stress": np.ones((0, 5, 6))}, "empty"),
        ({"mode_stress": np.array([{}, []], object)}, "never unpickles"),
        ({"mode_frequency": [10, np.nan]}, "NaN or infinite at index 1"),
        ({"mode_frequency": [10, -5]}, "below 0"),
        ({"node_id": [1, 2, 3, 2, 5]}, "2 twice"),
        ({"frequency": [2, 1], "stress_frf": np.ones((2, 5, 6))}, "1 follows 2"),
        ({"frequency": [-1, 1], "stress_psd": np.ones((5, 2, 3, 3))}, "one-sided"),
        ({"frequency": [1, 2], "stress_psd": np.ones((5, 2, 6, 3))}, "shape"),
        ({"units": "mm-t"}, "mean 'mm-t-s'"),
        ({"format_version": 2}, "newer fepost"),
    ],
)
def test_bad_arrays_are_named(tmp_path, change, message):
    arrays = {name: values for name, values in (MODAL | change).items() if values is not None}
    with pytest.raises(FileError, match=f"model.npz.*{message}"):
        read_model(npz(tmp_path, arrays))


def test_a_file_may_carry_other_arrays(tmp_path):
    model = read_model(npz(tmp_path, MODAL | {"author": np.array([{}], object)}))
    assert "author" in model.fields


def test_a_dataset_that_was_never_filled_is_not_zero_stress(tmp_path):
    for chunks in (None, (1, 1000, 6)):
        with h5py.File(tmp_path / "model.h5", "w") as file:
            file.create_dataset("static_stress", (2, 10**10, 6), float, chunks=chunks)
        with pytest.raises(FileError, match="not all of"):
            read_model(tmp_path / "model.h5")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_damaged_archives_give_a_named_error_or_a_model(tmp_path, save):
    path = npz(tmp_path, MODAL, save)
    whole, rng = path.read_bytes(), np.random.default_rng(2)
    for length in rng.integers(0, len(whole), 20):
        path.write_bytes(whole[:length])
        with pytest.raises(FileError, match="model.npz"):
            read_model(path)
    for position in rng.integers(0, len(whole), 300):
        path.write_bytes(whole[:position] + rng.bytes(1) + whole[position + 1 :])
        try:
            assert read_model(path).modes.stress.read(0, 5).shape == (2, 5, 6)
        except InputError as error:
            assert "model.npz" in str(error)


@pytest.mark.parametrize("options", [{}, {"compression": "gzip"}])
def test_corrupt_hdf5_files_give_a_named_error_or_a_model(tmp_path, options):
    assert count_refusals(h5(tmp_path, MODAL, **options), read_model, 200) >= 50


def test_a_name_that_is_not_utf8_is_refused(tmp_path):
    with pytest.raises(FileError, match="not UTF-8"):
        read_model(h5(tmp_path, MODAL | {"set_Tr\xe4ger".encode("latin-1"): [0]}))

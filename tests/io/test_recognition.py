"""A file is read by its contents, whatever its name; and a key that does nothing is named."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.solvers.signatures import format_of
from tests.io.generic.samples import STRESS, grid, read, saved, stress_of, warned

DATA = Path(__file__).parents[1] / "data"
DEMO = Path(__file__).parents[2] / "meshes/demo"


@pytest.mark.parametrize(
    ("original", "names"),
    [
        ("nastran/patch.op2", ["result", "result.rst", "result.h5", "result.dat"]),
        ("version_1/strip.npz", ["result", "result.rst", "result.h5", "result.dat"]),
        ("code_aster/shell_faces.rmed", ["result.rst", "result.h5"]),
    ],
)
def test_a_renamed_file_gives_the_same_model(tmp_path, original, names):
    deck = DATA / "nastran/patch.bdf" if original.endswith(".op2") else None
    expected = read(DATA / original, mesh=deck)
    for name in names:
        model = read(Path(shutil.copy(DATA / original, tmp_path / name)), mesh=deck)
        assert (model.kind, model.fields) == (expected.kind, expected.fields)
        np.testing.assert_array_equal(model.mesh.points, expected.mesh.points)


def test_a_renamed_series(tmp_path):
    folder = Path(shutil.copytree(DATA / "dolfinx", tmp_path / "copy"))
    for name in ("series.pvd", "symmetric.xdmf"):
        renamed = Path(shutil.copy(folder / name, folder / "run.xml"))
        np.testing.assert_array_equal(stress_of(read(renamed)), stress_of(read(folder / name)))


def test_every_public_result_shows_its_format_without_its_name(shared, tmp_path):
    usual = {".rmed": ".med", "": ".d3plot"}
    patterns = ("*.op2", "*.rst", "*.frd", "*.fil", "*.rpt", "*.e", "*.rmed", "*.vtu", "d3plot")
    files = [file for pattern in patterns for file in (shared / "files").rglob(pattern)]
    assert len(files) > 30
    for file in files:
        copy = Path(shutil.copyfile(file, tmp_path / "result.bin"))
        assert format_of(copy) == usual.get(file.suffix, file.suffix), file
        copy.unlink()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (gzip.compress(b"results", mtime=0), "Unpack"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"** a deck\n*NODE, NSET=ALL\n1, 0, 0, 0\n", "is a deck"),
        (b"SOL 103\nCEND\nBEGIN BULK\n", "PARAM,POST"),
        (b"$PostFormat\n1.2 0 8\n$EndPostFormat\n", "old format for views"),
        (b'View "stress" {\nSP(0,0,0){1};\n};\n', "save it as .vtu or .msh"),
    ],
)
def test_a_refusal_goes_by_the_contents(tmp_path, content, reason):
    (tmp_path / "a.frd").write_bytes(content)
    with pytest.raises(FileError, match=reason) as refusal:
        read(tmp_path / "a.frd")
    assert "solver finished" not in str(refusal.value)


def test_an_xdmf_file_and_its_numbers_point_to_each_other(tmp_path):
    with pytest.raises(FileError, match="Give the .xdmf"):
        read(Path(shutil.copy(DATA / "dolfinx/plane.h5", tmp_path / "a.h5")))
    with pytest.raises(FileError, match="plane.h5, which is not there. Keep"):
        read(Path(shutil.copy(DATA / "dolfinx/plane.xdmf", tmp_path)))


def test_a_legacy_vtk_file_that_an_editor_saved(tmp_path):
    grid(stress=STRESS).save(path := tmp_path / "a.vtk", binary=False)
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    np.testing.assert_array_equal(stress_of(read(path))[0], STRESS)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("components", ("xx", "yy", "zz", "xy", "xz", "yz"), "components"),
        ("fields", {"stress": "S"}, "fields.stress"),
        ("kind", "harmonic", "kind"),
        ("frequencies", (10.0, 20.0), "frequencies"),
    ],
)
def test_a_key_that_the_reader_ignores_is_named(key, value, named):
    assert warned(read(DEMO / "bracket.frd", **{key: value}), f"model.{named} has no effect")


def test_keys_that_act_are_not_named(tmp_path):
    path = saved(tmp_path / "a.vtu", A=STRESS, B=2 * STRESS)
    order = ("xx", "yy", "zz", "xy", "yz", "xz")
    given = {"fields": {"stress": ("A", "B")}, "kind": "modal", "frequencies": (10.0, 20.0)}
    assert not warned(read(path, components=order, **given), "no effect")
    assert not warned(read(DEMO / "bracket.frd", kind="modal"), "no effect")

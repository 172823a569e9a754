"""Files that MYSTRAN 16 wrote, against its own listings and against one another."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.errors import FileError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers import nastran
from tests.io.mutation import models_despite
from tests.io.solver_files import whole

DATA = Path(__file__).parents[2] / "data" / "nastran"


def solids(tmp_path, parameter):
    deck = tmp_path / "solids.bdf"
    deck.write_text((DATA / "solids.bdf").read_text().replace("ENDDATA", parameter))
    return read_model(DATA / "solids_basic.op2", ReadOptions(mesh=deck))


def test_solids_in_their_own_axes_are_those_in_the_basic_system(tmp_path):
    own, basic = read_model(DATA / "solids.op2"), solids(tmp_path, "PARAM,STR_CID,0")
    assert not own.warnings and not basic.warnings
    assert np.allclose(whole(own.static.stress), whole(basic.static.stress), rtol=0, atol=1e-4)
    printed = [8.074528, 31.57691, 16.48115, 8.726751, -13.29321, 1.082682]
    assert whole(own.static.stress)[0, own.mesh.node_id == 302][0] == pytest.approx(printed, 1e-5)


def test_elements_with_grids_in_the_basic_and_another_system_are_warned_of(tmp_path):
    (warning,) = (w for w in read_model(DATA / "strip.op2").warnings if "CD system" in w)
    assert "such as element 1." in warning
    deck = tmp_path / "strip.bdf"
    deck.write_text((DATA / "strip.bdf").read_text().replace("ENDDATA", "GRDSET,,,,,,5"))
    model = read_model(DATA / "strip.op2", ReadOptions(mesh=deck))
    assert not any("CD system" in w for w in model.warnings)


@pytest.mark.parametrize("parameter", ["STR_CID,5", "HEXAXIS,SIDE12"])
def test_other_axes_are_refused(tmp_path, parameter):
    with pytest.raises(FileError, match=f"PARAM,{parameter[:7]}.* not read"):
        solids(tmp_path, f"PARAM,{parameter}")


def test_the_listing_the_reactions_and_the_masses_agree():
    model = nastran.read(DATA / "strip.op2", ReadOptions())
    modes = model.modes
    assert model.static is None and modes.unit_mass and not modes.grounded
    assert modes.frequency == pytest.approx([409.2446, 802.3313, 1353.008, 3270.527])
    reacted = -modes.reaction / (2 * np.pi * modes.frequency[:, None]) ** 2
    assert np.allclose(modes.participation, reacted, rtol=1e-4)
    # MYSTRAN lumps the mass: each shell gives a quarter to its corners, and the bar half.
    lumps = np.bincount(model.mass.point_node, model.mass.point_mass, len(model.mesh))
    for cells, density, share in zip(model.mesh.cells, model.mass.density, (30, 6.5), strict=True):
        np.add.at(lumps, cells.nodes, share * density[:, None])
    shapes = whole(modes.displacement).astype(float)
    assert lumps.sum() == pytest.approx(0.5 * 4.2868e-5) == modes.total_mass[0]
    assert np.allclose(np.einsum("mnd,n,knd->mk", shapes, lumps, shapes), np.eye(4), atol=1e-5)
    assert np.allclose(lumps @ shapes, modes.participation, rtol=1e-4)
    assert model.mesh.node_id[model.mesh.constrained].tolist() == [1, 2, 51, 52, 90]
    assert model.mesh.materials == ("MATERIAL_1", "MATERIAL_2")


def test_base_motion_gives_the_same_damage_without_the_listing(tmp_path):
    for name in ("strip.op2", "strip.bdf"):
        shutil.copy(DATA / name, tmp_path)
    load = {"type": "random", "psd": [[100, 1], [2000, 1]], "psd_unit": "g^2/Hz"}
    load |= {"base": "z", "duration": 60}
    job = {
        "material": {"sn": {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 5}},
        "load": [load],
        "output": {"file": tmp_path / "map.vtu"},
    }
    damage = [
        fepost.run(job | {"model": {"file": file, "units": "mm-t-s", "damping": 0.02}})
        .fields["damage"][:12]
        for file in (DATA / "strip.op2", tmp_path / "strip.op2")
    ]  # fmt: skip
    assert damage[0].min() > 0 and np.allclose(*damage, rtol=1e-3, atol=0)


def test_the_listing_and_deck_of_a_run_with_another_normalisation(shared, tmp_path):
    folder = shared / "faults/readers/mystran"
    for name in ("quad_max.OP2", "quad_mass.F06", "quad_mass.bdf"):
        shutil.copy(folder / name, tmp_path / f"run{name[-4:]}")
    mixed, right = read_model(tmp_path / "run.OP2"), read_model(folder / "quad_mass.OP2")
    assert "from one run" in mixed.warnings[0]
    first = [abs(whole(model.modes.stress)[0]).max() for model in (mixed, right)]
    assert first[0] == pytest.approx(first[1], rel=0.01)


def test_either_normalisation_gives_the_same_modes(shared):
    models = [read_model(shared / f"faults/readers/mystran/quad_{n}.OP2") for n in ("mass", "max")]
    for model in models:
        assert model.modes.frequency == pytest.approx([168.35, 1042.41, 1327.01, 1641.96], abs=0.01)
        assert model.modes.total_mass == pytest.approx(3 * [3.14e-5])
        assert model.modes.participation[0, 2] ** 2 == pytest.approx(1.907532e-5, rel=1e-5)
        assert not model.warnings
    assert np.allclose(*(abs(whole(model.modes.stress)) for model in models), atol=0.5)


def test_a_bar_in_tension_with_stress_in_the_basic_system(shared):
    model = read_model(shared / "faults/readers/mystran/hex_static_basic.OP2")
    middle = abs(model.mesh.points[:, 0] - 50) <= 10
    assert np.allclose(whole(model.static.stress)[0, middle], [1.5, 0, 0, 0, 0, 0], atol=0.01)
    assert not model.warnings


def test_a_result_with_the_name_of_a_deck_is_not_its_own_deck(tmp_path):
    shutil.copy(DATA / "solids.op2", tmp_path / "run.bdf")
    shutil.copy(DATA / "solids.bdf", tmp_path / "run.dat")
    assert [file.name for file in read_model(tmp_path / "run.bdf").files] == ["run.bdf", "run.dat"]


@pytest.mark.parametrize("suffix", [".op2", ".bdf", ".f06"])
def test_any_damaged_file_of_a_run_gives_a_model_or_a_named_error(tmp_path, suffix):
    for file in DATA.glob("strip.*"):
        shutil.copy(file, tmp_path)
    models = models_despite(tmp_path / f"strip{suffix}", lambda: read_model(tmp_path / "strip.op2"))
    assert any(model.modes and model.modes.participation is not None for model in models)

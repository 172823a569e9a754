"""Modes of any scale, in files that do not vouch for it."""

import dataclasses

import numpy as np
import pytest

import fepost
from fepost import diagnostics
from fepost.io.describe import describe
from fepost.model import modal, steps
from fepost.model.modal import check_modes, integrals, mass_matrix
from tests.conftest import ROOT
from tests.modal.cantilever import FIXED, MASS, damage, point_mass, run, solve

FORCE = {"node": 2, "direction": "z"}


def arrays_of(model):
    modes, count = model.modes, len(model.mesh)
    return {
        "points": model.mesh.points,
        "node_id": model.mesh.node_id,
        **{f"cells_{cells.type}": cells.nodes for cells in model.mesh.cells},
        "mode_frequency": modes.frequency,
        "mode_stress": modes.stress.read(0, count),
        "mode_displacement": modes.displacement.read(0, count),
    }


def to_peak(arrays):
    peak = abs(arrays["mode_displacement"]).max(axis=(1, 2), keepdims=True)
    return arrays | {name: arrays[name] / peak for name in ("mode_stress", "mode_displacement")}


def unvouched(arrays):
    """As a VTK or MED file would give them."""
    model = fepost.from_arrays(**arrays, mode_unit_mass=True)
    modes = dataclasses.replace(model.modes, unit_mass=False, participation=None, total_mass=None)
    with diagnostics.gather() as warnings:
        return check_modes(dataclasses.replace(model, modes=modes)), warnings


@pytest.fixture(scope="module")
def plain(ccx, tmp_path_factory):
    return fepost.read_model(solve(tmp_path_factory.mktemp("plain"), FIXED))


@pytest.fixture(scope="module")
def weighted(ccx, tmp_path_factory):
    folder = tmp_path_factory.mktemp("weighted")
    return fepost.read_model(solve(folder, FIXED, point_mass(2, MASS / 2)))


def plate(cells=12):
    """A simply supported plate of 3 x 2, its modes scaled to a peak of 1. Each has a quarter of
    the mass, and the factor 16 / (pi^2 m n) if m and n are odd."""
    x, y = np.mgrid[: cells + 1, : cells + 1].reshape(2, -1) / cells
    first = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).ravel()
    orders = np.array([(1, 1), (2, 1), (1, 2), (3, 1)])
    shapes = np.array([np.sin(m * np.pi * x) * np.sin(n * np.pi * y) for m, n in orders])
    return {
        "points": np.c_[3 * x, 2 * y],
        "cells_quad": first[:, None] + [0, cells + 1, cells + 2, 1],
        "mode_frequency": 100 * ((orders / [3, 2]) ** 2).sum(axis=1),
        "mode_stress": shapes[..., None] * [1, 1, 0, 0, 0, 0],
        "mode_displacement": shapes[..., None] * [0, 0, 1],
    }


def test_modes_of_unit_mass_pass_in_silence(plain, weighted):
    for solved in plain, weighted:
        model, warnings = unvouched(arrays_of(solved))
        assert not warnings and model.modes.check.scale == "the strain energy"
        assert damage(run(model, force=FORCE)) == damage(run(solved, force=FORCE))


def test_modes_are_rescaled_by_their_strain_energy(plain):
    model, warnings = unvouched(to_peak(arrays_of(plain)))
    assert "7.8" in warnings[0] and "rescaled" in warnings[0]
    for load, share in ({"force": FORCE}, 0.02), ({}, 0.005):
        assert damage(run(model, **load)) == pytest.approx(damage(run(plain, **load)), rel=share)


def test_modes_are_rescaled_by_their_densities(weighted):
    mass = {"mass_density": 7.85e-9, "node_mass": (weighted.mesh.node_id == 2) * MASS / 2}
    model = fepost.from_arrays(**to_peak(arrays_of(weighted)), **mass)
    for load in {"force": FORCE}, {}:
        assert damage(run(model, **load)) == pytest.approx(damage(run(weighted, **load)), rel=0.005)
    assert describe(model)["modes"]["rescaled"]


@pytest.mark.parametrize("load", [{}, {"force": FORCE}])
def test_modes_whose_mass_cannot_be_found_are_refused(weighted, load):
    with pytest.raises(fepost.JobError, match="largest displacement of 1.*MASS_GENE"):
        run(fepost.from_arrays(**to_peak(arrays_of(weighted))), **load)


def test_a_shell_of_unknown_mass_takes_base_motion_but_no_force():
    model = fepost.from_arrays(**plate(36))
    exact = 16 / np.pi**2 * np.array([1, 0, 0, 1 / 3])
    assert model.modes.participation[:, 2] == pytest.approx(exact, abs=0.01)
    with pytest.raises(fepost.JobError, match="largest displacement of 1"):
        run(model, force={"node": 500, "direction": "z"})


def test_modes_of_unit_length_are_not_taken_for_unit_mass():
    arrays = plate()
    arrays["mode_displacement"] /= np.linalg.norm(arrays["mode_displacement"][0])
    with pytest.raises(fepost.JobError, match="displacement of 1, or the like"):
        run(fepost.from_arrays(**arrays), force={"node": 50, "direction": "z"})


def test_a_fine_mesh_is_integrated_in_blocks_with_a_lumped_mass(monkeypatch):
    monkeypatch.setattr(mass_matrix, "_COARSE_CELLS", 0)
    monkeypatch.setattr(integrals, "_MANY_CELLS", 0)
    monkeypatch.setattr(steps, "_BLOCK_BYTES", 5000)
    monkeypatch.setattr(integrals.Inertia, "consistent", None)
    arrays = plate(36)
    arrays["mode_displacement"] /= np.sqrt(5 * 6 / 4)  # 5 to the unit of area
    modes = fepost.from_arrays(**arrays).modes
    assert modes.total_mass == pytest.approx([30] * 3)
    assert modes.participation[0, 2] ** 2 == pytest.approx(64 / np.pi**4 * 30, rel=0.005)


@pytest.mark.parametrize("error", [1, 1.3])
def test_a_large_model_is_weighed_whole_only_if_a_sample_contradicts_it(monkeypatch, error):
    monkeypatch.setattr(modal, "_SAMPLE_CELLS", 4000)
    arrays = plate(201)
    arrays["mode_displacement"] /= np.sqrt(5 * 6 / 4)
    exact = np.outer([1, 0, 0, 1 / 3], [0, 0, 8 / np.pi**2 * 30**0.5])
    modes = fepost.from_arrays(**arrays, participation=error * exact).modes
    assert modes.participation == pytest.approx(exact, abs=1e-3)
    assert (modes.total_mass is None) == (error == 1)


def test_frequencies_in_radians_are_noticed(plain):
    arrays = arrays_of(plain) | {"mode_frequency": 2 * np.pi * plain.modes.frequency}
    assert "radians" in unvouched(arrays)[1][0]


def test_shapes_at_only_some_nodes_give_no_factors(plain):
    arrays = arrays_of(plain)
    arrays["mode_displacement"] = arrays["mode_displacement"].copy()
    arrays["mode_displacement"][:, plain.mesh.points[:, 0] < 30] = np.nan
    model, warnings = unvouched(arrays)
    assert model.modes.participation is None and "cannot be confirmed" in warnings[0]


def test_a_table_of_factors_is_used_and_compared(plain):
    table = plain.modes.participation
    assert not any("participation" in text for text in run(plain, table.tolist()).warnings)
    doubled = run(plain, (2 * table).tolist())
    assert damage(doubled) == pytest.approx(2**6 * damage(run(plain)))
    assert any("differs from the factors" in text for text in doubled.warnings)


def test_a_table_may_be_for_the_modes_as_the_file_scales_them(plain):
    arrays = arrays_of(plain)
    table = plain.modes.participation * abs(arrays["mode_displacement"]).max(axis=(1, 2))[:, None]
    result = run(unvouched(to_peak(arrays))[0], table.tolist())
    assert damage(result) == pytest.approx(damage(run(plain)), rel=1e-4)


def test_code_aster_modes_of_either_scale(shared):
    folder = shared / "faults" / "readers" / "aster_modes"
    true = np.loadtxt(folder / "modes_factors.txt", skiprows=4)[:, 1:]
    unit, peak = (
        fepost.read_model(folder / f"modes_{name}.rmed", kind="modal")
        for name in ("mass", "default")
    )
    assert unit.modes.participation == pytest.approx(true, abs=1e-7) and not unit.warnings
    assert damage(run(peak)) == pytest.approx(damage(run(unit, true.tolist())), rel=1e-4)
    force = {"node": int(unit.mesh.node_id[unit.mesh.points[:, 0].argmax()]), "direction": "z"}
    assert damage(run(peak, force=force)) == pytest.approx(damage(run(unit, force=force)), rel=0.02)


def test_mystran_modes_are_rescaled_from_the_deck_alone(shared):
    """MYSTRAN lumps its mass. Its own run with NORM = MASS is the witness."""
    folder = shared / "faults" / "readers" / "mystran"
    unit = fepost.read_model(folder / "quad_mass.OP2")
    arrays = to_peak(arrays_of(fepost.read_model(folder / "quad_max.OP2")))
    arrays["mode_stress"] = np.ones((4, 33, 6))
    modes = fepost.from_arrays(**arrays, mass_density=2 * 7.85e-9).modes
    assert abs(modes.participation) == pytest.approx(abs(unit.modes.participation), abs=1e-7)


def test_the_reference_keeps_its_printed_factors():
    facts = describe(fepost.read_model(ROOT / "tests" / "data" / "reference" / "arm.frd"))
    assert facts["modes"]["participation_from"] == "the solver" and not facts["warnings"]

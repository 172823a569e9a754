"""Witnesses that may themselves be wrong must not overrule a listing that is right."""

import dataclasses

import numpy as np
import pytest

import fepost
from fepost import diagnostics
from fepost.model import modal
from fepost.model.modal import check_modes, integrals
from fepost.model.modal.mass_matrix import MassMatrix
from tests.modal.cantilever import (
    DENSITY,
    FIXED,
    MASS,
    RIGID_END,
    damage,
    point_mass,
    printed_factors,
    run,
    solve,
)
from tests.modal.test_calculix_factors import CLAMPED, LARGE_MASS, RIGID_ROOT, read
from tests.modal.test_unit_mass import arrays_of, to_peak, unvouched

pytestmark = pytest.mark.usefixtures("ccx")

PRELOAD = "*STEP\n*STATIC\n*CLOAD\nEND,1,-500.\n*END STEP"  # 60 % of the buckling load


def spring(node, stiffness):
    return f"*ELEMENT,TYPE=SPRING1,ELSET=S\n9002,{node}\n*SPRING,ELSET=S\n3\n{stiffness}."


ON_A_SPRING = RIGID_ROOT, spring(9001, 200), "*BOUNDARY\n9001,1,2\n9002,1,3"
ISOLATED = *ON_A_SPRING, LARGE_MASS[1]
DISTRIBUTING = (
    "*NODE\n9001,110,10,2.5\n*SURFACE,NAME=FACE\n15,S4\n16,S4\n"
    "*COUPLING,REF NODE=9001,SURFACE=FACE,CONSTRAINT NAME=C\n*DISTRIBUTING\n1,3"
)
SOUND = {
    "preload": ([FIXED, PRELOAD], {"output": "RF", "perturbation": True}, ()),
    "preload, no deck": ([FIXED, PRELOAD], {"outer": DENSITY / 4, "perturbation": True}, (".inp",)),
    "spring on a shell": ([CLAMPED, spring(2, 200)], {"output": "RF", "element": "S8R"}, ()),
    "spring on a reference node": (ON_A_SPRING, {"output": "RF"}, ()),
    "the same, no deck": (ON_A_SPRING, {"outer": DENSITY / 4}, (".inp",)),
    "distributing coupling": ([DISTRIBUTING, FIXED], {"output": ""}, ()),
    "skew rollers": (["*TRANSFORM,NSET=END\n1.,1.,1.,-1.,1.,0.", FIXED, "END,2,2"], {}, ()),
}


@pytest.mark.parametrize("name", SOUND)
def test_sound_printed_factors_stand(tmp_path, name):
    cards, settings, without = SOUND[name]
    frd = solve(tmp_path, *cards, **settings)
    modes = read(frd, *without).modes
    assert (modes.participation == printed_factors(frd)).all() and not modes.check.doubt


def test_a_fitted_density_does_not_overrule_for_a_mass_that_it_hides(tmp_path):
    """A mass near the root barely moves in the first three modes."""
    model = read(solve(tmp_path, FIXED))
    node = model.mesh.node_id[(model.mesh.points == [12.5, 10, 0]).all(axis=1)].item()
    frd = solve(tmp_path, FIXED, point_mass(node, MASS / 4), modes=3)
    printed = printed_factors(frd)
    arrays = arrays_of(read(frd))
    assert (
        fepost.from_arrays(**arrays, participation=printed).modes.participation == printed
    ).all()
    assert read(frd, ".inp", ".dat").modes.participation == pytest.approx(printed, abs=1e-6)


def test_a_rigid_body_that_is_small_in_its_units_spoils_no_factor(tmp_path):
    """In metres, a turn of 1 moves its nodes by a hundredth of the unit translation."""
    cards = RIGID_END.replace("100,10,2.5", ".1,.01,.0025"), FIXED
    modes = read(solve(tmp_path, *cards, metres=True)).modes
    true = -modes.reaction / (2 * np.pi * modes.frequency[:, None]) ** 2
    modes = read(solve(tmp_path, *cards, metres=True, output="")).modes
    assert modes.participation == pytest.approx(true, abs=0.003 * abs(true).max())
    assert not modes.check.doubt


def test_a_hinge_is_no_free_translation(tmp_path):
    """Its one rigid-body mode turns about x, and the two others do not stretch the beam."""
    frd = solve(tmp_path, RIGID_ROOT, "*BOUNDARY\n9001,1,3\n9002,2,3", modes=3)
    assert any("The modes carry only" in text for text in run(read(frd), base="x").warnings)


def test_tripled_factors_are_told_without_the_deck_or_one_density(tmp_path):
    frd = solve(tmp_path, CLAMPED, point_mass(2, MASS / 2), element="S4", output="U")
    with pytest.raises(fepost.JobError, match="S4.*keep the deck"):
        run(read(frd, ".inp"))


def test_shapes_of_one_set_leave_a_third_of_the_printed_factors(tmp_path):
    frd = solve(tmp_path, FIXED, element="C3D8I", output="", step="*NODE FILE,NSET=END\nU")
    assert read(frd).modes.participation[0, 2] ** 2 == pytest.approx(0.613 * MASS, rel=0.02)


def test_a_point_mass_on_a_shell_has_no_rotary_inertia(tmp_path):
    frd = solve(tmp_path, CLAMPED, point_mass(2, 20 * MASS), element="S8R", output="U")
    printed = printed_factors(frd)
    found = read(frd, ".dat").modes.participation
    assert found == pytest.approx(printed, abs=0.003 * abs(printed).max())


@pytest.mark.parametrize(
    ("cards", "is_isolated"),
    [(ISOLATED, True), (ON_A_SPRING, False), ((FIXED, point_mass(2, 5e4 * MASS)), False)],
)
def test_a_large_mass_on_springs_is_noticed_without_shapes(tmp_path, cards, is_isolated):
    result = run(read(solve(tmp_path, *cards, output="")))
    assert any("isolates the part" in text for text in result.warnings) == is_isolated


def test_a_large_mass_on_springs_does_not_pass_the_screen(tmp_path, monkeypatch):
    monkeypatch.setattr(modal, "_SAMPLE_CELLS", 16)
    monkeypatch.setattr(modal, "_LARGE", 1)
    with pytest.raises(fepost.JobError, match="isolates"):
        run(read(solve(tmp_path, *ISOLATED, modes=3)))


@pytest.fixture(scope="module")
def plain(ccx, tmp_path_factory):
    return read(solve(tmp_path_factory.mktemp("plain"), FIXED))


@pytest.mark.parametrize("factor", [1000**-0.5, 2, 1000])
def test_one_factor_on_all_of_a_containers_modes_is_noticed(plain, factor):
    arrays = arrays_of(plain)
    arrays |= {name: factor * arrays[name] for name in ("mode_stress", "mode_displacement")}
    with diagnostics.gather() as warnings:
        fepost.from_arrays(**arrays)
    assert "mode_unit_mass" in warnings[0]


def test_linear_elements_may_show_little_of_their_strain_energy(tmp_path):
    arrays = arrays_of(read(solve(tmp_path, FIXED, element="C3D8I", modes=4)))
    model, warnings = unvouched(arrays | {"mode_stress": arrays["mode_stress"] / 4})
    assert model.modes.check.scale == "the shapes" and not warnings


def test_base_motion_does_not_depend_on_a_density_from_the_strain_energy(plain):
    """Here that density is 5 % low, so the reactions would give factors 5 % too large."""
    arrays = arrays_of(plain)
    peak = abs(arrays["mode_displacement"]).max(axis=(1, 2))[:, None]
    arrays = to_peak(arrays | {"mode_stress": 0.95 * arrays["mode_stress"]})
    with diagnostics.gather():
        model = fepost.from_arrays(**arrays, mode_reaction=plain.modes.reaction / peak)
    assert damage(run(model)) == pytest.approx(0.95**6 * damage(run(plain)), rel=0.005)


def test_a_listing_of_another_normalisation_is_not_believed(plain):
    arrays = arrays_of(plain)
    shapes = arrays["mode_displacement"] / (2 * np.pi * plain.modes.frequency[:, None, None])
    source = fepost.from_arrays(**arrays | {"mode_displacement": shapes}, mode_unit_mass=True)
    modes = dataclasses.replace(plain.modes, displacement=source.modes.displacement)
    with diagnostics.gather() as warnings:
        check_modes(dataclasses.replace(plain, modes=modes))
    assert "another run" in warnings[0]


def test_one_jacobian_a_cell_is_exact_for_bricks_of_straight_edges(plain, monkeypatch):
    exact, at_supports = MassMatrix(plain).whole.consistent()
    monkeypatch.setattr(integrals, "_MANY_CELLS", 0)
    quick, quick_at_supports = MassMatrix(plain).whole.consistent()
    assert quick.mutual == pytest.approx(exact.mutual, abs=1e-5)
    assert quick_at_supports == pytest.approx(at_supports, abs=1e-6 * MASS**0.5)

"""Steps and increments, solved by CalculiX: which result a job gets, and what it holds."""

import numpy as np
import pytest

import fepost
from fepost import diagnostics
from fepost.errors import JobError
from fepost.job.resolve.history import time_steps
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Steps
from fepost.model.source import ArraySource
from tests.io.calculix.decks import CURVE, MATERIALS, block, history, node_set, static, surface
from tests.io.solver_files import whole

pytestmark = pytest.mark.filterwarnings("ignore::fepost.FatigueWarning")

BAR, CARDS = block("BAR", (3, 1, 1))
MODEL = (
    f"{CARDS}{MATERIALS}{node_set('ROOT', BAR[0])}{node_set('TIP', BAR[3])}"
    f"{surface('TOP', BAR[:3, 0, 0], 'S2')}*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNBAR,20.\n"
    "*BOUNDARY\nROOT,1,3\n"
)


def pull(stress, options=""):
    return f"*CLOAD{options}\nTIP,1,{stress / 4}"


def said(result, words):
    return [text for text in result.warnings if words in text]


RAMP = static(pull(200), ",NLGEOM", "0.25,1,0.25,0.25\n")


def test_solver_step_takes_the_end_of_a_step_and_an_increment_inside_one_warns(run_ccx):
    file = run_ccx(MODEL + RAMP + static(pull(100)))
    for channel, stress in ({"solver_step": 1}, 200), ({"case": 4}, 200), ({"solver_step": 2}, 100):
        result = fepost.run(history(file, [channel]))
        assert result.fields["damage"].max() == pytest.approx((stress / 100) ** 5 / 1e6, rel=0.02)
        assert not said(result, "solver")
    assert said(fepost.run(history(file, [{"case": 1}])), "increment 1 of the 4")
    with pytest.raises(JobError, match="no static step from the solver's step 3. Give one of 1, 2"):
        fepost.run(history(file, [{"solver_step": 3}]))


def test_a_preload_by_solver_step_is_the_whole_preload(run_ccx):
    file = run_ccx(MODEL + RAMP + static(pull(100)))

    def run(preload):
        job = history(file, [{"solver_step": 2}], static=preload)
        job["material"] = CURVE | {"ultimate_strength": 600}
        job["analysis"]["mean_stress"] = "goodman"
        return fepost.run(job)

    whole_preload = run({"solver_step": 1})
    assert whole_preload.fields["damage"].max() == pytest.approx(1.5**5 / 1e6, rel=0.02)  # Goodman
    assert not said(whole_preload, "solver") and said(run({"step": 1}), "give solver_step = 1")
    with pytest.raises(JobError, match=r"or a `solver_step` \(1, 2\)"):
        run({"scale": 1})
    with pytest.raises(JobError, match="Keep one"):
        run({"step": 1, "solver_step": 1})


SIDE, GRAVITY = "*CLOAD\nTIP,2,1.", "*DLOAD\nBAR,GRAV,{},0,{}"
MOVED, HOT = "*BOUNDARY\n4,3,3,0.001", "*TEMPERATURE\nNBAR,90."


@pytest.mark.parametrize(
    ("first", "second", "options", "card"),
    [
        (pull(8), SIDE, "", "CLOAD"),
        (pull(8), pull(4), "", None),
        (pull(8), "*CLOAD\n4,1,1.", "", "CLOAD"),
        (pull(8), "*CLOAD,OP=NEW\nTIP,2,1.", "", None),
        (pull(8), "*CLOAD\nTIP,1,0.\nTIP,2,1.", "", None),
        (pull(8), f"{SIDE}\n*CLOAD,OP=NEW", "", "CLOAD"),
        (pull(8), "*DLOAD,OP=NEW\nBAR,P2,1.", "", "CLOAD"),
        (pull(1), SIDE, ",PERTURBATION", None),
        ("*DLOAD\nBAR,P2,1.", SIDE, "", "DLOAD"),
        ("*DLOAD\n1,P2,1.", "*DLOAD\nBAR,P2,2.", "", None),
        ("*DSLOAD\nTOP,P,1.", SIDE, "", "DLOAD"),
        ("*DSLOAD\nTOP,P,1.", f"*DLOAD,OP=NEW\n{SIDE}", "", None),
        (GRAVITY.format(1e8, "1,0"), GRAVITY.format(1e8, "0,1"), "", "DLOAD"),
        (GRAVITY.format(1e8, "1,0"), GRAVITY.format(2e8, "1,0"), "", None),
        (MOVED, SIDE, "", "BOUNDARY"),
        (MOVED, f"*BOUNDARY,OP=NEW\nROOT,1,3\n{SIDE}", "", None),
        (HOT, SIDE, "", "TEMPERATURE"),
        (HOT, f"*TEMPERATURE,OP=NEW\n{SIDE}", "", None),
        ("*TEMPERATURE\n1,90.\n2,60.", f"*TEMPERATURE\n1,20.\n{SIDE}", "", "TEMPERATURE"),
        ("*TEMPERATURE\n1,90.\n2,20.", f"*TEMPERATURE\n1,20.\n{SIDE}", "", None),
        (HOT, f"*TEMPERATURE\nNBAR,20.\n{SIDE}", "", None),
    ],
)
def test_a_load_is_called_carried_just_where_the_solver_carries_it(
    solve, first, second, options, card
):
    both = solve(MODEL + static(first) + static(second, options)).static
    after, alone = whole(both.stress)[1], whole(solve(MODEL + static(second)).static.stress)[0]
    assert np.allclose(after, alone, atol=1e-3 * abs(alone).max()) == (card is None)
    assert both.carried == ({2: f"*{card} of step 1"} if card else {})


def test_a_preload_that_is_fixed_stays_in_spite_of_op_new(solve):
    locked = f"*BOUNDARY,FIXED\nTIP,1,1\n{SIDE.replace('CLOAD', 'CLOAD,OP=NEW')}"
    steps = solve(MODEL + static(pull(800)) + static(locked) + static(SIDE)).static
    assert whole(steps.stress)[1:, :, 0].mean(axis=1) == pytest.approx(800, rel=0.05)
    assert "FIXED keeps of step 1" in steps.carried[2] and "*BOUNDARY" in steps.carried[3]


@pytest.mark.parametrize("load", ["", SIDE])
def test_the_temperatures_of_a_thermal_step_are_carried_beside_another_load(solve, load):
    heat = "*STEP\n*HEAT TRANSFER,STEADY STATE\n*BOUNDARY\nROOT,11,11,120.\n*END STEP\n"
    steps = solve(f"{MODEL}TIP,1\n{heat}{static(load)}".replace("\n\n", "\n")).static
    assert whole(steps.stress)[0, :, 0].mean() == pytest.approx(-200, rel=1e-3)  # -E alpha dT
    assert steps.carried == ({2: "the temperatures of step 1"} if load else {})


def test_a_carried_load_warns_only_where_its_step_is_a_unit_case(run_ccx):
    file = run_ccx(MODEL + static(pull(8)) + static(SIDE))
    assert said(fepost.run(history(file, [{"case": 2}])), "still holds *CLOAD of step 1")
    for job in history(file, [{"case": 1}], static={"step": 2}), history(file, []):
        assert not said(fepost.run(job), "OP=NEW")


def test_static_steps_outside_a_dynamic_history_warn(run_ccx):
    dynamic = f"*STEP\n*DYNAMIC,DIRECT\n1e-5,5e-5\n{pull(8)}\n*END STEP\n"

    def with_dynamics(steps):  # for which CalculiX wants the energy from the first step on
        return run_ccx(MODEL + steps.replace("\nS\n", "\nS,ENER\n") + dynamic)

    lost = with_dynamics(static(pull(800)) + static(pull(0)))
    assert said(fepost.run(history(lost, [])), "cycles are not counted")
    job = history(lost, [])
    job["model"]["kind"] = "transient"
    result = fepost.run(job)
    assert not said(result, "not counted")
    assert result.fields["damage"].max() == pytest.approx(4**5 / 1e6, rel=0.02)
    dynamic = dynamic.replace(pull(8), pull(208))  # it starts from a preload, which is not lost
    assert not said(fepost.run(history(with_dynamics(RAMP), [])), "not counted")


@pytest.mark.parametrize(
    ("sites", "preload", "offset", "warns"),
    [(slice(None), 60, 0, True), (slice(None), 60, 60, False), (700, 400, 0, True)],
    ids=["within the range", "started from", "at one node"],
)
def test_a_preload_warns_unless_the_history_starts_from_it(sites, preload, offset, warns):
    steady, dynamic = np.zeros((1, 3000, 6)), np.zeros((40, 3000, 6))
    steady[0, sites, 0] = preload
    dynamic[:, :, 0] = offset + 100 * np.sin(0.2 * np.arange(1, 41))[:, None]
    model = Model(
        Mesh(np.arange(1, 3001)),
        static=Steps(np.ones(1), ArraySource(steady)),
        transient=Steps(np.arange(40.0), ArraySource(dynamic)),
    )
    with diagnostics.gather() as warnings:
        time_steps(model)
    assert any("not counted" in text for text in warnings) == warns

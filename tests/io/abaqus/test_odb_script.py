"""The script for `abaqus python`, against a stand-in for odbAccess.

Set ODB_SCRIPT_PYTHON to a Python 2.7 with NumPy to run it as older releases of Abaqus do.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fepost.errors import FileError
from fepost.io.readers import read_model, read_temperatures
from fepost.io.solvers.abaqus import ODB_SCRIPT
from fepost.model.model import Face
from tests.io.abaqus.writers import BRICKS, NAMES, POINTS, TO_ABAQUS, stress_at
from tests.io.solver_files import CUBE, SIX, said, whole

EXACT = np.array([stress_at(point) for point in POINTS.values()])
TURN = Rotation.from_rotvec([0.3, -0.5, 0.9])  # from global to local
BOTTOM, TOP = (1, "SNEG, (fraction = -1.0)"), (5, "SPOS, (fraction = 1.0)")


@pytest.fixture
def convert(tmp_path):
    def write_and_convert(odb, *options, read=read_model):
        path = tmp_path / "my job.odb"
        path.write_text(json.dumps(odb, default=lambda array: array.tolist()))
        python = os.environ.get("ODB_SCRIPT_PYTHON", sys.executable)
        stand_in = {"PYTHONPATH": str(Path(__file__).with_name("stand_in"))}
        done = subprocess.run(
            [python, "-B", ODB_SCRIPT, path, *options],
            env=os.environ | stand_in,
            capture_output=True,
            text=True,
        )
        assert {file.name for file in tmp_path.iterdir()} <= {"my job.odb", "my job.npz"}
        if done.returncode:
            raise RuntimeError(done.stderr)
        return read(path.with_suffix(".npz"))

    return write_and_convert


def matrix(six):
    return np.asarray(six)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def turned(six, turn, shear=1):
    weights = np.array([1, 1, 1, shear, shear, shear])
    local = turn.as_matrix() @ matrix(six / weights) @ turn.as_matrix().T
    return local[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] * weights


def bar(materials=("STEEL", "STEEL"), shift=0.0, **more):
    return {
        "nodes": [(label, point + shift) for label, point in POINTS.items()][::-1],
        "elements": [
            (label, "C3D8", nodes, f"solid < {material} >")
            for (label, nodes), material in zip(BRICKS.items(), materials, strict=True)
        ],
        **more,
    }


def tensors(factor=1.0, instance="BAR", turn=None, shear=1, elements=BRICKS, **more):
    """A block of the linear field, whose rows run against the elements' own order."""
    rows = [(label, node) for label in elements for node in BRICKS[label][::-1]]
    values = factor * np.array([stress_at(POINTS[node]) for _, node in rows])
    if turn is not None:
        values, more["localCoordSystem"] = turned(values, turn, shear), [turn.as_quat()] * len(rows)
    if np.iscomplexobj(values):
        more["conjugateData"] = values.imag[:, TO_ABAQUS]
    labels, nodes = np.transpose(rows)
    block = {"instance": instance, "elements": labels, "nodes": nodes, "components": NAMES}
    return [block | {"data": values.real[:, TO_ABAQUS], **more}]


def nodal(values, **more):
    return [{"instance": "BAR", "nodes": list(POINTS), "data": values, **more}]


def static(*frames):
    base = {"value": 0.0, "fields": {"S": [b | {"data": 0 * b["data"]} for b in frames[0]["S"]]}}
    later = [{"value": n, "fields": fields} for n, fields in enumerate(frames, 1)]
    return {"procedure": "*STATIC", "frames": [base, *later]}


def modes(history=True):
    """With a largest displacement of 1, and generalised masses of 4 and 0.25."""
    frames = [{"value": 0.0, "mode": 0, "fields": {"S": tensors(99)}}]
    for mode, frequency, factor in [(1, 50.0, 1.5), (2, 120.0, 6.0)]:
        shape, reactions = np.zeros((2, 12, 3))
        shape[:, mode] = [point[0] / 2 for point in POINTS.values()]
        gamma_m = factor * (4, 0.25)[mode - 1]
        reactions[[0, 3, 4, 7], mode] = -((2 * np.pi * frequency) ** 2) * gamma_m / 4
        reactions[[0, 3, 4, 7], 0] = [1, 1, -1, -1]
        fields = {"S": tensors(mode), "U": nodal(shape, double=True), "RF": nodal(reactions)}
        frames.append({"value": mode, "mode": mode, "frequency": frequency, "fields": fields})
    printed = {"GM": [4, 0.25], "PF1": [0, 0], "PF2": [1.5, 0], "PF3": [0, 6]}
    outputs = {name: [(1.0, a), (2.0, b)] for name, (a, b) in printed.items()} if history else {}
    return {"procedure": "*FREQUENCY", "frames": frames, "history": outputs, "mass": 10.0}


def test_a_preload_and_modes(convert):
    steps = {"Preload": static({"S": tensors(0.5)}, {"S": tensors(1)}), "Modes": modes()}
    model = convert({"instances": {"BAR": bar()}, "steps": steps}, "--units", "mm-t-s")
    assert model.mesh.node_id.tolist() == list(POINTS) and model.units == "mm-t-s"
    np.testing.assert_allclose(whole(model.static.stress), [EXACT / 2, EXACT])
    assert model.static.solver_step.tolist() == [1, 1]
    found = model.modes
    assert found.frequency.tolist() == [50, 120] and found.unit_mass
    np.testing.assert_allclose(whole(found.stress), [EXACT / 2, 2 * EXACT / 0.5])
    np.testing.assert_allclose(whole(found.displacement).max(axis=(1, 2)), [1 / 2, 1 / 0.5])
    np.testing.assert_allclose(found.participation, [[0, 3, 0], [0, 0, 3]], atol=1e-6)
    squared = (2 * np.pi * found.frequency[:, None]) ** 2
    np.testing.assert_allclose(-found.reaction / squared, [[0, 3, 0], [0, 0, 3]], atol=1e-6)
    assert found.total_mass.tolist() == [10] * 3
    assert model.mesh.node_id[model.mesh.constrained].tolist() == [10, 40, 50, 80]
    assert model.mesh.materials == ("STEEL",) and not model.warnings


def test_instances_materials_sets_and_orientations(convert):
    first = bar(("STEEL", "6082-T6"), nodeSets={"ROOT": [10, 40], "_PickedSet4": [10]})
    second = bar(shift=5.0, elementSets={"TIP": [3]}, sections={"Cast": [7, 3]})
    second["elements"].append((8, "B31", [10, 130], "beam < STEEL >"))
    second["nodes"].append((130, [9, 9, 9]))
    blocks = tensors(1, elements=[7]) + tensors(2, elements=[3]) + tensors(3, "OTHER", TURN)
    odb = {
        "instances": {"BAR": first, "OTHER": second},
        "nodes": [(1, [0, 0, 7])],
        "sections": {"Cast": {"material": "IRON"}},
        "nodeSets": {"STEEL": [("BAR", [120]), ("OTHER", [120])]},
        "steps": {"Pull": static({"S": blocks})},
    }
    model = convert(odb)
    ids, stress = model.mesh.node_id[model.sites.node], whole(model.static.stress)[0]
    np.testing.assert_allclose(stress[ids > 1000], 3 * EXACT, rtol=1e-4)
    assert sorted(stress[ids == 20, 0] / EXACT[1, 0]) == [1, 2]  # one for each material
    sets = {name: model.mesh.node_id[rows].tolist() for name, rows in model.mesh.sets.items()}
    assert sets.pop("BAR.ROOT") == [10, 40] and sets.pop("STEEL") == [120, 1120]
    assert sets.pop("OTHER.TIP") == sorted(1000 + node for node in BRICKS[3])
    assert set(sets) == set(model.mesh.materials) == {"6082-T6", "IRON", "MATERIAL.STEEL"}
    assert sets["MATERIAL.STEEL"] == BRICKS[7]
    assert model.mesh.node_id[model.unsupported].tolist() == [1130]
    assert said(model, "OTHER 1000") and said(model, "not assessed: 1 B31")


def plate(points, axes=True, category="shell < STEEL > < 5 section points >"):
    """Two tilted shells in bending, of which the second faces the other way."""
    grid = np.array([*CUBE[:4], [2, 0, 0], [2, 1, 0]]) @ TURN.as_matrix()
    shells = {1: ([1, 2, 3, 4], TURN), 2: ([2, 3, 6, 5], Rotation.from_euler("x", np.pi) * TURN)}
    blocks = []
    for label, (nodes, turn) in shells.items():
        for point in points:
            height = {1: -1, 3: 0, 5: 1}[point[0]] * (1 if label == 1 else -1)
            local = [100 + 40 * height, 10, 0, 7 if label == 1 else -7]
            block = {"instance": "P", "elements": [label] * 4, "nodes": nodes, "point": point}
            block |= {"components": NAMES[:4], "data": np.array([local] * 4)}
            blocks.append(block | {"localCoordSystem": [turn.as_quat()] * 4 if axes else None})
    elements = [(label, "S4R", nodes, category) for label, (nodes, _) in shells.items()]
    instance = {"nodes": list(enumerate(grid, 1)), "elements": elements}
    return {"instances": {"P": instance}, "steps": {"Bend": static({"S": blocks})}}


def test_both_faces_of_shells_in_global_axes(convert):
    model = convert(plate([TOP, (3, "MID, (fraction = 0.0)"), BOTTOM]))
    local = turned(whole(model.static.stress)[0], TURN)
    assert len(local) == 12 and not model.warnings
    for face, xx in (Face.TOP, 140), (Face.BOTTOM, 60):
        own = local[(model.sites.face == face) & (model.sites.node < 4)]
        np.testing.assert_allclose(own, [[xx, 10, 0, 7, 0, 0]] * 4, atol=1e-3)


@pytest.mark.parametrize(
    ("odb", "warning", "sites"),
    [(plate([BOTTOM]), "one face only", 8), (plate([TOP, BOTTOM], axes=False), "DIRECTIONS", 16)],
)
def test_shells_that_cannot_be_averaged_stay_apart(convert, odb, warning, sites):
    model = convert(odb)
    stress = whole(model.static.stress)[0]
    assert said(model, warning) and len(stress) == sites
    np.testing.assert_allclose(np.unique(stress[:, :3].sum(axis=1).round(2)), [70, 150])


def test_steady_state_load_cases_are_inputs(convert):
    lines = [(90.0, 1), (100.0, 2), (100.0, 2), (110.0, 3)]
    frames = [{"value": 0.0, "fields": {"S": tensors(99)}}] + [
        {"value": f, "case": case, "fields": {"S": tensors(n * z, turn=TURN)}}
        for f, n in lines
        for case, z in [("X", 3 + 4j), ("Y", -1j)]
    ]
    steps = {"Sweep": {"procedure": "*STEADY STATE DYNAMICS, DIRECT", "frames": frames}}
    steps["Random"] = {"procedure": "*RANDOM RESPONSE", "frames": frames}
    model = convert({"instances": {"BAR": bar()}, "steps": steps})
    assert model.responses.frequency.tolist() == [90, 100, 110] and said(model, "Step Random")
    for source, z in zip(model.responses.stress, [3 + 4j, -1j], strict=True):
        np.testing.assert_allclose(whole(source), [n * z * EXACT for n in (1, 2, 3)], rtol=1e-4)


def test_a_history_on_one_clock_in_axes_that_turn_with_the_material(convert):
    def frame(time, factor):
        spun = {"localCoordSystem": [(TURN * Rotation.from_euler("z", factor)).as_quat()] * 16}
        stress, strain = tensors(factor, turn=TURN), tensors(factor / 1e3, turn=TURN, shear=2)
        return {"value": time, "fields": {"S": [stress[0] | spun], "LE": [strain[0] | spun]}}

    steps = {
        "Hit": {"procedure": "*DYNAMIC, EXPLICIT", "frames": [frame(0, 0), frame(0.5, 1)]},
        "Ring": {"procedure": "*MODAL DYNAMIC", "frames": [frame(0, 1), frame(0.25, -2)]},
    }
    history = convert({"instances": {"BAR": bar()}, "steps": steps}).transient
    assert history.value.tolist() == [0, 0.5, 0.75] and history.solver_step.tolist() == [1, 1, 2]
    np.testing.assert_allclose(whole(history.stress), [0 * EXACT, EXACT, -2 * EXACT], rtol=1e-4)
    np.testing.assert_allclose(whole(history.strain)[2], -2e-3 * EXACT, rtol=1e-4)


def test_the_base_state_is_no_part_of_a_modal_history(convert):
    base = {"value": 0, "description": "Increment      0: Base State", "fields": {"S": tensors(99)}}
    frames = [base, *({"value": t, "fields": {"S": tensors(t)}} for t in (1, 2))]
    steps = {"Ring": {"procedure": "*MODAL DYNAMIC", "frames": frames}}
    history = convert({"instances": {"BAR": bar()}, "steps": steps}).transient
    assert history.value.tolist() == [1, 2]
    np.testing.assert_allclose(whole(history.stress), [EXACT, 2 * EXACT])


def test_reactions_beside_springs_are_not_written(convert):
    sprung = bar()
    sprung["elements"].append((9, "SPRING1", [120], None))
    odb = {"instances": {"BAR": sprung}, "steps": {"Modes": modes(history=False)}}
    arrays = convert(odb, read=lambda path: dict(np.load(path)))
    assert "mode_displacement" in arrays and "mode_reaction" not in arrays
    assert arrays["format_version"] > 1  # a reader of version 1 would take corners for nodes


def test_chosen_static_steps_as_a_history(convert):
    steps = {name: static({"S": tensors(n)}) for n, name in enumerate(["A", "B", "C"], 1)}
    odb = {"instances": {"BAR": bar()}, "steps": steps}
    model = convert(odb, "--step", "b", "--step", "C", "--history")
    np.testing.assert_allclose(whole(model.transient.stress), [0 * EXACT, 2 * EXACT, 3 * EXACT])


def test_a_plane_model_with_quadratic_elements(convert):
    corners = CUBE[[0, 1, 3], :2]
    points = [*corners, *(corners + np.roll(corners, -1, axis=0)) / 2]
    turn, plane = Rotation.from_euler("z", 0.4), SIX * [1, 1, 1, 1, 0, 0]
    data = np.outer([1, 2, 3, 99, 99, 99], turned(plane, turn)[:4])
    block = {"instance": "P", "elements": [1] * 6, "nodes": [1, 2, 3, 4, 5, 6], "data": data}
    block |= {"components": NAMES[:4], "localCoordSystem": [turn.as_quat()[2:]] * 6}
    instance = {
        "nodes": list(enumerate(points, 1)),
        "elements": [(1, "CPE6", block["nodes"], None)],
    }
    model = convert({"instances": {"P": instance}, "steps": {"Pull": static({"S": [block]})}})
    expected = np.outer([1, 2, 3, 1.5, 2.5, 2], plane)
    np.testing.assert_allclose(whole(model.static.stress)[0], expected, atol=1e-4)


def test_the_temperatures_of_a_thermal_job(convert):
    frames = [{"value": t, "fields": {"NT11": nodal(t * np.arange(12.0))}} for t in (0, 1, 2)]
    odb = {"instances": {"BAR": bar()}, "steps": {"Heat": {"procedure": "*HEAT TRANSFER"}}}
    odb["steps"]["Heat"]["frames"] = frames
    found = convert(odb, read=read_temperatures)
    np.testing.assert_array_equal(whole(found.values)[..., 0], np.outer([1, 2], range(12)))
    assert found.solver_step.tolist() == [1, 1]


def test_refusals_say_why(convert, tmp_path):
    cyclic = modes()
    cyclic["frames"][1]["cyclic"] = 0
    for steps, options, reason in [
        ({"Modes": cyclic}, (), "cyclic sector"),
        ({"Modes": modes()}, ("--step", "Nodes"), "Its steps are: Modes"),
        ({"Empty": {"procedure": "*STATIC", "frames": []}}, (), "no stress. Add S"),
    ]:
        with pytest.raises(RuntimeError, match=reason):
            convert({"instances": {"BAR": bar()}, "steps": steps}, *options)
    with pytest.raises(RuntimeError, match="no stress of a solid or of a homogeneous shell"):
        convert(plate([TOP, BOTTOM], category="shell < composite > < elset = A >"))
    (tmp_path / "my job.odb").write_bytes(bytes(range(256)) * 4)
    with pytest.raises(FileError) as refusal:
        read_model(tmp_path / "my job.odb")
    assert f'abaqus python "{ODB_SCRIPT}" "{tmp_path / "my job.odb"}"' in str(refusal.value)

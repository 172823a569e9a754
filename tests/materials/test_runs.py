"""Whole runs on a narrow band of uniaxial stress, whose damage has a closed form."""

import dataclasses
import math
import re
from pathlib import Path

import numpy as np
import pytest
import pyvista
from scipy.integrate import quad

import fepost
from fepost import Status
from fepost.io.cell_types import CELL_TYPES
from fepost.job.resolve.selection import selected_nodes
from fepost.job.schema.selection import Selection

SN = {"measure": "amplitude", "strength": 200, "cycles": 1e6, "slope": 5}
IDS = np.array([40, 7, 23, 11, 90, 5, 61, 32])
RMS, CYCLES = 50.0, 100.0 * 3600
# A strip of three quadrilaterals.
POINTS = np.array([[x, y, 0.0] for x in range(4) for y in range(2)])
QUADS = np.array([[0, 2, 3, 1], [2, 4, 5, 3], [4, 6, 7, 5]])


@pytest.fixture(scope="module")
def strip():
    psd = np.zeros((8, 2, 6, 6))
    psd[:, :, 0, 0] = RMS**2 / 0.01
    return fepost.from_arrays(
        points=POINTS,
        cells_quad=QUADS,
        node_id=IDS,
        frequency=[99.995, 100.005],
        stress_psd=psd,
        set_LEFT=[0, 1, 2, 3],
        set_RIGHT=[2, 3, 4, 5, 6, 7],
        constrained=[0, 1],
    )


def run(model, material=None, load=None, unit="MPa", **analysis):
    job = {
        "stress_unit": unit,
        "model": {"units": "mm-t-s"},
        "material": material or {"sn": SN},
        "load": {"type": "random", "duration": "1 h", **(load or {})},
        "analysis": {"criterion": "max-normal", "method": "narrowband", **analysis},
    }
    return fepost.run(job, model=model)


def miles(strength=200, slope=5, rms=RMS):
    """Rayleigh amplitudes on a straight curve."""
    return CYCLES / 1e6 * (2**0.5 * rms / np.asarray(strength)) ** slope * math.gamma(1 + slope / 2)


def close(expected):
    return pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_ranges_and_other_units_give_one_life(strip):
    assert run(strip).fields["damage"] == close(miles())
    ranges = {"sn": SN | {"measure": "range", "strength": 400e6}}
    assert run(strip, ranges, unit="Pa").fields["damage"] == close(miles())


def test_a_bent_curve_against_quadrature(strip):
    sn = SN | {"strength": 120, "slope_after_knee": "haibach", "cutoff_cycles": 1e8}
    material = {"sn": sn, "knock_down": 0.9, "critical_damage": 0.3}

    def damage(rms):
        def density(s, k):
            return s / rms**2 * math.exp(-(s**2) / 2 / rms**2) * (s / 108) ** k

        cutoff = 108 / 100 ** (1 / 9)
        return CYCLES / 1e6 * (quad(density, cutoff, 108, 9)[0] + quad(density, 108, 2000, 5)[0])

    fields = run(strip, material).fields
    assert fields["damage"] == close(damage(RMS))
    assert fields["life"] == close(3600 * 0.3 / damage(RMS))
    assert damage(RMS * fields["load_factor"][0]) == close(0.3)


@pytest.mark.parametrize(
    ("rule", "mean", "credit", "share"),
    [
        ("goodman", 150, False, 1 - 150 / 600),
        ("gerber", 150, False, 1 - (150 / 600) ** 2),
        ("soderberg", 150, False, 1 - 150 / 400),
        ("morrow", 150, False, 1 - 150 / 900),
        ("goodman", -150, False, 1),
        ("goodman", -150, True, 1 + 150 / 600),
        ("gerber", -150, True, 1),
    ],
)
def test_mean_stress(strip, rule, mean, credit, share):
    limits = {"ultimate_strength": 600, "yield_strength": 400, "fatigue_strength_coefficient": 900}
    # The static stress across the plane, yy, does not count.
    load = {"static": [mean, 80, 0, 0, 0, 0]}
    analysis = {"mean_stress": rule, "compression_credit": credit}
    fields = run(strip, {"sn": SN, **limits}, load, **analysis).fields
    assert fields["damage"] == close(miles(200 * share))
    load["scale"] = fields["load_factor"][0]
    assert run(strip, {"sn": SN, **limits}, load, **analysis).fields["damage"] == close(1)


def test_a_static_result_is_matched_by_id_and_converted(strip, tmp_path):
    order = np.random.default_rng(0).permutation(8)
    ids, points = np.r_[999, IDS[order]], np.vstack([[9, 9, 9], POINTS[order]])
    stress = np.zeros((2, 9, 6))
    stress[1, :, 0] = ids * 5e6
    stress[1, ids == 5] = np.nan
    path = tmp_path / "preload.npz"
    np.savez(path, node_id=ids, points=points / 1000, time=[0, 1], stress=stress)
    material = {"sn": SN, "ultimate_strength": 600}
    static = {"file": path, "step": 2, "units": "m-kg-s", "scale": 1.5}
    fields = run(strip, material, {"static": static}, mean_stress="goodman").fields
    plain = (IDS != 90) & (IDS != 5)
    assert fields["damage"][plain] == close(miles(200 * (1 - 7.5 * IDS[plain] / 600)))
    assert fields["status"][~plain].tolist() == [Status.MEAN_FAILURE, Status.NO_STRESS]
    assert fields["life"][~plain] == close([0, np.nan])
    part = run(strip, material, {"static": static}, mean_stress="goodman", nodes=[61, 7]).fields
    assert part["damage"] == close(np.where(np.isin(IDS, [61, 7]), fields["damage"], np.nan))
    for wrong, message in [
        (path, "`step` from 1 to 2"),
        ({"file": path, "step": 2}, "other units"),
    ]:
        with pytest.raises(fepost.JobError, match=message):
            run(strip, material, {"static": wrong}, mean_stress="goodman")


@pytest.mark.parametrize(
    ("materials", "strengths"),
    [
        ([("left", 150), ("right", 200)], [150] * 4 + [200] * 4),
        ([("left", 250), ("right", 200)], [250] * 2 + [200] * 6),
        ([(None, 200), ("left", 250)], [250] * 2 + [200] * 6),
        ([("left", 250)], [250] * 4 + [np.nan] * 4),
    ],
)
def test_a_border_takes_the_worse_material(strip, materials, strengths):
    tables = [{"set": name or [], "sn": SN | {"strength": s}} for name, s in materials]
    result = run(strip, tables)
    assert result.fields["damage"] == close(miles(strengths))
    assert any("no material" in text for text in result.warnings) == (len(materials) == 1)


def test_a_node_without_stress_needs_no_material(strip):
    model = dataclasses.replace(strip, unsupported=np.arange(4, 8))
    assert not any("no material" in text for text in run(model, {"set": "left", "sn": SN}).warnings)


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({"set": "left"}, [0, 1, 2, 3]),
        ({"set": "left", "nodes": [32], "exclude_constrained": True}, [2, 3, 7]),
        ({"surface": True, "exclude": "right"}, [0, 1]),
        ({"nodes": "ids.txt"}, [1, 4]),
    ],
)
def test_selection(strip, tmp_path, monkeypatch, keys, rows):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ids.txt").write_text("node\n90\n7\n")
    fields = run(strip, **keys).fields
    chosen = np.isin(np.arange(8), rows)
    assert fields["damage"] == close(np.where(chosen, miles(), np.nan))
    assert (fields["status"][~chosen] == Status.NOT_SELECTED).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"set": "lefft"}, "no set 'lefft'.*LEFT"),
        ({"nodes": [7, 1]}, "lacks 1 of these ids, such as 1"),
        ({"set": "left", "exclude": "left"}, "no node is left"),
    ],
)
def test_a_selection_that_misses(strip, keys, message):
    with pytest.raises(fepost.JobError, match=message):
        run(strip, **keys)


def test_temperature_by_load_and_by_node(strip, tmp_path):
    hot = SN | {"strength": 128, "slope": 10, "temperature": 100}
    material = {"sn": [SN | {"temperature": 0}, hot]}

    def expected(t):
        return miles(200 * 0.64 ** (t / 100), 1 / (0.2 - t / 1000))

    assert run(strip, material, {"temperature": 50}).fields["damage"] == close(expected(50))
    path = tmp_path / "temperature.csv"
    path.write_text("node,T\n" + "".join(f"{i},{i}.0\n" for i in sorted(IDS)[1:]))
    fields = run(strip, material, {"temperature": {"file": path, "default": 5}}).fields
    assert fields["damage"] == close([expected(t) for t in IDS])
    for load, message in [
        ({"temperature": path}, "lacks 1 node.* node 5"),
        ({"temperature": 373}, "373 lies outside"),
        ({}, "depends on temperature"),
    ]:
        with pytest.raises(fepost.JobError, match=message):
            run(strip, material, load)


@pytest.mark.parametrize(
    ("material", "load", "analysis", "message"),
    [
        ({}, {"static": [100, 0, 0, 0, 0, 0]}, {}, "static stress does not change"),
        ({"ultimate_strength": 600}, {}, {"mean_stress": "goodman"}, "No load has a `static`"),
        ({}, {"temperature": 300}, {}, "temperature has no effect"),
    ],
)
def test_a_key_that_changes_nothing_is_reported(strip, material, load, analysis, message):
    result = run(strip, {"sn": SN, **material}, load, **analysis)
    assert sum(message in text for text in result.warnings) == 1


def test_a_sine_on_basquins_line_lives_its_cycles():
    """Basquin's constants count reversals, two to a cycle."""
    amplitude = 900 * (2 * 1e5) ** -0.1
    stress = np.zeros((2, 1, 6))
    stress[:, 0, 0] = amplitude, -amplitude
    job = {
        "model": {"units": "mm-t-s"},
        "material": {"sn": {"measure": "amplitude", "coefficient": 900, "exponent": -0.1}},
        "load": {"type": "history", "repeats": 1e5},
        "analysis": {"criterion": "max-normal", "residual": "repeat"},
    }
    result = fepost.run(job, model=fepost.from_arrays(time=[0, 1], stress=stress))
    assert result.fields["damage"] == close(1)


def test_sets_elements_and_the_surface_of_a_solver_mesh():
    """The surface is VTK's, and the nodes of an element are read from the deck."""
    folder = Path(__file__).parents[1] / "data" / "reference"
    mesh = fepost.read_model(folder / "arm.frd").mesh
    (cells,) = mesh.cells
    grid = pyvista.UnstructuredGrid({CELL_TYPES[cells.type].vtk: cells.nodes}, mesh.points)
    outside = grid.extract_surface(algorithm="dataset_surface")["vtkOriginalPointIds"]
    surface = selected_nodes(Selection(surface=True), mesh)
    assert set(np.flatnonzero(surface)) == set(outside)
    deck = (folder / "arm.inp").read_text().upper().split("*ELEMENT")[1].partition("\n")[2]
    element, *nodes = map(int, re.findall(r"\d+", deck)[: 1 + cells.nodes.shape[1]])
    chosen = selected_nodes(Selection(elements=[element]), mesh)
    assert set(mesh.node_id[chosen]) == set(nodes)

"""The table of fields rules the engine, the stored map and the manual."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.results.fields import FIELDS, described, field_named

ROOT = Path(__file__).parents[2]
XX = np.eye(6)[0]
SN = {"measure": "amplitude", "strength": 200, "cycles": 2e6, "slope": 5}


@pytest.fixture(scope="module")
def result():
    """Two loads, two criteria and two materials. The last node has no material."""
    model = fepost.from_arrays(
        points=np.eye(4, 3),
        frequency=[1, 200],
        stress_frf=np.tile([XX, 2 * XX, 3 * XX, XX], (2, 1, 1)),
    )
    job = {
        "model": {"units": "mm-t-s"},
        "material": [
            {"name": "a", "nodes": [1, 2], "sn": SN},
            {"name": "b", "nodes": [2, 3], "sn": SN | {"strength": 100}},
        ],
        "load": [
            {"name": "road", "type": "random", "psd": [[10, 1], [100, 1]], "duration": 1},
            {"name": "idle", "type": "sine", "frequency": 10, "amplitude": 50, "duration": 1},
        ],
        "analysis": {"criterion": ["max-normal", "von-mises"]},
    }
    return fepost.run(job, model=model)


def test_the_manual_has_the_current_table():
    with_table = runpy.run_path(str(ROOT / "scripts" / "field_reference.py"))["with_table"]
    page = (ROOT / "docs" / "results.md").read_text("utf-8")
    assert page == with_table(page), "Run python scripts/field_reference.py"
    assert all(f"| `{name}` |" in page for name in FIELDS)


@pytest.mark.parametrize("suffix", [None, ".vtu", ".vtk", ".xdmf", ".csv"])
def test_each_field_has_the_type_shape_and_fill_of_its_row(result, suffix, tmp_path):
    if suffix:
        result.write(tmp_path / f"map{suffix}")
        result = fepost.read_map(tmp_path / f"map{suffix}")
    for name, field in described(result.fields).items():
        values = result.fields[name]
        assert (values.dtype, values.shape) == (field.dtype, (4, *field.components)), name
        if name not in ("node_id", "status"):
            np.testing.assert_array_equal(values[3], field.fill)


def test_the_other_fields_tell_a_criterion_from_a_load(result):
    assert field_named("damage_von_mises", result.fields) is FIELDS["damage_<criterion>"]
    assert field_named("damage_road", result.fields) is FIELDS["damage_<load>"]


def test_a_field_with_no_row_is_refused():
    with pytest.raises(KeyError, match="Add crack_length to FIELDS"):
        described(["damage", "crack_length"])


def test_a_load_may_not_take_the_name_of_a_field(result):
    model = fepost.from_arrays(frequency=[1, 200], stress_frf=np.tile([XX], (2, 1, 1)))
    job = {**result.job, "material": {"sn": SN}}
    settings = {"load.0.name": "rainflow_lower"}
    assert fepost.run(job, model=model, settings=settings).fields["damage_rainflow_lower"] > 0
    for clash in (settings | {"analysis.rainflow_nodes": 1}, {"load.0.name": "upper"}):
        with pytest.raises(fepost.JobError, match="another use"):
            fepost.run(job, model=model, settings=clash)

"""The .frd format, on files from our own writer."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.cell_types import CELL_TYPES
from fepost.io.describe import describe
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers.calculix import frd
from fepost.model import source
from tests.io.calculix.writer import BUCKLING, DYNAMIC, MODAL, STATIC, Writer
from tests.io.mutation import count_refusals
from tests.io.solver_files import CUBE, whole

ARM = Path(__file__).parents[2] / "data" / "reference" / "arm.frd"
SIX = np.array([1.5, -2.25e3, 3.125e-7, -4e12, 5.0, 6.0])
FORMS = pytest.mark.parametrize("form", [0, 1, 2, 3])


def three_digit_exponent(value):
    return re.sub(r"E([-+])", r"E\g<1>0", f"{value:.5E}")


@FORMS
def test_shuffled_ids_with_gaps_keep_their_own_six_values(tmp_path, form):
    ids = np.array([70, 3, 99999, 12, 5, 41, 8, 600])
    listed = ids[[3, 1, 7, 0, 2, 6, 5, 4]]
    writer = Writer(ids=ids, form=form).frame(STATIC, 1, ids=listed, STRESS=np.outer(listed, SIX))
    model = read_model(writer.save(tmp_path))
    assert model.mesh.node_id.tolist() == ids.tolist()
    np.testing.assert_array_equal(model.mesh.points[model.mesh.cells[0].nodes[0]], CUBE)
    np.testing.assert_allclose(whole(model.static.stress)[0], np.outer(ids, SIX), rtol=5e-6)


@pytest.mark.parametrize("material", [b"STEEL", b"EL   ", b"   EL", b"6082-", b"EL", b""])
def test_an_element_line_may_name_its_material(tmp_path, material):
    path = Writer().frame(STATIC, 1, STRESS=SIX).save(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"1    0    1\n", b"1    0" + material + b"\n"))
    assert read_model(path).mesh.cells[0].nodes.tolist() == [list(range(8))]


def test_a_binary_file_may_count_a_shell_once_for_all_its_plies(tmp_path):
    path = (
        Writer(elements=[(1, range(1, 9))] * 30, form=2).frame(STATIC, 1, STRESS=SIX).save(tmp_path)
    )
    path.write_bytes(path.read_bytes().replace(f"3C{30:30}".encode(), f"3C{1:30}".encode()))
    assert len(read_model(path).mesh.cells[0].nodes) == 30


@FORMS
def test_magnitude_and_phase_run_over_two_lines(tmp_path, form, monkeypatch):
    monkeypatch.setattr(frd, "_CHUNK", 300)
    polar = np.r_[1:7, 0, 90, 180, -90, 60, 0]
    model = read_model(Writer(form=form).frame(DYNAMIC, 5, PSTRESS=polar).save(tmp_path))
    expected = [1, 2j, -3, -4j, 2.5 + 2.5j * 3**0.5, 6]
    np.testing.assert_allclose(whole(model.responses.stress[0])[0], [expected] * 8, atol=1e-5)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
@pytest.mark.parametrize(
    "spell",
    [
        three_digit_exponent,
        lambda value: f"{value:12.5E}".replace(".", ","),
        lambda value: three_digit_exponent(value).replace(".", ","),
        "{:12.5e}".format,
    ],
)
def test_windows_spellings_give_the_same_numbers(tmp_path, spell, ending):
    stress = np.random.default_rng(1).normal(size=(8, 6)) * np.logspace(-20, 20, 6)
    path = Writer(spell=spell).frame(MODAL, 0.0125, STRESS=stress).save(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"\n", ending))
    model = read_model(path)
    assert model.modes.frequency.tolist() == [0.0125]
    np.testing.assert_array_equal(model.mesh.points, CUBE)
    np.testing.assert_allclose(whole(model.modes.stress)[0], stress, rtol=6e-6)


@pytest.mark.parametrize(
    "word",
    [
        "NAN",
        "NaN",
        "-nan",
        "NAN(IND)",
        "-NAN(IND)",
        "INF",
        "-Infinity",
        "-1.#IND0E+00",
        "1.#QNANE+000",
        "1,#INF0E+00",
    ],
)
@pytest.mark.parametrize("usual", ["{:12.5E}".format, three_digit_exponent])
def test_a_failed_number_leaves_its_node_without_stress(tmp_path, word, usual):
    stress = np.tile(SIX, (8, 1))
    stress[2, 4] = stress[5] = np.nan
    writer = Writer(spell=lambda value: f"{word:>12}" if np.isnan(value) else usual(value))
    found = whole(read_model(writer.frame(STATIC, 1, STRESS=stress).save(tmp_path)).static.stress)
    stress[2] = np.nan
    np.testing.assert_allclose(found[0], stress, rtol=1e-6)


def test_nodes_outside_the_output_set_have_no_stress(tmp_path):
    model = read_model(Writer().frame(STATIC, 1, ids=[2, 7], STRESS=SIX).save(tmp_path))
    assert np.flatnonzero(~np.isnan(whole(model.static.stress)[0, :, 0])).tolist() == [1, 6]


HEX_EDGES = "01 12 23 30 04 15 26 37 45 56 67 74"
SHAPES = {  # the file's type: corners, edges in the order of its midside nodes, size
    1: (CUBE, "", 1),
    2: (CUBE[[0, 1, 3, 4, 5, 7]], "", 1 / 2),
    3: (CUBE[[0, 1, 3, 4]], "", 1 / 6),
    4: (CUBE, HEX_EDGES, 1),
    5: (CUBE[[0, 1, 3, 4, 5, 7]], "01 12 20 03 14 25 34 45 53", 1 / 2),
    6: (CUBE[[0, 1, 3, 4]], "01 12 20 03 13 23", 1 / 6),
    7: (CUBE[:3], "", 1 / 2),
    8: (CUBE[:3], "01 12 20", 1 / 2),
    9: (CUBE[:4], "", 1),
    10: (CUBE[:4], "01 12 23 30", 1),
    11: (CUBE[:2], "", 1),
    12: (CUBE[:2], "01", 1),
}


@pytest.mark.parametrize("form", [1, 2])
def test_every_element_type_has_its_size_in_vtk(tmp_path, form):
    import pyvista

    points, elements = [], []
    for kind, (corners, edges, _) in SHAPES.items():
        nodes = [*corners, *(corners[[int(a), int(b)]].mean(0) for a, b in edges.split())]
        elements.append((kind, range(len(points) + 1, len(points) + len(nodes) + 1)))
        points += nodes
    writer = Writer(points, elements=elements, form=form).frame(STATIC, 1, STRESS=SIX)
    model = read_model(writer.save(tmp_path))
    assert len(model.mesh.cells) == len(SHAPES)
    for cells, (_, _, size) in zip(model.mesh.cells, SHAPES.values(), strict=True):
        grid = pyvista.UnstructuredGrid(
            {CELL_TYPES[cells.type].vtk: cells.nodes}, model.mesh.points
        )
        sizes = grid.compute_cell_sizes()
        assert sizes["Length"] + sizes["Area"] + sizes["Volume"] == pytest.approx(size), cells.type
    # The five nodes of the two beams are not assessed.
    assert model.unsupported.tolist() == list(range(len(points) - 5, len(points)))
    assert np.isnan(whole(model.static.stress)[0, -5:]).all()


@FORMS
def test_a_preload_is_no_mode_and_equal_modes_are_both_kept(tmp_path, form):
    writer = Writer(form=form).frame(STATIC, 1, STRESS=SIX).frame(BUCKLING, 9, 2, STRESS=SIX)
    for factor in (2, 3):
        writer.frame(MODAL, 100, 3, mass=4, DISP=[2, 4, 6], STRESS=factor * SIX, ERROR=[1])
    model = read_model(writer.save(tmp_path))
    assert (model.kind, model.fields) == ("modal", ("STRESS", "DISP", "ERROR"))
    assert (model.static.value.tolist(), model.modes.frequency.tolist()) == ([1], [100, 100])
    np.testing.assert_allclose(whole(model.modes.stress)[:, 0], [SIX, 1.5 * SIX], rtol=1e-6)
    np.testing.assert_allclose(whole(model.modes.displacement)[1, 0], [1, 2, 3])


def test_only_the_last_frequency_step_is_used(tmp_path):
    writer = Writer().frame(MODAL, 10, 1, STRESS=SIX).frame(MODAL, 12, 2, STRESS=SIX)
    model = read_model(writer.save(tmp_path))
    assert model.modes.frequency.tolist() == [12]
    assert "several *FREQUENCY" in model.warnings[0]


def test_the_first_instant_is_kept_and_shear_strain_is_doubled(tmp_path):
    writer = Writer()
    for time, factor in enumerate([3, 1, 2]):
        writer.frame(DYNAMIC, time, STRESS=factor * SIX, TOSTRAIN=[1, 2, 3, 4, 5, 6])
    steps = read_model(writer.save(tmp_path)).transient
    assert steps.value.tolist() == [0, 1, 2]
    assert whole(steps.stress)[:, 0, 0].tolist() == [4.5, 1.5, 3]
    assert whole(steps.strain)[0, 0].tolist() == [1, 2, 3, 8, 10, 12]


def test_static_increments_can_be_taken_as_a_history(tmp_path):
    path = Writer().frame(STATIC, 0.5, STRESS=SIX).frame(STATIC, 1, STRESS=-SIX).save(tmp_path)
    assert read_model(path, ReadOptions(kind="transient")).transient.value.tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("second", "frequency", "inputs", "warning"),
    [
        ([10, 20], [10, 20], [1, 2], None),
        ([20, 30], [10, 20, 30], [1], "one sweep"),
        ([5, 15], [5, 15], [2], "only the last"),
    ],
)
def test_steady_state_steps(tmp_path, second, frequency, inputs, warning):
    writer = Writer()
    for step, lines in [(1, [10, 20, 20]), (2, second)]:
        for line in lines:
            writer.frame(DYNAMIC, line, step, STRESS=[step] * 6, STRESSI=[-line] * 6)
    model = read_model(writer.save(tmp_path))
    assert model.responses.frequency.tolist() == frequency
    found = np.array([whole(stress)[:, 0, 0] for stress in model.responses.stress])
    assert found[:, 0].real.tolist() == inputs
    assert (-found.imag == frequency).all()
    assert warning in model.warnings[0] if warning else not model.warnings


def test_no_stress_names_the_card(tmp_path):
    with pytest.raises(FileError, match=r"no stress \(it has DISP\).*\*EL FILE"):
        read_model(Writer().frame(MODAL, 1, DISP=[1, 2, 3]).save(tmp_path))


def test_a_bad_number_is_named_by_its_line(tmp_path):
    path = Writer().frame(STATIC, 1, STRESS=np.outer(range(8), SIX)).save(tmp_path)
    content = path.read_bytes()
    line = content[: content.index(b"4.50000E+00")].count(b"\n") + 1
    path.write_bytes(content.replace(b"4.50000E+00", b"4.50x00E+00"))
    with pytest.raises(FileError, match=f"line {line} does not hold"):
        read_model(path)


@pytest.mark.parametrize("form", [1, 2])
def test_a_file_cut_off_anywhere_is_refused(tmp_path, form):
    content = Writer(form=form).frame(MODAL, 1, STRESS=SIX).frame(MODAL, 2, STRESS=SIX).content()
    path = tmp_path / "cut.frd"
    for length in range(0, len(content) - 1, 7):
        path.write_bytes(content[:length])
        with pytest.raises(FileError, match="cut.frd"):
            read_model(path)


@FORMS
def test_damaged_files_give_a_model_or_a_named_error(tmp_path, form):
    writer = Writer(form=form).frame(STATIC, 1, STRESS=SIX, TOSTRAIN=SIX)
    writer.frame(MODAL, 1, 2, DISP=SIX[:3], STRESS=SIX, ERROR=[1])
    path = writer.frame(DYNAMIC, 1, 3, STRESS=SIX, STRESSI=SIX).save(tmp_path)
    assert count_refusals(path, lambda path: describe(read_model(path))) > 150


@pytest.mark.parametrize("form", [1, 3])
def test_a_header_that_claims_too_much_allocates_nothing(tmp_path, form):
    path = Writer(form=form).frame(STATIC, 1, STRESS=SIX).save(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"           8 ", b"999999999999 ")[:400])
    with pytest.raises(FileError, match="cut off"):
        read_model(path)


def test_small_chunks_and_a_scratch_file_change_nothing(monkeypatch):
    rows = ARM.read_text().split(" -4  STRESS")[-1].split("\n -3")[0].splitlines()[7:]
    last_mode = [[float(row[at : at + 12]) for at in range(13, 85, 12)] for row in rows]
    monkeypatch.setattr(frd, "_CHUNK", 5000)
    monkeypatch.setattr(source, "IN_MEMORY_BYTES", 100_000)
    model = read_model(ARM)
    assert isinstance(model.modes.stress, source.FileSource)
    assert model.mesh.cells[0].nodes.shape == (1275, 10)
    np.testing.assert_array_equal(whole(model.modes.stress)[-1], np.float32(last_mode))


def test_participation_and_constraints_come_from_the_files_beside():
    model = read_model(ARM)
    assert [file.name for file in model.files] == ["arm.frd", "arm.dat", "arm.inp"]
    assert model.modes.participation[0].tolist() == [-0.7713509e-3, -0.6538019e-3, 0.1359998e-1]
    assert model.modes.total_mass.tolist() == [0.2493091e-3] * 3
    assert not whole(model.modes.displacement)[:, model.mesh.constrained].any()
    assert model.mesh.constrained.tolist() == model.mesh.sets["FIX"].tolist() != []
    assert not model.warnings


def test_modes_of_an_unsymmetric_stiffness_keep_their_participation(tmp_path):
    """Their table of eigenvalues lacks the second column."""
    path = Path(shutil.copy(ARM, tmp_path))
    values, title, rest = ARM.with_suffix(".dat").read_text().partition("P A R T I C")
    values = re.sub(r"(?m)^( +\d+) +\S+", r"\1", values)
    path.with_suffix(".dat").write_text(values + title + rest)
    model = read_model(path)
    assert model.modes.participation[0].tolist() == [-0.7713509e-3, -0.6538019e-3, 0.1359998e-1]
    assert "unsymmetric" in model.warnings[0]


@pytest.mark.parametrize(
    ("suffix", "change"),
    [
        (".dat", lambda text: text.replace("0.3006645E+03", "0.3016645E+03")),
        (".dat", lambda text: text[: text.index("0.5138905E-03") + 5]),
        (".inp", lambda text: re.sub(r"(?m)^1,.*", "1,0,0,6", text, count=1)),
        (".inp", lambda text: text[:5000] + "x"),
    ],
)
def test_a_stale_or_damaged_file_beside_is_not_used(tmp_path, suffix, change):
    path = Path(shutil.copy(ARM, tmp_path))
    path.with_suffix(suffix).write_text(change(ARM.with_suffix(suffix).read_text()))
    model = read_model(path)
    assert model.modes.check.origin == "the mode shapes" and model.mesh.constrained is None
    assert f"arm{suffix}" in model.warnings[0]
    if suffix == ".inp":
        with pytest.raises(FileError, match="arm.inp"):
            read_model(path, ReadOptions(mesh=path.with_suffix(suffix)))


@pytest.mark.parametrize(
    ("name", "kind", "count", "step", "peak"),
    [
        ("Jan_Lukas_modal_dynamic_staticbeam2", "modal", 16, 1, 2.42465e12),
        ("sens_modalstress", "modal", 10, 0, 3.62363e7),
        ("prepomax_hook", "static", 1, 0, 14.4189),
        ("anipla_nl_dy_exp_binary", "transient", 36, -1, 120.043),
        *(
            (f"elements/{name}{form}", "static", count, -1, peak)
            for name, count, peak in [
                ("hex20", 1, 162.916),
                ("wedge15", 1, 355.367),
                ("quad8", 1, 87032.0),
                ("tet4", 3, 171.429),
            ]
            for form in ("", "_binary")
        ),
    ],
)
def test_public_files(shared, name, kind, count, step, peak):
    facts = describe(read_model(shared / "files" / "calculix" / f"{name}.frd"))
    assert (facts["kind"], len(facts["steps"]), facts["warnings"]) == (kind, count, [])
    assert facts["steps"][step]["max_von_mises"] == pytest.approx(peak, rel=5e-6)
    assert facts["units"] == ("mm-t-s" if name == "prepomax_hook" else None)


def test_a_cyclic_sector_is_refused(shared):
    with pytest.raises(FileError, match="cyclic sector"):
        read_model(shared / "files" / "calculix" / "greencyc1.frd")

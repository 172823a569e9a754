"""Files of our own making, for the forms and the faults that the public files do not show."""

import struct

import numpy as np
import pytest

from fepost.errors import FileError, JobError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers.nastran import op2_records, op2_results
from fepost.model.model import Face
from tests.io.mutation import count_refusals, under_lies
from tests.io.nastran import writer as w
from tests.io.nastran.sample import (
    FIBRES,
    IDS,
    POINTS,
    QUAD,
    SIX,
    SYSTEMS,
    TETS,
    assert_stress,
    geometry,
    shell,
    solids,
    stress_table,
    write_modes,
)
from tests.io.solver_files import whole


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("word", "padded"), [(4, True), (8, True), (8, False)])
def test_every_framing_gives_one_result(path, monkeypatch, word, padded, order, header):
    monkeypatch.setattr(op2_records, "_CHUNK_BYTES", 100)
    with w.Writer(path, word, order, header, block=37, padded_names=padded) as out:
        geometry(out)
        stress_table(out, w.TRANSIENT, {0.0: 3, 0.5: -1, 1.0: 2})
    model = read_model(path)
    assert model.transient.value.tolist() == [0, 0.5, 1]
    assert_stress(model, model.transient.stress, [3, -1, 2])
    assert model.transient.stress.dtype == f"=f{word}"
    ids = model.mesh.node_id
    assert np.array_equal(model.mesh.points, POINTS[np.argsort(IDS)])
    assert ids[model.mesh.constrained].tolist() == [5, 70, 202, 203]
    assert ids[model.unsupported].tolist() == [300]
    assert ids[model.mesh.sets["PROPERTY_2"]].tolist() == [5, 9, 12, 31]
    assert len(model.mesh.sets["MATERIAL_1"]) == 9
    assert len(model.warnings) == 1


@pytest.mark.parametrize("von_mises", [False, True])
@pytest.mark.parametrize("polar", [False, True])
@pytest.mark.parametrize("sort2", [False, True])
def test_every_form_of_frequency_response(path, monkeypatch, sort2, polar, von_mises):
    monkeypatch.setattr(op2_results, "_TURNED_BYTES", 100)
    lines = {20.0: 1 + 2j, 10.0: -3 + 1j, 30.0: -1j}
    name = f"OES{'VM' * von_mises}{1 + sort2}"
    with w.Writer(path, order=">" if polar else "<") as out:
        geometry(out)
        for subcase in (1, 2):
            factors = {line: subcase * factor for line, factor in lines.items()}
            stress_table(
                out,
                w.HARMONIC,
                factors,
                name=name,
                sort2=sort2,
                subcase=subcase,
                polar=polar,
                von_mises=von_mises,
            )
    model = read_model(path)
    assert model.responses.frequency.tolist() == [10, 20, 30]
    assert len(model.responses.stress) == 2
    for number, source in enumerate(model.responses.stress, 1):
        assert_stress(model, source, number * np.array([-3 + 1j, 1 + 2j, -1j]))


def test_sorted_by_element_in_64_bits(path):
    with w.Writer(path, word=8) as out:
        geometry(out)
        stress_table(out, w.TRANSIENT, {0.0: 3, 0.5: -1}, name="OES2", sort2=True)
    model = read_model(path)
    assert_stress(model, model.transient.stress, [3, -1])


def test_static_subcases_are_load_cases_and_can_be_chosen(path):
    with w.Writer(path) as out:
        geometry(out)
        for subcase in (10, 20):
            stress_table(out, w.STATIC, {1: subcase}, subcase=subcase)
        stress_table(out, w.BUCKLING, {1: 99}, subcase=30)
    model = read_model(path)
    assert model.static.value.tolist() == [10, 20]
    assert_stress(model, model.static.stress, [10, 20])
    model = read_model(path, ReadOptions(fields={"stress": "Subcase 20"}))
    assert_stress(model, model.static.stress, [20])
    assert read_model(path, ReadOptions(kind="transient")).transient.value.tolist() == [10, 20]
    with pytest.raises(JobError, match="SUBCASE 10, SUBCASE 20"):
        read_model(path, ReadOptions(fields={"stress": "SUBCASE 30"}))


@pytest.mark.parametrize(
    ("analysis", "second", "factors", "left_out"),
    [
        (w.TRANSIENT, {1.0: 2, 2.0: 5}, [1, 2, 5], False),
        (w.TRANSIENT, {0.0: 7, 1.0: 5}, [1, 2], True),
        (w.HARMONIC, {0.0: 7, 3.0: 5}, [1, 2], True),
    ],
)
def test_subcases_that_do_not_belong_together_are_not_mixed(
    path, analysis, second, factors, left_out
):
    one = 1 + 0j if analysis == w.HARMONIC else 1
    with w.Writer(path) as out:
        geometry(out)
        stress_table(out, analysis, {0.0: one, 1.0: 2 * one})
        stress_table(out, analysis, {key: one * value for key, value in second.items()}, subcase=2)
    model = read_model(path)
    (source,) = model.responses.stress if model.responses else [model.transient.stress]
    assert_stress(model, source, factors)
    assert any('"SUBCASE 2"' in warning for warning in model.warnings) == left_out


def test_a_repeated_step_gives_the_last_and_says_so(path):
    with w.Writer(path) as out:
        for factor in (1, 2):
            geometry(out)
            stress_table(out, w.STATIC, {1: factor})
    model = read_model(path)
    assert_stress(model, model.static.stress, [2])
    assert "more than once" in model.warnings[0]


def test_subcases_with_other_elements_and_other_places(path):
    with w.Writer(path) as out:
        geometry(out)
        stress_table(out, w.STATIC, {1: 1})
        corners = out.shell_rows([30], QUAD, QUAD[:, :, None, None] * FIBRES[::-1], (0.5, -0.5))
        out.table("OES1X", w.result(w.STATIC, 144, corners, subcase=2))
    model = read_model(path)
    first, second = whole(model.static.stress)
    top, solid = model.sites.face == Face.TOP, model.sites.face == Face.SOLID
    assert first[top, 1] == pytest.approx(10)
    assert second[top, 1] == pytest.approx([2010, 2020, 2030, 2040])
    assert np.isnan(second[solid]).all()


def test_elements_without_stress_are_counted_and_materials_kept_apart(path):
    with w.Writer(path) as out:
        geometry(out, second_material=2)
        rows = out.solid_rows([21, 20], TETS, np.multiply.outer([[1] * 4, [3] * 4], SIX))
        out.table(
            "OES1X", w.result(w.STATIC, 39, rows) + w.result(w.STATIC, 200, np.ones((3, 9), int))
        )
    model = read_model(path)
    at_12 = model.mesh.node_id[model.sites.node] == 12
    assert sorted(whole(model.static.stress)[0, at_12, 0]) == [1, 3]
    assert "no stress in the file, which are not assessed: 1 CQUAD4" in model.warnings[0]
    assert "1 CBAR, 3 CWELD" in model.warnings[1]


@pytest.mark.parametrize(
    ("name", "analysis", "element_type", "cause"),
    [
        ("OES1C", w.STATIC, 95, "only for laminates"),
        ("OESPSD2", w.HARMONIC, 33, "auto-PSDs"),
        ("OESNLXR", w.NONLINEAR, 90, "nonlinear tables"),
        ("OES1X", w.BUCKLING, 33, "buckling"),
        ("OES1X", w.STATIC, 34, r"not assessed \(CBAR\)"),
        ("OSTR1X", w.STATIC, 33, r"no stress .*OSTR1X.*STRESS\(PLOT"),
    ],
)
def test_refusals_say_why(path, name, analysis, element_type, cause):
    with w.Writer(path) as out:
        geometry(out)
        out.table(name, w.result(analysis, element_type, shell(out, 1)))
    with pytest.raises(FileError, match=cause):
        read_model(path)


def test_the_peaks_of_a_response_spectrum_are_not_taken_for_a_history(path):
    with w.Writer(path) as out:
        geometry(out)
        heading, rows = w.result(w.TRANSIENT, 33, shell(out, 1), 0.0)
        heading[-1][22 - 11] = 4
        out.table("OES1X", [heading, rows])
    with pytest.raises(FileError, match="response spectrum"):
        read_model(path)


def test_the_smeared_stress_of_a_laminate_is_not_assessed(path):
    with w.Writer(path) as out:
        out.table("GEOM1", [out.grids(IDS, POINTS)])
        out.table("GEOM2", [out.cards(w.CQUAD4, 15, [30], 3, QUAD)])
        out.table("EPT", [[w.PSHELL, 3, 100000003, 1.0, 200000003, np.zeros(7, int)]])
        out.table("OES1X", w.result(w.STATIC, 33, shell(out, 1)))
    with pytest.raises(FileError, match="only for laminates"):
        read_model(path)


def test_grids_and_systems_in_double_precision(path):
    with w.Writer(path) as out:
        system = [2101, 21, 2220008, 7, 1, 2, 0, struct.pack("<9d", 0, 0, 1, 0, 0, 2, 1, 0, 1)]
        grids = [
            [n, 7, struct.pack("<3d", *p), 0, 0, 0]
            for n, p in zip(IDS[:8], POINTS + 1e-9, strict=False)
        ]
        out.table("GEOM1", [system, [4501, 45, 1120001, grids]])
        out.table("GEOM2", [out.cards(w.CTETRA, 12, [21, 20], 1, TETS)])
        out.table("OES1X", w.result(w.STATIC, 39, solids(out, 1)))
    points = read_model(path).mesh.points
    assert np.allclose(points, POINTS[np.argsort(IDS[:8])] + [0, 0, 1] + 1e-9, rtol=0, atol=1e-13)


def test_no_mesh_and_the_wrong_mesh(path):
    with w.Writer(path) as out:
        out.table("OES1X", w.result(w.STATIC, 39, solids(out, 1)))
    with pytest.raises(FileError, match="holds no mesh.*model.mesh"):
        read_model(path)
    grids = "".join(f"GRID,{n},,{x},{y},{z}\n" for n, (x, y, z) in zip(IDS, POINTS, strict=True))
    for cards, cause in [
        ("CTETRA,21,1,70,12,5,31", "element 20 has stress but is missing"),
        ("CTETRA,21,1,70,12,5,31\nCTETRA,20,1,70,12,5,9", "CTETRA 20 is at other grids"),
        ("CTETRA,21,1,70,12,5,32", "grid 32 of CTETRA 21 is not defined"),
    ]:
        path.with_suffix(".dat").write_text(grids + cards)
        with pytest.raises(FileError, match=f"run.dat.*{cause}"):
            read_model(path)


def test_no_cut_goes_unnoticed(path):
    write_modes(path, stored=True)
    content = path.read_bytes()
    for length in [*range(1, len(content), 53), len(content) - 12, len(content) - 1]:
        path.write_bytes(content[:length])
        try:
            said = " ".join(read_model(path).warnings)
        except FileError as error:
            said = str(error)
        assert any(words in said for words in ("cut off", "end mark", "no stress (", "not start"))


@pytest.mark.parametrize("word", [4, 8])
def test_the_echo_of_a_long_deck_is_leapt_over(path, word):
    with w.Writer(path, word) as out:
        out.table("IBULK", ["$".ljust(80 if line != 700 else 40) for line in range(5500)])
        geometry(out)
        stress_table(out, w.STATIC, {1: 9})
    model = read_model(path)
    assert_stress(model, model.static.stress, [9])
    with path.open("rb") as file:
        assert sum(table == "IBULK" for table, *_ in op2_records.Op2(file).records()) < 1000


@pytest.mark.parametrize("kind", ["modes", "sort2"])
def test_damaged_files_never_crash(path, kind):
    write_modes(path, stored=True)
    if kind == "sort2":
        with w.Writer(path, word=8, block=50) as out:
            geometry(out, systems=SYSTEMS, cordm=8)
            stress_table(out, w.HARMONIC, {1.0: 1j, 2.0: 1j}, sort2=True, polar=True)
    assert count_refusals(path, read_model, 400) > 150


def test_any_word_may_lie_without_memory_being_taken(path):
    write_modes(path, stored=True)
    words = np.frombuffer(path.read_bytes(), "<i4")
    counts = np.flatnonzero((words > 0) & (words < 1000))
    places = np.random.default_rng(0).choice(counts, 150, replace=False)
    refusals, peak = under_lies(path, read_model, places, 99_999_999)
    assert refusals > 50 and peak < 20e6


@pytest.mark.parametrize("content", [b"\4\0\0", bytes(1000)])
def test_other_files_are_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(FileError, match="cannot be read as a Nastran .op2 file"):
        read_model(path)

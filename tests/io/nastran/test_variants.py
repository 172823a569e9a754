"""The .op2 files of other solutions, versions and programs."""

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_mesh, read_model, read_temperatures
from fepost.model.model import Face
from tests.io.nastran import writer as w
from tests.io.nastran.sample import (
    IDS,
    POINTS,
    QUAD,
    SIX,
    assert_stress,
    geometry,
    local,
    shell,
    stress_table,
)
from tests.io.solver_files import von_mises, whole

GRIDS = "".join(f"GRID,{n},,{x},{y},{z}\n" for n, (x, y, z) in zip(IDS, POINTS, strict=True))
SHELL = "CQUAD4,30,3,204,203,202,201\n"


@pytest.mark.parametrize(
    ("name", "peaks"),
    [
        ("nastran_laminate/d173.op2", [247.7, 247.7]),
        ("nastran_sort2/cqrcc128a.op2", [37713.9]),
        ("nastran_sort2/sort2_two_subcases.op2", [37713.9, 75428]),
        ("nastran_sol401/sol401_tstep1.op2", [333322, 666622, 999900]),
    ],
)
def test_peaks_of_public_files(shared, name, peaks):
    model = read_model(shared / "faults/readers" / name)
    stress = whole((model.static or model.transient).stress)
    assert von_mises(stress).max(axis=1) == pytest.approx(peaks, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("htflw47", "heat transfer"),
        ("sdbush01", r"not assessed \(CBUSH\)"),
        ("v10601s", r"not assessed \(CBEAM, CGAP\)"),
    ],
)
def test_public_files_are_refused_for_the_true_reason(shared, name, cause):
    with pytest.raises(FileError, match=cause):
        read_model(shared / f"faults/readers/refused/{name}.op2")


def test_a_file_with_neither_header_nor_end_mark_is_whole(shared):
    model = read_model(shared / "faults/readers/refused/9zk6b5uuo.op2")
    assert model.static.solver_step.tolist() == [1, 2, 3, 4] and not model.warnings


def test_such_a_file_that_is_cut_before_the_stress_of_a_subcase(path):
    moved = np.ones((10, 3))
    with w.Writer(path, header=False) as out:
        geometry(out)
        rows, ends = out.rows(10 * IDS + 2, np.ones(10, int), moved, moved), []
        for subcase in (1, 2):
            out.table("OUGV1", w.result(w.STATIC, 0, rows, subcase=subcase, content=1))
            ends.append(out.file.tell())
            stress_table(out, w.STATIC, {1: subcase}, subcase=subcase)
            ends.append(out.file.tell())
    content = path.read_bytes()
    for end, is_cut in (ends[3], False), (ends[2], True):
        path.write_bytes(content[:end])
        assert any("end mark" in text for text in read_model(path).warnings) == is_cut


def test_static_sort2_has_a_row_for_each_subcase(path):
    with w.Writer(path) as out:
        geometry(out)
        stress_table(out, w.STATIC, {10: 1, 20: 3}, name="OES2", sort2=True, subcase=10)
        stress_table(out, w.STATIC, {1: 1}, subcase=10)
    model = read_model(path)
    assert model.static.solver_step.tolist() == [10, 20]
    assert_stress(model, model.static.stress, [1, 3])
    assert len(model.warnings) == 1


def test_sol_401_shells_are_in_material_axes(path):
    """The first side runs along y, and the normal along x."""
    cosine, sine = np.cos(np.radians(30)), np.sin(np.radians(30))
    stress = local(np.array([[0, cosine, sine], [0, -sine, cosine], [1, 0, 0]]))
    with w.Writer(path) as out:
        out.table("GEOM1", [out.grids(IDS, POINTS)])
        out.table("GEOM2", [[15401, 154, 9954, 30, 3, QUAD, 30.0, 0.0, 0, 0, [-1.0] * 4]])
        corners = [[n, -0.5, -n * stress, 7.0, 0.5, n * stress, 7.0] for n in QUAD[0, ::-1]]
        row = np.frombuffer(out.words([302, 0, "GRID", corners]), out.integer)
        out.table("OES1", w.result(w.TRANSIENT, 346, row[None], 1.0))
    model = read_model(path)
    signs = np.where(model.sites.face == Face.TOP, 1, -1)
    expected = np.outer(signs * model.mesh.node_id[model.sites.node], SIX)
    assert np.allclose(whole(model.transient.stress)[0], expected, rtol=1e-5)


def one_shell(path, key=w.CQUAD4, properties=()):
    with w.Writer(path) as out:
        out.table("GEOM1", [out.grids(IDS, POINTS)])
        out.table(
            "GEOM2",
            [out.cards(key, 14, [30], 3, QUAD), out.cards(w.CTETRA, 12, [21], 1, [IDS[:4]])],
        )
        if properties:
            out.table("EPT", [properties])
        out.table("OES1X", w.result(w.STATIC, 33, shell(out, 1)))


def test_properties_that_one_file_lacks_come_from_the_other(path):
    one_shell(path)
    assert any("every shell is taken as metal" in text for text in read_model(path).warnings)
    deck = path.with_suffix(".bdf")
    deck.write_text("PCOMP,3\nPSOLID,1,1")
    with pytest.raises(FileError, match="only for laminates"):
        read_model(path)
    deck.write_text("PSHELL,3,7,1.\nPSOLID,1,1\nSPC1,1,123,201")
    mesh = read_model(path).mesh
    assert mesh.materials == ("MATERIAL_1", "MATERIAL_7")
    assert mesh.node_id[mesh.constrained].tolist() == [201]
    one_shell(path, properties=[w.PSHELL, 3, 100000003, 1.0, 200000003, np.zeros(7, int)])
    deck.write_text(GRIDS + SHELL)
    with pytest.raises(FileError, match="only for laminates"):
        read_model(path, ReadOptions(mesh=deck))


def test_elements_under_an_unknown_key_come_from_the_deck(path):
    one_shell(path, key=(99901, 999, 9999))
    with pytest.raises(FileError, match="element 30 has stress but is missing.*model.mesh"):
        read_model(path)
    path.with_suffix(".dat").write_text(GRIDS + SHELL + "PSHELL,3,1,1.")
    assert read_model(path).site_count == 8


def test_an_unknown_form_of_stress_is_not_called_damage(path):
    with w.Writer(path) as out:
        out.table("OES1X", w.result(w.STATIC, 67, np.ones((2, 9), int)))
    with pytest.raises(FileError, match="form that is not read .*type 67") as refusal:
        read_model(path)
    assert "finished" not in str(refusal.value)


def test_temperatures_of_a_heat_transfer_run(path):
    with w.Writer(path) as out:
        geometry(out)
        for subcase in (2, 1):
            rows = out.rows(10 * IDS + 1, np.full(10, 2), IDS * subcase / 1, np.zeros((10, 5)))
            heading, rows = w.result(w.STATIC, 0, rows[1:], subcase=subcase, content=1)
            heading[-1][22 - 11] = 1
            out.table("OUGV1", [heading, rows])
    found = read_temperatures(path)
    ids = np.where(found.mesh.node_id == IDS[0], np.nan, found.mesh.node_id)
    assert np.array_equal(whole(found.values)[:, :, 0], np.outer([1, 2], ids), equal_nan=True)
    assert found.solver_step.tolist() == [1, 2]
    with pytest.raises(FileError, match="heat transfer"):
        read_model(path)


def test_temperatures_that_nastran_wrote(shared):
    found = read_temperatures(shared / "faults/readers/refused/htflw47.op2")
    assert whole(found.values)[0, :4, 0] == pytest.approx(1 / 60)
    with pytest.raises(FileError, match="holds no temperatures"):
        read_temperatures(shared / "faults/readers/refused/9zk6b5uuo.op2")


def test_a_bare_mesh_has_no_property_for_each_element(tmp_path):
    deck = tmp_path / "mesh.bdf"
    grids = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,1.,1.,0.\nGRID,4,,0.,1.,0.\n"
    deck.write_text(grids + "CTRIA3,1,,1,2,3\nCTRIA3,2,,1,3,4\n")
    assert not read_mesh(deck).sets
    deck.write_text(grids + "CTRIA3,1,1,1,2,3\nCTRIA3,2,2,1,3,4\n")
    assert read_mesh(deck).materials == ("PROPERTY_1", "PROPERTY_2")

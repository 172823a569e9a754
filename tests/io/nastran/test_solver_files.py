"""Files that solvers wrote, against the solvers' own figures."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fepost
from fepost.errors import FileError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model
from fepost.io.solvers.nastran.op2_records import Op2
from fepost.model.model import Face
from tests.io.solver_files import matrix, von_mises

DATA = Path(__file__).parents[2] / "data" / "nastran"
FILES = {
    "modal": "modal/mode_solid_shell_bar.op2",
    "tet10": "freq_tet10/simple_example.op2",
    "panel": "freq_panel/panel_SOL_108_corner.op2",
    "nx": "freq_nx_vm/freq_elements2.op2",
    "mixed": "freq_mixed/freq_solid_shell_bar.op2",
    "random": "random_msc/pmultrand.op2",
    "transient": "transient/transient_solid_shell_bar.op2",
    "static": "static/solid_bending_ogs.op2",
}


@pytest.fixture
def files(shared):
    return {name: shared / "files/nastran" / path for name, path in FILES.items()}


def everything(model):
    held = model.modes or model.transient or model.static
    return (held.stress if held else model.responses.stress[0]).read(0, model.site_count)


def at(model, grids, face=Face.SOLID):
    """(steps, grids, 6) at grids that have one site of this face."""
    ids = model.mesh.node_id[model.sites.node]
    sites = [np.flatnonzero((ids == grid) & (model.sites.face == face)).item() for grid in grids]
    return everything(model)[:, sites]


def alone(path, tmp_path, element):
    """The model with one element in a property of its own, and the others taken for laminates."""
    text = "\n".join(file.read_text() for file in sorted(path.parent.glob("*.[bi][dn][fc]")))
    lines = [line.expandtabs(8) for line in text.splitlines()]
    lines = [line for line in lines if not re.match(r"INCLUDE|ENDDATA|CEND|BEGIN|SPC|PS[OH]", line)]
    pattern = rf"(C(?:HEXA|TETRA|QUAD.|TRIA.)) +{element} "
    (row,) = [i for i, line in enumerate(lines) if re.match(pattern, line)]
    lines[row] = f"{lines[row][:16]}{99:<8}{lines[row][24:]}"
    (tmp_path / "one.bdf").write_text("\n".join([*lines, "PSOLID,99,1"]))
    return read_model(path, ReadOptions(mesh=tmp_path / "one.bdf"))


def in_axes(tensor, x, y):
    """xx, yy, xy along these directions."""
    x, y, tensor = np.array(x), np.array(y), matrix(tensor)
    return np.stack([tensor @ x @ x, tensor @ y @ y, tensor @ x @ y], axis=-1)


def table(path, name, number):
    with path.open("rb") as file:
        op2 = Op2(file)
        return next(op2.words(r) for table, n, r in op2.records() if (table, n) == (name, number))


def test_nodal_averages_are_nastrans_own(files):
    model = read_model(files["static"])
    own = table(files["static"], "OGS1", 4).reshape(-1, 9)
    assert np.array_equal(own[:, 0] // 10, model.mesh.node_id)
    stress = everything(model)[0]
    assert np.allclose(stress, own.view("<f4")[:, 1:7], rtol=0, atol=0.01)
    grid_1 = [1454.558, -154.7734, -292.7488, -15.72681, 33.25732, -3437.957]
    assert stress[0] == pytest.approx(grid_1, abs=0.002)
    held = [31, 35, 39, 43, 47, 48, 53, 63, 64, 69, 70, 71, 72]
    assert model.mesh.node_id[model.mesh.constrained].tolist() == held


def test_largest_static_von_mises(files, tmp_path):
    assert von_mises(everything(alone(files["static"], tmp_path, 142))) == pytest.approx(52446.37)


def test_modes(files, tmp_path):
    model = read_model(files["modal"])
    assert model.modes.frequency == pytest.approx([71.26832, 75.95746, 125.7872])
    assert model.mesh.node_id[model.unsupported].tolist() == list(range(18, 26))
    (warning,) = model.warnings
    assert "1 CBAR, 1 CBEAM, 2 CQUAD4 (laminated or hyperelastic), 2 CROD, 4 CTRIA3" in warning
    centre = everything(alone(files["modal"], tmp_path, 1))[0].mean(axis=0)
    expected = [-10401.19, 1989.720, 796.5863, -1159.733, -101281.6, -27461.85]
    assert centre == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("element", "grids"), [(4, [10, 11, 9, 13]), (8, [4, 3, 16]), (9, [16, 15, 4])]
)
def test_modal_stress_is_hookes_law_on_the_eigenvectors(files, tmp_path, element, grids):
    """In global axes, so this checks a triangle's axes and the order of the components."""
    model = alone(files["modal"], tmp_path, element)
    rows = np.array(grids) - 1
    edges = model.mesh.points[rows[1:]] - model.mesh.points[rows[0]]
    moved = model.modes.displacement.read(0, len(model.mesh))[:, rows].astype(float)
    within = np.linalg.pinv(edges) @ edges  # the identity, or the projection on the plane
    gradient = np.linalg.pinv(edges) @ (moved[:, 1:] - moved[:, :1]) @ within
    strain = (gradient + gradient.swapaxes(1, 2)) / 2
    young, poisson = 2.9e7, 0.32
    lame = young * poisson / ((1 + poisson) * (1 - (len(grids) - 2) * poisson))
    expected = young / (1 + poisson) * strain + lame * np.einsum("mii,jk->mjk", strain, within)
    # The deck's G is 0.14 % off E / 2 (1 + nu).
    found = matrix(everything(model).mean(axis=1))
    assert np.allclose(found, expected, rtol=0, atol=0.003 * abs(expected).max())


def test_shell_faces_are_as_the_f06_prints(files, tmp_path):
    model = alone(files["modal"], tmp_path, 6)
    axes = [0, -1, 0], [0, 0, -1]
    bottom, top = (in_axes(at(model, [1], face)[0, 0], *axes) for face in (Face.BOTTOM, Face.TOP))
    assert bottom == pytest.approx([4.180980e4, -9.344844e5, -2.042784e5], rel=1e-5)
    assert top == pytest.approx([3.923523e4, -6.519735e5, -2.648223e5], rel=1e-5)


def test_tet10_corners_and_midsides(files):
    model = read_model(files["tet10"])
    assert model.responses.frequency.tolist() == [0, 10, 20]
    stress = dict(zip(model.mesh.node_id.tolist(), everything(model)[1], strict=True))
    expected = [-1487.241, 689.4080, 133.8928, -225.2115, -352.1632, 100.1766]
    assert stress[2154] == pytest.approx(expected, rel=1e-6)
    assert stress[2136] == pytest.approx((stress[2154] + stress[2161]) / 2)


def test_magnitude_and_phase_in_the_material_axes_that_nastran_printed(files, tmp_path):
    model = alone(files["panel"], tmp_path, 131001)
    p = model.mesh.points[np.searchsorted(model.mesh.node_id, [615, 633, 632, 616])]
    normal = np.cross(p[2] - p[0], p[3] - p[1])
    normal /= np.linalg.norm(normal)
    y = np.cross(normal, p[1] - p[0])
    y = Rotation.from_rotvec(np.radians(-41.1573) * normal).apply(y / np.linalg.norm(y))
    for step, name in ((0, "1.0"), (17, "9.5")):
        printed = np.loadtxt(files["panel"].with_name(f"cquad4_stress_corner_freq_{name}.txt"))
        expected = (printed[:, 1::2] * np.exp(1j * np.radians(printed[:, 2::2])))[2:10]
        for fibre, face in enumerate((Face.BOTTOM, Face.TOP)):
            found = in_axes(at(model, [615, 633, 632, 616], face)[step], np.cross(y, normal), y)
            assert np.allclose(found, expected[fibre::2], rtol=0, atol=2e-5 * abs(expected).max())


def test_the_panels_mesh_comes_from_the_deck_beside_it(files):
    model = read_model(files["panel"])
    assert [file.suffix for file in model.files] == [".op2", ".bdf", ".bdf"]
    assert np.hypot(*model.mesh.points[:, :2].T) == pytest.approx(1000, abs=1e-3)
    assert model.site_count == 2 * 48
    assert not model.warnings


def test_nx_tables_with_a_von_mises_column(files, tmp_path):
    quad = at(alone(files["nx"], tmp_path, 7), [17], Face.TOP)[-1, 0]
    assert quad[1] == pytest.approx(-13145.06 - 24718.70j, rel=1e-5)  # its x axis is along y
    tetra = everything(alone(files["nx"], tmp_path, 4))[-1].mean(axis=0)
    assert tetra[0] == pytest.approx(-579.9184 - 1090.533j, rel=1e-5)
    triangle = at(alone(files["nx"], tmp_path, 8), [4], Face.TOP)[-1, 0]
    assert triangle[0] == pytest.approx(-9529.031 - 17919.02j, rel=1e-5)


def test_real_and_imaginary_parts(files, tmp_path):
    model = alone(files["mixed"], tmp_path, 1)
    line = model.responses.frequency.tolist().index(40)
    assert at(model, [3])[line, 0, 0] == pytest.approx(9033.171 + 16986.77j, rel=1e-6)


def test_transient_peak(files, tmp_path):
    model = alone(files["transient"], tmp_path, 1)
    assert model.transient.value == pytest.approx(np.linspace(0, 0.2, 21))
    assert von_mises(everything(model)).max() == pytest.approx(4206.596)
    assert von_mises(at(model, [3]))[8, 0] == pytest.approx(4206.596)


def test_rms_stress_is_nastrans_own(files):
    model = read_model(files["random"])
    frequency, psd = model.responses.frequency, np.array([0.1, 1, 1])
    corners = in_axes(at(model, [10, 9, 11, 12], Face.BOTTOM), [0, 1, 0], [-1, 0, 0])
    power = psd[:, None, None] * abs(corners) ** 2
    own = table(files["random"], "OESRMS1", 4).view("<f4")[2:].reshape(5, 9)[1:, 2:5]
    assert np.sqrt(np.trapezoid(power, frequency, axis=0)) == pytest.approx(own, rel=1e-5)
    power = psd[:, None] * abs(corners.mean(axis=1)) ** 2
    variance = np.trapezoid(power, frequency, axis=0)
    assert np.sqrt(variance) == pytest.approx([14032.33, 224.8782, 2166.684], rel=1e-5)


def test_a_stored_matrix_is_read_as_participation_factors_are(shared):
    """The modal stiffness matrix has the eigenvalues on its diagonal."""
    path = shared / "files/nastran/random_nx/rms_tri_oesrmx1.op2"
    with path.open("rb") as file:
        op2 = Op2(file)
        stiffness = op2.matrix({n: record for name, n, record in op2.records() if name == "KHH"})
    eigenvalues = table(path, "LAMA", 4).view("<f4")[2::7]
    assert np.allclose(stiffness, np.diag(eigenvalues), atol=1e-6)


def test_auto_psds_are_refused(shared):
    with pytest.raises(FileError, match="auto-PSDs.*cross-spectra.*remove the RANDOM"):
        read_model(shared / "files/nastran/random_nx/rms_tri_oesrmx1.op2")


@pytest.mark.parametrize("name", [name for name in FILES if name != "panel"])
def test_the_deck_gives_what_the_files_own_geometry_does(files, name):
    own = read_model(files[name])
    other = read_model(files[name], ReadOptions(mesh=next(files[name].parent.glob("*.bdf"))))
    # Some decks have since gained a grid or a spring.
    assert np.array_equal(own.mesh.node_id, other.mesh.node_id[: len(own.mesh)])
    assert np.allclose(own.mesh.points, other.mesh.points[: len(own.mesh)])
    assert np.allclose(everything(own), everything(other), rtol=1e-5)
    assert list(own.mesh.sets) == list(other.mesh.sets)


def test_skewed_shells_in_a_tilted_plane_give_the_uniform_stress():
    turn = Rotation.from_rotvec([0.3, -0.7, 0.5]).as_matrix()
    expected = turn @ np.array([[300, 100, 0], [100, -200, 0], [0, 0, 0]]) @ turn.T
    assert np.allclose(matrix(everything(read_model(DATA / "patch.op2"))), expected, atol=0.01)


@pytest.mark.parametrize("name", FILES)
def test_every_file_gives_a_map(files, tmp_path, name):
    model = {"file": files[name], "units": "in-lbf-s"}
    load = {"type": "random", "psd": [[2, 1], [10, 1]], "duration": 60}
    if name in ("random", "mixed", "nx"):
        load["psd"] = [[20, 1], [40, 1]]
    elif name == "modal":
        model["damping"] = 0.02
        load |= {"psd": [[20, 1], [200, 1]], "force": {"node": 13, "direction": "x"}}
    elif name == "transient":
        load = {"type": "history"}
    elif name == "static":
        load = {"type": "history", "channels": [{"values": [0, 1, -1, 0], "case": 1}]}
        load["sample_rate"] = 10
    curve = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 5}
    job = {"model": model, "material": {"sn": curve}, "load": [load]}
    damage = fepost.run(job | {"output": {"file": tmp_path / "map.vtu"}}).fields["damage"]
    assert (tmp_path / "map.vtu").stat().st_size
    assert np.nanmax(damage) > 0
    unsupported = read_model(files[name]).unsupported
    assert unsupported is None or np.isnan(damage[unsupported]).all()

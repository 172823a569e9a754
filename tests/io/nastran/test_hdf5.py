"""MSC Nastran's .h5 files: its own, and the small model of the .op2 tests in the same tables."""

import h5py
import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.options import ReadOptions
from fepost.io.readers import read_model, read_temperatures
from fepost.io.solvers import nastran
from fepost.io.solvers.nastran import hdf5_results
from fepost.model.model import Face
from tests.io.mutation import count_refusals
from tests.io.nastran import writer as w
from tests.io.nastran.sample import (
    FIBRES,
    IDS,
    POINTS,
    QUAD,
    SIX,
    TETS,
    TURN,
    assert_stress,
    cylindrical,
)
from tests.io.solver_files import matrix, whole


def table(file, name, **columns):
    count = max(len(values) for values in columns.values() if np.ndim(values))
    arrays = {key: np.asarray(values) for key, values in columns.items()}
    rows = np.empty(count, [(key, array.dtype, array.shape[1:]) for key, array in arrays.items()])
    for key, array in arrays.items():
        rows[key] = array
    file[name] = rows


def result(file, name, steps, index=True):
    """`steps` has the columns of each domain."""
    count = len(next(iter(steps[0].values())))
    numbers = np.arange(1, len(steps) + 1)
    joined = {key: np.concatenate([step[key] for step in steps]) for key in steps[0]}
    table(file, f"NASTRAN/RESULT/{name}", **joined, DOMAIN_ID=np.repeat(numbers, count))
    if index:
        where = {"POSITION": count * (numbers - 1), "LENGTH": count}
        table(file, f"INDEX/NASTRAN/RESULT/{name}", DOMAIN_ID=numbers, **where)


def parts(columns):
    if not any(map(np.iscomplexobj, columns.values())):
        return columns
    return {k + p: f(v) for k, v in columns.items() for p, f in (("R", np.real), ("I", np.imag))}


def write(path, analysis, values, factors, subcases=1, index=True, random=0):
    """The grids are given in a turned system, and have cylindrical axes of their own."""
    file = h5py.File(path, "w")
    given = file.create_group("NASTRAN/INPUT")
    table(given, "NODE/GRID", ID=IDS, CP=7, X=POINTS @ TURN.T, CD=8, PS=0)
    for kind, number, axes in (("R", 7, TURN), ("C", 8, np.eye(3))):
        points = zip("ABC", (np.zeros(3), axes[2], axes[0]), strict=True)
        columns = {f"{name}{i + 1}": point[i] for name, point in points for i in range(3)}
        table(given, f"COORDINATE_SYSTEM/CORD2{kind}", CID=[number], RID=0, **columns)
    table(given, "ELEMENT/CTETRA", EID=[21, 20], PID=[1, 2], G=np.pad(TETS, ((0, 0), (0, 6))))
    table(given, "ELEMENT/CQUAD4", EID=[30], PID=3, G=QUAD, THETA=0.0, T=-np.ones((1, 4)), MCID=-1)
    table(given, "ELEMENT/RBE2/RB", EID=[60], GN=300)
    table(given, "ELEMENT/RBE2/GM", ID=[201, 204])
    table(given, "CONSTRAINT/SPC", SID=[1], G=70, C=123)
    table(given, "PROPERTY/PSOLID", PID=[1, 2], MID=1, CORDM=0)
    table(given, "PROPERTY/PSHELL", PID=[3], MID1=1, T=2.0, MID2=1, NSM=1.0)
    table(given, "MATERIAL/MAT1", MID=[1], RHO=8.0)
    table(given, "PARAMETER/PVT/DOUBLE", NAME=[b"WTMASS  "], VALUE=0.5)
    numbers = np.arange(1, len(values) + 1)
    steps = {"TIME_FREQ_EIGR": values, "MODE": numbers, "RANDOM": random}
    table(file, "NASTRAN/RESULT/DOMAINS", ID=numbers, SUBCASE=subcases, ANALYSIS=analysis, **steps)
    grids = np.pad(TETS[:, [2, 0, 3, 1]], ((0, 0), (1, 0)))
    solid = dict(zip(("X", "Y", "Z", "TXY", "TYZ", "TZX"), SIX[:, None, None] * grids, strict=True))
    names = [name + face for face in "12" for name in ("X", "Y", "XY")]
    shell = dict(zip(names, FIBRES.reshape(6, 1), strict=True))
    for name, lead, stress in (
        ("TETRA", {"EID": [21, 20], "CID": [0, 0], "CTYPE": [b"GRID"] * 2, "GRID": grids}, solid),
        ("QUAD4", {"EID": [30], "FD1": [-1.0], "FD2": [1.0]}, shell),
    ):
        every = [lead | parts({k: v * factor for k, v in stress.items()}) for factor in factors]
        result(file, f"ELEMENTAL/STRESS/{name}{'_CPLX' * (analysis == w.HARMONIC)}", every, index)
    return file


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.mark.parametrize("index", [True, False])
def test_a_history(path, monkeypatch, index):
    monkeypatch.setattr(hdf5_results, "_CHUNK_ROWS", 1)
    write(path, w.TRANSIENT, [0, 0.5, 1], [3, -1, 2], [4, 4, 5], index).close()
    model = read_model(path)
    assert model.transient.value.tolist() == [0, 0.5, 1]
    assert model.transient.solver_step.tolist() == [4, 4, 5]
    assert_stress(model, model.transient.stress, [3, -1, 2])
    assert np.allclose(model.mesh.points, POINTS[np.argsort(IDS)])
    assert model.mesh.node_id[model.mesh.constrained].tolist() == [70, 201, 204, 300]
    assert not model.warnings


def test_load_cases_and_responses(path):
    write(path, w.STATIC, [0.0, 0.0], [1, 5], [10, 20]).close()
    model = read_model(path, ReadOptions(fields={"stress": "SUBCASE 20"}))
    assert_stress(model, model.static.stress, [5])
    write(path, w.HARMONIC, [20.0, 10.0], [1 + 2j, -3j]).close()
    model = read_model(path)
    assert model.responses.frequency.tolist() == [10, 20]
    assert_stress(model, model.responses.stress[0], [-3j, 1 + 2j])


def test_modes_are_scaled_to_unit_mass(path):
    omega = 2 * np.pi * np.array([1, 2])
    with write(path, w.MODAL, omega**2, [1, 3]) as file:
        columns = {"EIGEN": omega**2, "OMEGA": omega, "FREQ": [1.0, 2], "MASS": [4, 0.25]}
        table(file, "NASTRAN/RESULT/SUMMARY/EIGENVALUE", MODE=[1, 2], **columns, STIFF=1.0)
        vectors = {"ID": IDS} | dict(zip("XYZ", (cylindrical(POINTS) @ [1, 2, 3]).T, strict=True))
        for name in ("EIGENVECTOR", "SPC_FORCE"):
            result(file, f"NODAL/{name}", [vectors] * 2)
    model = nastran.read(path, ReadOptions())
    assert model.modes.frequency == pytest.approx([1, 2])
    assert_stress(model, model.modes.stress, [1 / 2, 3 * 2])
    assert np.allclose(whole(model.modes.displacement), [[[0.5, 1, 1.5]], [[2, 4, 6]]])
    assert np.allclose(model.modes.reaction, [[5, 10, 15], [20, 40, 60]])
    assert [own.tolist() for own in model.mass.density] == [[4, 4], [8.5]]


def test_temperatures(path):
    with write(path, w.TRANSIENT, [0.0, 1.0], [1, 1]) as file:
        result(file, "NODAL/TEMPERATURE", [{"ID": IDS, "VALUE": IDS * n} for n in (1.0, 2.0)])
    found = read_temperatures(path)
    assert np.array_equal(whole(found.values)[:, :, 0], np.outer([1, 2], found.mesh.node_id))


def test_refusals_say_why(path):
    write(path, w.HARMONIC, [1.0], [1j], random=1).close()
    with pytest.raises(FileError, match="auto-PSDs"):
        read_model(path)
    with write(path, w.STATIC, [0.0, 0.0], [1, 2], [1, 2]) as file:
        name = "INDEX/NASTRAN/RESULT/ELEMENTAL/STRESS/TETRA"
        file[name][...] = np.array([(2, 0, 2), (1, 2, 2)], file[name].dtype)
    with pytest.raises(FileError, match="index of .*TETRA does not fit"):
        read_model(path)
    with h5py.File(path, "a") as file:
        del file["NASTRAN/RESULT/ELEMENTAL"]
    with pytest.raises(FileError, match=r"no stress .*STRESS\(PLOT"):
        read_model(path)
    with h5py.File(path, "a") as file:
        file.move("NASTRAN", "OPTISTRUCT")
    with pytest.raises(FileError, match="OUTPUT,OP2"):
        read_model(path)


def test_mscs_static_stress_is_hookes_law_on_its_displacements(shared):
    """Grid 13 is on two tetrahedra alone, each of uniform stress."""
    path = shared / "faults/readers/nastran_hdf5/static_elements.h5"
    model = read_model(path)
    with h5py.File(path) as file:
        rows = file["NASTRAN/RESULT/NODAL/DISPLACEMENT"][:13]
    moved, strains = np.column_stack([rows[axis] for axis in "XYZ"]), []
    for grids in np.array([[10, 11, 9, 13], [10, 12, 11, 13]]) - 1:
        edges = model.mesh.points[grids[1:]] - model.mesh.points[grids[0]]
        strains.append(np.linalg.solve(edges, moved[grids[1:]] - moved[grids[0]]))
    strain = (sum(strains) + sum(strains).T) / 4
    expected = 2.9e7 / 1.32 * (strain + 0.32 / 0.36 * np.trace(strain) * np.eye(3))
    found = matrix(whole(model.static.stress)[0, model.mesh.node_id[model.sites.node] == 13])
    # The deck's G is 0.14 % off E / 2 (1 + nu).
    assert np.allclose(found, expected, rtol=0, atol=0.003 * abs(expected).max())
    assert "3 CQUAD4 (laminated" in model.warnings[0]


def test_mscs_response_is_that_of_nx_in_an_op2_file(shared):
    """Two solvers on one deck, which asks for PHASE. Their elements differ a little."""
    msc = read_model(shared / "faults/readers/nastran_hdf5/freq_elements2.h5")
    nx = read_model(shared / "files/nastran/freq_nx_vm/freq_elements2.op2")
    assert msc.responses.frequency == pytest.approx(nx.responses.frequency)
    assert np.array_equal(msc.sites.node, nx.sites.node)
    ours, theirs = (whole(model.responses.stress[0])[-1] for model in (msc, nx))
    for face in Face:
        own = msc.sites.face == face
        assert np.linalg.norm(ours[own] - theirs[own]) < 0.05 * np.linalg.norm(theirs[own])


def test_mscs_modes_and_mass(shared):
    path = shared / "faults/readers/nastran_hdf5/modes_elements.h5"
    model = nastran.read(path, ReadOptions())
    with h5py.File(path) as file:
        tetra = file["NASTRAN/RESULT/ELEMENTAL/STRESS/TETRA"]["TYZ"][:, 0].reshape(3, 2)
    at_13 = whole(model.modes.stress)[:, model.mesh.node_id[model.sites.node] == 13]
    assert np.allclose(at_13[:, 0, 4], tetra.mean(axis=1), rtol=1e-6, atol=0)
    assert model.modes.unit_mass and model.mass.point_mass.tolist() == [1, 1]


def test_damaged_files_give_a_model_or_a_named_error(path):
    write(path, w.MODAL, [40.0, 160.0], [1, 3]).close()
    assert count_refusals(path, read_model, 16) >= 6

"""From named arrays to a model, whatever the format. The arrays are handed over in memory."""

from pathlib import Path

import numpy as np
import pytest

from fepost import diagnostics
from fepost.errors import FileError, JobError
from fepost.io.options import ReadOptions
from fepost.io.solvers.fields import build_model
from fepost.io.solvers.fields.frames import Contents, Field, Frame, Grid
from fepost.model.mesh import Cells, Mesh
from fepost.model.model import COMPONENTS, Face
from tests.io.generic.samples import BRICKS, FULL, POINTS, STRESS, stress_of
from tests.io.solver_files import SIX, rotated, whole

SOLID = (Cells("hexahedron", BRICKS),)
# Two squares in the plane y = 0. The second is numbered the other way round.
PLATE = (Cells("quad", np.array([[0, 1, 5, 4], [4, 8, 9, 5]])),)
FLAT = (Cells("quad", np.array([[0, 1, 2, 3]])),)


def build(steps, cells=SOLID, points=POINTS, constants=(), labels=(), **options):
    """`steps` are arrays by name, or a list of (value, arrays). Gives a model and its warnings."""

    def field(name, values):
        values = np.asarray(values).reshape(len(values), 1, -1)
        if len(values) == len(points):
            return Field(name, "node", values.shape[2], lambda: [values], labels)
        parts = np.split(values, np.cumsum([len(c.nodes) for c in cells])[:-1])
        return Field(name, "cell", values.shape[2], lambda: parts, labels)

    frames = [
        Frame(value, [field(*item) for item in arrays.items()].copy)
        for value, arrays in ([(None, steps)] if isinstance(steps, dict) else steps)
    ]
    grid = Grid(Mesh(np.arange(len(points)), points, cells), [0] * len(cells))
    lists = {name: np.array(values).copy for name, values in dict(constants).items()}
    contents = Contents(grid, frames, list(frames[-1].fields()), "", lists, numbered=True)
    with diagnostics.gather() as warnings:
        return build_model(Path("a.vtu"), contents, ReadOptions(**options)), " ".join(warnings)


def parts(names, values=STRESS):
    return dict(zip(names.split(), values.T, strict=True))


@pytest.mark.parametrize(
    "names",
    [
        "stress_xx stress_yy stress_zz stress_xy stress_yz stress_zx",
        "S11 S22 S33 S12 S23 S13",
        "SXX SYY SZZ SXY SYZ SXZ",
        "SIGXX SIGYY SIGZZ TAUXY TAUYZ TAUZX",
        "sigma_00 sigma_11 sigma_22 sigma_01 sigma_12 sigma_02",
        "StressX StressY StressZ StressXY StressYZ StressXZ",
        "cauchy_stress.xx cauchy_stress.yy cauchy_stress.zz cauchy_stress.yx cauchy_stress.zy "
        "cauchy_stress.xz",
    ],
)
def test_components_are_matched_by_name_in_any_order(names):
    arrays = dict(sorted(parts(names).items())) | {"vonmises_stress": STRESS[:, 0]}
    model, warnings = build(arrays)
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert not warnings


def test_an_unnamed_order_is_warned_of_until_the_job_gives_it():
    model, warnings = build({"stress": STRESS})
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert "taken as xx, yy, zz, xy, yz, xz" in warnings
    order = ("xx", "yy", "zz", "xy", "xz", "yz")
    model, warnings = build({"stress": STRESS[:, [0, 1, 2, 3, 5, 4]]}, components=order)
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert not warnings


def test_nine_components_need_no_order_but_must_be_symmetric():
    model, warnings = build({"sigma": STRESS[:, FULL]})
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert not warnings
    assert "not symmetric" in build({"sigma": STRESS[:, FULL] * np.arange(9)})[1]


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ([1, 2, 3], [1, 2, 0, 3, 0, 0]),
        ([1, 2, 3, 4], [1, 2, 3, 4, 0, 0]),
        ([1, 3, 3, 2], [1, 2, 0, 3, 0, 0]),
        ([5, 2, 2, 0], [5, 2, 2, 0, 0, 0]),
    ],
)
def test_plane_tensors(stored, expected):
    model, warnings = build({"stress": [stored] * 4}, FLAT, POINTS[:4])
    np.testing.assert_array_equal(stress_of(model)[0], [expected] * 4)
    assert "are taken as" in warnings
    assert ("no zz" in warnings) == (expected[2] == 0)


def test_solids_need_all_six_components():
    with pytest.raises(JobError, match="3 of the 6 components"):
        build({"stress": STRESS[:, :3]})


def test_forces_and_principal_values_are_not_taken_for_the_stress():
    with pytest.raises(FileError, match="Its arrays: principal_stress, von_mises"):
        build({"principal_stress": STRESS[:, :3], "von_mises": STRESS[:, 0]})
    forces = ("NXX", "NYY", "NXY", "MXX", "MYY", "MXY")
    with pytest.raises(FileError, match="no stress tensor"):
        build({"SIEF_NOEU": STRESS}, labels=forces)
    with pytest.raises(JobError, match="holds NXX"):
        build({"SIEF_NOEU": STRESS}, labels=forces, fields={"stress": "SIEF_NOEU"})
    labels = (*forces, *(f"SI{c.upper()}" for c in COMPONENTS))
    model, _ = build({"SIEF_NOEU": np.hstack([7 * STRESS, STRESS])}, labels=labels)
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)


def test_the_job_chooses_between_arrays():
    arrays = {"elastic_stress": 2 * STRESS, "total_stress": STRESS}
    with pytest.raises(JobError, match="a.vtu: Several .* 'elastic_stress', 'total_stress'"):
        build(arrays)
    model, _ = build(arrays, fields={"stress": "total_stress"})
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    with pytest.raises(JobError, match="Did you mean 'total_stress'"):
        build(arrays, fields={"stress": "totl_stress"})
    with pytest.raises(JobError, match="Did you mean 'stress'"):
        build(arrays, fields={"stres": "total_stress"})
    assert "'total_stress' is taken as the stress" in build({"total_stress": STRESS})[1]


def test_the_job_names_components_one_by_one_or_by_their_stem():
    model, _ = build(parts("a b c d e f"), fields={"stress": tuple("abcdef")})
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    arrays = parts(" ".join(f"pk1_{c}" for c in COMPONENTS))
    model, _ = build(arrays | {"stress": 2 * STRESS}, fields={"stress": "pk1"})
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)


def test_values_at_nodes_are_preferred_unless_the_job_asks_for_cells():
    arrays = {"stress_node": STRESS, "stress_cell": [SIX, 3 * SIX]}
    np.testing.assert_array_equal(stress_of(build(arrays)[0])[0], STRESS)
    model, warnings = build(arrays, fields={"stress": "stress (cell)"})
    np.testing.assert_array_equal(stress_of(model)[0], np.outer(np.repeat([1, 2, 3], 4), SIX))
    assert "centres" in warnings


def test_the_first_step_is_kept_and_the_kind_is_not_guessed_silently():
    steps = [(time, {"stress": STRESS * factor}) for time, factor in ((0, 3), (0.5, 1), (2, 2))]
    model, warnings = build(steps)
    assert model.transient.value.tolist() == [0, 0.5, 2]
    assert stress_of(model)[:, 0, 0].tolist() == [33, 11, 22]
    assert "taken as instants" in warnings
    assert not build(steps, kind="transient", components=COMPONENTS)[1]
    assert build(steps, kind="static")[0].kind == "static"
    with pytest.raises(JobError, match="must rise"):
        build(steps[::-1])
    assert "left out: 1" in build([(-1, {}), *steps])[1]


def test_modes_of_equal_frequency_are_all_kept():
    steps = [
        (hertz, {"stress": STRESS * mode, "displacement": POINTS * mode})
        for mode, hertz in enumerate((-1e-4, 50, 50), 1)
    ]
    model, _ = build(steps, kind="modal")
    assert model.modes.frequency.tolist() == [0, 50, 50]
    assert stress_of(model)[:, 0, 0].tolist() == [11, 22, 33]
    np.testing.assert_array_equal(whole(model.modes.displacement)[2], 3 * POINTS)


@pytest.mark.parametrize("form", ["S{c}_mode_{n}", "mode_{n}_S{c}", "S{c}_{n}"])
def test_a_modes_number_is_not_taken_for_a_component(form):
    arrays = {}
    for n in range(1, 24):
        arrays |= parts(
            " ".join(form.format(c=c, n=n) for c in (11, 22, 33, 12, 23, 13)), n * STRESS
        )
    model, _ = build(arrays, constants={"mode_frequency": 10.0 * np.arange(1, 24)})
    np.testing.assert_array_equal(stress_of(model), np.multiply.outer(np.arange(1, 24), STRESS))


def test_steps_as_numbered_arrays():
    arrays = {f"stress_mode_{n}": STRESS * n for n in (10, 1, 2)}
    lists = {"frequency": [20, 30, 40], "participation": np.eye(3)}
    model, _ = build(arrays, constants=lists)
    assert model.modes.frequency.tolist() == [20, 30, 40]
    assert stress_of(model)[:, 0, 0].tolist() == [11, 22, 110]
    np.testing.assert_array_equal(model.modes.participation, np.eye(3))
    with pytest.raises(JobError, match="no usable frequencies"):
        build(arrays)
    with pytest.raises(JobError, match="does not say what they are"):
        build({"stress_1": STRESS, "stress_2": STRESS})
    model, _ = build({"stress @ t=1e-3": STRESS, "stress @ t=0.5": STRESS})
    assert model.transient.value.tolist() == [0.001, 0.5]
    model, _ = build({"a": STRESS, "b": -STRESS}, fields={"stress": ("b", "a")}, kind="static")
    assert stress_of(model)[:, 0, 0].tolist() == [-11, 11]


@pytest.mark.parametrize(
    ("real", "imaginary", "fields"),
    [
        ("stress_real", "stress_imag", {}),
        ("stress", "Stress Im", {}),
        ("real_sigma", "imag_sigma", {"stress": "real_sigma"}),
        ("p", "q", {"stress": "p", "stress_imaginary": "q"}),
    ],
)
def test_real_and_imaginary_pairs(real, imaginary, fields):
    steps = [(hertz, {imaginary: -STRESS, real: hertz * STRESS}) for hertz in (10, 20)]
    responses = build(steps, fields=fields)[0].responses
    assert responses.frequency.tolist() == [10, 20]
    np.testing.assert_array_equal(whole(responses.stress[0])[1], (20 - 1j) * STRESS)


def test_half_a_complex_stress_is_not_passed_over():
    with pytest.raises(JobError, match="only one part"):
        build([(10, {"stress_imag": STRESS})])
    assert "no imaginary part" in build([(10, {"stress": STRESS})], kind="harmonic")[1]
    assert "only the real part" in build([(10, {"stress_real": STRESS})])[1]


@pytest.mark.parametrize("stored_shear", [1, 2])
def test_hookes_law_tells_tensor_from_engineering_shear(stored_shear):
    strain = np.random.default_rng(1).normal(size=(12, 6))
    stress = 160 * strain + 120 * np.outer(strain[:, :3].sum(axis=1), [1, 1, 1, 0, 0, 0])
    stored = strain * np.repeat([1, stored_shear], 3)
    model, warnings = build({"stress": stress, "strain": stored}, components=COMPONENTS)
    np.testing.assert_allclose(whole(model.static.strain)[0], strain * np.repeat([1, 2], 3))
    assert not warnings
    assert "tensor shear" in build({"stress": STRESS, "strain": stored})[1]


def test_both_faces_of_a_shell_with_opposite_normals():
    upper, lower = np.array([5.0, 0, 1, 0, 0, 2]), np.array([-9.0, 0, 1, 0, 0, 2])
    arrays = {"stress_top": [upper, lower], "stress_bottom": [lower, upper]}
    model, warnings = build(arrays, PLATE, components=COMPONENTS)
    assert model.sites.node.tolist() == np.repeat([0, 1, 4, 5, 8, 9], 2).tolist()
    assert np.sort(stress_of(model)[0, :, 0].reshape(6, 2)).tolist() == [[-9, 5]] * 6
    assert "one surface only" not in warnings
    assert "one surface only" in build({"stress": [upper, upper]}, PLATE)[1]


def test_both_faces_at_nodes():
    fields = {"stress": "a", "stress_bottom": "b"}
    model, _ = build({"a": STRESS[:4], "b": -STRESS[:4]}, FLAT, POINTS[:4], fields=fields)
    assert model.sites.face.tolist() == [Face.TOP, Face.BOTTOM] * 4
    assert stress_of(model)[0, :, 0].tolist() == [11, -11, 22, -22, 33, -33, 44, -44]


def test_shell_stress_in_element_axes_is_not_averaged():
    """One uniaxial stress, in the axes of two elements that are numbered 90 degrees apart."""
    model, warnings = build({"stress": [[100, 0, 0], [0, 100, 0]]}, PLATE)
    assert "own axes" in warnings
    for stress in stress_of(model)[0]:
        np.testing.assert_allclose(np.linalg.eigvalsh(stress[FULL].reshape(3, 3)), [0, 0, 100])
        assert stress[1] == 0  # none along the normal
    turn = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
    in_global = rotated([100, 30, 0, 5, 0, 0], turn)
    assert "own axes" not in build({"stress": [in_global] * 2}, PLATE)[1]


def test_beams_and_missing_values_never_look_safe():
    cells = (Cells("hexahedron", BRICKS[:1]), Cells("line", np.array([[7, 8], [8, 9]])))
    stress = STRESS.copy()
    stress[0, 2], stress[1, 0], stress[2] = np.nan, np.inf, 0
    model, warnings = build({"stress": stress}, cells)
    assert model.unsupported.tolist() == [8, 9]
    assert np.isnan(stress_of(model)[0, :2]).all()
    assert "not assessed: 2 line" in warnings
    assert "exactly zero in every step: 1." in warnings
    with pytest.raises(FileError, match="beams are not assessed"):
        build({"stress": [SIX, SIX]}, cells[1:])


def test_a_minus_in_a_steps_name_is_a_sign_only_after_a_separator():
    def arrays(form, numbers):
        names = " ".join(form.format(c=c, n="{n}") for c in ("xx", "yy", "zz", "xy", "yz", "xz"))
        return {k: v for n in numbers for k, v in parts(names.format(n=n), n * STRESS).items()}

    model, _ = build(arrays("stress_{c}_t={n}", (0.5, -0.5, -2)))
    assert model.transient.value.tolist() == [-2, -0.5, 0.5]
    np.testing.assert_array_equal(stress_of(model)[:, 0, 0], [-22, -5.5, 5.5])
    model, _ = build(arrays("stress_{c}_case-{n}", (2, 1)))
    np.testing.assert_array_equal(stress_of(model)[:, 0, 0], [11, 22])
    with pytest.raises(JobError, match="Several arrays"):  # never dropped in silence
        build(arrays("stress_{c}_case{n}", (-1, 1, 2)))


@pytest.mark.parametrize(
    ("magnitude", "phase", "unit", "fields", "warns"),
    [
        ("stress_magnitude", "stress_phase", 180 / np.pi, {}, False),
        ("stress_abs", "stress_arg", 1, {}, True),
        ("stress_amplitude", "stress_phase_rad", 1, {}, False),
        ("A", "B", 180 / np.pi, {"stress": "A", "stress_phase": "B"}, False),
    ],
)
def test_magnitude_and_phase(magnitude, phase, unit, fields, warns):
    expected = STRESS * np.exp(1j * np.arange(-3, 3))
    arrays = {magnitude: np.abs(expected), phase: unit * np.angle(expected)}
    labels = ("xx", "yy", "zz", "xy", "yz", "xz")
    model, warnings = build([(40, arrays), (50, arrays)], labels=labels, fields=fields)
    np.testing.assert_allclose(whole(model.responses.stress[0])[0], expected)
    assert ("radians" in warnings) == warns


def test_a_magnitude_alone_is_refused():
    with pytest.raises(FileError, match="only the magnitude"):
        build({"stress_magnitude": STRESS})


def test_the_job_gives_the_frequencies_that_the_steps_lack():
    arrays = {f"stress EigenMode{n}": n * STRESS for n in (1, 2)}
    with pytest.raises(JobError, match="model.frequencies"):
        build(arrays)
    assert build(arrays, frequencies=(30, 70))[0].modes.frequency.tolist() == [30, 70]
    counted = [(n, {"stress": STRESS}) for n in (1, 2)]
    assert build(counted, frequencies=(30, 70))[0].modes.frequency.tolist() == [30, 70]
    with pytest.raises(JobError, match="lists 3, but the file has 2"):
        build(arrays, frequencies=(30, 70, 90))

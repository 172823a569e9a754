"""Whether modes have a generalised mass of 1, and what they have if not."""

import dataclasses
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints
from fepost.model.modal.integrals import by_node, cell_count, strain_work
from fepost.model.modal.mass_matrix import MassFit, MassMatrix, elastic_modes, is_quadratic
from fepost.model.model import ModeCheck, Model, Modes
from fepost.model.shape_functions import dimension
from fepost.model.source import DerivedSource, Source
from fepost.model.steps import blocks

NORMALISE = (
    "Have the solver normalise them to the mass matrix (Abaqus: NORMALIZATION=MASS; Ansys: MODOPT "
    "with Nrmkey = OFF; Nastran: NORM = MASS; Code_Aster: NORM_MODE with MASS_GENE)."
)
# Averaged stress misses some strain energy, and springs and beams hold more of it.
_ABOUT_ONE = 0.5, 1.5
_LEAST_ENERGY = 0.1  # what is left of it on a coarse mesh of linear tetrahedra
_SAMPLE_CELLS = 5000


def at_unit_mass(model: Model, matrix: MassMatrix) -> Modes:
    """The modes, rescaled if they need it and can be. Warns if their scale stays in doubt."""
    modes, lowest = model.modes, matrix.leading[:3]
    assert modes is not None
    if modes.unit_mass:
        if mass := _contradicted(model, matrix):
            found = f"the deck's mass gives the first {mass:.3g}: a listing may be of another run"
            return _in_doubt(modes, found)
        return _found(modes, "the solver")
    if (inertia := matrix.whole) is None:
        if modes.unit_mass is None:
            return modes
        return _in_doubt(modes, "the file lacks their displacements or the cells")
    fit = matrix.fit(inertia, closely=False)
    if not fit.sound and matrix.is_coarse:
        fit = matrix.fit(inertia, closely=True)
    if fit.sound and not matrix.fitted:
        return _found(modes, "the densities")
    if scaled_by_peak(modes):  # the energy then gives a density, so it needs a large sample
        energy = masses_by_energy(model, lowest, 20 * _SAMPLE_CELLS)
        return _with_found_masses(model, matrix, energy, by_peak=True)
    energy = masses_by_energy(model, lowest)
    if _about_one(energy):
        return _found(modes, "the strain energy")
    if energy is None:
        if fit.sound:
            return _found(modes, "the shapes")
        if modes.unit_mass is None:
            return modes
    elif may_be_one(model):
        fit = fit if fit.sound else matrix.fit(inertia, closely=True)
        if fit.sound:
            return _found(modes, "the shapes")
        if modes.unit_mass is None and not _is_uneven(fit, matrix):
            return modes
    elif _about_one(energy * (2 * np.pi) ** 2):
        diagnostics.warn(
            "frequencies-in-radians",
            "The strain energy of the modes says that their frequencies are in radians, where "
            "cycles are needed. If so, every stress is wrong: divide them by 2 pi, and give them "
            "as model.frequencies.",
        )
        return modes
    return _with_found_masses(model, matrix, energy, by_peak=False)


def may_be_one(model: Model) -> bool:
    """Whether the strain energy allows unit mass. Soft mounts may hold that of the lowest modes."""
    modes = model.modes
    assert modes is not None
    order = np.argsort(modes.frequency)
    order = order[elastic_modes(modes.frequency)[order]]
    energy = masses_by_energy(model, np.unique(order[[0, len(order) // 2, -1]]))
    least = (
        _ABOUT_ONE[0] if modes.unit_mass is False and is_quadratic(model.mesh) else _LEAST_ENERGY
    )
    return energy is None or bool(least < energy.max() < _ABOUT_ONE[1])


def _is_uneven(fit: MassFit, matrix: MassMatrix) -> bool:
    """Whether the modes are orthogonal in this mass, as in the true one, but differ in scale."""
    return bool(fit.overlap <= 1 and np.ptp(np.log(fit.masses[matrix.leading])) > 0.3)


def _contradicted(model: Model, matrix: MassMatrix) -> float | None:
    """The first mode's mass, if a deck that shows all the mass is plainly against the solver."""
    if not (model.mass and model.mass.is_whole and matrix.whole and len(matrix.leading) > 2):
        return None
    masses = matrix.whole.lumped.masses[matrix.leading]
    if 1 / 3 < np.median(masses) < 3:
        return None
    fit = matrix.fit(matrix.whole, closely=matrix.is_coarse, any_scale=True)
    return float(masses[0]) if _is_uneven(fit, matrix) else None


def _with_found_masses(
    model: Model, matrix: MassMatrix, energy: Floats | None, *, by_peak: bool
) -> Modes:
    """For modes that do not look of unit mass. They are still orthogonal in the true mass."""
    modes = model.modes
    assert modes is not None and matrix.whole is not None
    fit = matrix.fit(matrix.whole, closely=True, any_scale=True)
    is_known = fit.overlap <= 1 and fit.masses.all()
    # A deck that lacks some of the mass gives less than 1, but not orders of magnitude less.
    is_far = by_peak or not 0.01 < np.median(fit.masses[matrix.leading]) < 1.1
    if is_known and is_far and not matrix.fitted and len(matrix.leading) > 1:
        return _rescaled(modes, fit.masses, "the densities")
    if is_known and fit.density and energy is not None and energy.min() > 0:
        ratio = energy / fit.masses[matrix.leading[:3]]
        if np.ptp(ratio) < 0.1 * ratio[0] and (by_peak or _is_uneven(fit, matrix)):
            unit = "" if matrix.uniform else " times the deck's"
            diagnostics.warn(
                "modes-rescaled",
                "The modes are not of unit mass, and are rescaled with the density that their "
                f"strain energy gives, {ratio[0] * fit.density:.3g}{unit}. Stress under a "
                f"force is too high by as much as that is too low. {NORMALISE}",
            )
            # Only with the factors of the shapes does an error in that density cancel.
            modes = dataclasses.replace(modes, reaction=None, participation=None)
            return _rescaled(modes, ratio[0] * fit.masses, "the strain energy")
    is_far = energy is not None and energy.min() > 0 and not 0.01 < energy[0] < 3
    if not (by_peak or (is_far and modes.unit_mass is not None)):
        found = "their shapes do not fit one density"
        return _in_doubt(
            modes, found if energy is None else f"the first seems to have {energy[0]:.3g}"
        )
    how = "scaled to a largest displacement of 1, or the like" if by_peak else "not of unit mass"
    refusal = f"The modes of {model.name} are {how}, and their masses cannot be found. "
    refusal += _remedy(modes)
    check = ModeCheck(doubt=refusal, refusal=refusal)
    if is_known and matrix.is_decisive:
        # Under base motion the scale cancels, with the factors phi' M r / phi' M phi.
        factors = fit.factors / fit.masses[:, None]
        check = ModeCheck("the mode shapes", refusal=refusal)
        return dataclasses.replace(modes, participation=factors, total_mass=None, check=check)
    return dataclasses.replace(modes, check=check)


def scaled_by_peak(modes: Modes) -> bool:
    """Whether the largest component, the largest displacement or the whole vector is 1.

    Half of the modes will do, since in some modes of a shell the largest freedom is a rotation.
    """
    assert modes.displacement is not None
    count = len(modes.frequency)
    component, length, squares = np.zeros((3, count))
    for _, block in blocks(modes.displacement):
        block = np.nan_to_num(block)
        own = np.einsum("mnd,mnd->mn", block, block)
        component = np.maximum(component, abs(block).max(axis=(1, 2)))
        length, squares = np.maximum(length, own.max(axis=1)), squares + own.sum(axis=1)
        if (component > 1.001).sum() > count / 2:
            return False
    is_one = abs(np.array([component, length, squares]) - 1) < 2e-4
    least = 2 if modes.unit_mass is None else 1  # a mode made by hand often moves by 1
    return bool(is_one.sum(axis=1).max() >= max(count / 2, least))


def masses_by_energy(model: Model, which: Ints, sample: int = _SAMPLE_CELLS) -> Floats | None:
    """phi' K phi / omega^2 from about so many cells. None unless the model is all solids."""
    modes, sites = model.modes, model.sites
    assert modes is not None and modes.displacement is not None
    has_shells = sites is not None and sites.face.any()
    if has_shells or not any(dimension(cells.type) == 3 for cells in model.mesh.cells):
        return None
    stress = by_node(modes.stress, which)
    if sites is not None:  # where materials meet, either side's stress will do
        at_sites, stress = stress, np.full((len(model.mesh), *stress.shape[1:]), np.nan, np.float32)
        stress[sites.node] = at_sites
    every = -(-cell_count(model.mesh) // sample)
    work = strain_work(model.mesh, by_node(modes.displacement, which), stress, every)
    return work / (2 * np.pi * modes.frequency[which]) ** 2 if np.isfinite(work).all() else None


def _about_one(masses: Floats | None) -> bool:
    return masses is not None and _ABOUT_ONE[0] < float(np.median(masses)) < _ABOUT_ONE[1]


def _found(modes: Modes, scale: str) -> Modes:
    return dataclasses.replace(modes, check=ModeCheck(scale=scale))


def _in_doubt(modes: Modes, reason: str) -> Modes:
    diagnostics.warn(
        "modal-mass-unconfirmed",
        "The modes are taken to have a generalised mass of 1, and frequencies in cycles. That "
        f"cannot be confirmed, since {reason}. If it is not so, every stress is wrong. "
        + _remedy(modes),
    )
    return modes


def _remedy(modes: Modes) -> str:
    vouch = " If they are of unit mass, say so with the array `mode_unit_mass`."
    return NORMALISE + vouch * (modes.unit_mass is None)


def _rescaled(modes: Modes, masses: Floats, scale: str) -> Modes:
    assert modes.displacement is not None
    root = np.sqrt(masses)[:, None]

    def scaled(source: Source) -> Source:
        return DerivedSource(source, partial(_divide, root[:, None]))

    return dataclasses.replace(
        modes,
        stress=scaled(modes.stress),
        displacement=scaled(modes.displacement),
        reaction=None if modes.reaction is None else modes.reaction / root,
        # Solvers print phi' M r / phi' M phi.
        participation=None if modes.participation is None else modes.participation * root,
        misprint="the modes were not of unit mass",
        check=ModeCheck(scale=scale, masses=tuple(masses.tolist())),
    )


def _divide(root: Floats, block: Array) -> Array:
    return np.asarray(block / root.astype(block.dtype))

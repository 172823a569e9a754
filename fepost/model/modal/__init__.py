"""Modes checked against the model's mass: their scale, and their participation factors."""

import dataclasses

import numpy as np

from fepost.model.mesh import Cells
from fepost.model.modal.factors import PRINTED, with_factors
from fepost.model.modal.integrals import cell_count
from fepost.model.modal.mass_matrix import MassMatrix
from fepost.model.modal.scale import at_unit_mass, may_be_one, scaled_by_peak
from fepost.model.model import ModeCheck, Model

_SAMPLE_CELLS = 20_000
_LARGE = 5  # times the sample
_SCATTER = 0.05  # what sampling a graded mesh may do to a factor, over the root of the mass


@np.errstate(all="ignore")  # shapes that overflow fail their test
def check_modes(model: Model) -> Model:
    """With modes of unit mass, and with the factors and the total mass that can be trusted."""
    if model.modes is None:
        return model
    if _looks_sound(model):
        check = ModeCheck(PRINTED, scale="the solver" if model.modes.unit_mass else "the shapes")
        return dataclasses.replace(model, modes=dataclasses.replace(model.modes, check=check))
    matrix = MassMatrix(model)
    modes = at_unit_mass(model, matrix)
    model = dataclasses.replace(model, modes=modes)
    if modes.check.refusal:
        return model
    if modes.check.masses:
        matrix = MassMatrix(model)
    return dataclasses.replace(model, modes=with_factors(model, matrix))


def _looks_sound(model: Model) -> bool:
    """Whether a sample of a large model's cells confirms its factors, sparing the full check."""
    modes, every = model.modes, cell_count(model.mesh) / _SAMPLE_CELLS
    assert modes is not None
    if every < _LARGE or modes.participation is None or modes.displacement is None:
        return False
    if modes.unit_mass is False or modes.misprint or modes.suspicion:
        return False
    matrix = MassMatrix(_sampled(model, every))
    if not (matrix.whole and matrix.elastic.all() and matrix.is_decisive) or matrix.part:
        return False
    fit = matrix.fit(matrix.whole, closely=False)
    return bool(
        abs(fit.masses[matrix.leading] - 1).max() < 3 * _SCATTER
        and abs(fit.factors - modes.participation).max() < _SCATTER * np.sqrt(fit.total)
        and (modes.unit_mass or (not scaled_by_peak(modes) and may_be_one(model)))
    )


def _sampled(model: Model, every: float) -> Model:
    pick = np.random.default_rng(0).random
    chosen = [pick(len(cells.nodes)) < 1 / every for cells in model.mesh.cells]
    cells = (Cells(c.type, c.nodes[some]) for c, some in zip(model.mesh.cells, chosen, strict=True))
    mesh, mass = dataclasses.replace(model.mesh, cells=tuple(cells)), model.mass
    if mass is not None:
        density = (own[some] * every for own, some in zip(mass.density, chosen, strict=True))
        mass = dataclasses.replace(mass, density=tuple(density))
    return dataclasses.replace(model, mesh=mesh, mass=mass)

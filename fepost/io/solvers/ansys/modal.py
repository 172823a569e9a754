"""Modes, scaled to a generalised mass of 1 where the file tells how."""

from collections.abc import Sequence

import numpy as np

from fepost import diagnostics
from fepost.io.solvers.ansys.elements import STRESS, ElementResults, Index
from fepost.io.solvers.ansys.headers import DataSet
from fepost.io.solvers.ansys.nodes import NodalResults
from fepost.model.model import Modes
from fepost.model.source import StepStore

# Below this share of the highest frequency, a mode's energy is round-off.
_RIGID = 1e-5


def read_modes(
    sets: Sequence[DataSet], elements: ElementResults, nodes: NodalResults
) -> Modes | None:
    last = [data_set for data_set in sets if data_set.load_step == sets[-1].load_step]
    if len(last) < len(sets):
        diagnostics.warn(
            "The file holds the modes of several load steps. Only the last one is used."
        )
    stress, shapes = StepStore(np.float32), StepStore(np.float32)
    frequency, reactions, unit_mass = [], [], True
    rigid = _RIGID * max(data_set.value for data_set in last)
    for data_set in last:
        index = elements.index(data_set)
        if not elements.has(index, STRESS):
            continue
        shape, unity = nodes.displacement(data_set) or (None, None)
        mass = 1.0 if unity is False else _generalised_mass(index, elements)
        unit_mass &= mass is not None or data_set.value <= rigid
        scale = (mass or 1.0) ** -0.5
        frequency.append(data_set.value)
        stress.append(scale * elements.stress(index))
        if shape is not None:
            shapes.append(scale * shape)
        if (reaction := nodes.total_reaction(data_set)) is not None:
            reactions.append(scale * reaction)
    if not frequency:
        return None
    if len(frequency) < len(last):
        diagnostics.warn(
            f"Only {len(frequency)} of the {len(last)} modes have stress, and the others are left "
            "out. Expand all of them: MXPAND,ALL,,,YES."
        )
    return Modes(
        np.array(frequency),
        stress.source(),
        displacement=shapes.source() if len(shapes) == len(frequency) else None,
        reaction=np.array(reactions) if len(reactions) == len(frequency) else None,
        unit_mass=unit_mass,
    )


def _generalised_mass(index: Index, elements: ElementResults) -> float | None:
    """Ansys scales a mode either to the mass matrix or to a largest displacement of 1.

    In the second case the mass m follows from the kinetic energy, m omega^2 / 2.
    """
    energy, omega = elements.kinetic_energy(index), 2 * np.pi * np.float64(index.data_set.value)
    if not energy or not 0 < (mass := 2 * energy / omega**2) < np.inf:
        return None
    return 1.0 if abs(mass - 1) < 1e-3 else float(mass)

"""A modal model as oscillators: their frequencies, their damping, and the force on each."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Complexes, Floats, Mask
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.job.resolve.load_tables import force_rows
from fepost.job.resolve.modal_tables import damping_ratios
from fepost.job.schema.excitation import Excitation, PointForce
from fepost.job.schema.job import Job
from fepost.loads.participation import base_force
from fepost.model.mesh import find_nodes
from fepost.model.modal.weighing import elastic_modes
from fepost.model.model import Model, Modes
from fepost.model.units import Units

_NODES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Oscillators:
    """One for each mode of the model: q'' + 2 damping omega q' + omega^2 q = force."""

    frequency: Floats  # Hz
    damping: Floats  # ratio of critical; Rayleigh damping can pass 1
    elastic: Mask  # False for a rigid-body mode, whose stress is round-off: leave it out
    seconds: float  # the solver's unit of time

    @property
    def stiffness(self) -> Floats:
        """omega^2, in the solver's units."""
        return (2 * np.pi * self.seconds * self.frequency) ** 2

    def receptance(self, frequency: Floats) -> Complexes:
        """q over the force, (frequencies, modes), in the solver's units; 0 for rigid modes."""
        natural, f = np.where(self.elastic, self.frequency, 1), frequency[:, None]
        stiffness = (natural - f) * (natural + f) + 2j * self.damping * natural * f
        return np.asarray(self.elastic / (stiffness * (2 * np.pi * self.seconds) ** 2))


def modes_of(model: Model) -> Modes:
    if model.modes is None:
        mend = (
            "Remove `base` and `force`: its results already fix where the load acts."
            if model.responses or model.psd
            else "Give the result of a modal analysis as model.file."
        )
        raise JobError(f"The load needs modes, and {model.name} has none. {mend}")
    return model.modes


def oscillators(model: Model, job: Job, units: Units) -> Oscillators:
    frequency = modes_of(model).frequency / units.seconds
    elastic = elastic_modes(frequency)
    if not elastic.any():
        raise JobError(f"{model.name} has only rigid-body modes. Extract more modes.")
    if not elastic.all():
        count = (~elastic).sum()
        warn(f"{count} of the modes are rigid-body modes, at or near 0 Hz, and are left out.")
    damping = np.ones(len(frequency))
    damping[elastic] = damping_ratios(job, frequency, elastic)
    return Oscillators(frequency, damping, elastic, units.seconds)


def modal_force(excitation: Excitation, model: Model, job: Job, units: Units) -> Floats:
    """The force on each mode for an input of 1 in the solver's units."""
    if excitation.base is not None:
        corrected = excitation.static_correction is not None
        return base_force(_unit(excitation.base), model, job, corrected=corrected)
    if refusal := modes_of(model).check.refusal:
        raise JobError(refusal)
    force, _ = nodal_work(excitation, model, units)
    if not force.any():
        warn("load.force moves no mode, so there is no stress. Is its node fixed that way?")
    return force


def check_reach(modes: Oscillators, top: float) -> None:
    """`top` is the highest frequency of the load, in Hz."""
    if (highest := modes.frequency.max()) < top:
        warn(
            f"The modes stop at {highest:.4g} Hz, short of the load's band, which reaches "
            f"{top:.4g} Hz: a resonance may be missing. Extract modes up to {1.5 * top:.4g} Hz."
        )


def _unit(vector: tuple[float, float, float]) -> Floats:
    scaled = np.array(vector) / max(map(abs, vector))
    return np.asarray(scaled / np.linalg.norm(scaled))


def nodal_work(excitation: Excitation, model: Model, units: Units) -> tuple[Floats, Floats]:
    """The work of a force on each mode shape; and what it would be if they were in line."""
    if isinstance(point := excitation.force, PointForce):
        node_id, vectors = np.array([point.node]), _unit(point.direction)[None]
    else:
        table = force_rows(excitation.force, units).values
        node_id, vectors = table[:, 0], table[:, 1:]
    if (shapes := modes_of(model).displacement) is None:
        raise JobError(
            f"load.force needs the modes' displacements, and {model.name} has none. Ask the solver "
            "for them (*NODE FILE with U in CalculiX), or add the array `mode_displacement`."
        )
    which, rows = find_nodes(model.mesh, node_id, "load.force")
    # A shell's node that the solver has expanded into several shares its force among them.
    node_id, vectors = node_id[which], vectors[which] / np.bincount(which)[which, None]
    work, aligned = np.zeros((2, shapes.shape[0]))
    for group in np.unique(rows // _NODES_AT_ONCE):
        mine = rows // _NODES_AT_ONCE == group
        first = int(rows[mine].min())
        shape = shapes.read(first, int(rows[mine].max()) + 1)[:, rows[mine] - first]
        if (unknown := ~np.isfinite(shape).all(axis=(0, 2))).any():
            raise JobError(
                f"load.force: node {node_id[mine][unknown][0]:.15g} has no displacement in "
                f"{model.name}. Ask the solver for it, or load another node."
            )
        work += np.einsum("mnd,nd->m", shape, vectors[mine])
        aligned += np.linalg.norm(shape, axis=2) @ np.linalg.norm(vectors[mine], axis=1)
    return work, aligned

"""Stress as a sum of modes, with every cross term, and the modes left out taken as static."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.arrays import Array, Complexes, Floats
from fepost.fatigue.life_model import Block
from fepost.job.resolve.static_correction import read_correction
from fepost.job.schema.excitation import Excitation
from fepost.job.schema.job import Job
from fepost.loads import grid
from fepost.loads.inputs import Lines
from fepost.loads.modal_moments import ModalMoments
from fepost.loads.modes import Oscillators, modal_force, modes_of, oscillators
from fepost.loads.moments import Moments
from fepost.loads.transfer import Integral, digest
from fepost.loads.truncation import check_forces, missing_flexibility
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import Units


@dataclass(frozen=True, eq=False)
class ModalTransfer:
    """Stress = the sum of shapes times coordinates. The shapes are the modes, then static cases."""

    names: tuple[str, ...]  # of the sources of the shapes
    modes: Oscillators
    force: Floats  # (inputs, modes)
    corrections: tuple[float, ...]  # for each input, the factor on its static case; 0 with none
    identity: str  # of those cases
    stress_factor: float
    missing: Floats  # for each input, the flexibility that the modes left out may have

    @property
    def poles(self) -> Complexes:
        elastic = self.modes.elastic
        return grid.poles_of(self.modes.frequency[elastic], self.modes.damping[elastic])

    def panels(self, edges: Floats, reach: float) -> Floats:
        return grid.refine(edges, self.poles, reach)

    def coordinates(self, frequency: Floats) -> Complexes:
        """The factor on each shape for a unit of each input, (frequencies, inputs, shapes)."""
        dynamic = self.modes.receptance(frequency)[:, None] * self.force
        offset = self._static_offset()
        dynamic = np.pad(dynamic, ((0, 0), (0, 0), (0, offset.shape[1] - dynamic.shape[2])))
        return np.asarray(self.stress_factor * (dynamic + offset))

    def _static_offset(self) -> Floats:
        """The mode-acceleration method: add the true static stress, less the modes' share of it."""
        count, at_rest = self.force.shape[1], self.modes.receptance(np.zeros(1))[0].real
        offset = np.zeros((len(self.force), count + len(self.names) - 1))
        column = count
        for row, correction in enumerate(self.corrections):
            if correction:
                offset[row, :count] = -at_rest * self.force[row]
                offset[row, column] = correction
                column += 1
        return offset

    def integrate(self, orders: tuple[float, ...], lines: Iterable[Lines]) -> Integral:
        count, shapes = self.force.shape[1], self._static_offset().shape[1]
        modal, variance = np.zeros((len(orders), shapes, shapes)), np.zeros(count)
        for frequency, power in lines:
            c = self.coordinates(frequency)
            weighted = np.einsum("fpq,fqs->fps", power, c.conj())
            # Re(c' S conj(c)), as one real product over frequencies, inputs and the two parts.
            left = np.concatenate([c.real, -c.imag], axis=1)
            right = np.concatenate([weighted.real, weighted.imag], axis=1).reshape(-1, shapes)
            for matrix, order in zip(modal, orders, strict=True):
                matrix += (left * frequency[:, None, None] ** order).reshape(-1, shapes).T @ right
            variance += self.mode_variance((frequency, power))
        moments = partial(_moments, ModalMoments(orders, modal), self.names)
        key = digest("modes", orders, modal, self.identity)
        copy = 0 if shapes == count else 48 * shapes
        return Integral(moments, key, copy, variance)

    def mode_variance(self, lines: Lines) -> Floats:
        frequency, power = lines
        force = ((power.real @ self.force) * self.force).sum(axis=1)
        return np.asarray((abs(self.modes.receptance(frequency)) ** 2 * force).sum(axis=0))

    def check_forces(self, lines: Iterable[Lines]) -> None:
        """Warn if the modes are too few for the nodal forces of this load."""
        if not self.missing.any():
            return
        modal, inputs = np.zeros(self.force.shape[1]), np.zeros(len(self.force))
        for frequency, power in lines:
            modal += self.mode_variance((frequency, power))
            inputs += power.real.sum(axis=0).diagonal()
        check_forces(self.modes, modal, self.missing, inputs)

    def stress(self, block: Block, frequency: Floats) -> list[Complexes]:
        c, shapes = self.coordinates(frequency), _shapes(self.names, block)
        flat = shapes.reshape(len(shapes), -1).astype(np.float64, copy=False)
        stress = np.empty((c.shape[0] * c.shape[1], flat.shape[1]), complex)
        for part, factors in ((stress.real, c.real), (stress.imag, c.imag)):
            part[:] = np.ascontiguousarray(factors).reshape(-1, len(flat)) @ flat
        return [stress.reshape(*c.shape[:2], *shapes.shape[1:])]


def modal_transfer(
    inputs: Sequence[Excitation], model: Model, job: Job, units: Units
) -> tuple[ModalTransfer, dict[str, Source]]:
    modes = oscillators(model, job, units)
    force = np.array([modal_force(each, model, job, units) for each in inputs])
    at_rest = modes.receptance(np.zeros(1)).real * force
    corrections = tuple(
        read_correction(each, static, model, job, units)
        for each, static in zip(inputs, at_rest, strict=True)
    )
    sources = {"modes": modes_of(model).stress}
    sources |= {f"correction{n}": each.stress for n, each in enumerate(corrections) if each}
    factors = tuple(each.factor if each else 0.0 for each in corrections)
    identity = repr([each and each.identity for each in corrections])
    missing = missing_flexibility(inputs, modes, model, units)
    transfer = ModalTransfer(tuple(sources), modes, force, factors, identity, units.stress, missing)
    return transfer, sources


def _shapes(names: tuple[str, ...], block: Block) -> Array:
    return np.concatenate([block[name] for name in names]) if names[1:] else block["modes"]


def _moments(modal: ModalMoments, names: tuple[str, ...], block: Block) -> Moments:
    return modal(_shapes(names, block))

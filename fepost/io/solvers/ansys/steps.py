"""The data sets of static, transient and harmonic analyses."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.element_results import ELASTIC, PLASTIC, STRESS, ElementResults
from fepost.io.solvers.ansys.headers import DataSet
from fepost.io.solvers.conventions import sweeps_of
from fepost.model.model import Responses, Steps
from fepost.model.source import StepStore

_Line = tuple[DataSet, DataSet | None]  # the real and the imaginary part at a frequency


def read_steps(sets: Sequence[DataSet], elements: ElementResults, *, timed: bool) -> Steps | None:
    converged = [data_set for data_set in sets if data_set.converged]
    if len(converged) < len(sets):
        diagnostics.warn(
            "solve-not-converged",
            "The solve did not converge. Its last, unconverged data set is left out.",
        )
    # Elastic strain follows from the stress, so strain is only worth reading after yield.
    yields = bool(converged) and elements.has(elements.index(converged[-1]), PLASTIC)
    stress, strain, found = StepStore(np.float32), StepStore(np.float32), []
    for data_set in converged:
        index = elements.index(data_set)
        if elements.has(index, STRESS):
            found.append(data_set)
            stress.append(elements.stress(index))
            if yields and elements.has(index, ELASTIC):
                strain.append(elements.strain(index))
    if not found:
        return None
    if len(found) < len(converged):
        diagnostics.warn(
            "steps-left-out",
            f"Only {len(found)} of the {len(converged)} data sets have stress, so peaks between "
            "them are missed. OUTRES,STRS,ALL writes it to all.",
        )
    values = np.array([data_set.value for data_set in found])
    if timed and (np.diff(values) < 0).any():
        raise CorruptFile("its time runs backwards")
    if not timed and (np.diff(values) <= 0).any():
        values = np.arange(1.0, len(values) + 1)
    return Steps(
        values,
        stress.source(),
        strain.source() if len(strain) == len(found) else None,
        solver_step=np.array([data_set.load_step for data_set in found]),
    )


def read_responses(
    path: Path, sets: Sequence[DataSet], elements: ElementResults
) -> Responses | None:
    frequency, sources = [], []
    sweeps = _sweeps(_lines(sets))
    for sweep in sweeps:
        store, found = StepStore(np.complex64), []
        for real, imaginary in sweep:
            index = elements.index(real)
            if not elements.has(index, STRESS):
                continue
            stress = elements.stress(index)
            if imaginary:
                stress = stress + 1j * elements.stress(elements.index(imaginary))
            store.append(stress)
            found.append(real.value)
        if found:
            frequency.append(found)
            sources.append(store.source())
    if not sources:
        return None
    if any(found != frequency[0] for found in frequency):
        raise FileError(
            f"The load steps in {path} have stress at different frequencies. Write it at all of "
            "them: OUTRES,STRS,ALL."
        )
    if (kept := sum(map(len, frequency))) < (solved := sum(map(len, sweeps))):
        diagnostics.warn(
            "steps-left-out",
            f"Only {kept} of the {solved} harmonic results have stress, so a resonance or a load "
            "step may be missed. OUTRES,STRS,ALL writes it to all.",
        )
    return Responses(np.array(frequency[0]), tuple(sources))


def _lines(sets: Sequence[DataSet]) -> list[_Line]:
    """An imaginary set follows its real one."""
    if not any(data_set.imaginary for data_set in sets):
        diagnostics.warn(
            "phase-missing",
            "The harmonic results have no imaginary part, so they may show one phase angle only. "
            "Expand both parts: HREXP,ALL.",
        )
        return [(data_set, None) for data_set in sets]
    pairs = list(zip(sets[::2], sets[1::2], strict=False))
    if len(sets) % 2 or any(a.imaginary or not b.imaginary or a.value != b.value for a, b in pairs):
        raise CorruptFile("its real and imaginary data sets do not pair up")
    return list(pairs)


def _sweeps(lines: list[_Line]) -> list[list[_Line]]:
    steps: dict[int, dict[float, _Line]] = {}
    for line in lines:
        steps.setdefault(line[0].load_step, {})[line[0].value] = line
    return sweeps_of(steps.values())

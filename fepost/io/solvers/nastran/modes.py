"""Real modes, scaled to a generalised mass of 1."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.errors import FileError
from fepost.io.solvers.conventions import warn_of_instability
from fepost.io.solvers.nastran.bulk import Bulk
from fepost.io.solvers.nastran.f06 import Printout
from fepost.io.solvers.nastran.results import GridValues, Results
from fepost.io.solvers.nastran.stress import Stress
from fepost.io.solvers.nastran.structure import Structure
from fepost.model.model import Modes
from fepost.model.source import Source, StepStore


class ModeReader:
    """The modes of one subcase that have stress."""

    def __init__(self, results: Results, subcase: int, bulk: Bulk, listing: Path | None) -> None:
        self._results, self._bulk = results, bulk
        self._steps = dict(sorted(results.stress["modal"][subcase].items()))
        self._keys = [(subcase, number) for number in self._steps]
        self._numbers = np.array(list(self._steps), np.int64)
        self._printout = (
            Printout(listing, float(bulk.parameter("WTMASS", 1.0))) if listing else None
        )
        # Rows of: mode, eigenvalue, radians, cycles, generalised mass, stiffness.
        self._tables = results.eigenvalue_tables[::-1]
        self._tables += reversed(self._printout.eigenvalues) if self._printout else []
        self._frequency = self._frequencies()

    def _frequencies(self) -> Floats:
        given = {key[1]: self._results.eigenvalues.get(key, np.nan) for key in self._keys}
        for known in (given, *(dict(table[:, :2].tolist()) for table in self._tables)):
            eigenvalues = np.array([known.get(number, np.nan) for number in self._numbers.tolist()])
            if np.isfinite(eigenvalues).all():
                warn_of_instability(self._numbers, eigenvalues)
                return np.asarray(np.sqrt(abs(eigenvalues)) / (2 * np.pi))
        raise FileError(
            "The frequencies of the modes are not in the result file. Put the .f06 file beside it, "
            "or ask for DISPLACEMENT(PLOT) = ALL."
        )

    def _own_rows(self, tables: Iterable[Array], cycles: int) -> Array | None:
        """The rows for these modes, from the first table that has them at their frequencies."""
        for table in tables:
            rows = table[np.minimum(np.searchsorted(table[:, 0], self._numbers), len(table) - 1)]
            printed = abs(rows[:, cycles])
            four_digits = all(float(f"{value:.3e}") == value for value in printed.tolist())
            slack = (6e-4 if four_digits else 1e-4) * self._frequency + 1e-6 * self._frequency.max()
            if (abs(printed - self._frequency) <= slack).all() and np.array_equal(
                rows[:, 0], self._numbers
            ):
                return np.asarray(rows)
        return None

    def read(self, stress: Stress, structure: Structure) -> Modes:
        masses = self._generalised_masses()
        if masses is not None and self._contradict_unit_mass(masses):
            diagnostics.warn(
                "printout-not-used",
                "The modes have a largest displacement of 1, but the listing or the deck gives "
                "them unit mass, so its masses and factors are not used. Check that all are from "
                "one run.",
            )
            masses = self._printout = None
        scale = np.ones(len(self._keys)) if masses is None else 1 / np.sqrt(masses)
        participation, total_mass = self._participation()
        store = StepStore(self._results.real.newbyteorder("="))
        for step, factor in zip(self._steps.values(), scale.tolist(), strict=True):
            store.append(stress.at_sites(step) * factor)
        return Modes(
            self._frequency,
            store.source(),
            # The printed factor is phi' M r / m, for the mode as it stands.
            None if participation is None else participation / scale[:, None],
            total_mass,
            self._displacement(structure, scale),
            self._reaction(structure, scale),
            unit_mass=masses is not None,
            grounded=structure.grounded,
        )

    def _generalised_masses(self) -> Floats | None:
        """None leaves them to be worked out from the mode shapes."""
        rows = self._own_rows(self._tables, cycles=3)
        if rows is not None and (rows[:, 4] > 0).all() and np.isfinite(rows[:, 4]).all():
            return np.array(rows[:, 4])
        if self._bulk.normalisations == {"MASS"}:
            return np.ones(len(self._keys))
        if self._bulk.normalisations and not self._every(self._results.eigenvectors):
            raise FileError(
                "The modes are not scaled to unit mass (NORM is MAX or POINT), and their "
                "generalised masses are not in the result file. Put the run's .f06 file beside it, "
                "or solve with NORM = MASS."
            )
        return None

    def _contradict_unit_mass(self, masses: Floats) -> bool:
        """A run with another NORM has the same frequencies, so they cannot tell its listing."""
        shapes = self._every(self._results.eigenvectors)
        if self._results.eigenvalue_tables or not shapes or not np.allclose(masses, 1):
            return False
        peaks = (max(abs(part).max() for _, part in shape.chunks()) for shape in shapes[:3])
        return all(abs(peak - 1) < 1e-6 for peak in peaks)

    def _participation(self) -> tuple[Array | None, Array | None]:
        printout = self._printout
        if printout and printout.participation:
            rows = self._own_rows(reversed(printout.participation), cycles=1)
            if rows is not None:
                masses = printout.total_mass
                return rows[:, 2:], masses[0] if len(masses) == 1 else None
            diagnostics.warn(
                "printout-not-used",
                "The participation factors in the listing are not used, since they do not cover "
                "the modes in the result file. Check that both are from one run.",
            )
        if len(self._results.stress["modal"]) > 1:
            return None, None
        factors, mass = self._results.participation()
        if factors is None or not 1 <= self._numbers[0] <= self._numbers[-1] <= len(factors):
            return None, None
        return factors[self._numbers - 1], mass

    def _every(self, found: dict[tuple[int, float], GridValues]) -> list[GridValues]:
        """A result for each mode, or for none."""
        return [found[key] for key in self._keys] if found.keys() >= set(self._keys) else []

    def _displacement(self, structure: Structure, scale: Floats) -> Source | None:
        store = StepStore(self._results.real.newbyteorder("="))
        for vectors, factor in zip(self._every(self._results.eigenvectors), scale, strict=False):
            store.append(structure.vectors(vectors) * factor)
        return store.source() if len(store) else None

    def _reaction(self, structure: Structure, scale: Floats) -> Floats | None:
        """None if a supported grid has no force, as when only a set of them was asked for."""
        sums = []
        for vectors in self._every(self._results.reactions):
            forces = structure.vectors(vectors)
            if np.isnan(forces[structure.supported]).any():
                return None
            sums.append(np.nansum(forces, axis=0))
        return np.array(sums) * scale[:, None] if sums else None

"""What a result file holds, in one form for .op2 and .h5 files, and which subcases are used.

Numbers are read when they are needed.
"""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.errors import JobError
from fepost.io.corrupt import CorruptFile
from fepost.io.options import ReadOptions
from fepost.io.solvers.nastran.bulk import Bulk
from fepost.io.solvers.nastran.layouts import Layout

Analysis = Literal["static", "modal", "harmonic", "transient", "nonlinear"]
# By Nastran's approach code.
ANALYSES: dict[int, Analysis] = {
    1: "static",
    7: "static",  # the load case before a buckling analysis
    2: "modal",
    5: "harmonic",
    6: "transient",
    10: "nonlinear",
}


class Form(NamedTuple):
    """How rows of stress are to be read."""

    layout: Layout
    polar: bool = False  # magnitude and phase, not real and imaginary
    material_axes: bool = False  # for shells: in the material's axes, not the element's


class Rows(NamedTuple):
    """Elements of one type at one step. A row starts with 10 * the element's id + a device code."""

    form: Form
    length: int
    chunks: Callable[[], Iterator[Array]]  # words as integers (some elements, layout.width)


Step = list[Rows]
Subcase = dict[float, Step]  # by time, frequency or mode number; a linear load case has only 0


class GridValues(NamedTuple):
    """A result at grids for one step."""

    chunks: Callable[[], Iterator[tuple[Array, Array]]]  # ids, and values (ids, components)
    in_basic: bool = False  # if not, a vector is in its grid's own system (CD)


class Results(ABC):
    def __init__(self, real: np.dtype[np.floating[Any]]) -> None:
        self.real = real  # what turns words into floats
        self.tables: dict[str, None] = {}  # their names, in order
        self.stress: dict[Analysis, dict[int, Subcase]] = defaultdict(lambda: defaultdict(dict))
        self.others: Counter[str] = Counter()  # elements with a stress that is not assessed
        self.passed_over: set[str] = set()  # kinds of stress that give no fatigue result
        # Rows of: mode, eigenvalue, radians, cycles, generalised mass, stiffness.
        self.eigenvalue_tables: list[Floats] = []
        # These are by subcase, and mode or time.
        self.eigenvalues: dict[tuple[int, float], float] = {}
        self.eigenvectors: dict[tuple[int, float], GridValues] = {}
        self.reactions: dict[tuple[int, float], GridValues] = {}
        self.temperatures: dict[tuple[int, float], GridValues] = {}
        self.like_mystran = False

    def add_stress(self, analysis: Analysis, subcase: int, value: float, rows: Rows) -> None:
        self.stress[analysis][subcase].setdefault(value, []).append(rows)

    @abstractmethod
    def bulk(self) -> Bulk:
        """The bulk data in the file itself, which may be none."""

    def participation(self) -> tuple[Floats | None, Floats | None]:
        """The factors (every mode, 3) and the total mass (3,), if they are stored."""
        return None, None


Subcases = dict[int, Subcase]


def field_names(results: Results) -> list[str]:
    """What `model.fields.stress` may name."""
    return [f"SUBCASE {number}" for number in sorted(set().union(*results.stress.values()))]


def choose_subcases(results: Results, options: ReadOptions) -> dict[Analysis, Subcases]:
    named = _named(options.fields.get("stress", ()), results)
    chosen: dict[Analysis, Subcases] = {}
    for analysis, subcases in results.stress.items():
        numbers = [number for number in named or sorted(subcases) if number in subcases]
        if not numbers:
            continue
        if analysis == "modal":  # each has its own supports or preload
            kept = {numbers[0]: _ascending(subcases[numbers[0]])}
            _warn_of_rest(numbers, kept, "modes of their own")
        else:
            kept = {n: _ascending(subcases[n]) for n in numbers}
        if analysis == "harmonic":
            lines = list(kept[numbers[0]])
            kept = {number: steps for number, steps in kept.items() if list(steps) == lines}
            _warn_of_rest(numbers, kept, "other frequencies")
        elif analysis == "transient":
            kept = _one_history(kept)
            _warn_of_rest(numbers, kept, "histories of their own")
        chosen[analysis] = kept
    return chosen


def _ascending(steps: Subcase) -> Subcase:
    if not all(map(math.isfinite, steps)):
        raise CorruptFile("the time or frequency of a step is not a number")
    return dict(sorted(steps.items()))


def _named(names: str | tuple[str, ...], results: Results) -> list[int]:
    known, numbers = field_names(results), []
    for name in (names,) if isinstance(names, str) else names:
        match = re.fullmatch(r"\s*(?:SUBCASE)?[\s_]*(\d{1,9})\s*", name.upper())
        if not match or f"SUBCASE {int(match[1])}" not in known:
            raise JobError(
                f"model.fields.stress: '{name}' is not a subcase with stress. "
                f"Choose among: {', '.join(known)}."
            )
        numbers.append(int(match[1]))
    return list(dict.fromkeys(numbers))


def _one_history(subcases: Subcases) -> Subcases:
    """In a nonlinear run each subcase goes on from the last. In a linear one it starts again."""
    kept: Subcases = {}
    end = -float("inf")
    for number, steps in subcases.items():
        if min(steps) < end:
            break
        kept[number] = {time: step for time, step in steps.items() if time > end}
        end = max(steps)
    return kept


def _warn_of_rest(numbers: Iterable[int], kept: Subcases, reason: str) -> None:
    if rest := [number for number in numbers if number not in kept]:
        diagnostics.warn(
            "steps-left-out",
            f"Subcases that are left out, since they have {reason}: {', '.join(map(str, rest))}. "
            f'To assess one, set model.fields.stress = "SUBCASE {rest[0]}".',
        )

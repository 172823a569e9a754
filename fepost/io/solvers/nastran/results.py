"""What a result file holds, in one form for .op2 and .h5 files. Numbers are read when needed."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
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

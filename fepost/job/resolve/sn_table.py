"""An S-N curve given as a table."""

from collections.abc import Callable, Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.io.tables import Table, read_table
from fepost.io.tables.quantities import Quantity, arranged, converted, is_peak_to_peak, refusal
from fepost.job.schema.table_file import TableFile

MAX_POINTS = 1000

_LIFE = Quantity(
    "a life in cycles", "cycles", factors={"reversals": 0.5}, refuses=("blocks",), symbols=("N",)
)
# What each word's stress is multiplied by to give the job's measure. A stress's peak is its
# amplitude when it is fully reversed.
_MEASURES: dict[str, dict[str, float]] = {
    "amplitude": {
        "amplitude": 1,
        "stress amplitude": 1,
        "peak": 1,
        "range": 0.5,
        "difference": 0.5,
    },
    "range": {"amplitude": 2, "stress amplitude": 2, "range": 1, "difference": 1},
}


def read_points(
    points: Sequence[tuple[float, float]] | TableFile, measure: str, stress_unit: str, key: str
) -> tuple[Floats, Floats, bool]:
    """Rising cycles, falling stresses, and whether a level stretch followed the last point."""
    if isinstance(points, TableFile):
        table = read_table(points.source, 2)
        rows = _cycles_and_stress(table, measure, stress_unit)
        return _checked(rows, table.name, table.place)
    rows = np.array(points, float).reshape(-1, 2)
    return _checked(rows, key, lambda row: f"{key}, row {row + 1}")


def _cycles_and_stress(table: Table, measure: str, stress_unit: str) -> Floats:
    """Cycles come first, unless the header says otherwise."""
    is_reversed = any("fully reversed" in heading.says for heading in table.headings)
    stress = Quantity(
        f"a stress {measure}",
        "stress",
        stress_unit,
        "stress_unit",
        _MEASURES[measure],
        refuses=("mean",) if is_reversed and measure == "amplitude" else ("maximum", "mean"),
        rivals=("strain", "force", "moment", "acceleration", "displacement"),
    )
    table = arranged(table, (_LIFE, stress))
    life, heading = table.headings
    if "logarithm" in life.says | heading.says:
        raise JobError(f"{table.name} holds logarithms. Give the cycles and stresses themselves.")
    words = {stress.factors[m]: word for m, word in heading.says.items() if m in stress.factors}
    if len(words) > 1:
        raise refusal(table, 1, f"{' and '.join(map(repr, words.values()))} contradict each other")
    rows = converted(table, (_LIFE, stress)).values
    for size, word in [(size, word) for size, word in words.items() if size != 1]:
        conflict = f"{table.column(1)} says '{word}', but `sn.measure` is {measure}"
        # A name may be a template's. What stands with the unit says how the numbers were measured.
        if word in heading.name and not is_peak_to_peak(word):
            raise JobError(f"{conflict}. Change the one that is wrong.")
        warn(f"{conflict}. It was multiplied by {size:g}; other stresses in `sn` were not.")
    texts = [life, heading, *(title for _, title in table.titles)]
    for ratio in [text.says["stress ratio"] for text in texts if "stress ratio" in text.says][:1]:
        warn(
            f"{table.name} is marked '{ratio}', and is used as the curve for no mean stress. A "
            "mean-stress rule then counts that mean a second time."
        )
    return rows


def _checked(rows: Floats, name: str, place: Callable[[int], str]) -> tuple[Floats, Floats, bool]:
    if not 2 <= len(rows) <= MAX_POINTS:
        raise JobError(f"{name} has {len(rows)} rows. Give 2 to {MAX_POINTS} of [cycles, stress].")
    for row in np.flatnonzero((rows <= 0).any(axis=1))[:1]:
        raise JobError(f"{place(row)}: cycles and stress must be above 0. Fix the row.")
    order = np.argsort(rows[:, 0], kind="stable")
    cycles, stress = rows[order].T
    for i in np.flatnonzero((np.diff(np.log(cycles)) <= 0) | (np.diff(stress) > 0))[:1]:
        raise JobError(
            f"{place(order[i + 1])}: the stress must fall as the cycles rise. "
            "Give the fitted curve as rows of [cycles, stress], not the test results."
        )
    # A level end is a fatigue limit. A level start would say that no stress fails sooner.
    last = int(np.argmax(stress == stress[-1]))
    level = np.flatnonzero(np.diff(np.log(stress[: last + 1])) == 0)
    if len(level) or last == 0:
        raise JobError(
            f"{place(order[level[0] + 1 if len(level) else 1])}: the stress is the same as at "
            "fewer cycles, so it has two lives. Remove one of the rows."
        )
    slopes = -np.diff(np.log(cycles[: last + 1])) / np.diff(np.log(stress[: last + 1]))
    for i in np.flatnonzero(slopes < 1)[:1]:
        raise JobError(
            f"{place(order[i + 1])}: no material has a slope of {slopes[i]:.2g}. "
            "Check the row, and that the columns are cycles and then stress."
        )
    return cycles[: last + 1], stress[: last + 1], last < len(stress) - 1

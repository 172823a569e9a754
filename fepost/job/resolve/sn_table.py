"""From an `sn` table, in any of its three forms, to a line of ln S against ln N."""

from collections.abc import Callable, Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.io.tables import Table, read_table
from fepost.io.tables.quantities import Quantity, arranged, converted, is_peak_to_peak, refusal
from fepost.job.schema.material import SnSettings
from fepost.job.schema.table_file import TableFile
from fepost.materials.curve import Polyline

MAX_POINTS = 1000
BASQUIN_CYCLES = 1e6  # where Basquin's line is compared with the shear strength, unless stated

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


def polyline(sn: SnSettings, stress_unit: str, key: str) -> Polyline:
    """`key` names the curve in messages."""
    cutoff = sn.cutoff_cycles
    if sn.points is not None:
        cycles, stresses, endurance = _read_points(
            sn.points, sn.measure, stress_unit, f"{key}.points"
        )
        if endurance and (sn.slope_after_knee or cutoff):
            raise JobError(
                f"{key}: `points` end in a level stretch, which is a cut-off already. "
                "Remove that stretch, or `slope_after_knee` and `cutoff_cycles`."
            )
        life, stress = np.log(cycles), np.log(stresses)
        between = -np.diff(life) / np.diff(stress)
        slope = np.r_[between[0], between, between[-1]]
        reference = sn.cycles or cycles[-1]
        knee = sn.knee_cycles or cycles[-1]
        cutoff = cycles[-1] if endurance else cutoff
    elif sn.coefficient and sn.exponent:
        # Basquin counts reversals: the coefficient is the stress that lives half a cycle.
        life, stress = np.log([0.5]), np.log([sn.coefficient])
        slope = np.full(2, -1 / sn.exponent)
        reference = sn.cycles or sn.knee_cycles or BASQUIN_CYCLES
        knee = sn.knee_cycles or reference
    else:
        assert sn.strength and sn.cycles and sn.slope
        life, stress, slope = np.log([sn.cycles]), np.log([sn.strength]), np.full(2, sn.slope)
        reference, knee = sn.cycles, sn.knee_cycles or sn.cycles
        if knee < reference:
            raise JobError(
                f"{key}: the knee at {knee:g} cycles comes before `cycles`, so `strength` would "
                "not lie on the curve. Give a strength at or above the knee."
            )
    if sn.measure == "range":
        stress = stress - np.log(2)
    line = Polyline(life, stress, slope, float(reference), cutoff)
    return _with_knee(line, knee, sn.slope_after_knee, key) if sn.slope_after_knee else line


def _with_knee(line: Polyline, cycles: float, after: float | str, key: str) -> Polyline:
    before = float(line.slope_before(np.log(cycles)))
    slope = 2 * before - 1 if isinstance(after, str) else after  # Haibach
    if slope < before * (1 - 1e-9):
        raise JobError(
            f"{key}.slope_after_knee: {slope:g} is below the slope of {before:.3g} before the "
            "knee, where a curve flattens. Give a larger k, or write the curve as `points`."
        )
    return line.with_knee(cycles, slope)


def _read_points(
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
        warn(
            "sn-measure-converted",
            f"{conflict}. It was multiplied by {size:g}; other stresses in `sn` were not.",
        )
    texts = [life, heading, *(title for _, title in table.titles)]
    for ratio in [text.says["stress ratio"] for text in texts if "stress ratio" in text.says][:1]:
        warn(
            "sn-curve-has-mean",
            f"{table.name} is marked '{ratio}', and is used as the curve for no mean stress. A "
            "mean-stress rule then counts that mean a second time.",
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

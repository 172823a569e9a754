"""The instants of a record's samples."""

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import FileError, JobError
from fepost.io.tables import Table
from fepost.io.tables.quantities import Quantity, factor
from fepost.job.schema.history_load import HistoryLoad

_TIME = Quantity(
    "a time",
    "time",
    "s",
    factors={"logarithm": 1},  # as in "log time"
    rivals=("counter", "cycles", "displacement", "frequency", "phase"),
)
_FEW_ROWS = 10  # fewer are corner points typed by hand, not a logger's samples
# Steps longer than these, with no unit, are more often milliseconds or counts than seconds.
_LONG_STEP, _LONG_MODAL_STEP = 0.2, 0.05


def time_column(table: Table, load: HistoryLoad) -> int:
    if load.time:
        return table.index(load.time)
    headed = headed_time(table)
    return 0 if headed is None else headed


def headed_time(table: Table) -> int | None:
    """Of the columns that speak of time, one that rises, with a unit, and plainly named."""

    def merit(index: int) -> tuple[bool, ...]:
        heading, column = table.headings[index], table.values[:, index]
        rises = bool(column[-1] > column[0] and (np.diff(column) >= 0).all())
        is_plain = heading.name.casefold() in ("time", "zeit", "temps")
        return rises, not is_counter(table, index), is_plain, heading.dimension == "time"

    found = [i for i, heading in enumerate(table.headings) if heading.names("time")]
    best = max(found, key=merit, default=None)
    # A column T that does not rise is a temperature or a torque.
    return None if best is None or not (merit(best)[0] or any(merit(best)[2:])) else best


def is_counter(table: Table, index: int) -> bool:
    """Whether the column numbers the rows, perhaps with some missing."""
    heading, column = table.headings[index], table.values[:, index]
    if heading.dimension == "time" or len(column) < 2 or (column % 1).any():
        return False
    step = np.diff(column)
    is_named = "counter" in heading.says
    if heading.names("time") and not is_named:
        return False
    if (step <= 0).any():
        return False
    by_one = bool(np.median(step) == 1)
    return (
        is_named if len(column) < _FEW_ROWS else by_one or (is_named and not heading.names("time"))
    )


def sample_times(table: Table, load: HistoryLoad, signals: list[int]) -> Floats:
    """In seconds. `signals` are the columns that the channels read."""
    index = time_column(table, load)
    heading = table.headings[index]
    if index in signals:
        raise JobError(
            f"Column {table.numbers[index]} of {table.name} is both the time and a channel. Name "
            "the time column with `time`, or give `sample_rate` if there is none."
        )
    if is_counter(table, index) and not (load.time and "counter" not in heading.says):
        raise FileError(
            f"{table.column(index)} counts the rows, so it is not taken for time. Give "
            "`sample_rate`, or name the time column with `time`. If these are times, give their "
            f"unit: {table.replacement(index, 'Time (s)')}."
        )
    time = table.values[:, index] * factor(table, index, _TIME)
    if (backwards := np.diff(time) < 0).any():
        row = int(backwards.argmax()) + 1
        raise FileError(
            f"{table.place(row)}: time runs backwards, from {time[row - 1]:g} to {time[row]:g} s. "
            "Sort the rows, name the time column with `time`, or give `sample_rate` if it has none."
        )
    if time[-1] == time[0]:
        raise FileError(f"{table.name}: time stands still. Name the time column with `time`.")
    if heading.unit is None and _may_not_be_seconds(time, load, heading.names("time")):
        warn(
            f"{table.column(index)} states no unit, and was read as seconds: the record lasts "
            f"{time[-1] - time[0]:g} s. State the unit in the heading, or in the job: "
            f"{table.replacement(index, 'Time (ms)')}."
        )
    return time


def _may_not_be_seconds(time: Floats, load: HistoryLoad, is_headed: bool) -> bool:
    step = np.diff(time)
    if len(time) < _FEW_ROWS:  # a pulse is told by its width, whatever padding follows
        shortest = step[step > 0].min()
        counts = not is_headed and (step == 1).all()
        return bool(counts or (load.is_modal and shortest > 10 * _LONG_MODAL_STEP))
    is_date = 2e4 < time[0] < 8e4 and step.mean() < 2e-5  # a spreadsheet's, in days
    return bool(is_date or step.mean() > (_LONG_MODAL_STEP if load.is_modal else _LONG_STEP))


def check_rate(table: Table, rate: float) -> None:
    """Warn where the record's own time contradicts the job's `sample_rate`."""
    index = headed_time(table)
    if index is None or is_counter(table, index):
        return
    try:
        span = np.ptp(table.values[:, index]) * factor(table, index, _TIME)
    except FileError:  # `sample_rate` is the way round a time column that cannot be read
        return
    steps = span * rate / (len(table.values) - 1)
    in_any_unit = [1] if table.units[index] else [1, 1e3, 1e6, 1e9]
    if not np.isclose(steps, in_any_unit, rtol=0.01, atol=0).any():
        warn(
            f"{table.name}: its time column spans {span:g} s, but at the job's `sample_rate` it "
            f"lasts {len(table.values) / rate:g} s, which is used. Remove it to use the column."
        )

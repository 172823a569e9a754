"""Reading the measured signals of a history load, and the instants of their samples."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import FileError, JobError
from fepost.io.tables import Table, read_table
from fepost.io.tables.quantities import Quantity, factor, refusal
from fepost.job.resolve.load_tables import beside_scale, force_unit, signal_column
from fepost.job.schema.history_load import Channel, HistoryLoad
from fepost.model.units import Units
from fepost.signals.waveform import NO_VALUE, Record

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


def read_record(load: HistoryLoad, units: Units) -> Record:
    """The channels times their own `scale`, but not the load's."""
    table, channels = _table_and_channels(load)
    signals = [_signal(channel, table, load, units) for channel in channels]
    lengths = [len(signal) for signal in signals]
    samples = lengths[0] if table is None else len(table.values)
    for number, length in enumerate(lengths, 1):
        if length != samples:
            other = "channel 1" if table is None else table.name
            raise JobError(
                f"Channel {number} has {length} samples, and {other} has {samples}. "
                "Give all channels the same length."
            )
    if samples < 2:
        raise JobError(f"A history needs at least 2 samples, and the channels have {samples}.")
    values, named = np.array(signals), tuple(channel.unit for channel in channels)
    for channel, row in np.argwhere(abs(values) >= NO_VALUE)[:1]:
        place = f"Sample {row + 1}" if table is None else table.place(row)
        raise JobError(
            f"{place}: channel {channel + 1} is {values[channel, row]:g}, which marks an overload "
            "or a gap. Fix the sample."
        )
    if load.sample_rate:
        if table is not None:
            _check_rate(table, load.sample_rate)
        time = np.arange(samples) / load.sample_rate
        return Record(time, values, samples / load.sample_rate, named)
    assert table is not None  # the job's checks ask for a record or a sample rate
    time = _sample_times(table, load, [table.index(c.column) for c in channels if c.column])
    return Record(time, values, float(time[-1] - time[0]), named)


def _table_and_channels(load: HistoryLoad) -> tuple[Table | None, tuple[Channel, ...]]:
    if load.record is None:
        return None, load.channels
    table = read_table(load.record.source)
    rows, count = table.values.shape
    if count > 10 * rows and not any(table.names):
        raise FileError(f"{table.name} has {rows} rows of {count}. Put each signal in a column.")
    if load.channels:
        return table, load.channels
    time = _headed_time(table) if load.sample_rate else _time_column(table, load)
    signals = [i for i in range(count) if i != time]
    signals = [i for i in signals if not _is_counter(table, i)] or signals
    if not signals:
        raise FileError(f"{table.name} has one column only. Add a time column, or `sample_rate`.")
    if len(signals) > 1:
        raise FileError(
            f"{table.name} has {len(signals)} signals, and `base` takes one. Pick it with "
            "record = { file = ..., columns = [...] }, or list them as `channels`."
        )
    column = table.numbers[signals[0]]
    return table, (Channel(column=column, base=load.base, unit=load.record_unit),)


def _signal(channel: Channel, table: Table | None, load: HistoryLoad, units: Units) -> Floats:
    if channel.column is None:
        return np.asarray(channel.scale * np.array(channel.values))
    assert table is not None
    index = table.index(channel.column)
    if channel.unit:
        wanted = signal_column(channel.unit, "its `unit`" if load.channels else "load.record_unit")
    else:
        wanted = signal_column(force_unit(units) if channel.force else None, None)
    scale = channel.scale if abs(channel.scale) != 1 else load.scale
    column = table.columns([index])
    if abs(scale) != 1:
        column = _left_to_scale(column, channel)
    elif column.units[0] == "%" and not channel.is_modal:
        raise refusal(column, 0, "'%' needs the channel's `scale`: 0.01 if its case is 100 %")
    conversion = beside_scale(column, 0, wanted, scale)
    if conversion != 1 and not channel.is_modal:
        warn(
            "column-converted",
            f"{column.column(0)} was multiplied by {conversion:.4g}, as its heading says. Check "
            "that the load case and `scale` are for a load of 1, and not of that multiple.",
        )
    return np.asarray(channel.scale * conversion * column.values[:, 0])


def _left_to_scale(column: Table, channel: Channel) -> Table:
    """Without the words that only a `scale` can convert: volts, counts, or "x 1000"."""
    (heading,) = column.headings
    unscaled = {"two-way multiplier"} | ({"raw", "voltage"} if channel.is_modal else set())
    words = [word for meaning, word in heading.says.items() if meaning in unscaled]
    if channel.is_modal and heading.dimension == "voltage":
        words, heading = [str(heading.unit)], replace(heading, unit=None)
    if not words:
        return column
    warn(
        "scale-converts-column",
        f"{column.column(0)} says '{words[0]}', and `scale` is taken as its whole conversion.",
    )
    says = {meaning: word for meaning, word in heading.says.items() if meaning not in unscaled}
    return replace(column, headings=(replace(heading, says=says, multiplier=1.0),))


def _time_column(table: Table, load: HistoryLoad) -> int:
    if load.time:
        return table.index(load.time)
    headed = _headed_time(table)
    return 0 if headed is None else headed


def _headed_time(table: Table) -> int | None:
    """Of the columns that speak of time, one that rises, with a unit, and plainly named."""

    def merit(index: int) -> tuple[bool, ...]:
        heading, column = table.headings[index], table.values[:, index]
        rises = bool(column[-1] > column[0] and (np.diff(column) >= 0).all())
        is_plain = heading.name.casefold() in ("time", "zeit", "temps")
        return rises, not _is_counter(table, index), is_plain, heading.dimension == "time"

    found = [i for i, heading in enumerate(table.headings) if heading.names("time")]
    best = max(found, key=merit, default=None)
    # A column T that does not rise is a temperature or a torque.
    return None if best is None or not (merit(best)[0] or any(merit(best)[2:])) else best


def _is_counter(table: Table, index: int) -> bool:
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


def _sample_times(table: Table, load: HistoryLoad, signals: list[int]) -> Floats:
    """In seconds. `signals` are the columns that the channels read."""
    index = _time_column(table, load)
    heading = table.headings[index]
    if index in signals:
        raise JobError(
            f"Column {table.numbers[index]} of {table.name} is both the time and a channel. Name "
            "the time column with `time`, or give `sample_rate` if there is none."
        )
    if _is_counter(table, index) and not (load.time and "counter" not in heading.says):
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
            "time-unit-assumed",
            f"{table.column(index)} states no unit, and was read as seconds: the record lasts "
            f"{time[-1] - time[0]:g} s. State the unit in the heading, or in the job: "
            f"{table.replacement(index, 'Time (ms)')}.",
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


def _check_rate(table: Table, rate: float) -> None:
    """Warn where the record's own time contradicts the job's `sample_rate`."""
    index = _headed_time(table)
    if index is None or _is_counter(table, index):
        return
    try:
        span = np.ptp(table.values[:, index]) * factor(table, index, _TIME)
    except FileError:  # `sample_rate` is the way round a time column that cannot be read
        return
    steps = span * rate / (len(table.values) - 1)
    in_any_unit = [1] if table.units[index] else [1, 1e3, 1e6, 1e9]
    if not np.isclose(steps, in_any_unit, rtol=0.01, atol=0).any():
        warn(
            "sample-rate-differs",
            f"{table.name}: its time column spans {span:g} s, but at the job's `sample_rate` it "
            f"lasts {len(table.values) / rate:g} s, which is used. Remove it to use the column.",
        )

"""Reading the measured signals of a history load."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import FileError, JobError
from fepost.io.tables import Table, read_table
from fepost.io.tables.quantities import refusal
from fepost.job.resolve import clock
from fepost.job.resolve import load_columns as columns
from fepost.job.resolve.load_tables import beside_scale, force_unit
from fepost.job.schema.history_load import Channel, HistoryLoad
from fepost.model.units import Units

NO_VALUE = 1e30  # solvers and loggers write a huge number where they have no value


@dataclass(frozen=True, eq=False)
class Record:
    channels: tuple[Channel, ...]
    time: Floats  # seconds
    values: Floats  # (channels, samples), times each channel's scale
    duration: float


def read_record(load: HistoryLoad, units: Units) -> Record:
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
    values = np.array(signals)
    for channel, row in np.argwhere(abs(values) >= NO_VALUE)[:1]:
        place = f"Sample {row + 1}" if table is None else table.place(row)
        raise JobError(
            f"{place}: channel {channel + 1} is {values[channel, row]:g}, which marks an overload "
            "or a gap. Fix the sample."
        )
    if load.sample_rate:
        if table is not None:
            clock.check_rate(table, load.sample_rate)
        time = np.arange(samples) / load.sample_rate
        return Record(channels, time, values, samples / load.sample_rate)
    assert table is not None  # the job's checks ask for a record or a sample rate
    time = clock.sample_times(table, load, [table.index(c.column) for c in channels if c.column])
    return Record(channels, time, values, float(time[-1] - time[0]))


def _table_and_channels(load: HistoryLoad) -> tuple[Table | None, tuple[Channel, ...]]:
    if load.record is None:
        return None, load.channels
    table = read_table(load.record.source)
    rows, count = table.values.shape
    if count > 10 * rows and not any(table.names):
        raise FileError(f"{table.name} has {rows} rows of {count}. Put each signal in a column.")
    if load.channels:
        return table, load.channels
    time = clock.headed_time(table) if load.sample_rate else clock.time_column(table, load)
    signals = [i for i in range(count) if i != time]
    signals = [i for i in signals if not clock.is_counter(table, i)] or signals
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
        wanted = columns.signal(channel.unit, "its `unit`" if load.channels else "load.record_unit")
    else:
        wanted = columns.signal(force_unit(units) if channel.force else None, None)
    scale = channel.scale if abs(channel.scale) != 1 else load.scale
    column = table.columns([index])
    if abs(scale) != 1:
        column = _left_to_scale(column, channel)
    elif column.units[0] == "%" and not channel.is_modal:
        raise refusal(column, 0, "'%' needs the channel's `scale`: 0.01 if its case is 100 %")
    conversion = beside_scale(column, 0, wanted, scale)
    if conversion != 1 and not channel.is_modal:
        warn(
            f"{column.column(0)} was multiplied by {conversion:.4g}, as its heading says. Check "
            "that the load case and `scale` are for a load of 1, and not of that multiple."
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
    warn(f"{column.column(0)} says '{words[0]}', and `scale` is taken as its whole conversion.")
    says = {meaning: word for meaning, word in heading.says.items() if meaning not in unscaled}
    return replace(column, headings=(replace(heading, says=says, multiplier=1.0),))

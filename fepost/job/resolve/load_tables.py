"""A load's table, whether it is typed into the job or kept in a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.diagnostics import warn
from fepost.errors import FileError, InputError, JobError
from fepost.io.tables import Table, read_table
from fepost.io.tables.quantities import (
    ANY_UNIT,
    FREQUENCY,
    NODE,
    Quantity,
    arranged,
    converted,
    factor,
    refusal,
)
from fepost.io.tables.slopes import with_levels
from fepost.io.tables.units import UNITS, density_unit
from fepost.job.resolve import load_columns as columns
from fepost.job.schema.spectral_loads import RandomInput, SineOnRandomLoad, SweepLoad
from fepost.job.schema.table_file import TableFile
from fepost.model.units import FORCE_UNITS, Units

MAX_ROWS = 300_000


@dataclass(frozen=True, eq=False)
class Rows:
    name: str  # the key or the file
    values: Floats  # (rows, columns)
    place: Callable[[int], str]
    error: type[InputError]

    def __post_init__(self) -> None:
        if len(self.values) > MAX_ROWS:
            raise self.error(
                f"{self.name} has {len(self.values):,} rows, past the limit of {MAX_ROWS:,} for a "
                "load's table. Average neighbouring lines."
            )

    def require(self, good: Mask, complaint: str) -> None:
        """Refuse the first row that is not good."""
        if not good.all():
            row = int(good.argmin())
            numbers = ", ".join(f"{value:g}" for value in self.values[row])
            raise self.error(f"{self.place(row)} ({numbers}): {complaint}")


def read_rows(setting: Any, key: str, wanted: Sequence[Quantity]) -> Rows:
    if isinstance(setting, TableFile | Path):
        return rows_of_table(
            converted(
                read_table(setting if isinstance(setting, Path) else setting.source, len(wanted)),
                wanted,
            )
        )
    if not len(setting):
        raise JobError(f"{key} is empty. Give its rows, or a table file.")
    return Rows(key, np.array(setting, float), lambda row: f"{key}, row {row + 1}", JobError)


def rows_of_table(table: Table) -> Rows:
    return Rows(table.name, table.values, table.place, FileError)


def force_rows(setting: Any, units: Units) -> Rows:
    """[node, x, y, z]: the forces that a load of 1 puts on the nodes."""
    parts = (columns.force_component(axis, force_unit(units)) for axis in "xyz")
    return read_rows(setting, "load.force", (NODE, *parts))


def force_unit(units: Units) -> str:
    """The name of the solver's own."""
    newtons = units.system.pascals * units.system.metres**2
    return min(FORCE_UNITS, key=lambda name: abs(UNITS[name].size - newtons))


def psd_rows(key: str, load: RandomInput, units: Units, scale: float) -> Rows:
    """[Hz, PSD], in `psd_unit`."""
    level = columns.psd(psd_unit(load, units), load.psd_unit and f"{key}_unit")
    if not isinstance(load.psd, TableFile):
        return read_rows(load.psd, key, (FREQUENCY, level))
    table = with_levels(arranged(read_table(load.psd.source, 2, slopes=True), (FREQUENCY, level)))
    along, heading = table.headings
    if along.dimension == "frequency" and along.unit != "Hz" and not heading.unit:
        raise refusal(table, 1, f"nothing says whether the PSD is per Hz or per {along.unit}")
    if "rms" in heading.says and not (heading.unit or "psd" in heading.says):
        raise refusal(table, 1, f"'{heading.says['rms']}' marks a band's level, not a PSD")
    if level.unit == ANY_UNIT and heading.unit and not heading.unit.endswith("^2/Hz"):
        raise refusal(table, 1, f"it is in {heading.unit}, and should be a PSD per Hz")
    return _levels(table, key, level, scale**2)


def psd_unit(load: RandomInput, units: Units) -> str | None:
    """None on frequency responses, whose unit load is not known."""
    return load.psd_unit or (density_unit(force_unit(units)) if load.force else None)


def sine_rows(setting: Any, key: str, load: SweepLoad | SineOnRandomLoad, units: Units) -> Rows:
    """[Hz, amplitude], in `amplitude_unit`."""
    unit = load.amplitude_unit or (force_unit(units) if load.force else None)
    level = columns.amplitude(unit, load.amplitude_unit and "load.amplitude_unit")
    if not isinstance(setting, TableFile):
        return read_rows(setting, key, (FREQUENCY, level))
    return _levels(
        arranged(read_table(setting.source, 2), (FREQUENCY, level)), key, level, load.scale
    )


def _levels(table: Table, key: str, level: Quantity, scale: float) -> Rows:
    heading = table.headings[1]
    if level.unit == ANY_UNIT and (stated := heading.unit or next(iter(heading.unknown), None)):
        warn(
            f"{table.name} is marked '{stated}', but the job gives {key} no unit, so it is "
            "read in the solver's own unit of load. Set its unit if the two differ."
        )
    factors = factor(table, 0, FREQUENCY), beside_scale(table, 1, level, scale)
    return rows_of_table(replace(table, values=table.values * factors))


def beside_scale(table: Table, index: int, wanted: Quantity, scale: float) -> float:
    """A column's conversion, unless the job's `scale` is there to make it."""
    conversion = factor(table, index, wanted)
    if conversion == 1 or scale == 0:
        return conversion
    if np.isclose(abs(scale), conversion, rtol=0.01, atol=0):
        warn(
            f"{table.column(index)}: `scale` is taken as the conversion that this heading calls "
            "for, which is made once. Remove `scale`: the heading is enough."
        )
        return 1.0
    if abs(np.log(abs(scale) / conversion)) < abs(np.log(abs(scale))):
        warn(
            f"{table.column(index)} was multiplied by {conversion:.4g}, as its heading says, and "
            "then by `scale`, which must not hold that conversion too."
        )
    return conversion

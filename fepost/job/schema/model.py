"""The [model] section: the result file and how to read it."""

from typing import Annotated

from pydantic import Field

from fepost.job.schema.damping import Damping
from fepost.job.schema.section import JobPath, Name, Section, one_of
from fepost.job.schema.table_file import TableFile


class ResultFile(Section):
    file: JobPath | None = None
    """The solver's result file."""
    units: Annotated[str, one_of("m-kg-s", "mm-t-s", "mm-kg-ms", "in-lbf-s")] | None = None
    """The solver's unit system, which [model] needs unless the file says."""
    components: tuple[Name, ...] | None = None
    """The order of the stress components in the file, where the format does not fix it."""
    mesh: JobPath | None = None
    """The deck, or any mesh that meshio reads, where the result lacks the geometry or sets."""
    fields: dict[Name, str | tuple[str, ...]] | None = None
    """The file's names for `stress`, `stress_imaginary` or `stress_phase`, `strain`, and a shell's
    `stress_bottom` with the same two endings: an array or its parts."""
    kind: Annotated[str, one_of("modal", "harmonic", "transient", "static")] | None = None
    """What the steps of the file are, where its format cannot say."""
    frequencies: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    """The natural frequency of each mode, where the file's steps do not carry them."""


class ModelSettings(ResultFile):
    damping: Damping | None = None
    """Ratio of critical damping: one, one a mode, rows of [Hz, ratio], Rayleigh, or a file."""
    participation: TableFile | tuple[tuple[float, float, float], ...] | None = None
    """Participation factors (x, y, z), a row for each mode, where the result file has none."""

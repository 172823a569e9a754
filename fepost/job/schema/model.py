"""The [model] section: the result file and how to read it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from fepost.job.schema.section import JobPath, Name, Section, one_of
from fepost.job.schema.table_file import TableFile


def _ratio(ratio: float) -> float:
    """A ratio of critical damping. The usual mistake is a percentage or a Q."""
    if not 1e-6 <= ratio < 1:
        raise ValueError(
            f"{ratio:g} is not a ratio of critical damping, which lies between 1e-6 and 1. "
            "Write 2 % as 0.02, and a quality factor Q as 1 / (2 Q)."
        )
    return ratio


Ratio = Annotated[float, AfterValidator(_ratio)]


class Rayleigh(Section):
    """C = alpha M + beta K, so that the ratio at omega is alpha / (2 omega) + beta omega / 2."""

    alpha: Annotated[float, Field(ge=0)] = 0.0
    """The factor on mass, in 1/s whatever the solver's unit of time."""
    beta: Annotated[float, Field(ge=0)] = 0.0
    """The factor on stiffness, in seconds."""

    @model_validator(mode="after")
    def _some_damping(self) -> Self:
        if self.alpha == self.beta == 0:
            raise ValueError("Rayleigh damping needs `alpha`, `beta` or both above 0.")
        return self


# One ratio, one for each mode, rows of [Hz, ratio], Rayleigh constants, or a file of such rows.
Damping = Ratio | tuple[Ratio, ...] | tuple[tuple[float, Ratio], ...] | Rayleigh | TableFile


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

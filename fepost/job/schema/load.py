"""The keys that every [[load]] table has, with its static stress and its temperature."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from fepost.job.schema.model import ResultFile
from fepost.job.schema.section import JobPath, Name, Ordinal, PathAlone, Positive, Section
from fepost.job.schema.table_file import TableFile


class OneResult(PathAlone):
    """One of the results in a file."""

    step: Ordinal | None = None
    """Which such result in the file, counted from 1 over all increments. Needed if there are
    several."""
    solver_step: Ordinal | None = None
    """In place of `step`: the last increment of this step of the solver."""

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if self.step and self.solver_step:
            raise ValueError("`step` and `solver_step` both choose the result. Keep one.")
        return self


class StaticResult(ResultFile, OneResult):
    """With no `file`, a static step of the model's own file. `units` default to the model's."""

    scale: float = 1.0
    """A factor on the static stress."""


class TemperatureTable(TableFile):
    default: float | None = None
    """The temperature of the nodes that the table lacks. Without it they are an error."""


class TemperatureResult(OneResult):
    """The temperatures that a solver found or was given. With no `file`, in the model's own."""

    file: JobPath | None = None
    """A thermal result on the model's mesh."""
    field: str | None = None
    """The file's name for the temperature, where it is not a usual one."""
    default: float | None = None
    """The temperature of the nodes that the result lacks. Without it they are an error."""


Static = tuple[float, float, float, float, float, float] | StaticResult
Temperature = float | tuple[tuple[int, float], ...] | TemperatureTable | TemperatureResult


def _fit_for_a_field(name: str) -> str:
    name = name.strip()
    if not re.fullmatch(r"\w[\w .+-]{0,63}", name):
        raise ValueError(
            f"{name[:80]!r} cannot name a field of the map. Use up to 64 letters, digits, "
            "spaces and the signs _ . + -, and start with a letter or a digit."
        )
    return name


class LoadSettings(Section):
    type: Name
    """The kind of load. Each has its own keys, below."""
    name: Annotated[str, AfterValidator(_fit_for_a_field)] = ""
    """Names the load's own damage field. The default is load1, load2 and so on."""
    criterion: Name | None = None
    """This load's criterion, in place of `analysis.criterion`."""
    scale: Annotated[Positive, Field(le=1e30)] = 1.0
    """A factor on the load's dynamic stress. The static stress is not scaled."""
    static: Static | None = None
    """The static stress under this load: six numbers, or a result file and its step."""
    temperature: Temperature | None = None
    """For curves that depend on it: one number, rows of [node id, value], or a table file."""

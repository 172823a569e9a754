"""Settings that give a value at every site: the static stress and the temperature."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fepost.job.schema.model import ResultFile
from fepost.job.schema.section import JobPath, PathAlone
from fepost.job.schema.table_file import TableFile


class _OneResult(PathAlone):
    step: Annotated[int, Field(ge=1)] | None = None
    """Which such result in the file, counted from 1 over all increments. Needed if there are
    several."""
    solver_step: Annotated[int, Field(ge=1)] | None = None
    """In place of `step`: the last increment of this step of the solver."""

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if self.step and self.solver_step:
            raise ValueError("`step` and `solver_step` both choose the result. Keep one.")
        return self


class StaticResult(ResultFile, _OneResult):
    """With no `file`, a static step of the model's own file. `units` default to the model's."""

    scale: float = 1.0
    """A factor on the static stress."""


class TemperatureTable(TableFile):
    default: float | None = None
    """The temperature of the nodes that the table lacks. Without it they are an error."""


class TemperatureResult(_OneResult):
    """The temperatures that a solver found or was given. With no `file`, in the model's own."""

    file: JobPath | None = None
    """A thermal result on the model's mesh."""
    field: str | None = None
    """The file's name for the temperature, where it is not a usual one."""
    default: float | None = None
    """The temperature of the nodes that the result lacks. Without it they are an error."""


Static = tuple[float, float, float, float, float, float] | StaticResult
Temperature = float | tuple[tuple[int, float], ...] | TemperatureTable | TemperatureResult

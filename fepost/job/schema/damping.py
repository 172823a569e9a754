"""The forms that `model.damping` takes."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from fepost.job.schema.section import Section
from fepost.job.schema.table_file import TableFile


def check_ratio(ratio: float) -> float:
    """A ratio of critical damping. The usual mistake is a percentage or a Q."""
    if not 1e-6 <= ratio < 1:
        raise ValueError(
            f"{ratio:g} is not a ratio of critical damping, which lies between 1e-6 and 1. "
            "Write 2 % as 0.02, and a quality factor Q as 1 / (2 Q)."
        )
    return ratio


Ratio = Annotated[float, AfterValidator(check_ratio)]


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

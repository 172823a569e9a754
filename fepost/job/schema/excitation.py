"""The keys that say where a spectral load acts, and in what unit."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from fepost.errors import nearest
from fepost.job.schema.load import OneResult
from fepost.job.schema.model import ResultFile
from fepost.job.schema.section import Ordinal, Section
from fepost.job.schema.table_file import TableFile
from fepost.model.units import ACCELERATION_UNITS, FORCE_UNITS, PSD_UNITS

Rows = tuple[tuple[float, float], ...]  # [Hz, value]

_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


def _axis(direction: Any) -> Any:
    if not isinstance(direction, str):
        return direction
    name = direction.strip().lower()
    if (axis := _AXES.get(name.removeprefix("-").removeprefix("+"))) is None:
        raise ValueError(f"'{direction}' is not a direction. Write x, y, z or three numbers.")
    return tuple(-part if part and name.startswith("-") else part for part in axis)


def _has_length(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(vector):
        raise ValueError("a direction cannot be [0, 0, 0]. Write x, y, z or a vector.")
    return vector


def _unit_among(names: tuple[str, ...]) -> AfterValidator:
    """A unit however it is typed: g^2/Hz, G²/Hz, g**2 / Hz."""

    def bare(text: str) -> str:
        return re.sub(r"[\s^*()]", "", text.replace("²", "2").lower())

    def check(text: str) -> str:
        for name in names:
            if bare(name) == bare(text):
                return name
        raise ValueError(f"'{text}' is not known. {nearest(text, names)}")

    return AfterValidator(check)


Direction = Annotated[
    tuple[float, float, float], BeforeValidator(_axis), AfterValidator(_has_length)
]
PsdUnit = Annotated[str, _unit_among(tuple(PSD_UNITS))]
AmplitudeUnit = Annotated[str, _unit_among(ACCELERATION_UNITS + FORCE_UNITS)]


class PointForce(Section):
    node: int
    """The solver's number of the node."""
    direction: Direction
    """x, y, z or a vector, whose length does not matter."""


class StaticCorrection(ResultFile, OneResult):
    """A static solve under one input. With no `file`, a static step of the model's own file."""

    magnitude: float
    """The gravity along `base`, or the factor on `force`, in that solve, in the model's units."""

    @model_validator(mode="after")
    def _loaded(self) -> Self:
        if self.magnitude == 0:
            raise ValueError("`magnitude` cannot be 0. Give the gravity or force of that solve.")
        return self


class Excitation(Section):
    """One input to the structure."""

    base: Direction | None = None
    """The direction in which the supports of a modal model shake: x, y, z or a vector."""
    force: PointForce | tuple[tuple[int, float, float, float], ...] | TableFile | None = None
    """A force on a modal model: a node and direction, or rows of [node, x, y, z] per unit load."""
    response: Ordinal | None = None
    """Which of the model's frequency responses this input drives, counted from 1."""
    static_correction: StaticCorrection | None = None
    """A static solve under this input, which stands in for the modes that were not extracted."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        given = [key for key in ("base", "force", "response") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"`{given[0]}` and `{given[1]}` cannot share one input. Keep one.")
        if self.static_correction and not self.is_modal:
            raise ValueError("`static_correction` corrects modes, so it needs `base` or `force`.")
        return self

    @property
    def is_modal(self) -> bool:
        return self.base is not None or self.force is not None

    def check_unit(self, key: str, unit: str | None, example: str) -> None:
        """A base needs an acceleration unit, and a force cannot have one."""
        is_acceleration = PSD_UNITS.get(unit or "", unit) in ACCELERATION_UNITS
        if self.base is not None and not is_acceleration:
            raise ValueError(f'`base` needs an acceleration unit, such as {key} = "{example}".')
        if self.force is not None and is_acceleration:
            raise ValueError(f"`{key}` is an acceleration, but the input is a force. Use N or lbf.")

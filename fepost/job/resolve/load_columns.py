"""What each column of a load's table is."""

import math
from collections.abc import Mapping
from dataclasses import replace

from fepost.io.tables.quantities import ANY_UNIT, Quantity
from fepost.io.tables.units import UNITS

_MEASURED = ("acceleration", "velocity", "displacement", "force", "stress", "strain", "voltage")
_SPECTRA = ("psd", "spectrum")
_AS_IT_IS = {"amplitude": 1.0, "peak": 1.0}

COHERENCE = Quantity(
    "a coherence", "coherence", "-", factors={"squared": 1}, rivals=("phase",), least_percent=1.01
)
PHASE = Quantity("a phase lead", "phase", "deg", refuses=("lag",), rivals=("coherence",))


def psd(unit: str | None, setting: str | None) -> Quantity:
    """One-sided and per Hz. With no `unit`, it is in the square of whatever load was solved."""
    factors = {"amplitude": 1.0, "rms": 1.0, "two-sided": 2.0}
    level = _load("a PSD", unit, setting, factors, ())
    return replace(level, rivals=("spectrum", *level.rivals))


def cross_psd(part: str, unit: str | None) -> Quantity:
    """Its "real" or "imaginary" part."""
    return Quantity(
        f"the {part} part of a cross-PSD",
        part,
        unit or ANY_UNIT,
        "the inputs' `psd_unit`",
        {"rms": 1.0, "two-sided": 2.0},
        refuses=("magnitude", "phase", "coherence"),
    )


def amplitude(unit: str | None, setting: str | None) -> Quantity:
    """Of a sine, from zero to peak."""
    factors = _AS_IT_IS | {"rms": math.sqrt(2), "range": 0.5}
    return _load("a sine's amplitude", unit, setting, factors, _SPECTRA)


def signal(unit: str | None, setting: str | None) -> Quantity:
    """A record's samples. With no `unit`, they multiply a load case, and may be of any quantity."""
    factors = _AS_IT_IS | {"logarithm": 1.0}  # "log" is a logger's word here
    if unit is None:
        factors["transformed"] = 1.0
    level = _load("a signal in time", unit, setting, factors, _SPECTRA if unit else ())
    return replace(level, is_named=True)


def force_component(axis: str, unit: str) -> Quantity:
    return Quantity(
        f"a force along {axis}", axis, unit, "the model's unit system", _AS_IT_IS, ("moment",)
    )


def _load(
    what: str,
    unit: str | None,
    setting: str | None,
    factors: Mapping[str, float],
    refuses: tuple[str, ...],
) -> Quantity:
    if unit is None:
        return Quantity(what, "load", ANY_UNIT, None, factors, refuses)
    name = UNITS[unit].dimension.removesuffix(" PSD")
    rivals = tuple(each for each in _MEASURED if each != name)
    return Quantity(what, name, unit, setting, factors, (*refuses, "raw"), rivals)

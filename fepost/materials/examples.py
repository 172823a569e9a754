"""Materials from papers, to try the tool with. They describe test specimens: not design data."""

from dataclasses import dataclass
from typing import Any

from fepost.diagnostics import warn
from fepost.errors import JobError, nearest
from fepost.job.schema.material import MaterialSettings, SnSettings


@dataclass(frozen=True)
class Example:
    source: str
    strength: float  # an amplitude; all stresses are in MPa
    cycles: float
    slope: float
    stresses: dict[str, float]
    poissons_ratio: float | None = None


_CARPINTERI_2016 = "Carpinteri et al. 2016, doi:10.1016/j.ijfatigue.2016.05.007, Table 1"

EXAMPLES = {
    "18G2A": Example(_CARPINTERI_2016, 270, 2.375e6, 7.2, {"shear_strength": 170}),
    "10HNAP": Example(_CARPINTERI_2016, 300, 3.135e6, 9.82, {"shear_strength": 182}),
    "10HNAP-axial": Example(
        "Carpinteri, Spagnoli and Vantadori, Critical plane approach for fatigue life estimation "
        "under multiaxial random loading",
        252.3,
        1.282e6,
        9.82,
        {
            "shear_strength": 182,
            "ultimate_strength": 566,
            "yield_strength": 418,
            "youngs_modulus": 215e3,
        },
        0.29,
    ),
}


def with_example(settings: MaterialSettings, megapascal: float) -> MaterialSettings:
    """The settings with the keys that they lack taken from their `example`."""
    if settings.example is None:
        return settings
    name = next((n for n in EXAMPLES if n.lower() == settings.example.strip().lower()), None)
    if name is None:
        mend = nearest(settings.example, EXAMPLES)
        raise JobError(f"material.example: '{settings.example}' is not built in. {mend}")
    example = EXAMPLES[name]
    warn(f"The material {name} is an example, not design data ({example.source}).")
    values: dict[str, Any] = {key: value * megapascal for key, value in example.stresses.items()}
    if settings.sn is not None:
        del values["shear_strength"]  # it belongs to the example's own curve
    values |= {"name": name, "poissons_ratio": example.poissons_ratio}
    values["sn"] = SnSettings(
        measure="amplitude",
        strength=example.strength * megapascal,
        cycles=example.cycles,
        slope=example.slope,
    )
    lacking = {key: value for key, value in values.items() if getattr(settings, key) is None}
    return settings.model_copy(update=lacking)

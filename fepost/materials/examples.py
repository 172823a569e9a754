"""Materials from papers, to try the tool with. They describe test specimens: not design data."""

from dataclasses import dataclass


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

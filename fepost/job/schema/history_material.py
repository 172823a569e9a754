"""Material constants that only the criteria for histories use."""

from typing import Annotated

from pydantic import Field

from fepost.job.schema.section import Positive, Section

Exponent = Annotated[float, Field(ge=-2, le=-0.005)]
NotNegative = Annotated[float, Field(ge=0)]


class StrainLifeSettings(Section):
    """Amplitude = (sigma_f' / E) (2N)^b + eps_f' (2N)^c, and its twin for torsion."""

    strength_coefficient: Positive | None = None
    """sigma_f', in the job's stress unit."""
    strength_exponent: Exponent | None = None
    """b, which is negative."""
    ductility_coefficient: Positive | None = None
    """eps_f', as a strain and not in percent."""
    ductility_exponent: Exponent | None = None
    """c, which is negative."""
    shear_strength_coefficient: Positive | None = None
    """tau_f'. Default: sigma_f' / sqrt 3."""
    shear_strength_exponent: Exponent | None = None
    """b0. Default: b."""
    shear_ductility_coefficient: Positive | None = None
    """gamma_f'. Default: sqrt 3 eps_f'."""
    shear_ductility_exponent: Exponent | None = None
    """c0. Default: c."""
    shear_modulus: Positive | None = None
    """The G of the torsion curve. Default: E / (2 (1 + nu))."""
    fatemi_socie: NotNegative | None = None
    """k, the weight of normal stress in `fatemi-socie`."""
    socie: NotNegative | None = None
    """k2, the weight of normal stress in `socie`."""
    wang_brown: NotNegative | None = None
    """S, the weight of normal strain in `wang-brown`."""


class MorelSettings(Section):
    """N = p ln(C / (C - limit)) + q limit / (C - limit) - r / C, at shear amplitude C."""

    p: Positive | None = None
    """Cycles, for the hardening and softening phases together."""
    q: Positive | None = None
    """Cycles, for the saturation phase."""
    r: NotNegative = 0.0
    """Stress times cycles, for the crystal's initial yield stress."""
    hardening_share: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The share of `p` that belongs to hardening. The rest belongs to softening."""

"""A material as the criteria use it. Stresses are in the job's unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from fepost.arrays import Floats
from fepost.job.schema.material import MaterialSettings
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import MeanRule


@dataclass(frozen=True, eq=False)
class Material:
    name: str
    settings: MaterialSettings  # for the constants that only some criteria need
    # The design curve under reversed normal stress, at one temperature or one for each site.
    # None for a material that has only strain-life constants.
    curve_at: Callable[[float | Floats | None], SnCurve] | None
    # The curve's reference point, at which the two strengths are compared; NaN with no curve.
    strength: float
    cycles: float
    slope: float
    strength_ratio: float  # r: reversed-torsion strength over reversed-normal strength
    shear_slope: float  # of the torsion curve; the normal slope unless given
    survival_factor: float  # on stress, which `curve_at` and `strength` hold already
    mean_rule: MeanRule
    critical_damage: float
    temperature: float | Floats | None = None  # one, or one for each site

    def at(self, temperature: float | Floats) -> "Material":
        return replace(self, temperature=temperature)

    @cached_property
    def curve(self) -> SnCurve:
        """The design curve at the material's temperature."""
        assert self.curve_at
        return self.curve_at(self.temperature)

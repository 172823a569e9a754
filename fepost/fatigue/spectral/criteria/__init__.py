"""The criteria for random loads. Each makes one equivalent stress of a site's moment matrices."""

from collections.abc import Callable
from dataclasses import dataclass

from fepost.fatigue.spectral.criteria import carpinteri_spagnoli, max_normal, max_shear, projections
from fepost.fatigue.spectral.criteria.von_mises import von_mises
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.materials import torsion


@dataclass(frozen=True)
class Criterion:
    equivalent: Callable[[Loading], Equivalent]
    also_reads: frozenset[str] = frozenset()
    # Whether it is given the curve between torsion and tension, in place of the tension curve.
    mixed_curve: bool = False

    def __call__(self, loading: Loading) -> Equivalent:
        return self.equivalent(loading)

    @property
    def reads(self) -> frozenset[str]:
        """The job's keys that can change its damage."""
        keys = self.also_reads | {"material.sn", "analysis.method", "analysis.mean_stress"}
        return keys | torsion.KEYS if self.mixed_curve else keys


_PEAK = frozenset({"analysis.peak_period"})

CRITERIA = {
    "carpinteri-spagnoli-cone": Criterion(carpinteri_spagnoli.whole_cone, _PEAK, mixed_curve=True),
    "carpinteri-spagnoli": Criterion(carpinteri_spagnoli.as_printed, _PEAK, mixed_curve=True),
    "max-normal": Criterion(max_normal.max_normal),
    "max-shear": Criterion(max_shear.max_shear),
    "max-normal-shear": Criterion(max_shear.max_normal_shear, mixed_curve=True),
    "von-mises": Criterion(von_mises),
    "projection-by-projection": Criterion(
        projections.projection_by_projection, torsion.KEYS | {"analysis.compression_credit"}
    ),
}

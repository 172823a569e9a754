"""What a criterion for histories tells the rest of the package about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.constants import ELASTIC, keys_behind
from fepost.fatigue.time_domain.loading import Loading
from fepost.job.schema.analysis import AnalysisSettings
from fepost.materials import torsion
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.material import Material

ANY_PLANE = ("max-damage", "max-variance", "max-range")
RANGE_FIRST = ("max-range", "max-variance", "max-damage")
CREDIT = "analysis.compression_credit"  # read by a criterion that has its own term for the mean


@dataclass(frozen=True)
class Criterion:
    """A frame is a 3x3 matrix: a plane's normal, a direction in it, and their cross product."""

    # The damage of one pass of the history, for each trial's site and frame.
    damage: Callable[[Loading, Ints, Floats], Floats]
    # The values that `analysis.plane` may take, the default first; none if it has no choice.
    planes: tuple[str, ...] = ()
    # With no choice, the frame of each site. With neither, the criterion has no plane.
    own_plane: Callable[[Loading], Floats] | None = None
    counts: Literal["normal", "shear"] = "normal"
    strain: Literal["unused", "used", "counted"] = "unused"
    needs: tuple[str, ...] = ("sn",)  # keys of [material]
    also_reads: tuple[str, ...] = ()  # other keys of the job, with their section
    uses_mean_rule: bool = False
    # Whether it is given the curve between torsion and tension, in place of the tension curve.
    mixed_curve: bool = False
    # Whether damage on a power law, with no mean-stress rule, grows as a power of the load.
    power_law: Literal["never", "without static", "always"] = "never"
    # Its curve in place of the material's S-N curve, which it is given if there is one.
    curve: Callable[[SnCurve, Material, AnalysisSettings], SnCurve] | None = None
    # Raises or warns where a material or a setting does not suit it.
    check: Callable[[Material, AnalysisSettings], None] | None = None
    # The damage to report on the critical planes, where it is not `damage`.
    final: Callable[[Loading, Floats], Floats] | None = None

    @property
    def reads(self) -> frozenset[str]:
        """The job's keys that can change its damage."""
        needs = self.needs + (() if self.strain == "unused" else ELASTIC)
        keys = {f"material.{key}" for key in keys_behind(needs)} | set(self.also_reads)
        if self.planes:
            keys.add("analysis.plane")
        if self.uses_mean_rule:
            keys.add("analysis.mean_stress")
        return frozenset(keys | torsion.KEYS if self.mixed_curve else keys)

    def on_planes(self, loading: Loading, frames: Floats) -> Floats:
        """The damage of every site on its own frame."""
        if self.final:
            return self.final(loading, frames)
        return self.damage(loading, loading.sites, frames)


def reference_points(loading: Loading) -> tuple[Floats, Floats]:
    """The strength and the slope at every site, which may each have its own temperature."""
    strength, slope = reference_point(loading.curve, loading.material.cycles)
    return np.resize(strength, len(loading.sites)), np.resize(slope, len(loading.sites))


def above_threshold(curve: SnCurve, material: Material, analysis: AnalysisSettings) -> SnCurve:
    """The curve, cut off at `analysis.threshold` times the strength."""
    if not analysis.threshold:
        return curve
    least = np.log(analysis.threshold * reference_point(curve, material.cycles)[0])
    return curve._replace(lower=np.maximum(curve.lower, least))

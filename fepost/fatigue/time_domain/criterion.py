"""What a criterion for histories declares about itself, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.diagnostics import Diagnostic
from fepost.errors import JobError
from fepost.fatigue.time_domain.counting import make_workspace
from fepost.loads.history.stress import StressHistory
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.material import AXIAL, ELASTIC, Material
from fepost.mechanics.tensors import METRIC

ANY_PLANE = ("max-damage", "max-variance", "max-range")
RANGE_FIRST = ("max-range", "max-variance", "max-damage")

# Ranges under these shares of a history's RMS and mean are the rounding of a result file, and are
# not cycles. Criteria that add a normal stress to each cycle would otherwise find damage in them.
_OF_RMS, _OF_MEAN = 1e-3, 2e-5


@dataclass(frozen=True)
class Options:
    """The keys of [analysis] that only some criteria read."""

    accumulation: Literal["miner", "nonlinear"] = "miner"
    threshold: float = 0.5  # cycles under this share of the strength do no damage
    method: Literal["rainflow", "chaudhury-dover"] = "rainflow"

    def __post_init__(self) -> None:
        if self.accumulation not in ("miner", "nonlinear"):
            raise JobError(f"accumulation is {self.accumulation!r}. Give 'miner' or 'nonlinear'.")
        if self.method not in ("rainflow", "chaudhury-dover"):
            raise JobError(f"method is {self.method!r}. Give 'rainflow' or 'chaudhury-dover'.")
        if not 0 <= self.threshold < 1:
            raise JobError(f"threshold is {self.threshold:g}. Give a share from 0 to below 1.")


@dataclass(frozen=True, eq=False)
class Inputs:
    """A block's history with its material: all that a criterion needs."""

    history: StressHistory  # with the whole strain, if the criterion uses strain
    material: Material
    curve: SnCurve  # the criterion's own; see `Criterion.curve`
    options: Options

    @property
    def stress(self) -> Tensors:
        return self.history.stress

    @property
    def strain(self) -> Tensors:
        assert self.history.strain is not None, "The criterion must declare `strain`."
        return self.history.strain

    @property
    def time(self) -> Floats:
        return self.history.time

    @property
    def sites(self) -> Ints:
        return self.history.sites

    @property
    def statistics(self) -> tuple[Floats, Floats]:
        """The mean and covariance of stress."""
        return self.history.statistics

    @property
    def has_rule(self) -> bool:
        return self.material.mean_rule.is_set

    @cached_property
    def gate(self) -> Floats:
        """The least range of stress that counts, at each site."""
        return _gate(self.stress, *self.statistics)

    @cached_property
    def strain_gate(self) -> Floats:
        return _gate(self.strain, *self.history.strain_statistics)

    def reference_points(self) -> tuple[Floats, Floats]:
        """The strength and the slope at every site, which may each have its own temperature."""
        strength, slope = reference_point(self.curve, self.material.cycles)
        return np.resize(strength, len(self.sites)), np.resize(slope, len(self.sites))

    def scaled(self, factor: Floats) -> "Inputs":
        """With the dynamic stress and strain of each site times its factor."""
        return replace(self, history=self.history.scaled(factor))

    def run(self, kernel: Callable[..., None], sites: Ints, planes: Floats, *rest: Any) -> Floats:
        """Call kernel(stress, sites, planes, work, *rest, out), for a site and a plane a trial."""
        out, work = np.empty(len(sites)), make_workspace(len(self.time), self.history.repeat)
        sites, planes = np.ascontiguousarray(sites, np.int64), np.ascontiguousarray(planes)
        kernel(self.stress, sites, planes, work, *rest, out)
        return out


def _gate(tensors: Tensors, mean: Floats, covariance: Floats) -> Floats:
    variance = np.diagonal(covariance, axis1=1, axis2=2) @ METRIC
    own_mean = np.sqrt((mean - tensors.offset) ** 2 @ METRIC)
    return np.asarray(_OF_RMS * np.sqrt(np.maximum(variance, 0)) + _OF_MEAN * own_mean)


@dataclass(frozen=True)
class Criterion:
    """A frame is a 3x3 matrix: a plane's normal, a direction in it, and their cross product."""

    # The damage of one pass of the history, for each trial's site and frame.
    damage: Callable[[Inputs, Ints, Floats], Floats]
    # The values that `analysis.plane` may take, the default first; none if it has no choice.
    planes: tuple[str, ...] = ()
    # With no choice, the frame of each site. With neither, the criterion has no plane.
    own_plane: Callable[[Inputs], Floats] | None = None
    counts: Literal["normal", "shear"] = "normal"
    strain: Literal["unused", "used", "counted"] = "unused"
    # The material's constants that it cannot do without, and those that it reads if they are given.
    needs: tuple[str, ...] = ("sn",)
    uses: tuple[str, ...] = ()
    options: tuple[str, ...] = ()  # the fields of `Options` that it reads
    uses_mean_rule: bool = False
    # Whether it has a term of its own for the mean, which gives way to a rule and reads `credit`.
    own_mean_term: bool = False
    # Whether it is given the curve between torsion and tension, in place of the tension curve.
    mixed_curve: bool = False
    # Whether damage on a power law, with no mean-stress rule, grows as a power of the load.
    power_law: Literal["never", "without static", "always"] = "never"
    # Its curve in place of the material's S-N curve, which it is given if there is one.
    curve: Callable[[SnCurve, Material, Options], SnCurve] | None = None
    # Raises or warns where a material or a setting does not suit it.
    check: Callable[[Material, Options], None] | None = None
    # The damage to report on the critical planes, where it is not `damage`.
    final: Callable[[Inputs, Floats], Floats] | None = None
    # From the critical planes and their damage, the sites that each of its warnings concerns.
    warnings: Callable[[Inputs, Floats, Floats], Mapping[Diagnostic, Mask]] | None = None

    @property
    def material_keys(self) -> tuple[str, ...]:
        """Every constant that can change its damage or its status."""
        strain = () if self.strain == "unused" else (*ELASTIC, *AXIAL)  # these tell where it yields
        torsion = ("shear_strength", "shear_slope") if self.mixed_curve else ()
        return (*self.needs, *self.uses, *strain, *torsion)

    def required(self, material: Material, hookes_law: bool) -> tuple[str, ...]:
        """Its needs. `hookes_law` says whether any of the strain must come from the stress."""
        needs = self.needs + (ELASTIC if hookes_law and self.strain != "unused" else ())
        if self.uses_mean_rule and material.mean_rule.is_set:  # which has its own limit
            return tuple(name for name in needs if name != "ultimate_strength")
        return needs

    def on_planes(self, inputs: Inputs, frames: Floats) -> Floats:
        """The damage of every site on its own frame."""
        if self.final:
            return self.final(inputs, frames)
        return self.damage(inputs, inputs.sites, frames)

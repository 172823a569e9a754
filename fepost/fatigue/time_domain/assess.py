"""The life model for histories: from a block's stress history to its damage and output fields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fepost.arrays import Array, Floats, Mask
from fepost.diagnostics import Diagnostic
from fepost.errors import JobError
from fepost.fatigue.life_model import Assessment, Status
from fepost.fatigue.time_domain.criteria import CRITERIA, DEFAULT_CRITERION, criterion_named
from fepost.fatigue.time_domain.criterion import Criterion, Inputs, Options
from fepost.fatigue.time_domain.planes import PLANES
from fepost.fatigue.time_domain.uncertainty import NOT_STATIONARY, ConfidenceInterval
from fepost.loads.history.stress import StressHistory
from fepost.materials.curve import one_segment
from fepost.materials.material import Material
from fepost.materials.torsion import mixed_curve, tension_share
from fepost.mechanics.invariants import greatest_principal
from fepost.mechanics.tensors import METRIC

_COARSE = Diagnostic(
    "peaks-missed",
    "At {nodes} the stress has under 10 samples a cycle, so that its peaks are missed and "
    "the damage is too low. Sample or solve more finely, or raise load.substeps. For measured "
    'channels, set load.interpolation = "band-limited".',
)
_UNCLOSED = Diagnostic(
    "half-cycles-open",
    "At {nodes} the damage is over 10 % greater if the repeats of the history follow one "
    'another, so that its half cycles close. If they do, set residual = "repeat" in the load.',
)
_LOW_STRAIN = Diagnostic(
    "strain-too-low",
    "At {nodes} the file's strain is far below stress / youngs_modulus, which makes the "
    "damage too low. Export the total mechanical strain, and check the modulus and the units.",
)
_HIGH_MEAN = Diagnostic(
    "small-cycles-on-high-mean",
    "At {nodes} small cycles ride on a high tensile mean. In such tests the criteria that "
    "count shear strain gave lives up to 1,600 times too long. Check with smith-watson-topper.",
)
_YIELDS = (
    "At {nodes} the stress passes {limit}, where the material yields by its own strain-life "
    "constants. Elastic strain is too low there, and the life too long: solve with plasticity, "
    "and give the strain in the file."
)
_MOST_POISSON = 0.35  # of a metal, where the job gives none


@dataclass(frozen=True, eq=False)
class RainflowLife:
    """Counts a stress history under one criterion, on each site's critical plane.

    Examples
    --------
    A thousand cycles at an amplitude that lives a million:

    >>> from fepost.materials.curve import power_law
    >>> cycle = StressHistory.from_array(np.outer([100, -100, 100], [1, 0, 0, 0, 0, 0]), None, 1000)
    >>> RainflowLife("max-normal").assess(cycle, Material(power_law(100, 1e6, 5))).damage.round(9)
    array([0.001])
    """

    criterion: str = DEFAULT_CRITERION  # a key of CRITERIA
    plane: str | None = None  # one of the criterion's `planes`; by default, the first
    options: Options = field(default_factory=Options)
    uncertainty: ConfidenceInterval | None = None

    def __post_init__(self) -> None:
        planes = criterion_named(self.criterion).planes
        if self.plane and self.plane not in planes:
            raise JobError(
                f"{self.criterion} has no plane '{self.plane}'. "
                + (f"Choose {' or '.join(planes)}." if planes else "Leave `plane` out.")
            )

    @property
    def bytes_per_site(self) -> int:
        return 100_000  # a site's grid of frames, and the tables that the search keeps of them

    @property
    def facts(self) -> Mapping[str, Any]:
        return {}

    def assess(self, stress: StressHistory, material: Material) -> Assessment:
        criterion, inputs = CRITERIA[self.criterion], self.inputs(stress, material)
        if criterion.check:
            criterion.check(material, self.options)
        missing = stress.missing | np.isnan(inputs.curve.intercept).any(axis=0)
        failed = np.zeros(len(missing), bool)
        if criterion.uses_mean_rule and inputs.has_rule:
            failed = material.mean_rule.fails(inputs.stress.offset.T)

        def in_all(of_one_pass: Floats) -> Floats:
            return np.where(missing, np.nan, np.where(failed, np.inf, stress.repeats * of_one_pass))

        def damage_on(planes: Floats) -> Callable[[Floats], Floats]:
            return lambda factor: in_all(
                criterion.on_planes(inputs.scaled(np.nan_to_num(factor, nan=1)), planes)
            )

        def replan(factor: Floats) -> Callable[[Floats], Floats]:
            return damage_on(self._critical_planes(inputs.scaled(factor)))

        frames = self._critical_planes(inputs)
        of_one_pass = criterion.on_planes(inputs, frames)
        damage, peak = in_all(of_one_pass), inputs.stress.peak_von_mises()
        warnings = _history_warnings(inputs, criterion, frames, damage)
        if criterion.warnings:
            warnings |= criterion.warnings(inputs, frames, of_one_pass)
        yields = peak > material.yield_strength
        if criterion.strain != "unused":
            warning, past = _yields_unseen(inputs, peak)
            warnings |= {warning: past} | _strain_warnings(inputs, criterion, stress)
            yields |= past
        fields = {
            "plane_normal": np.where(missing[:, None], np.nan, frames[:, 0]),
            "peak_stress": peak,
            "status": _status(yields, damage),
        }
        if self.uncertainty:
            width = stress.repeats * self.uncertainty.half_width(
                inputs.history,
                lambda part: criterion.on_planes(replace(inputs, history=part), frames),
            )
            fields |= {
                "damage_lower": np.maximum(damage - width, 0),
                "damage_upper": damage + width,
            }
            warnings[NOT_STATIONARY] = self.uncertainty.not_stationary(inputs.history)
        warnings = {each: at & ~missing for each, at in warnings.items() if at[~missing].any()}
        if _is_power_law(inputs, criterion):
            return Assessment(damage, fields, inputs.curve.slope[0], warnings=warnings)
        has_plane = criterion.planes or criterion.own_plane
        return Assessment(
            damage,
            fields,
            None,
            damage_on(frames),
            replan if has_plane else None,
            warnings=warnings,
        )

    def inputs(self, history: StressHistory, material: Material) -> Inputs:
        """The history with the strain and the curve that the criterion needs."""
        criterion, stress, strain = CRITERIA[self.criterion], history.stress, history.strain
        has_static = bool(stress.offset.any())
        if lacking := material.lacking(criterion.required(material, strain is None or has_static)):
            raise JobError(
                f"{self.criterion} needs {', '.join(lacking)}. Add them to the material."
            )
        if criterion.strain != "unused" and strain is None:
            history = replace(history, strain=stress.mapped(material.compliance))
        elif criterion.strain != "unused" and strain is not None and has_static:
            static = stress.offset @ material.compliance.T
            history = replace(history, strain=strain._replace(offset=static))
        # A criterion that has no use for an S-N curve never reads the stand-in.
        curve = material.curve if "sn" in criterion.needs else one_segment(1, 1, 1)
        if criterion.mixed_curve and material.has_two_slopes:
            curve = mixed_curve(curve, material, tension_share(history.statistics[1]))
        if criterion.curve:
            curve = criterion.curve(curve, material, self.options)
        return Inputs(history, material, curve, self.options)

    def _critical_planes(self, inputs: Inputs) -> Floats:
        """A frame for each site: zeros under a criterion that has no plane."""
        criterion = CRITERIA[self.criterion]
        if criterion.planes:
            return PLANES[self.plane or criterion.planes[0]](inputs, criterion)
        if criterion.own_plane:
            return criterion.own_plane(inputs)
        return np.zeros((len(inputs.sites), 3, 3))


def _history_warnings(
    inputs: Inputs, criterion: Criterion, frames: Floats, damage: Floats
) -> dict[Diagnostic, Mask]:
    history, warnings = inputs.history, {}
    if not history.resolved:
        warnings[_COARSE] = history.stress.coarsely_sampled()
    if history.repeats > 1 and not (history.repeat or history.rings_out):
        closed = replace(inputs, history=replace(history, residual="repeat"))
        warnings[_UNCLOSED] = history.repeats * criterion.on_planes(closed, frames) > 1.1 * damage
    return warnings


def _strain_warnings(
    inputs: Inputs, criterion: Criterion, as_read: StressHistory
) -> dict[Diagnostic, Mask]:
    warnings = {}
    if as_read.strain is not None:
        # The gates measure the size of each. Hooke's law gives at least 1 - 2 nu of this.
        elastic = inputs.gate / inputs.material.youngs_modulus
        warnings[_LOW_STRAIN] = inputs.strain_gate < 0.25 * elastic
    if criterion.strain == "counted" and criterion.counts == "shear":
        warnings[_HIGH_MEAN] = _rides_on_high_mean(inputs)
    return warnings


def _yields_unseen(inputs: Inputs, peak: Floats) -> tuple[Diagnostic, Mask]:
    """Where the material yields by its own constants, but the strain is only Hooke's."""
    young, poisson = inputs.material.youngs_modulus, inputs.material.poissons_ratio
    limit = inputs.material.strain_life.elastic_limit(young)
    if (past := peak > limit).any():
        poisson = _MOST_POISSON if np.isnan(poisson) else poisson
        past &= inputs.strain.peak_von_mises() * young < 1.05 * (1 + poisson) * peak
    return Diagnostic("elastic-strain-past-yield", _YIELDS.replace("{limit}", f"{limit:.3g}")), past


def _rides_on_high_mean(inputs: Inputs) -> Mask:
    """The mean tension passes the amplitude by half, and 0.1 % of the modulus."""
    mean, covariance = inputs.statistics
    variance = np.diagonal(covariance, axis1=1, axis2=2) @ METRIC
    least = 1e-3 * inputs.material.youngs_modulus
    amplitude = np.sqrt(2 * np.maximum(variance, 0))
    riding: Mask = (amplitude > 0) & (
        greatest_principal(mean.T) > np.maximum(1.5 * amplitude, least)
    )
    return riding


def _is_power_law(inputs: Inputs, criterion: Criterion) -> bool:
    if not inputs.curve.is_power_law or (criterion.uses_mean_rule and inputs.has_rule):
        return False
    if criterion.power_law == "without static":
        return not inputs.stress.offset.any()
    return criterion.power_law == "always"


def _status(yields: Mask, damage: Floats) -> Array:
    status = np.zeros(len(damage), np.int8)
    status[yields] = Status.PAST_YIELD
    status[damage == np.inf] = Status.MEAN_FAILURE
    status[np.isnan(damage)] = Status.NO_STRESS
    return status

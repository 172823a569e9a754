"""From a block's stress history to its damage and output fields."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.fatigue.life_model import Assessment, Block, Status
from fepost.fatigue.time_domain.constants import compliance, constant
from fepost.fatigue.time_domain.criteria import criterion_named
from fepost.fatigue.time_domain.criterion import Criterion
from fepost.fatigue.time_domain.invariants import peak_von_mises
from fepost.fatigue.time_domain.loading import Loading
from fepost.fatigue.time_domain.planes import PLANES
from fepost.fatigue.time_domain.uncertainty import NOT_STATIONARY, Blocks
from fepost.fatigue.time_domain.yielding import YIELDS, elastic_limit, is_elastic
from fepost.job.schema.analysis import AnalysisSettings
from fepost.loads.history.drive import History
from fepost.loads.history.quality import COARSE, coarsely_sampled
from fepost.loads.history.tensors import METRIC
from fepost.materials.curve import power_law
from fepost.materials.material import Material
from fepost.materials.mean_stress import LEAST_MARGIN
from fepost.materials.torsion import mixed_curve, tension_share
from fepost.mechanics.invariants import greatest_principal

_UNCLOSED = (
    "At {count} nodes the damage is over 10 % greater if the repeats of the history follow one "
    'another, so that its half cycles close. If they do, set residual = "repeat" in the load.'
)
_LOW_STRAIN = (
    "At {count} nodes the file's strain is far below stress / youngs_modulus, which makes the "
    "damage too low. Export the total mechanical strain, and check the modulus and the units."
)
_HIGH_MEAN = (
    "At {count} nodes small cycles ride on a high tensile mean. In such tests the criteria that "
    "count shear strain gave lives up to 1,600 times too long. Check with smith-watson-topper."
)


@dataclass(frozen=True, eq=False)
class HistorySettings:
    criterion: str
    plane: str | None  # a key of PLANES; None where the criterion has its own plane, or none
    time: Floats
    repeats: float
    analysis: AnalysisSettings
    blocks: Blocks | None


def assess_history(
    history: History, block: Block, material: Material, settings: HistorySettings
) -> Assessment:
    criterion = criterion_named(settings.criterion)
    loading, missing = loading_of(history, block, material, settings)
    frames = critical_planes(loading, settings)
    damage = settings.repeats * criterion.on_planes(loading, frames)
    failed = np.zeros(len(damage), bool)
    if criterion.uses_mean_rule and loading.has_rule:
        static = greatest_principal(loading.stress.offset.T)
        failed = static >= material.mean_rule.limit * (1 - LEAST_MARGIN)
    damage[failed] = np.inf
    damage[missing] = np.nan
    peak = np.empty(len(damage))
    peak_von_mises(loading.stress, peak)
    doubts = dict(loading.doubts)
    if not history.resolved:
        doubts[COARSE] = np.flatnonzero(coarsely_sampled(loading.stress))
    yields = peak > (material.yield_strength)
    if criterion.strain != "unused":
        limit = elastic_limit(material)
        if (past := peak > limit).any():
            past &= is_elastic(loading, peak)
        doubts[YIELDS.replace("{limit}", f"{limit:.3g}")] = np.flatnonzero(past)
        yields |= past
    fields = {
        "plane_normal": np.where(missing[:, None], np.nan, frames[:, 0]),
        "peak_stress": peak,
        "status": _status(yields, damage),
    }
    if history.strain is not None and criterion.strain != "unused":
        # The gates measure the size of each. Hooke's law gives at least 1 - 2 nu of this.
        elastic = loading.gate / constant(material, "youngs_modulus")
        doubts[_LOW_STRAIN] = np.flatnonzero(loading.strain_gate < 0.25 * elastic)
    if criterion.strain == "counted" and criterion.counts == "shear":
        doubts[_HIGH_MEAN] = np.flatnonzero(_rides_on_high_mean(loading))
    if settings.repeats > 1 and not (loading.repeat or history.rings_out):
        closed = criterion.on_planes(replace(loading, repeat=True), frames)
        doubts[_UNCLOSED] = np.flatnonzero(settings.repeats * closed > 1.1 * damage)
    if blocks := settings.blocks:
        width = blocks.half_width(loading, lambda part: criterion.on_planes(part, frames))
        fields["damage_lower"] = np.maximum(damage - settings.repeats * width, 0)
        fields["damage_upper"] = damage + settings.repeats * width
        doubts[NOT_STATIONARY] = np.flatnonzero(blocks.unsteady(loading))
    counts = _counts(doubts, ~missing)
    if _is_power_law(loading, criterion):
        return Assessment(damage, fields, loading.curve.slope[0], doubts=counts)

    def damage_on(planes: Floats) -> Callable[[Floats], Floats]:
        def damage_at(factor: Floats) -> Floats:
            scaled = loading.scaled(np.nan_to_num(factor, nan=1))
            found = np.where(failed, np.inf, settings.repeats * criterion.on_planes(scaled, planes))
            return np.where(missing, np.nan, found)

        return damage_at

    def replan(factor: Floats) -> Callable[[Floats], Floats]:
        return damage_on(critical_planes(loading.scaled(factor), settings))

    has_plane = settings.plane or criterion.own_plane
    return Assessment(
        damage, fields, None, damage_on(frames), replan if has_plane else None, counts
    )


def loading_of(
    history: History, block: Block, material: Material, settings: HistorySettings
) -> tuple[Loading, Mask]:
    """The history with its static stress, strain and curve; and the sites that have no stress."""
    criterion, analysis = criterion_named(settings.criterion), settings.analysis
    stress, missing = history.stress, history.missing
    if "static" in block:
        static = np.array(block["static"][0], np.float64, order="C")
        missing = missing | ~np.isfinite(static).all(axis=1)
        stress = stress._replace(offset=np.where(missing[:, None], 0, static))
    strain = stress
    if criterion.strain != "unused":
        if history.strain is None:
            strain = stress.mapped(compliance(material))
        elif "static" in block:
            strain = history.strain._replace(offset=stress.offset @ compliance(material).T)
        else:
            strain = history.strain
    curve = power_law(1, 1, 1)  # never read by a criterion that has no use for one
    if "sn" in criterion.needs and material.sn is not None:
        curve = material.at(block["temperature"][0, :, 0] if "temperature" in block else None).curve
        missing = missing | np.isnan(curve.intercept).any(axis=0)
    if criterion.mixed_curve and material.has_two_slopes:
        curve = mixed_curve(curve, material, tension_share(stress.statistics(settings.time)[1]))
    if criterion.curve:
        curve = criterion.curve(curve, material, analysis)
    repeat = analysis.residual == "repeat"
    return Loading(stress, strain, settings.time, repeat, material, curve, analysis), missing


def critical_planes(loading: Loading, settings: HistorySettings) -> Floats:
    """A frame for each site: zeros under a criterion that has no plane."""
    criterion = criterion_named(settings.criterion)
    if settings.plane:
        return PLANES[settings.plane](loading, criterion)
    if criterion.own_plane:
        return criterion.own_plane(loading)
    return np.zeros((len(loading.sites), 3, 3))


def _rides_on_high_mean(loading: Loading) -> Mask:
    """The mean tension passes the amplitude by half, and 0.1 % of the modulus."""
    mean, covariance = loading.statistics
    variance = np.diagonal(covariance, axis1=1, axis2=2) @ METRIC
    least = 1e-3 * constant(loading.material, "youngs_modulus")
    amplitude = np.sqrt(2 * np.maximum(variance, 0))
    riding: Mask = (amplitude > 0) & (
        greatest_principal(mean.T) > np.maximum(1.5 * amplitude, least)
    )
    return riding


def _is_power_law(loading: Loading, criterion: Criterion) -> bool:
    if not loading.curve.is_power_law or (criterion.uses_mean_rule and loading.has_rule):
        return False
    if criterion.power_law == "without static":
        return not loading.stress.offset.any()
    return criterion.power_law == "always"


def _status(yields: Mask, damage: Floats) -> Array:
    status = np.zeros(len(damage), np.int8)
    status[yields] = Status.PAST_YIELD
    status[damage == np.inf] = Status.MEAN_FAILURE
    status[np.isnan(damage)] = Status.NO_STRESS
    return status


def _counts(doubts: dict[str, Ints], assessed: Mask) -> dict[str, int]:
    counts = {text: int(assessed[sites].sum()) for text, sites in doubts.items()}
    return {text: count for text, count in counts.items() if count}

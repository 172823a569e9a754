"""From a block's moment matrices to its damage and output fields."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
from fepost.diagnostics import warn
from fepost.errors import JobError, nearest
from fepost.fatigue.life_model import Assessment, Block, Status
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.criteria.von_mises import VECTORS
from fepost.fatigue.spectral.damage import damage_rate, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.fatigue.spectral.methods import method_name, own_orders
from fepost.fatigue.spectral.peak_stress import expected_peak, random_peak
from fepost.loads.moments import Moments
from fepost.materials.material import Material
from fepost.materials.mean_stress import LEAST_MARGIN
from fepost.materials.torsion import mixed_curve, tension_share
from fepost.mechanics.planes.tilt import free_tilt
from fepost.mechanics.tensors import product_weights, unpack
from fepost.mechanics.invariants import greatest_principal

DEFAULT_CRITERION = "carpinteri-spagnoli-cone"
_TOO_WIDE = (
    "At {count} nodes the irregularity is under 0.13, where zhao-baker counts no large cycles and "
    'its damage is far too low. Set analysis.method = "dirlik".'
)
_FREQUENT = 3.0  # times the RMS: yielding in rarer peaks than these changes the damage little
_VON_MISES = sum(product_weights(a, a) for a in VECTORS[:, :, 0])


@dataclass(frozen=True)
class RandomSettings:
    criterion: str
    method: str
    duration: float
    peak_period: float


def check_criterion(name: str, materials: Iterable[Material]) -> str:
    """The criterion's proper name. Warns where it does not suit a material."""
    if (criterion := name.strip().lower()) not in CRITERIA:
        raise JobError(
            f"'{name}' is not a criterion for random and sine loads. {nearest(name, CRITERIA)} "
            "In a duty cycle, each load may name its own `criterion`."
        )
    for material in materials:
        delta = math.degrees(free_tilt(material.strength_ratio))
        if criterion.startswith("carpinteri") and not -0.01 <= delta <= 45.01:
            warn(
                f"The ratio of shear to normal strength, {material.strength_ratio:.3g}, lies "
                "outside the 0.577 to 1 of Carpinteri-Spagnoli: the tilt of the plane is held at "
                f"{0 if delta < 0 else 45} degrees."
            )
    return criterion


def loading_of(
    moments: Moments, block: Block, material: Material, settings: RandomSettings
) -> Loading:
    curve = material.at(block["temperature"][0, :, 0] if "temperature" in block else None).curve
    method = method_name(settings.method)
    packed = np.ascontiguousarray(moments.of_orders(own_orders(method, material.slope)).packed)
    if CRITERIA[settings.criterion].mixed_curve and material.has_two_slopes:
        curve = mixed_curve(curve, material, tension_share(unpack(packed[0])))
    static = np.array(block["static"][0].T, np.float64, order="C") if "static" in block else None
    rule = damage_rule(method, curve, material.slope)
    return Loading(packed, static, material, curve, rule, settings.peak_period, np.ones(1))


class Amplitudes(NamedTuple):
    """How the amplitudes of an equivalent stress are distributed."""

    damage_rate: Callable[[Floats], Floats]  # at a load factor
    # Over the RMS: the amplitude that is as rare as so many times the RMS of a Gaussian stress.
    peak: Callable[[Floats], Floats]


def gaussian(stress: Equivalent, loading: Loading) -> Amplitudes:
    def rate(factor: Floats) -> Floats:
        return damage_rate(stress.moments, loading.rule, stress.mean_factor * factor)

    return Amplitudes(stress.own_damage_rate or rate, lambda level: level)


def assess_random(
    moments: Moments,
    block: Block,
    material: Material,
    settings: RandomSettings,
    mode_variance: Floats | None = None,
    amplitudes: Callable[[Equivalent, Loading], Amplitudes] = gaussian,
) -> Assessment:
    """`mode_variance` is that of each modal coordinate, whose stresses are block["modes"]."""
    loading = loading_of(moments, block, material, settings)
    stress = CRITERIA[settings.criterion](loading)
    found = amplitudes(stress, loading)

    def damage_of(these: Amplitudes) -> Callable[[Floats], Floats]:
        return lambda factor: np.where(
            failed, np.inf, settings.duration * these.damage_rate(factor)
        )

    def replan(factor: Floats) -> Callable[[Floats], Floats]:
        assert stress.again
        planes = stress.again(replace(loading, factor=np.array(factor, np.float64)))
        return damage_of(amplitudes(planes, loading))

    fields = stress_fields(loading, stress)
    if mode_variance is not None:
        mode = stress.dominant_mode(block["modes"], mode_variance)
        fields["dominant_mode"] = mode.astype(np.int32)
    swing = found.peak(expected_peak(fields["crossing_rate"] * settings.duration))
    fields["peak_stress"] = random_peak(loading.packed[0], loading.static, swing)
    frequent = found.peak(np.array([_FREQUENT])) * fields["rms_von_mises"]
    fields["status"] = status = site_status(loading, stress, frequent)
    failed = status == Status.MEAN_FAILURE
    damage = damage_of(found)(loading.factor)
    damage[status == Status.NO_STRESS] = np.nan
    doubts = {}
    if settings.method == "zhao-baker":
        doubts[_TOO_WIDE] = int(np.count_nonzero((fields["irregularity"] < 0.13) & (damage > 0)))
    if loading.curve.is_power_law and not stress.own_damage_rate:
        return Assessment(damage, fields, loading.curve.slope[0], doubts=doubts)
    again = replan if stress.again else None
    return Assessment(damage, fields, None, damage_of(found), again, doubts)


def stress_fields(loading: Loading, stress: Equivalent) -> dict[str, Array]:
    m0, _, m2, m4 = np.maximum(stress.moments[:4], 0)
    # Zero, not NaN, at an unloaded site.
    rate = np.sqrt(m2 / np.where(m0 == 0, np.inf, m0))
    irregularity = np.minimum(rate * np.sqrt(m2 / np.where(m4 == 0, np.inf, m4)), 1)
    return {
        "plane_normal": stress.normal.T,
        "rms_equivalent": np.sqrt(m0),
        "rms_von_mises": np.sqrt(np.maximum(_VON_MISES @ loading.packed[0], 0)),
        "crossing_rate": rate,
        "irregularity": irregularity,
    }


def site_status(loading: Loading, stress: Equivalent, peak: Floats) -> Array:
    """`peak` is the dynamic von Mises stress that is set against the yield strength."""
    status = np.zeros(len(peak), np.int8)
    limit, static = loading.material.mean_rule.limit, loading.static
    if static is not None:
        peak = peak + np.linalg.norm(VECTORS[:, :, 0] @ static, axis=0)
    if (yield_strength := loading.material.yield_strength) < np.inf:
        status[peak > yield_strength] = Status.PAST_YIELD
    if static is not None and loading.has_mean:
        on_any_plane = greatest_principal(static) >= limit * (1 - LEAST_MARGIN)
        status[on_any_plane | (stress.mean_factor >= 1 / LEAST_MARGIN)] = Status.MEAN_FAILURE
    status[~np.isfinite(peak)] = Status.NO_STRESS
    return status

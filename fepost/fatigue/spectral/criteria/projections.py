"""Projection-by-projection: Benasciutti, Zanellati and Cristofori, Frattura Integr. Strutt. 47.

The deviatoric stress is split into five uncorrelated projections. Each does damage on a reference
curve that lies between those of torsion (rho = 0) and tension (rho = 1). A mean-stress rule takes
the place of the mean hydrostatic stress in rho, so that no mean counts twice.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.fatigue.spectral.criteria.von_mises import VECTORS
from fepost.fatigue.spectral.damage import damage_rate, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, StressState, project
from fepost.fatigue.spectral.methods import METHODS
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.torsion import mixed_curve
from fepost.mechanics.tensors import DEVIATORIC, product_weights, unpack

_MEAN_OF_NORMALS = np.array([1, 1, 1, 0, 0, 0]) / 3
# Equibiaxial stress has rho = 2. Towards hydrostatic stress rho grows without bound, and the
# straight lines would lead to strengths below zero.
_MOST_RHO, _LEAST_STRENGTH = 3.0, 0.1


def projection_by_projection(state: StressState) -> Equivalent:
    """The fields are those of the von Mises stress; the damage is this criterion's own."""
    packed, sites = state.packed, state.packed.shape[-1]
    projections = [project(packed, vector[None]) for vector in _axes(packed)]
    deviatoric = np.sqrt(2 * np.maximum(sum(moments[0] for moments in projections), 0))
    variance = product_weights(_MEAN_OF_NORMALS, _MEAN_OF_NORMALS) @ packed[0]
    hydrostatic = np.sqrt(2 * np.maximum(variance, 0))
    mean = np.zeros(sites)
    if state.static is not None and not state.has_mean:
        mean = _MEAN_OF_NORMALS @ state.static
    if not state.material.mean_rule.credit:
        mean = np.maximum(mean, 0)

    def reference(factor: Floats) -> SnCurve:
        rho = np.sqrt(3) * (mean / factor + hydrostatic) / np.where(deviatoric == 0, 1, deviatoric)
        return _reference_curve(state, np.clip(rho, 0, _MOST_RHO))

    def rate(factor: Floats) -> Floats:
        curve, gain = reference(factor), factor * state.mean_factor
        rule = damage_rule(METHODS[state.rule.method], curve, state.material.slope)
        # At a knee, the slope above it stands for the curve.
        slope = reference_point(curve, state.material.cycles)[1]
        shares = sum(damage_rate(moments, rule, gain) ** (2 / slope) for moments in projections)
        return np.asarray(shares ** (slope / 2))

    def von_mises_curve(factor: Floats) -> SnCurve:
        return reference(factor).times(np.sqrt(3))

    moments, no_plane = project(packed, VECTORS), np.zeros((3, sites))
    return Equivalent(VECTORS, moments, no_plane, state.mean_factor, None, rate, von_mises_curve)


def _axes(packed: Floats) -> Floats:
    """The vectors (5, 6, sites) that give the projections."""
    slow, fast = (DEVIATORIC @ unpack(packed[order]) @ DEVIATORIC.T for order in (0, 2))
    # Where variances tie, a trace of the second moment picks axes that turn with the stress.
    both = _per_trace(slow) + 1e-6 * _per_trace(fast)
    return np.ascontiguousarray((DEVIATORIC.T @ np.linalg.eigh(both)[1]).T)


def _per_trace(matrices: Floats) -> Floats:
    trace = np.trace(matrices, axis1=1, axis2=2)[:, None, None]
    usable = np.isfinite(matrices).all(axis=(1, 2), keepdims=True) & (trace > 0)
    scaled = np.zeros_like(matrices)
    np.divide(matrices, trace, out=scaled, where=usable)
    return scaled


def _reference_curve(state: StressState, rho: Floats) -> SnCurve:
    material = state.material
    ratio = material.strength_ratio + rho * (1 / np.sqrt(3) - material.strength_ratio)
    return mixed_curve(state.curve, material, rho).times(np.maximum(ratio, _LEAST_STRENGTH))

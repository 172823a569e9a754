"""The one mean that a mean-stress rule reads from a static stress tensor.

The rules are lines through tests on bars, so a bar must give its own mean. The normal stress on a
tilted plane would give half of it. The trace gives all of it, but lets a compression across the
tension cancel it. So the greatest principal stress counts where it is greater.

The trace of a pressure vessel or a clamped face reaches the strength long before the part breaks.
So the lesser tensions take at most half the margin that the greatest leaves.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.materials.mean_stress import MeanRule
from fepost.mechanics.tensors import FULL, greatest_principal, unpack


def equivalent_mean(static: Floats, variance: Floats, rule: MeanRule) -> Floats:
    """For a static stress (6, sites) under a dynamic one of packed covariance (21, sites).

    Compression earns credit only along the dynamic stress: across it, it closes no crack.
    """
    trace, greatest = static[:3].sum(axis=0), np.maximum(greatest_principal(static), 0)
    mean: Floats = np.maximum(np.minimum(trace, (greatest + rule.limit) / 2), greatest)
    if rule.credit:
        mean += np.minimum(np.maximum(trace, _along(static, variance)), 0)
    return mean


def _along(static: Floats, variance: Floats) -> Floats:
    """The static normal stress, averaged over directions by the variance of their traction."""
    weights = unpack(variance)[:, FULL[:, None], FULL].sum(axis=-1)  # E[stress @ stress]
    total = np.trace(weights, axis1=1, axis2=2)
    return np.asarray(np.einsum("nij,ijn->n", weights, static[FULL]) / np.where(total, total, 1))

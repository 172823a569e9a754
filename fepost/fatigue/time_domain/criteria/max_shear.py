"""Twice the resolved shear stress, which in tension is the applied stress."""

from functools import partial

from fepost.fatigue.time_domain.criteria.max_normal import traction_damage
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion

CRITERION = Criterion(
    partial(traction_damage, 1, 2.0),
    ANY_PLANE,
    counts="shear",
    uses_mean_rule=True,
    power_law="always",
)

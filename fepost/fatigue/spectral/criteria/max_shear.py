"""The criteria on the plane and direction of greatest shear variance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.fatigue.spectral.equivalent import Equivalent, StressState
from fepost.mechanics.planes.newton import SHEAR_VARIANCE
from fepost.mechanics.planes.search import Search


def max_shear(state: StressState) -> Equivalent:
    """Twice the shear stress, which in tension is the applied stress."""
    return _search(state, _shear_alone)


def max_normal_shear(state: StressState) -> Equivalent:
    """(tau + (2r - 1) sigma_n) / r, which gives back the strengths in tension and in torsion."""
    return _search(state, _shear_and_normal)


def _search(state: StressState, on: Callable[[Floats, StressState], Equivalent]) -> Equivalent:
    def score(rows: Ints, frames: Floats) -> Floats:
        some = state.at(rows)
        return some.damage_rate(on(frames, some))

    frames = Search(state.packed[0], SHEAR_VARIANCE).frames(score, state.proportional)
    return on(frames, state)


def _shear_alone(frames: Floats, state: StressState) -> Equivalent:
    return state.on_plane(frames[0], frames[1], (0, 2))


def _shear_and_normal(frames: Floats, state: StressState) -> Equivalent:
    """The worst of the two conjugate planes and the two signs of the shear."""
    shear = 1 / state.material.strength_ratio
    first, second = frames[:2]
    plus, minus, other_plus, other_minus = (
        state.damage_rate(state.on_plane(normal, direction, (2 - shear, sign * shear)))
        for normal, direction in ((first, second), (second, first))
        for sign in (1, -1)
    )
    swap = np.maximum(other_plus, other_minus) > np.maximum(plus, minus)
    sign = np.where(np.where(swap, other_minus > other_plus, minus > plus), -1.0, 1.0)
    normal, direction = np.where(swap, second, first), sign * np.where(swap, first, second)
    worst = state.on_plane(normal, direction, (2 - shear, shear))
    return replace(worst, again=partial(_shear_and_normal, frames))

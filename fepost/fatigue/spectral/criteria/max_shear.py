"""The criteria on the plane and direction of greatest shear variance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.mechanics.planes.newton import SHEAR_VARIANCE
from fepost.mechanics.planes.search import Search


def max_shear(loading: Loading) -> Equivalent:
    """Twice the shear stress, which in tension is the applied stress."""
    return _search(loading, _shear_alone)


def max_normal_shear(loading: Loading) -> Equivalent:
    """(tau + (2r - 1) sigma_n) / r, which gives back the strengths in tension and in torsion."""
    return _search(loading, _shear_and_normal)


def _search(loading: Loading, on: Callable[[Floats, Loading], Equivalent]) -> Equivalent:
    def score(rows: Ints, frames: Floats) -> Floats:
        some = loading.at(rows)
        return some.damage_rate(on(frames, some))

    frames = Search(loading.packed[0], SHEAR_VARIANCE).frames(score, loading.proportional)
    return on(frames, loading)


def _shear_alone(frames: Floats, loading: Loading) -> Equivalent:
    return loading.on_plane(frames[0], frames[1], (0, 2))


def _shear_and_normal(frames: Floats, loading: Loading) -> Equivalent:
    """The worst of the two conjugate planes and the two signs of the shear."""
    shear = 1 / loading.material.strength_ratio
    first, second = frames[:2]
    plus, minus, other_plus, other_minus = (
        loading.damage_rate(loading.on_plane(normal, direction, (2 - shear, sign * shear)))
        for normal, direction in ((first, second), (second, first))
        for sign in (1, -1)
    )
    swap = np.maximum(other_plus, other_minus) > np.maximum(plus, minus)
    sign = np.where(np.where(swap, other_minus > other_plus, minus > plus), -1.0, 1.0)
    normal, direction = np.where(swap, second, first), sign * np.where(swap, first, second)
    worst = loading.on_plane(normal, direction, (2 - shear, shear))
    return replace(worst, again=partial(_shear_and_normal, frames))

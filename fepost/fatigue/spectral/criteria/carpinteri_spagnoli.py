"""Carpinteri et al. 2016: a plane tilted from the direction of the greatest expected peak."""

import math
from dataclasses import replace
from functools import partial

from fepost.arrays import Floats, Ints, Mask
from fepost.fatigue.spectral.criteria.cone import worst_on_cone
from fepost.fatigue.spectral.equivalent import Equivalent, StressState
from fepost.mechanics.algebra import TIE
from fepost.mechanics.planes.newton import EXPECTED_PEAK
from fepost.mechanics.planes.search import Search
from fepost.mechanics.planes.tilt import clamped_tilt


def as_printed(state: StressState) -> Equivalent:
    """S_normal + S_shear / r, on the worse of the two tilts towards direction 3."""
    return _search(state, 1 / state.material.strength_ratio, two_tilts=True)


def whole_cone(state: StressState) -> Equivalent:
    """Our form: S_normal + S_shear / r^2, on the worst plane of the whole cone."""
    return _search(state, 1 / state.material.strength_ratio**2, two_tilts=False)


def _search(state: StressState, weight: float, two_tilts: bool) -> Equivalent:
    def score(rows: Ints, frames: Floats) -> Floats:
        some = state.at(rows)
        return some.damage_rate(_tilted(frames, weight, two_tilts, some))

    slow_moments = state.packed[:3].reshape(63, -1)
    search = Search(slow_moments, EXPECTED_PEAK, state.peak_period)
    return _tilted(search.frames(score, partial(_alike, state)), weight, two_tilts, state)


def _alike(state: StressState, rows: Ints) -> Mask:
    """Under one signal, tied directions have the same cone unless the stress is (1, s, -1).

    That case, with s not 0, is the one whose squared trace is under a third of its squared norm.
    """
    m = state.packed[0][:, rows]
    trace = m[0] + m[6] + m[11] + 2 * (m[1] + m[2] + m[7])
    norm = m[0] + m[6] + m[11] + 2 * (m[15] + m[18] + m[20])
    symmetric: Mask = (trace <= TIE * norm) | (3 * trace >= norm)
    return state.proportional(rows) & symmetric


def _tilted(frames: Floats, weight: float, two_tilts: bool, state: StressState) -> Equivalent:
    delta = clamped_tilt(state.material.strength_ratio)
    normal, direction = worst_on_cone(state, frames, delta, weight, two_tilts)
    stress = state.on_plane(normal, direction, (1, 0), (0, math.sqrt(weight)))
    return replace(stress, again=partial(_tilted, frames, weight, two_tilts))

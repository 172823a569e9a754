"""The normal stress on the plane where its variance is greatest."""

from fepost.arrays import Floats, Ints
from fepost.fatigue.spectral.equivalent import Equivalent, StressState
from fepost.mechanics.planes.newton import NORMAL_VARIANCE
from fepost.mechanics.planes.search import Search


def max_normal(state: StressState) -> Equivalent:
    def score(rows: Ints, frames: Floats) -> Floats:
        some = state.at(rows)
        return some.damage_rate(_on(some, frames))

    alike = None if state.has_mean else state.proportional  # a mean tells tied planes apart
    frames = Search(state.packed[0], NORMAL_VARIANCE).frames(score, alike)
    return _on(state, frames)


def _on(state: StressState, frames: Floats) -> Equivalent:
    return state.on_plane(frames[0], frames[1], (1, 0))

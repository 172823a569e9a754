"""The normal stress on the plane where its variance is greatest."""

from fepost.arrays import Floats, Ints
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.mechanics.planes.newton import NORMAL_VARIANCE
from fepost.mechanics.planes.search import Search


def max_normal(loading: Loading) -> Equivalent:
    def score(rows: Ints, frames: Floats) -> Floats:
        some = loading.at(rows)
        return some.damage_rate(_on(some, frames))

    alike = None if loading.has_mean else loading.proportional  # a mean tells tied planes apart
    frames = Search(loading.packed[0], NORMAL_VARIANCE).frames(score, alike)
    return _on(loading, frames)


def _on(loading: Loading, frames: Floats) -> Equivalent:
    return loading.on_plane(frames[0], frames[1], (1, 0))

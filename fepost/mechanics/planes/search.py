"""Finding the plane of greatest normal or shear stress; where planes tie, the most damaging."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mechanics.algebra import TIE
from fepost.mechanics.planes import grid
from fepost.mechanics.planes.newton import NORMAL_VARIANCE, SHEAR_VARIANCE
from fepost.mechanics.planes.peaks import find_peaks, settle_shear
from fepost.mechanics.tensors import pack

# (rows of the block, a frame for each) -> damage. A row may appear many times.
Score = Callable[[Ints, Floats], Floats]

_TIED_AT_ONCE = 128  # nodes; each is tried from every grid point
_FIRST_SLIDE, _LAST_SLIDE = 0.2, 1e-3  # radians


@dataclass(frozen=True, eq=False)
class Search:
    """One objective on the packed moments of a block.

    Frames are (3, 3, n): the plane's normal, a direction in the plane (that of the shear, in a
    search for shear), and their cross product.
    """

    moments: Floats
    objective: int
    period: float = 0.0

    def frames(self, score: Score, alike: Callable[[Ints], Mask] | None = None) -> Floats:
        """The best frames. `alike` may tell at which rows all tied planes do the same damage."""
        peaks = np.empty((8, self.moments.shape[1]))
        find_peaks(self.moments, self.objective, self.period, True, peaks)
        tied = np.flatnonzero(peaks[7])
        if alike and len(tied):
            tied = tied[~alike(tied)]
        for first in range(0, len(tied), _TIED_AT_ONCE):
            rows = tied[first : first + _TIED_AT_ONCE]
            peaks[:, rows] = self._most_damaging(rows, peaks[:, rows], score)
        return self._as_frames(peaks)

    def _as_frames(self, peaks: Floats) -> Floats:
        axis, u = peaks[:3], peaks[3:6]
        v = _cross(axis, u)
        return np.array([u, v, axis] if self.objective == SHEAR_VARIANCE else [axis, u, v])

    def _most_damaging(self, rows: Ints, peaks: Floats, score: Score) -> Floats:
        """Climb from the whole grid to meet every tied peak, then slide along any level ridge."""
        top = peaks[6].copy()
        damage = score(rows, self._as_frames(peaks))

        def improve(nodes: Ints, starts: Floats, settle: bool = False) -> Mask:
            """Climb from starts (6, nodes, tries), and keep any tied peak that does more damage."""
            tries = starts.shape[2]
            owner = np.repeat(nodes, tries)
            found = np.zeros((8, len(owner)))
            found[:6] = starts.reshape(6, -1)
            moments = self.moments.take(rows[owner], axis=1)
            if settle:
                settle_shear(moments, found)
            find_peaks(moments, self.objective, self.period, False, found)
            tied = np.flatnonzero(found[6] >= top[owner] * (1 - TIE))
            trial = np.full(len(owner), -np.inf)
            if len(tied):
                trial[tied] = score(rows[owner[tied]], self._as_frames(found[:, tied]))
            best = trial.reshape(-1, tries).argmax(axis=1) + tries * np.arange(len(nodes))
            better: Mask = trial[best] > damage[nodes] * (1 + 1e-9)
            peaks[:, nodes[better]] = found[:, best[better]]
            damage[nodes[better]] = trial[best[better]]
            return better

        every = np.arange(len(rows))
        everywhere = np.repeat(grid.FRAMES[:2].reshape(6, 1, -1), len(rows), axis=1)
        improve(every, everywhere)
        if self.objective == SHEAR_VARIANCE:
            improve(every, np.roll(everywhere, 3, axis=0), settle=True)  # the points as normals
        angle = np.where(peaks[7] > 0, _FIRST_SLIDE, 0.0)
        for _ in range(40):
            sliding = np.flatnonzero(angle > _LAST_SLIDE)
            if not len(sliding):
                break
            better = improve(sliding, _turned(peaks[:, sliding], angle[sliding]))
            angle[sliding[~better]] /= 3
        return peaks


def _cross(a: Floats, b: Floats) -> Floats:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def _turned(peaks: Floats, angle: Floats) -> Floats:
    """The axis and tangent, turned either way about each of the frame's axes: (6, n, 6)."""
    axis, u = peaks[:3], peaks[3:6]
    v = _cross(axis, u)
    cos, turned = np.cos(angle), []
    for sin in (np.sin(angle), -np.sin(angle)):
        turned.append([*(cos * axis + sin * u), *(cos * u - sin * axis)])
        turned.append([*(cos * axis + sin * v), *u])
        turned.append([*axis, *(cos * u + sin * v)])
    return np.moveaxis(np.array(turned), 0, -1)


def greatest_normal(covariance: Floats, score: Score) -> Floats:
    """The planes of greatest normal variance, for covariances (n, 6, 6).

    Frames, here and in `score`, are (n, 3, 3). Their second row is any direction in the plane.
    """
    return _by_node(Search(pack(covariance), NORMAL_VARIANCE), score)


def greatest_shear(covariance: Floats, score: Score) -> Floats:
    """The planes and directions of greatest shear variance, as frames (n, 3, 3).

    The plane's conjugate, with the first two rows swapped, always ties. That choice is the
    caller's, and `score` should give the damage of the worse of the two.
    """
    return _by_node(Search(pack(covariance), SHEAR_VARIANCE), score)


def _by_node(search: Search, score: Score) -> Floats:
    def node_first(frames: Floats) -> Floats:
        return np.ascontiguousarray(np.moveaxis(frames, -1, 0))

    return node_first(search.frames(lambda rows, frames: score(rows, node_first(frames))))

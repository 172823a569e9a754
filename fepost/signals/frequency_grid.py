"""Frequency grids that are fine near resonances and coarse between them."""

import numpy as np

from fepost.arrays import Complexes, Floats
from fepost.errors import JobError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
# Gauss's rule on a panel whose half-width is a third of the way to the nearest pole of the
# integrand is good to about 1e-6, however light the damping.
GAUSS_REACH = 1 / 3
TRAPEZOID_REACH = 1 / 40  # good to about 0.2 %, and smooth on a plot
_NARROWEST = 1e-9  # of the band's top: ends the halving at 0 Hz and at an undamped pole
_MOST_PANELS = 2_000_000


def poles_of(frequency: Floats, damping: Floats) -> Complexes:
    """The complex frequencies at which these oscillators' responses are infinite."""
    root = np.sqrt(1 - damping**2 + 0j)
    return np.concatenate([frequency * (1j * damping + sign * root) for sign in (1, -1)])


def refine(edges: Floats, poles: Complexes, reach: float = GAUSS_REACH) -> Floats:
    """Halve the panels between `edges` until each is small against its distance to any pole."""
    poles = poles[poles.real >= 0]
    found, low, high = [edges], edges[:-1], edges[1:]
    while len(low):
        middle = (low + high) / 2
        distance = middle.copy()  # powers of f, as in a log-log slope, are singular at 0 Hz
        for pole in poles:
            np.minimum(distance, abs(middle - pole), out=distance)
        split = high - middle > np.maximum(reach * distance, _NARROWEST * edges[-1])
        found.append(middle[split])
        low, high = np.append(low[split], middle[split]), np.append(middle[split], high[split])
    return np.unique(np.concatenate(found))


def gauss(edges: Floats) -> tuple[Floats, Floats]:
    """Ascending frequencies, and the weights that integrate over the panels between `edges`."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def merged(edges: Floats, more: Floats) -> Floats:
    """`edges`, with those of `more` that lie between its ends."""
    return np.union1d(edges, more[(more > edges[0]) & (more < edges[-1])])


def subdivided(edges: Floats, pieces: Floats) -> Floats:
    """Each panel cut into at least that many equal pieces."""
    position = np.append(0, np.cumsum(np.maximum(np.ceil(pieces), 1)))
    if position[-1] > _MOST_PANELS:
        raise JobError(
            f"A table of the load swings so far between rows that it needs over {_MOST_PANELS:,} "
            "frequencies. Check its columns, or average neighbouring lines."
        )
    return np.interp(np.arange(position[-1] + 1), position, edges)

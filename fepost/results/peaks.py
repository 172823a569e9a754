"""The distinct peaks of a map.

A fillet has many local maxima that differ by the mesh's noise. As with a mountain's prominence, a
peak counts only if the stress dips on every way from it to a worse one. The stress is taken as
1 / load_factor, which every kind of load has.
"""

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.model.mesh import Cells, Mesh
from fepost.model.selection import near_constraints
from fepost.results.fields import UNLIMITED
from fepost.results.neighbours import Neighbours, cells_around, paths_in

_DIP = 0.85  # the stress between two distinct peaks falls below this share of the lesser
_FAINTEST = 10.0  # a peak with a tenth of the greatest stress is no hot spot
_SEARCHED = (2**12, 2**15, 2**18)  # the worst nodes looked at, until enough peaks are found


def peaks(mesh: Mesh, life: Floats, factor: Floats, count: int, excluded: float = 0.0) -> list[int]:
    """Rows of the mesh, the shortest life first.

    The nodes within `excluded` of a constraint were left out. The rim of that zone cuts the flanks
    of the constraints' peaks, so a node on it counts only if it is the worst of all.
    """
    loaded = np.flatnonzero((factor < UNLIMITED / 2) & ~np.isnan(life))
    if count < 1 or not len(loaded):
        return []
    # Below an endurance limit all lives tie, and the load factor decides.
    key = np.where(life < UNLIMITED, life, UNLIMITED * (1 + factor))[loaded]
    faintest = _FAINTEST * np.min(factor, where=factor > 0, initial=UNLIMITED)
    neighbours = Neighbours(mesh)
    on_rim = np.zeros(len(mesh), bool)
    for block in cells_around(mesh, near_constraints(mesh, excluded)) if excluded else ():
        on_rim[block.nodes] = True
    found: list[int] = []
    for size in _SEARCHED[: 2 if neighbours.is_cloud else None]:
        whole = size >= len(loaded)
        worst = np.arange(len(loaded)) if whole else np.argpartition(key, size)[:size]
        rows = loaded[worst[np.lexsort((worst, factor[loaded[worst]], key[worst]))]]
        # A lesser peak might be joined to a worse one through nodes not yet looked at.
        reach = faintest if whole else min(faintest, factor[rows[-1]] * _DIP)
        if count > 1 and (factor[rows[1:]] <= reach).any():
            rank = np.full(len(mesh), len(rows), np.int32)
            rank[rows] = np.arange(len(rows))
            cells = [Cells(block.type, rank[block.nodes]) for block in neighbours.cells(rows)]
            found = rows[_distinct(cells, factor[rows], ~on_rim[rows], reach, count)].tolist()
        else:
            found = rows[:1].tolist()
        if len(found) == count or reach == faintest:
            break
    return found


def _distinct(
    cells: list[Cells], factor: Floats, eligible: Mask, reach: float, count: int
) -> list[int]:
    """Nodes go by their rank, 0 the worst. The rank len(factor) stands for all other nodes."""
    paths = [paths_in(block) for block in cells]
    summit = _worst_neighbour(paths, len(factor))
    while not np.array_equal(further := summit[summit], summit):
        summit = further  # at last, the local maximum that each node's slope leads to
    start, end, level = _passes(paths, summit, factor)
    limit = factor / _DIP
    in_its_cells = _worst_neighbour([block.nodes for block in cells], len(factor))[:-1]
    is_peak = (in_its_cells == np.arange(len(factor))) & (factor <= reach) & eligible
    is_peak[start[(end < start) & (level <= limit[start])]] = False  # most need no search
    is_peak[0] = True
    firsts = np.searchsorted(start, np.arange(len(factor) + 1))

    def joins_a_worse(peak: int) -> bool:
        seen, waiting = {peak}, [peak] if peak else []
        while waiting:
            here = waiting.pop()
            own = slice(firsts[here], firsts[here + 1])
            beyond = set(end[own][level[own] <= limit[peak]].tolist()) - seen
            if min(beyond, default=peak) < peak:
                return True
            seen |= beyond
            waiting += sorted(beyond, reverse=True)
        return False

    found = []
    for peak in np.flatnonzero(is_peak).tolist():
        if not joins_a_worse(peak):
            found.append(peak)
        if len(found) == count:
            break
    return found


def _worst_neighbour(groups: list[Array], others: int) -> Array:
    """For each node, itself or the worst node that shares a line of a group with it."""
    up = np.arange(others + 1, dtype=np.int32)
    for ranks in groups:
        np.minimum.at(up, ranks.ravel(), np.repeat(ranks.min(axis=1), ranks.shape[1]))
    up[others] = others
    return up


def _passes(groups: list[Array], summit: Array, factor: Floats) -> tuple[Ints, Ints, Floats]:
    """Both ways between two summits whose slopes meet: from, to, and the load factor there."""
    parts = [np.zeros((3, 0), np.int64)]
    for ranks in groups:
        top = summit[ranks.min(axis=1)]
        line, place = np.nonzero((summit[ranks] != top[:, None]) & (ranks < len(factor)))
        node = ranks[line, place]
        parts += [
            np.array([top[line], summit[node], node]),
            np.array([summit[node], top[line], node]),
        ]
    start, end, node = np.concatenate(parts, axis=1)
    order = np.argsort(start)
    return start[order], end[order], factor[node[order]]

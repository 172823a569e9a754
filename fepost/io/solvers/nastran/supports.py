"""The grids that supports and rigid elements act on."""

from contextlib import suppress

import numpy as np

from fepost.arrays import Array, Ints, Mask
from fepost.io.solvers.nastran.bulk import BadBulk, Bulk
from fepost.io.solvers.nastran.systems import Systems
from fepost.model.constraints import constrained_nodes
from fepost.model.mesh import Mesh


def prescribed(bulk: Bulk, ids: Array) -> Mask:
    """(grids, 6): the components that any support names, in each grid's own system."""
    cards = np.concatenate([np.empty((0, 3), np.int64), *bulk.held])
    digits = cards[:, :1] // 10 ** np.arange(6) % 10
    held = np.zeros((len(ids), 6), np.bool_)
    for component in range(6):
        held[_within(cards[(digits == component + 1).any(axis=1), 1:], ids), component] = True
    # Rotations alone are no support: they steady a solid's grids, or a shell's drilling freedom.
    held[np.flatnonzero(held[:, 3:].any(axis=1) & ~held[:, :3].any(axis=1))] = False
    return held


def constrained(
    bulk: Bulk, mesh: Mesh, held: Mask, systems: Systems, own_system: Array
) -> Ints | None:
    """None if the files name no supports and no rigid elements."""
    coupled = _within(np.concatenate([np.empty((0, 2), np.int64), *bulk.coupled]), mesh.node_id)
    if not (held.any() or len(coupled)):
        return None
    axes, turned = None, np.where(held.any(axis=1), own_system, 0)
    if turned.any() and mesh.points is not None:
        with suppress(BadBulk):  # a system that is not read: supports only qualify a result
            axes = systems.axes_at(turned, mesh.points)
    return constrained_nodes(mesh, held, coupled, axes)


def _within(ranges: Array, ids: Array) -> Ints:
    """The rows of the ascending ids that lie in any of the ranges (n, 2), ends included."""
    if not len(ranges):
        return np.empty(0, np.int64)
    starts = np.searchsorted(ids, ranges.min(axis=1))
    stops = np.searchsorted(ids, ranges.max(axis=1), side="right")
    opened, closed = (np.bincount(ends, minlength=len(ids) + 1) for ends in (starts, stops))
    return np.flatnonzero(np.cumsum(opened - closed)[:-1])

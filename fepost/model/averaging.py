"""From the stress in elements to the stress at sites: built once for a mesh, applied to each step.

Tensors are turned to global axes and then averaged, each element counting once, as solvers do.
Nothing is averaged across materials, between a solid and a shell, or across a fold (see `sites`).
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.model.elements import Elements
from fepost.model.model import Sites
from fepost.model.rotation import to_global
from fepost.model.sites import find_sites
from fepost.model.source import Source, StepStore


class Averaging:
    """`sites` is for `Model.sites`, and `apply` gives the stress there."""

    def __init__(self, points: Array, blocks: Sequence[Elements]) -> None:
        self.blocks = tuple(blocks)
        node, face, site_of = find_sites(points, self.blocks)
        plain = np.array_equal(node, np.arange(len(points))) and not face.any()
        self.sites = None if plain else Sites(node, face)
        self.site_count = len(node)
        self._sums = [
            _sum_matrix(block, sites, len(node))
            for block, sites in zip(self.blocks, site_of, strict=True)
        ]
        self._counts = np.zeros(len(node), np.float32)
        for matrix in self._sums:
            self._counts += matrix.sum(axis=1)
        self._between = _midsides(self.blocks, site_of, self._counts > 0)

    def apply(self, values: Sequence[Array | None], *, strain: bool = False) -> Array:
        """One step, (sites, 6), from an array (cells, faces, places, 6) for each block.

        The arrays may be real or complex, and leave out axes of length 1. A block that is None and
        a tensor that holds NaN take no part; a site that is left with nothing holds NaN.
        """
        given = [value.dtype for value in values if value is not None]
        total = np.zeros((self.site_count, 6), np.result_type(np.float32, *given))
        counts = self._counts.copy()
        with np.errstate(all="ignore"):
            for block, matrix, value in zip(self.blocks, self._sums, values, strict=True):
                if value is None:
                    counts -= matrix.sum(axis=1)
                    continue
                tensors = _global_rows(block, value, strain).astype(total.dtype, copy=False)
                part = _product(matrix, tensors)
                if np.isnan(part).any():
                    unknown = np.isnan(tensors).any(axis=1)
                    counts -= matrix @ unknown.astype(np.float32)
                    part = _product(matrix, np.where(unknown[:, None], 0, tensors))
                total += part
            total /= np.where(counts > 0.5, np.rint(counts), np.nan)[:, None]
            for sites, corners in self._between:
                total[sites] = sum(np.take(total, row, axis=0) for row in corners) / len(corners)
        return total

    def source(self, steps: Iterable[Sequence[Array | None]], *, strain: bool = False) -> Source:
        """`apply` on one or more steps, kept in the precision of the first."""
        return stored(self.apply(values, strain=strain) for values in steps)


def stored(steps: Iterable[Array]) -> Source:
    """One or more steps in bounded memory, in the precision of the first."""
    store = None
    for step in steps:
        store = StepStore(step.dtype) if store is None else store
        store.append(step)
    if store is None:
        raise ValueError("There is no step to store.")
    return store.source()


def _global_rows(block: Elements, value: Array, strain: bool) -> Array:
    tensors = value.reshape(len(block.cells.nodes), block.faces, block.places, 6)
    if block.axes is not None:
        tensors = to_global(tensors, block.axes[:, None], strain=strain)
    return tensors.reshape(-1, 6)


def _product(matrix: Any, tensors: Array) -> Array:
    """Complex numbers go through as pairs of reals, which spares a complex copy of the matrix."""
    reals = np.ascontiguousarray(tensors).view(tensors.real.dtype)
    return np.asarray(matrix @ reals).view(tensors.dtype)


def _sum_matrix(block: Elements, site_of: Array, site_count: int) -> Any:
    """The sparse matrix that adds up a block's tensors at their sites."""
    from scipy.sparse import csc_array

    sites = site_of if block.at == "nodes" else site_of[:, :, : block.shape.corners]
    nodes = block.cells.nodes[:, : sites.shape[2]]
    # A collapsed element has a node several times, and still counts once there.
    repeats = np.ones(nodes.shape, np.float32)
    ordered = np.sort(nodes, axis=1)
    collapsed = np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))
    repeats[collapsed] = (nodes[collapsed, :, None] == nodes[collapsed, None, :]).sum(axis=2)
    present = sites >= 0
    weights = np.broadcast_to(1 / repeats[:, None, :], sites.shape)[present]
    per_tensor = present.sum(axis=2) if block.at == "centre" else present
    starts = np.zeros(per_tensor.size + 1, np.int32)
    np.cumsum(per_tensor.ravel(), out=starts[1:])
    return csc_array((weights, sites[present], starts), shape=(site_count, per_tensor.size))


def _midsides(
    blocks: Sequence[Elements], site_of: Sequence[Array], known: Array
) -> list[tuple[Array, Array]]:
    """Sites that no element gives a stress, with the corner sites (corners, sites) around them."""
    done = np.append(known, True)  # the extra item is for nodes that an element lacks
    found = []
    for block, sites in zip(blocks, site_of, strict=True):
        rows = sites.reshape(-1, sites.shape[2])
        for place, corners in enumerate(block.shape.between, block.shape.corners):
            open_rows = np.flatnonzero(~done[rows[:, place]])
            new, first = np.unique(rows[open_rows, place], return_index=True)
            if len(new):
                done[new] = True
                found.append((new, rows[open_rows[first]][:, corners].T.copy()))
    return found

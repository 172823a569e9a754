"""The life that one design has at the nodes of another."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.model.mesh import Mesh, rows_of
from fepost.results.fields import UNLIMITED

if TYPE_CHECKING:
    from fepost.studies.locate import Locator, Stencil

_ROUND_OFF = 1e-5  # of the part's size: a .frd file has six figures
_MOST_COINCIDENT = 8


class LifeField:
    """A design's lives, with its points in the unit of the comparison."""

    def __init__(self, mesh: Mesh, life: Floats) -> None:
        self.mesh, self.life = mesh, life

    def at_rows(self, rows: Ints) -> tuple[Floats, Mask]:
        """The lives, and whether each place is in this design at all. A row of -1 is not."""
        return np.where(rows < 0, np.nan, self.life[rows]), rows >= 0

    def at_points(self, points: Floats) -> tuple[Floats, Mask]:
        if not self._locator.has_cells:
            return self._interpolated(self._locator.nearest_point(points))
        life, found = self._interpolated(self._locator.inside(points))
        # Just outside; on a shell; or just under a surface that alone was assessed.
        rest = np.flatnonzero(np.isnan(life))
        life[rest], on_surface = self._interpolated(self._locator.on_surface(points[rest]))
        found[rest] |= on_surface
        return life, found

    def on_surface(self, points: Floats, reach: float) -> Floats:
        return self._interpolated(self._locator.on_surface(points, reach))[0]

    @cached_property
    def _locator(self) -> "Locator":
        from fepost.studies.locate import Locator  # VTK takes a second to load

        return Locator(self.mesh)

    def _interpolated(self, stencil: "Stencil") -> tuple[Floats, Mask]:
        """In log life. Lives of 0 and 1e30 are marks, not numbers: there the nearest node rules."""
        found = ~np.isnan(stencil.weights.sum(axis=1))
        lives = np.where(stencil.weights != 0, self.life[stencil.rows], 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            life = np.exp((stencil.weights * np.log(lives)).sum(axis=1))
        is_known = found & ~np.isnan(lives).any(axis=1)
        is_marked = is_known & ((lives == 0) | (lives >= UNLIMITED)).any(axis=1)
        nearest = lives[np.arange(len(lives)), stencil.weights.argmax(axis=1)]
        return np.where(is_marked, nearest, life), found


def same_nodes(source: Mesh, target: Mesh) -> Ints | None:
    """The source's row for each node of the target, if ids name the same nodes in both.

    They do in a mesh that was morphed, and not in a new mesh, which uses them for other places.
    """
    rows = rows_of(target.node_id, source.node_id)
    if source.points is None or target.points is None:
        return rows
    if len(source) != len(target) or (rows < 0).any():
        return None
    moved = np.linalg.norm(source.points[rows] - target.points, axis=1).max()
    return rows if moved <= _tolerance(target.points) or _same_cells(source, target) else None


def _same_cells(one: Mesh, other: Mesh) -> bool:
    def ids(mesh: Mesh, kind: str) -> list[Ints]:
        return [mesh.node_id[cells.nodes] for cells in mesh.cells if cells.type == kind]

    kinds = {cells.type for cells in one.cells} - {"vertex"}
    if not kinds or kinds != {cells.type for cells in other.cells} - {"vertex"}:
        return False
    return all(np.array_equal(np.vstack(ids(one, k)), np.vstack(ids(other, k))) for k in kinds)


def coincident_nodes(source: Mesh, target: Mesh) -> Ints:
    """The source's node in the very place of each node of the target, or -1."""
    from scipy.spatial import KDTree

    assert source.points is not None and target.points is not None
    tree, tolerance = KDTree(source.points), _tolerance(target.points)
    gaps, nearest = map(np.asarray, tree.query(target.points, 2, distance_upper_bound=tolerance))
    rows = np.where(np.isfinite(gaps[:, 0]), nearest[:, 0], -1)
    # Where two parts touch, each has a node. The right one has its cells on the same side.
    if len(tied := np.flatnonzero(np.isfinite(gaps[:, 1]))):
        gaps, choices = map(
            np.asarray,
            tree.query(target.points[tied], _MOST_COINCIDENT, distance_upper_bound=tolerance),
        )
        sides = _inward(source)[choices % len(source)] - _inward(target)[tied, None]
        best = (gaps + np.linalg.norm(sides, axis=2)).argmin(axis=1)
        rows[tied] = choices[np.arange(len(tied)), best]
    return rows


def _inward(mesh: Mesh) -> Floats:
    """From each node to the mean centre of its cells."""
    assert mesh.points is not None
    total, count = np.zeros((len(mesh), 3)), np.zeros((len(mesh), 1))
    for cells in mesh.cells:
        centres = sum(mesh.points[nodes] for nodes in cells.nodes.T) / cells.nodes.shape[1]
        for nodes in cells.nodes.T:
            np.add.at(total, nodes, centres - mesh.points[nodes])
            np.add.at(count, nodes, 1)
    return total / np.maximum(count, 1)


def size_of(points: Floats) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _tolerance(points: Floats) -> float:
    return _ROUND_OFF * size_of(points) or 1e-12

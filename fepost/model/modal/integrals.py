"""Integrals of the mode shapes over the mesh, a few thousand cells and a few modes at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.mechanics.tensors import FULL
from fepost.model.mass import MassModel, RemoteMass
from fepost.model.mesh import Mesh
from fepost.model.shape_functions import (
    cross,
    dimension,
    measure,
    quadrature,
    shape_gradients,
    shape_values,
    tangents,
)
from fepost.model.source import Source
from fepost.model.steps import blocks

_CELLS_AT_ONCE = 2048
_MODES_AT_ONCE = 8
_MANY_CELLS = 50_000  # past this, one Jacobian a cell is enough


class Products(NamedTuple):
    """What one form of the mass matrix M gives, with r a unit translation."""

    factors: Floats  # phi' M r, (modes, 3)
    masses: Floats  # phi' M phi, (modes,)
    mutual: Floats  # phi_i' M phi_j among the leading modes


@dataclass(frozen=True, eq=False)
class Inertia:
    """The mode shapes against one distribution of mass, from one pass over them."""

    mesh: Mesh
    mass: MassModel
    shapes: Source
    leading: Ints  # the modes whose mutual products are kept
    total: float
    lumped: Products  # of the diagonal matrix of Hinton, Rock and Zienkiewicz (1976)
    points: Products  # the point masses' share of that
    factors: Floats  # of the consistent matrix, whose row sums are all that they need

    def consistent(self) -> tuple[Products, Floats]:
        """By quadrature. Also the supports' share of the factors, which many solvers leave out."""
        count = self.shapes.shape[0]
        masses, at_supports = self.points.masses.copy(), np.zeros((count, 3))
        rest = np.setdiff1d(np.arange(count), self.leading)
        mutual, many = self.points.mutual.copy(), cell_count(self.mesh) > _MANY_CELLS
        for modes in self.leading, *np.split(rest, range(0, len(rest), _MODES_AT_ONCE))[1:]:
            shapes = np.nan_to_num(by_node(self.shapes, modes), copy=False)
            if modes is self.leading:  # the freedoms that none of them moves are the supports
                still = (abs(shapes) <= 1e-6 * abs(shapes).max(axis=(0, 1))).all(axis=2)
            for cell, nodes, density in _chunks(self.mesh, self.mass.density):
                values, order, weights = _mass_rule(cell, one_jacobian=many)
                mass = weights[:, None] * _measures(self.mesh, cell, nodes, order) * density
                moved = np.tensordot(values, shapes[nodes], 1)  # (points, cells, 3, modes)
                weighted = moved * mass[..., None, None].astype(moved.dtype)
                products = weighted.reshape(-1, len(modes)).T @ moved.reshape(-1, len(modes))
                masses[modes] += products.diagonal()
                mutual += products if modes is self.leading else 0
                near = still[nodes].any(axis=(0, 2))
                fixed = np.tensordot(values, still[nodes[:, near]], 1)
                at_supports[modes] += np.einsum("qcd,qcdm->md", fixed, weighted[:, near])
        return Products(self.factors, masses, mutual), at_supports


@cache
def _mass_rule(cell: str, *, one_jacobian: bool) -> tuple[Floats, int, Floats]:
    """Rows N, the order of the rule for the Jacobian J, and weights w: M = sum of w |J| N' N."""
    at, weights = quadrature(cell, 3)
    values = shape_values(cell, at)
    if not one_jacobian:
        return values, 3, weights
    # With a constant J, a triangular factor of M serves, and has only a row for each node.
    rows = np.linalg.qr(np.sqrt(weights)[:, None] * values).R
    return rows.astype(np.float32), 1, np.ones(1)


def inertia(mesh: Mesh, mass: MassModel, shapes: Source, leading: Ints) -> Inertia | None:
    """None if there is no mass. The products are NaN if a cell has no displacement."""
    row_sums, diagonal = nodal_masses(mesh, mass.density)
    count, point = shapes.shape[0], np.bincount(mass.point_node, mass.point_mass, len(mesh))
    if not (total := diagonal.sum() + point.sum() + sum(each.mass for each in mass.remote)) > 0:
        return None
    cells, points = _Sums(count, leading), _Sums(count, leading)
    factors = np.zeros((count, 3))
    carried = np.zeros((count, len(mass.remote), 3))
    levers = [_lever(mesh, each) for each in mass.remote]
    for rows, block in blocks(shapes):
        # Nodes with no mass may have no displacement.
        used = np.flatnonzero(diagonal[rows])
        moved = block if len(used) == block.shape[1] else block.take(used, axis=1)
        cells.add(moved, diagonal[rows][used])
        factors += row_sums[rows][used].astype(block.dtype) @ moved
        points.add(np.nan_to_num(block[:, point[rows] > 0]), point[rows][point[rows] > 0])
        for index, (remote, lever) in enumerate(zip(mass.remote, levers, strict=True)):
            here = (remote.nodes >= rows.start) & (remote.nodes < rows.stop)
            moved = block[:, remote.nodes[here] - rows.start]
            carried[:, index] += np.einsum("ind,mnd->mi", lever[:, here], moved)
    points.add(carried, np.array([each.mass for each in mass.remote]))
    lumped = Products(*(a + b for a, b in zip(cells.sums, points.sums, strict=True)))
    factors += points.sums.factors
    return Inertia(mesh, mass, shapes, leading, float(total), lumped, points.sums, factors)


class _Sums:
    """The products of a diagonal mass matrix, added up over blocks of nodes."""

    def __init__(self, count: int, leading: Ints) -> None:
        self._leading = leading
        self.sums = Products(np.zeros((count, 3)), np.zeros(count), np.zeros((len(leading),) * 2))

    def add(self, block: Array, mass: Array) -> None:
        root = np.sqrt(mass).astype(block.dtype)
        flat = block.reshape(len(block), 3 * len(root)) * np.repeat(root, 3)
        self.sums.factors[:] += root @ flat.reshape(block.shape)
        self.sums.masses[:] += np.einsum("mi,mi->m", flat, flat)
        leading = flat[self._leading]
        self.sums.mutual[:] += leading @ leading.T


def nodal_masses(mesh: Mesh, density: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The row sums of the consistent mass matrix, and its diagonal scaled to the same total."""
    row_sums, diagonal = np.zeros((2, len(mesh)))
    many = cell_count(mesh) > _MANY_CELLS
    for cells, own in zip(mesh.cells, density, strict=True):
        if not dimension(cells.type) or not own.any():
            continue
        exact, weights = quadrature(cells.type, 3)
        squares = weights @ shape_values(cells.type, exact) ** 2
        at, weights = quadrature(cells.type, 2)
        shares = weights[:, None] * shape_values(cells.type, at)
        if many:
            shares = shares.sum(axis=0, keepdims=True)
        for start in range(0, len(own), 16 * _CELLS_AT_ONCE):
            some = slice(start, start + 16 * _CELLS_AT_ONCE)
            nodes = np.ascontiguousarray(cells.nodes[some].T, np.intp)
            rows = shares.T @ (_measures(mesh, cells.type, nodes, 1 if many else 2) * own[some])
            np.add.at(row_sums, nodes.ravel(), rows.ravel())
            lumps = np.outer(squares / squares.sum(), rows.sum(axis=0))
            np.add.at(diagonal, nodes.ravel(), lumps.ravel())
    return row_sums, diagonal


def strain_work(mesh: Mesh, shapes: Array, stress: Array, every: int = 1) -> Floats:
    """phi' K phi of each mode: the integral of stress : strain over the solids, or a sample.

    `shapes` and `stress` are as `by_node` gives them.
    """
    work = np.zeros(shapes.shape[-1])
    pick = np.random.default_rng(0).random
    solids = [(pick(len(c.nodes)) < 1 / every) * (dimension(c.type) == 3) for c in mesh.cells]
    for cell, nodes, _ in _chunks(mesh, solids):
        assert mesh.points is not None
        at, weights = quadrature(cell, 2)
        gradients = _gradients(cell, 2)
        a, b, c = tangents(gradients, mesh.points[nodes])
        # The inverse of the Jacobian times its determinant, which is also the volume's factor.
        cofactors = np.array([cross(b, c), cross(c, a), cross(a, b)])
        cofactors *= np.sign((a * cofactors[0]).sum(axis=0)) * weights[:, None]
        natural = np.tensordot(gradients, shapes[nodes], 1)
        slopes = np.einsum("kjqc,qkcim->qcijm", cofactors, natural, optimize=True)
        tensors = np.tensordot(shape_values(cell, at), stress[nodes], 1)[:, :, FULL]
        work += np.einsum("qcijm,qcijm->m", slopes, tensors)
    return work * every


def cell_count(mesh: Mesh) -> int:
    return sum(len(cells.nodes) for cells in mesh.cells)


def by_node(source: Source, modes: Ints) -> Array:
    """Some of the modes, whole: (nodes, components, modes)."""
    whole = np.empty((*source.shape[1:], len(modes)), np.float32)
    for rows, block in blocks(source):
        whole[rows] = block[modes].transpose(1, 2, 0)
    return whole


def _chunks(mesh: Mesh, density: Sequence[Array]) -> Iterator[tuple[str, Array, Array]]:
    """The type, the nodes (nodes of a cell, cells) and the density of cells that have mass."""
    for cells, own in zip(mesh.cells, density, strict=True):
        chosen = np.flatnonzero(own) if dimension(cells.type) else np.empty(0, np.int64)
        for start in range(0, len(chosen), _CELLS_AT_ONCE):
            some = chosen[start : start + _CELLS_AT_ONCE]
            yield cells.type, cells.nodes[some].T, own[some]


def _measures(mesh: Mesh, cell: str, nodes: Array, order: int) -> Floats:
    assert mesh.points is not None
    return measure(tangents(_gradients(cell, order), np.take(mesh.points, nodes, axis=0)))


@cache
def _gradients(cell: str, order: int) -> Floats:
    return shape_gradients(cell, quadrature(cell, order)[0])


def _lever(mesh: Mesh, remote: RemoteMass) -> Floats:
    """(3, nodes, 3): the mass's displacement from its nodes', by fitting a rigid motion to them."""
    assert mesh.points is not None
    arm = mesh.points[remote.nodes] - remote.position
    turned = np.cross(np.eye(3), arm[:, None]).transpose(0, 2, 1) / (abs(arm).max() or 1)
    motions = np.concatenate([np.broadcast_to(np.eye(3), turned.shape), turned], axis=2)
    return np.asarray(np.linalg.pinv(motions.reshape(-1, 6))[:3].reshape(3, -1, 3))

"""Masks of nodes, from the names and ids that a job gives. `key` names the setting in messages."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.errors import JobError, nearest
from fepost.model.cells import SHAPES
from fepost.model.mesh import Mesh, find_nodes

NAME_THE_DECK = "Name the solver's deck in `model.mesh`"


def near_constraints(mesh: Mesh, distance: float) -> Mask:
    """The constrained nodes, and those within this distance of one in a straight line."""
    near = np.zeros(len(mesh), bool)
    near[[] if mesh.constrained is None else mesh.constrained] = True
    if distance and mesh.points is not None and near.any():
        # A row of nodes at just that distance goes as a whole.
        near |= np.isfinite(_gaps(mesh.points, near, distance * (1 + 1e-4)))
    return near


def constraint_gap(mesh: Mesh, row: int) -> float:
    """From a node to the nearest constrained one."""
    if mesh.points is None or mesh.constrained is None:
        return 0.0
    return float(np.linalg.norm(mesh.points[mesh.constrained] - mesh.points[row], axis=1).min())


def fixture_distance(mesh: Mesh) -> float | None:
    """A first value for `exclude_near_constraints`; None if the model shows no constraints.

    A singularity spoils the stress for about three elements. On a coarse mesh that would be most of
    the part, so the distance takes at most a third of the free nodes.
    """
    constrained, sizes = near_constraints(mesh, 0.0), [np.empty(0)]
    if mesh.points is None or constrained.all():
        return None
    for cells in (cells for cells in mesh.cells if cells.type in SHAPES):
        corners = cells.nodes[constrained[cells.nodes].any(axis=1), : SHAPES[cells.type].corners]
        sizes.append(np.ptp(mesh.points[corners], axis=1).max(axis=1))
    if not len(size := np.concatenate(sizes)):
        return None
    reach = 3 * float(np.median(size))
    gaps = np.minimum(_gaps(mesh.points, constrained, reach)[~constrained], reach)
    return float(f"{0.95 * np.quantile(gaps, 1 / 3):.2g}")  # rounding must not take another row


def _gaps(points: Array, sources: Mask, reach: float) -> Floats:
    """From each node to the nearest source; infinite beyond `reach`."""
    from scipy.spatial import KDTree

    gaps, own = np.full(len(points), np.inf), points[sources]
    rows = ((points >= own.min(axis=0) - reach) & (points <= own.max(axis=0) + reach)).all(axis=1)
    gaps[rows] = KDTree(own).query(points[rows], distance_upper_bound=reach)[0]
    return gaps


def nodes_of_sets(names: Sequence[str], mesh: Mesh, key: str) -> Mask:
    """Solvers write names in upper case, and CalculiX drops blanks, so neither matters."""
    mask = np.zeros(len(mesh), bool)
    for name in names:
        alike = [own for own in mesh.sets if _plain(own) == _plain(name)]
        if name not in alike and len(alike) != 1:
            advice = nearest(name, mesh.sets) if mesh.sets else f"It has none. {NAME_THE_DECK}."
            raise JobError(f"{key}: the model has no set '{name}'. {advice}")
        rows = mesh.sets[name if name in alike else alike[0]]
        if not len(rows):
            raise JobError(f"{key}: the set '{name}' has no node with results. Name another.")
        mask[rows] = True
    return mask


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


def nodes_by_id(ids: Ints, mesh: Mesh, key: str) -> Mask:
    mask = np.zeros(len(mesh), bool)
    mask[find_nodes(mesh, ids, key)[1]] = True
    return mask


def nodes_of_elements(ids: Ints, mesh: Mesh, key: str) -> Mask:
    numbered = [
        (cells.nodes, cells.element_id) for cells in mesh.cells if cells.element_id is not None
    ]
    if not numbered:
        raise JobError(f"{key}: the model has no element ids. Use `set` or `nodes`.")
    _require_known(ids, np.concatenate([own for _, own in numbered]), key)
    mask = np.zeros(len(mesh), bool)
    for nodes, own in numbered:
        mask[nodes[np.isin(own, ids)]] = True
    return mask


def _require_known(ids: Ints, known: Ints, key: str) -> None:
    unknown = ids[~np.isin(ids, known)]
    if len(unknown):
        raise JobError(
            f"{key}: the model lacks {len(unknown):,} of these ids, such as {unknown[0]}. "
            "Use the solver's numbers, from the same mesh."
        )

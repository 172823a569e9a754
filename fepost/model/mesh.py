"""Nodes, cells and named sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.arrays import Array, Ints
from fepost.errors import JobError


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of one type, named as in meshio ("tetra10"), their nodes in VTK's order."""

    type: str
    nodes: Array  # (cells, nodes of a cell): rows of the mesh, not the solver's ids
    element_id: Ints | None = None


@dataclass(frozen=True, eq=False)
class Mesh:
    """A mesh. With no cells it is a point cloud, and with no points a table of nodes.

    Attributes
    ----------
    node_id : array
        The solver's number of each node. A node's place in this array is its row.
    points : array or None
        (nodes, 3), in the model's unit of length.
    cells : tuple
        Blocks of cells, each with meshio's name of its `type`, and its `nodes` as rows.
    sets : dict of arrays
        The rows of each node set, and of the nodes of each element set.
    constrained : array or None
        The rows on supports, rigid bodies, couplings and ties. None where the files do not say.
    materials : tuple of str
        The names of the sets that are the model's materials, or failing those its parts.
    deck_node_id : array or None
        Where the solver renumbers, as CalculiX does for shells and beams: the deck's node that
        each node is, or was expanded from. 0 where it is not known.

    Examples
    --------
    >>> mesh = fepost.read_model("bracket.frd").mesh
    >>> len(mesh), mesh.cells[0].type
    (4225, 'tetra10')
    """

    node_id: Ints
    points: Array | None = None
    cells: tuple[Cells, ...] = ()
    sets: Mapping[str, Ints] = field(default_factory=dict)
    constrained: Ints | None = None
    materials: tuple[str, ...] = ()
    deck_node_id: Ints | None = None

    def __len__(self) -> int:
        return len(self.node_id)


def with_materials(mesh: Mesh, materials: Mapping[str, Ints]) -> Mesh:
    """With a set for each material. If other nodes have its name, it is called MATERIAL.NAME."""
    sets, names = dict(mesh.sets), []
    for name, rows in materials.items():
        alike = next((own for own in sets if own.casefold() == name.casefold()), name)
        names.append(alike if np.array_equal(sets.get(alike, rows), rows) else f"MATERIAL.{name}")
        sets[names[-1]] = rows
    return replace(mesh, sets=sets, materials=tuple(names))


def rows_of(wanted: Array, ids: Array) -> Ints:
    """The position in `ids` of each wanted id, or -1. Ids may be shuffled and have gaps."""
    if len(ids) == 0:
        return np.full(np.shape(wanted), -1, dtype=np.int64)
    order = np.argsort(ids, kind="stable")
    rows = order[np.minimum(np.searchsorted(ids, wanted, sorter=order), len(ids) - 1)]
    return np.where(ids[rows] == wanted, rows, -1).astype(np.int64, copy=False)


def find_nodes(mesh: Mesh, ids: Array, key: str) -> tuple[Ints, Ints]:
    """The nodes that a user means by these ids, as pairs: a position in `ids`, and a row.

    An id is the result's own, or else the deck's, which stands for all the nodes that the solver
    expanded it into. `key` names the setting in the error for an unknown id.
    """
    rows = rows_of(ids, mesh.node_id)
    known = rows >= 0
    which, rows = np.flatnonzero(known), rows[known]
    if mesh.deck_node_id is not None and not known.all():
        order = np.argsort(mesh.deck_node_id, kind="stable")
        ordered = mesh.deck_node_id[order]
        first, last = np.searchsorted(ordered, ids), np.searchsorted(ordered, ids, "right")
        count = np.where(known | (ids == 0), 0, last - first)
        expanded = np.repeat(np.arange(len(ids)), count)
        within = np.arange(len(expanded)) - np.searchsorted(expanded, expanded)
        which, rows = np.r_[which, expanded], np.r_[rows, order[first[expanded] + within]]
        known |= count > 0
    if not known.all():
        raise _unknown_nodes(mesh, ids[~known], key, len(ids) > 1)
    return which, rows


def _unknown_nodes(mesh: Mesh, ids: Array, key: str, of_several: bool) -> JobError:
    first, low, high = int(ids[0]), mesh.node_id.min(), mesh.node_id.max()
    problem = f"lacks {len(ids):,} of these ids, such as" if of_several else "has no node"
    advice = f"Use the solver's numbers, which run from {low} to {high}."
    if mesh.deck_node_id is not None:
        advice += " The deck's numbers serve too, for nodes of elements that have a stress."
    elif 0 < first < low:
        advice += " CalculiX renumbers shells and beams: for the deck's numbers, give `model.mesh`."
    return JobError(f"{key}: the model {problem} {first}. {advice}")


class RowTable:
    """`rows_of` for many look-ups: by a table where the ids are dense enough, as most are."""

    def __init__(self, ids: Array) -> None:
        self._ids, self._table = ids, None
        if len(ids) and ids.min() > 0 and ids.max() <= 8 * len(ids) + 10**5:
            self._table = np.full(ids.max() + 2, -1, np.int32)  # -1 at both ends, for the clipped
            self._table[ids] = np.arange(len(ids))

    def rows(self, wanted: Array) -> Array:
        if self._table is None:
            return rows_of(wanted, self._ids).astype(np.int32)
        return np.asarray(np.take(self._table, wanted, mode="clip"))

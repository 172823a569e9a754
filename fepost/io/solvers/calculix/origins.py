"""Which of the deck's nodes and elements those of an .frd file come from.

CalculiX expands shells, beams and plane elements into solids, and by default writes those, with new
node numbers. It writes each ply of a composite shell as a solid with a new element number. It also
doubles the nodes of a *PRE-TENSION SECTION, and moves slave nodes onto their master surface.
"""

from collections.abc import Iterator

import numpy as np

from fepost.arrays import Array, Ints, Mask
from fepost.errors import FileError
from fepost.io.solvers.inp import Deck
from fepost.io.solvers.inp.constraints import adjustable
from fepost.io.solvers.inp.elements import element_type
from fepost.io.solvers.inp.names import joined
from fepost.model.cells import SHAPES, unit
from fepost.model.mesh import Cells, Mesh, rows_of

# By the deck's cell and the solid that it becomes: which node of the cell each of the solid's is.
_EXPANDED = {
    ("triangle", "wedge"): "012012",
    ("triangle6", "wedge15"): "012012345345012",
    ("quad", "hexahedron"): "01230123",
    ("quad8", "hexahedron20"): "01230123456745670123",
    ("line", "hexahedron"): "01100110",
    ("line3", "hexahedron20"): "02200220121012100220",
}


def element_origins(mesh: Mesh, deck: Deck) -> list[Ints]:
    """For each block of cells, the number in the deck of each element; or -1."""
    plies = [section for section in deck.sections if section.layered]
    layered = joined(section.elements for section in plies)
    count = joined(np.full(len(section.elements), len(section.plies)) for section in plies)
    origins = []
    for cells in mesh.cells:
        assert cells.element_id is not None
        own = cells.element_id.copy()
        if plies and cells.type in SHAPES and not SHAPES[cells.type].is_surface:
            is_ply = ~np.isin(own, np.setdiff1d(joined(g.ids for g in deck.elements), layered))
            alike = (
                g for g in deck.elements if (element_type(g.type).cell, cells.type) in _EXPANDED
            )
            shells = np.intersect1d(joined(group.ids for group in alike), layered)
            # The plies are written shell by shell, in order.
            in_turn = np.repeat(shells, count[rows_of(shells, layered)])
            own[is_ply] = in_turn if len(in_turn) == is_ply.sum() else -1
        origins.append(own)
    return origins


def node_origins(mesh: Mesh, deck: Deck, elements: list[Ints]) -> Ints:
    """For each node of the result, its row in the deck, or -1. Refuses another mesh's deck."""
    assert mesh.points is not None and deck.mesh.points is not None
    origin = rows_of(mesh.node_id, deck.mesh.node_id)
    is_new, size = origin < 0, np.abs(mesh.points).max()
    moved = np.zeros(len(deck.mesh), bool)
    gap = np.abs(mesh.points[~is_new] - deck.mesh.points[origin[~is_new]])
    moved[origin[~is_new]] = (gap > 2e-5 * size).any(axis=1)  # the text form has six digits
    for cells, ids in zip(mesh.cells, elements, strict=True) if is_new.any() else ():
        for cell, nodes, theirs in _counterparts(cells, ids, is_new, deck):
            origin[nodes[is_new[nodes]]] = theirs[is_new[nodes]]
            astray = _astray(cell, cells.type, mesh.points[nodes], deck.mesh.points[theirs], size)
            moved[theirs[astray, 0]] = True
    if moved.any():
        moved[adjustable(deck)] = False
    plies_unknown = any((ids < 0).any() for ids in elements)
    if moved.any() or ((origin < 0).mean() > 0.5 and not plies_unknown):
        where = f", such as node {deck.mesh.node_id[moved.argmax()]}" if moved.any() else ""
        raise FileError(
            f"{deck.files[0]} has other nodes than the .frd file{where}. "
            "Run the solver again, or give the deck that it ran."
        )
    return origin


def _counterparts(
    cells: Cells, ids: Ints, is_new: Mask, deck: Deck
) -> Iterator[tuple[str, Array, Ints]]:
    """For the cells that have new nodes: the deck's type, their nodes, and the deck's for those."""
    changed = is_new[cells.nodes].any(axis=1)
    nodes, ids = cells.nodes[changed], ids[changed]
    for group in deck.elements:
        cell = element_type(group.type).cell or ""
        places = _EXPANDED.get((cell, cells.type))
        if (places or cell == cells.type != "line3") and (
            found := (rows := rows_of(ids, group.ids)) >= 0
        ).any():
            theirs = group.nodes[rows[found]]
            yield cell, nodes[found], theirs[:, list(map(int, places))] if places else theirs


def _astray(cell: str, solid: str, points: Array, theirs: Array, size: float) -> Mask:
    """Whether each solid is not where the deck has its first node, whatever its offset."""
    arm = theirs[:, 0] - points[:, 0]
    if cell.startswith("line"):  # that node is in the plane of the beam's end
        along = np.cross(points[:, 3] - points[:, 0], points[:, 4] - points[:, 0])
        off = np.abs(np.einsum("ci,ci->c", arm, unit(along)))
    elif cell != solid:  # it is on the line through the thickness
        through = points[:, SHAPES[cell].corners] - points[:, 0]
        off = np.linalg.norm(np.cross(arm, unit(through)), axis=1)
    else:
        off = np.linalg.norm(arm, axis=1)
    # An axisymmetric element becomes a chord of 2 degrees, which lies 1.5e-4 of the radius inside.
    return np.asarray(off > 0.02 * np.ptp(theirs, axis=1).max(axis=1) + 2e-4 * size)

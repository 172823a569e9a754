"""Where the rows of a stress record go: which element, which corner, which face, in which axes.

It is worked out for the first step, and serves every later step that lists the same elements.
"""

from dataclasses import dataclass

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran import axes
from fepost.io.solvers.nastran.layouts import Layout
from fepost.io.solvers.nastran.results import Rows
from fepost.io.solvers.nastran.structure import Family, Structure
from fepost.model.cells import SHAPES

_CHUNK = 2**15  # elements whose axes are worked out at a time


class Mismatch(CorruptFile):
    """The stress is for another mesh."""


@dataclass(frozen=True, eq=False)
class Target:
    """The rows of a record that belong to one family of elements."""

    family: int
    rows: Array | slice  # of the record
    cells: Array  # of the family
    corner_order: Array | None  # (cells, corners): the record's corner for each of the card's
    top_first: Array | None  # shells whose first fibre is the upper one; usually it is the second
    axes: Array | None  # (cells, 1 or corners, 3, 3); None in the basic system


@dataclass(frozen=True, eq=False)
class Placement:
    layout: Layout
    ids: Array  # as the record gives them
    at_corners: bool  # False if only the centre is of use
    targets: list[Target]


def place(rows: Rows, structure: Structure, real: np.dtype[np.floating]) -> Placement:
    layout = rows.form.layout
    columns = np.array([0, *(layout.fibres or (1, 1)), 2, *layout.grids], np.int64)
    words = np.concatenate([np.take(chunk, columns, axis=1) for chunk in rows.chunks()])
    words = words.astype(real.str.replace("f", "i"), copy=False)
    ids, grids = words[:, 0] // 10, words[:, 4:]
    at_corners = bool(grids.any()) and not _at_gauss_points(layout, words)
    found = np.isin(ids, np.concatenate(structure.special_ids))
    targets = []
    for index, family in enumerate(structure.families):
        shape = SHAPES[family.cell]
        if (shape.corners, shape.is_surface) != (layout.corners, layout.is_shell):
            continue
        cells = np.minimum(np.searchsorted(family.id, ids), len(family.id) - 1)
        own = family.id[cells] == ids
        if not own.any():
            continue
        found |= own
        chosen = slice(None) if own.all() else np.flatnonzero(own)
        cells = cells[chosen]
        order = _corner_order(structure, family, cells, grids[chosen]) if at_corners else None
        frames: Array | None
        if layout.is_shell:
            top_first = _top_first(words[chosen, 1:3].view(real))
            frames = _shell_axes(structure, family, cells, at_corners, rows.form.material_axes)
        else:
            top_first = None
            frames = _solid_axes(structure, family, cells, at_corners, words[chosen, 1])
        targets.append(Target(index, chosen, cells, order, top_first, frames))
    if not found.all():
        raise Mismatch(f"element {ids[~found][0]} has stress but is missing or of another kind")
    return Placement(layout, words[:, 0].copy(), at_corners, targets)


def _at_gauss_points(layout: Layout, words: Array) -> bool:
    if (layout.is_shell and layout.has_centre) or b"GAUS" not in words[:, 3].tobytes():
        return False
    diagnostics.warn(
        "Some elements have stress at their Gauss points, so only their mean is used, which "
        "understates peaks. Ask for it at the grids (PSOLID's STRESS field), and solve again."
    )
    return True


def _corner_order(structure: Structure, family: Family, cells: Array, grids: Array) -> Array | None:
    wanted, given = family.nodes[cells, : grids.shape[1]], structure.rows(grids)
    if np.array_equal(wanted, given):
        return None
    order = np.full(wanted.shape, -1, np.int8)
    for corner in range(given.shape[1]):
        order[wanted == given[:, [corner]]] = corner
    if (order < 0).any():
        element = family.id[cells[(order < 0).any(axis=1)][0]]
        raise Mismatch(f"the stress of {family.card} {element} is at other grids than its own")
    return order


def _top_first(fibres: Array) -> Array | None:
    if (fibres[:, 0] * fibres[:, 1] >= 0).any():
        diagnostics.warn(
            "Some shells do not have stress on both sides of their middle, so bending may be "
            "missed. Leave Z1 and Z2 on the PSHELL cards blank to get both surfaces."
        )
    swapped = fibres[:, 0] > fibres[:, 1]
    return swapped if swapped.any() else None


def _shell_axes(
    structure: Structure, family: Family, cells: Array, at_corners: bool, material: bool
) -> Array:
    parts = []
    for start in range(0, len(cells), _CHUNK):
        part = cells[start : start + _CHUNK]
        nodes = family.nodes[part]
        frames = axes.shell_axes(structure.points, family.cell, nodes, at_corners)
        if material:
            corners = structure.points[nodes[:, : SHAPES[family.cell].corners]]
            frames = axes.material_axes(frames, corners, family.theta[part], structure.systems)
        parts.append(frames.astype(np.float32))
    return np.concatenate(parts)


def _solid_axes(
    structure: Structure, family: Family, cells: Array, at_corners: bool, numbers: Array
) -> Array | None:
    if not numbers.any():
        return None
    if (family.in_basic[cells] & (numbers != 0)).any():
        raise FileError(
            f"{family.card} stress is not in the basic system that the PSOLID cards ask for. Name "
            "the deck of this very run as model.mesh."
        )
    advice = "Set CORDM to 0 on the PSOLID cards, and solve again."
    if ((numbers < axes.ELEMENT_SYSTEM) & (numbers != axes.MYSTRAN_SYSTEM)).any():
        raise FileError(f"{family.card} stress is in axes that are not read (CORDM = -2). {advice}")
    used = np.unique(numbers).tolist()
    curved = any(structure.systems.get(number).kind != "R" for number in used if number > 0)
    if curved or axes.ELEMENT_SYSTEM in used:
        diagnostics.warn(
            "Some solids have stress in element, cylindrical or spherical axes, which Nastran's "
            f"manuals do not fix exactly. Averaged stress may be a little off there. {advice}"
        )
    corners, parts = SHAPES[family.cell].corners, []
    for start in range(0, len(cells), _CHUNK):
        part = slice(start, start + _CHUNK)
        points = structure.points[family.nodes[cells[part], :corners]]
        frames = axes.solid_axes(points, numbers[part], structure.systems, at_corners and curved)
        parts.append(frames.astype(np.float32))
    return np.concatenate(parts)

"""From the rows of stress tables to the stress at sites."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran.axes import (
    ELEMENT_SYSTEM,
    MYSTRAN_SYSTEM,
    material_axes,
    shell_axes,
    solid_axes,
)
from fepost.io.solvers.nastran.layouts import Layout
from fepost.io.solvers.nastran.results import Form, Rows, Step
from fepost.io.solvers.nastran.structure import Family, Structure
from fepost.model.averaging import Averaging
from fepost.model.cells import SHAPES
from fepost.model.elements import Elements
from fepost.model.mesh import Cells
from fepost.model.rotation import to_global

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
    """Where the rows of a stress record go: which element, corner and face, and in which axes.

    It is worked out for the first step, and serves every later step that lists the same elements.
    """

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
        "stress-at-centres",
        "Some elements have stress at their Gauss points, so only their mean is used, which "
        "understates peaks. Ask for it at the grids (PSOLID's STRESS field), and solve again.",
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
            "one-shell-face",
            "Some shells do not have stress on both sides of their middle, so bending may be "
            "missed. Leave Z1 and Z2 on the PSHELL cards blank to get both surfaces.",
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
        frames = shell_axes(structure.points, family.cell, nodes, at_corners)
        if material:
            corners = structure.points[nodes[:, : SHAPES[family.cell].corners]]
            frames = material_axes(frames, corners, family.theta[part], structure.systems)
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
    if ((numbers < ELEMENT_SYSTEM) & (numbers != MYSTRAN_SYSTEM)).any():
        raise FileError(f"{family.card} stress is in axes that are not read (CORDM = -2). {advice}")
    used = np.unique(numbers).tolist()
    curved = any(structure.systems.get(number).kind != "R" for number in used if number > 0)
    if curved or ELEMENT_SYSTEM in used:
        diagnostics.warn(
            "stress-axes-assumed",
            "Some solids have stress in element, cylindrical or spherical axes, which Nastran's "
            f"manuals do not fix exactly. Averaged stress may be a little off there. {advice}",
        )
    corners, parts = SHAPES[family.cell].corners, []
    for start in range(0, len(cells), _CHUNK):
        part = slice(start, start + _CHUNK)
        points = structure.points[family.nodes[cells[part], :corners]]
        frames = solid_axes(points, numbers[part], structure.systems, at_corners and curved)
        parts.append(frames.astype(np.float32))
    return np.concatenate(parts)


Key = tuple[Form, int, int]  # of a record: its form, its length, and which such it is in its step


class Stress:
    """The averaging for every element that has stress in some subcase."""

    def __init__(
        self, real: np.dtype[np.floating], structure: Structure, subcases: Iterable[list[Step]]
    ) -> None:
        self._real, self.structure = real, structure
        self._placements: dict[Key, Placement] = {}
        families = structure.families
        has_stress = [np.zeros(len(family.id), np.bool_) for family in families]
        at_corners = [False] * len(families)
        for placement in self._all_placements(subcases):
            for target in placement.targets:
                has_stress[target.family][target.cells] = True
                at_corners[target.family] |= placement.at_corners
        # For each family with stress: its block, and each element's row there or -1.
        self._block_of: dict[int, tuple[int, Array]] = {}
        blocks: list[Elements] = []
        for index, (family, kept) in enumerate(zip(families, has_stress, strict=True)):
            if kept.any():
                self._block_of[index] = len(blocks), np.where(kept, np.cumsum(kept) - 1, -1)
                part = family if kept.all() else family.only(kept)
                blocks.append(
                    Elements(
                        Cells(part.cell, part.nodes),
                        "corners" if at_corners[index] else "centre",
                        part.label,
                        2 if SHAPES[part.cell].is_surface else 1,
                    )
                )
        self.averaging = Averaging(structure.points, blocks)
        self.without = Counter(
            {f.card: int((~kept).sum()) for f, kept in zip(families, has_stress, strict=True)}
        )

    def _all_placements(self, subcases: Iterable[list[Step]]) -> Iterator[Placement]:
        """Subcases may ask for different elements. Within one, like records list the same."""
        for steps in subcases:
            seen = set()
            for step in steps:
                for key, rows in _keyed(step):
                    if key not in seen:
                        seen.add(key)
                        # A view of the ids would keep the whole record in memory.
                        ids = np.concatenate([chunk[:, 0].copy() for chunk in rows.chunks()])
                        if not self._fits(key, ids):
                            yield self._place(key, rows)

    def _fits(self, key: Key, ids: Array) -> bool:
        return key in self._placements and np.array_equal(self._placements[key].ids, ids)

    def _place(self, key: Key, rows: Rows) -> Placement:
        self._placements[key] = place(rows, self.structure, self._real)
        return self._placements[key]

    def at_sites(self, step: Step) -> Array:
        """(sites, 6), in the file's precision."""
        values: list[Array | None] = [None] * len(self.averaging.blocks)
        for key, rows in _keyed(step):
            self._gather(key, rows, values)
        return self.averaging.apply(values)

    def _gather(self, key: Key, rows: Rows, values: list[Array | None]) -> None:
        placement = self._placements[key]
        ids, tensors = self._read(rows, placement)
        if not np.array_equal(ids, placement.ids):
            placement = self._place(key, rows)
            ids, tensors = self._read(rows, placement)
        for target in placement.targets:
            index, row_of = self._block_of.get(target.family, (0, None))
            cells = None if row_of is None else row_of[target.cells]
            if cells is None or (cells < 0).any():
                raise CorruptFile("the steps of a subcase do not have the same elements")
            turned = _in_basic_axes(tensors[target.rows], target)
            values[index] = _merged(self.averaging.blocks[index], values[index], cells, turned)

    def _read(self, rows: Rows, placement: Placement) -> tuple[Array, Array]:
        """Ids, and (elements, faces, places, components) with the last fibre first."""
        layout, real = placement.layout, self._real
        columns = layout.values[::-1]
        if layout.has_centre:
            columns = columns[:, 1:] if placement.at_corners else columns[:, :1]
        dtype = np.result_type(real, np.complex64 if layout.second_part else np.float32)
        ids = np.empty(rows.length, np.int64)
        tensors = np.empty((rows.length, *columns.shape), dtype)
        start = 0
        for chunk in rows.chunks():
            part, numbers = slice(start, start + len(chunk)), chunk.view(real)
            start, ids[part] = part.stop, chunk[:, 0]
            first = np.take(numbers, columns, axis=1)
            if not layout.second_part:
                tensors[part] = first
                continue
            second = np.take(numbers, columns + layout.second_part, axis=1)
            if rows.form.polar:
                phase = np.radians(second)
                first, second = first * np.cos(phase), first * np.sin(phase)
            tensors[part].real, tensors[part].imag = first, second
        if not (layout.has_centre or placement.at_corners):
            tensors = tensors.mean(axis=2, keepdims=True)
        return ids, tensors


def _keyed(step: Step) -> Iterator[tuple[Key, Rows]]:
    """Records with a key that is the same for their counterparts in other steps."""
    seen: Counter[tuple[Form, int]] = Counter()
    for rows in step:
        seen[rows.form, rows.length] += 1
        yield (rows.form, rows.length, seen[rows.form, rows.length]), rows


def _merged(block: Elements, earlier: Array | None, cells: Array, tensors: Array) -> Array:
    """The block's stress so far, with that of some more of its cells."""
    shape = (len(block.labels), block.faces, block.places, 6)
    if tensors.shape[2] > block.places:
        tensors = tensors.mean(axis=2, keepdims=True)
    if earlier is None:
        if tensors.shape == shape and (np.diff(cells) > 0).all():
            return tensors
        earlier = np.full(shape, np.nan, tensors.dtype)
    again = np.flatnonzero(~np.isnan(earlier[cells, 0, 0, 0]))
    before, after = earlier[cells[again]], tensors[again]
    if len(again) and abs(after - before).max() > 1e-4 * abs(after).max():
        diagnostics.warn(
            "steps-repeated",
            "The file holds some steps more than once, with different stress, as an optimisation "
            "or a restart does. The last of each is used.",
        )
    earlier[cells] = tensors
    return earlier


def _in_basic_axes(tensors: Array, target: Target) -> Array:
    if target.corner_order is not None:
        count, faces, corners, components = tensors.shape
        starts = corners * np.arange(count * faces, dtype=np.int32).reshape(count, faces, 1)
        tensors = np.take(tensors.reshape(-1, components), starts + target.corner_order[:, None], 0)
    if target.top_first is not None:
        tensors = np.where(target.top_first[:, None, None, None], tensors[:, ::-1], tensors)
    if target.axes is None:
        return tensors
    return to_global(tensors, target.axes[:, None])

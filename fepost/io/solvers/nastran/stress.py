"""From the rows of stress tables to the stress at sites."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran.placement import Placement, Target, place
from fepost.io.solvers.nastran.results import Form, Rows, Step
from fepost.io.solvers.nastran.structure import Structure
from fepost.model.averaging import Averaging
from fepost.model.cells import SHAPES
from fepost.model.elements import Elements
from fepost.model.mesh import Cells
from fepost.model.rotation import to_global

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
            "The file holds some steps more than once, with different stress, as an optimisation "
            "or a restart does. The last of each is used."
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

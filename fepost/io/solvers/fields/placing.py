"""From the values in a file, at nodes or in cells, to the stress at the model's sites."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints, Mask
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.fields.frames import Grid, Parts
from fepost.model.averaging import Averaging
from fepost.model.cells import SHAPES, normals
from fepost.model.elements import Elements, not_assessed
from fepost.model.mesh import Cells
from fepost.model.model import Face, Sites
from fepost.model.rotation import axes_from

_TILT = 0.05  # radians from the xy plane, below which local and global zz are much the same
# One step: the tensors under "top" and "bottom" for shells, and under "" for any cell.
Faces = Mapping[str, Parts]

_OWN_LABELS = 2**44  # more than any block has cells, and than any label in a file


class Shells:
    """What can be told about triangles and quads, where the file does not say what they model."""

    def __init__(self, grid: Grid, columns: tuple[int, ...] | None) -> None:
        self._grid = grid
        # Plane strain and axisymmetric models have xx, yy, zz and xy; shells never just these.
        plane = grid.plane or (set(columns or ()) == {0, 1, 2, 3} and not np.ptp(grid.points[:, 2]))
        self.on_solid = np.zeros(len(grid.mesh), np.bool_)
        self.blocks: list[int] = []
        for index, cells in enumerate(grid.mesh.cells):
            if cells.type in SHAPES and not SHAPES[cells.type].is_surface:
                self.on_solid[cells.nodes] = True
            elif cells.type in SHAPES and not plane:
                self.blocks.append(index)

    def own_axes(self, block: int, stress: Array) -> Floats | None:
        """Axes for a block whose stress is in the elements' own; None if it is in global axes.

        The file does not say where their x points. Any choice gives the same damage.
        """
        if block not in self.blocks or not self._is_local(block, stress):
            return None
        diagnostics.warn(
            "shell-axes-unknown",
            "The stress of shells is in each element's own axes, which the file does not hold. "
            "It is not averaged between elements. Damage does not depend on those axes, but "
            "plane_normal may be turned about the shell's normal.",
        )
        normal = np.nan_to_num(self._normals(block), nan=3**-0.5)
        return axes_from(np.where(np.abs(normal[:, :1]) < 0.99, [1, 0, 0], [0, 1, 0]), normal)

    def warn_of_one_face(self, block: int) -> None:
        if not self._is_skin(block):
            diagnostics.warn(
                "one-shell-face",
                "Triangles and quads have the stress of one surface only. If they are shells, "
                "bending may make another one worse. Write both faces, and name the second in "
                "model.fields.stress_bottom.",
            )

    def warn_of_nodal(self, sample: Mapping[str, Parts], *, two_faces: bool) -> None:
        stress = next(iter(sample.values()))[0]
        assert stress is not None
        for block in self.blocks:
            if not two_faces:
                self.warn_of_one_face(block)
            first_nodes = self._grid.mesh.cells[block].nodes[:, 0]
            if not self._is_skin(block) and self._is_local(block, stress[first_nodes]):
                diagnostics.warn(
                    "averaged-in-element-axes",
                    "The stress of shells was averaged at nodes in the elements' own axes. It is "
                    "wrong where those differ, as at folds, and plane_normal is not in global "
                    "axes. Write the stress by element.",
                )

    def _is_skin(self, block: int) -> bool:
        return bool(self.on_solid[self._grid.mesh.cells[block].nodes].all())

    def _normals(self, block: int) -> Floats:
        cells = self._grid.mesh.cells[block]
        return normals(self._grid.points, cells.nodes[:, : SHAPES[cells.type].corners])

    def _is_local(self, block: int, stress: Array) -> bool:
        """In global axes a tilted shell has some zz stress, and none along its own normal."""
        if self._grid.shell_axes:
            return True
        normal = self._normals(block)
        tilted = np.abs(normal[:, 2]) < np.cos(_TILT)
        (x, y, _), values = normal[tilted].T, np.nan_to_num(stress[tilted, 0])
        across = x * x * values[:, 0] + y * y * values[:, 1] + 2 * x * y * values[:, 3]
        size = np.abs(values).max(initial=0)
        has_zz = np.abs(values[:, 2]).max(initial=0) > 1e-6 * size
        return bool(not has_zz and np.abs(across).max(initial=0) > 1e-3 * size)


def _sides(faces: Faces, block: int, *, shell: bool) -> list[Array | None]:
    """A block's tensors: one array, or top and bottom."""
    order = ("top", "", "middle", "bottom") if shell else ("", "top", "middle", "bottom")
    given = [faces[face][block] for face in order if face in faces]
    given = [part for part in given if part is not None] or [None]
    bottom = faces["bottom"][block] if shell and "bottom" in faces else None
    return [given[0]] if bottom is None or bottom is given[0] else [given[0], bottom]


class AtNodes:
    def __init__(self, grid: Grid, shells: Shells, sample: Faces) -> None:
        count = len(grid.mesh)
        assessed = [cells for cells in grid.mesh.cells if cells.type in SHAPES]
        on_shell = _touched(count, [grid.mesh.cells[block] for block in shells.blocks])
        lines = [cells for cells in grid.mesh.cells if cells.type.startswith("line")]
        kept = _touched(count, assessed) | ~_touched(count, lines)
        two_faces = len(_sides(sample, 0, shell=True)) == 2
        if two_faces and not assessed:  # a cloud of points on a shell
            on_shell = kept
        on_shell = on_shell & two_faces
        plain = kept & (~on_shell | (shells.on_solid & ("" in sample)))
        self._rows = [np.flatnonzero(mask) for mask in (plain, on_shell, on_shell)]
        node = np.concatenate(self._rows)
        face = np.repeat(np.array(list(Face), np.int8), [len(rows) for rows in self._rows])
        self._order = np.argsort(node, kind="stable")
        whole = plain.all() and not on_shell.any()
        self.sites = None if whole else Sites(node[self._order], face[self._order])
        self.unsupported = _left_out(grid, assessed, self.sites)
        shells.warn_of_nodal(sample, two_faces=two_faces)

    def apply(self, faces: Faces, *, strain: bool = False) -> Array:
        parts = [*_sides(faces, 0, shell=False), *_sides(faces, 0, shell=True)]
        tensors = [part[:, 0] for part in parts if part is not None]
        if self.sites is None:
            return tensors[0]
        chosen = [tensor[rows] for tensor, rows in zip(tensors, self._rows, strict=False)]
        return np.concatenate(chosen)[self._order]


class InCells:
    def __init__(self, grid: Grid, shells: Shells, sample: Faces) -> None:
        self._shells = shells
        self._layout: dict[int, tuple[int, int]] = {}  # faces and places of each block with stress
        self._others: list[int] = []
        self._rows: dict[int, Mask] = {}  # of the blocks that also hold mere boundaries
        blocks: list[Elements] = []
        for index, cells in enumerate(grid.mesh.cells):
            sides = _sides(sample, index, shell=index in shells.blocks)
            if cells.type not in SHAPES:
                continue
            if (values := sides[0]) is None:
                self._others.append(index)
                continue
            places = values.shape[1]
            at_all = places == cells.nodes.shape[1]
            self._layout[index] = len(sides), places
            material, axes = grid.material[index], shells.own_axes(index, values)
            if axes is not None:  # neighbours' axes may differ, so each cell stands alone
                material = np.arange(len(values)) + (index + 1) * _OWN_LABELS
            if grid.boundaries and index in shells.blocks:
                # Faces of solids that only carry a load may share a block with true shells.
                bare = np.isnan(values).all(axis=(1, 2))
                kept = np.asarray(~(bare & shells.on_solid[cells.nodes].all(axis=1)))
                if not kept.all():
                    self._rows[index], cells = kept, Cells(cells.type, cells.nodes[kept])
                    material = np.broadcast_to(material, len(kept))[kept]
                    axes = None if axes is None else axes[kept]
            blocks.append(
                Elements(
                    cells,
                    "centre" if places == 1 else "nodes" if at_all else "corners",
                    material,
                    2 if sides[1:] else 1,
                    axes,
                )
            )
            if index in shells.blocks and not sides[1:]:
                shells.warn_of_one_face(index)
        if any(block.at == "centre" for block in blocks):
            diagnostics.warn(
                "stress-at-centres",
                "The stress is known only at the centres of elements, which understates it at the "
                "surface. Have the solver write it at nodes, or refine the mesh at the hot spots.",
            )
        self._averaging = Averaging(grid.points, blocks)
        self.sites = self._averaging.sites
        self.unsupported = _left_out(grid, [grid.mesh.cells[i] for i in self._layout], self.sites)

    def apply(self, faces: Faces, *, strain: bool = False) -> Array:
        if any(parts[block] is not None for parts in faces.values() for block in self._others):
            raise CorruptFile("some elements have a stress in some steps only")
        values: list[Array | None] = []
        for index, layout in self._layout.items():
            sides = _sides(faces, index, shell=index in self._shells.blocks)
            given = [side for side in sides if side is not None]
            if given and (len(given), given[0].shape[1]) != layout:
                raise CorruptFile(
                    "the points at which elements have their values are not always alike"
                )
            own = np.stack(given, axis=1) if given[1:] else sides[0]
            values.append(
                own[self._rows[index]] if own is not None and index in self._rows else own
            )
        return self._averaging.apply(values, strain=strain)


def _touched(count: int, blocks: Sequence[Cells]) -> Mask:
    touched = np.zeros(count, np.bool_)
    for cells in blocks:
        touched[cells.nodes] = True
    return touched


def _left_out(grid: Grid, assessed: Sequence[Cells], sites: Sites | None) -> Ints | None:
    """Lines, and cells with no stress; but not those that only mark a boundary."""
    covered = _touched(len(grid.mesh), assessed)
    counts, rows = Counter(grid.left_out), []
    for cells in grid.mesh.cells:
        if cells not in assessed and cells.type != "vertex":
            may_be_boundary = grid.boundaries or cells.type in SHAPES
            own = cells.nodes[~(covered[cells.nodes].all(axis=1) & may_be_boundary)]
            counts[cells.type + (" with no stress" if cells.type in SHAPES else "")] += len(own)
            rows.append(own)
    return not_assessed(counts, rows, sites)

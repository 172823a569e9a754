"""What can be told about the triangles and quads of a file that does not say what they model."""

from collections.abc import Mapping

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.io.solvers.fields.frames import Grid, Parts
from fepost.model.cells import SHAPES, normals
from fepost.model.rotation import axes_from

_TILT = 0.05  # radians from the xy plane, below which local and global zz are much the same


class Shells:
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
            "The stress of shells is in each element's own axes, which the file does not hold. "
            "It is not averaged between elements. Damage does not depend on those axes, but "
            "plane_normal may be turned about the shell's normal."
        )
        normal = np.nan_to_num(self._normals(block), nan=3**-0.5)
        return axes_from(np.where(np.abs(normal[:, :1]) < 0.99, [1, 0, 0], [0, 1, 0]), normal)

    def warn_of_one_face(self, block: int) -> None:
        if not self._is_skin(block):
            diagnostics.warn(
                "Triangles and quads have the stress of one surface only. If they are shells, "
                "bending may make another one worse. Write both faces, and name the second in "
                "model.fields.stress_bottom."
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
                    "The stress of shells was averaged at nodes in the elements' own axes. It is "
                    "wrong where those differ, as at folds, and plane_normal is not in global "
                    "axes. Write the stress by element."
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

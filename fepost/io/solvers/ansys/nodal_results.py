"""The nodal results of a data set: displacements, temperatures, reactions and constraints."""

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.axes import nodal_to_global
from fepost.io.solvers.ansys.geometry import Geometry
from fepost.io.solvers.ansys.headers import DataSet
from fepost.io.solvers.ansys.records import UNDEFINED, Header, Records
from fepost.model.mesh import rows_of

_TRANSLATIONS, MOTIONS = (1, 2, 3), (1, 2, 3, 4, 5, 6)
_TEMPERATURES = (20, *range(33, 65))  # TEMP, and TBOT to TTOP


class NodalResults:
    def __init__(self, records: Records, geometry: Geometry, node_order: int) -> None:
        self._records, self._geometry = records, geometry
        self._rows = rows_of(records.integers(node_order), geometry.node_id)
        if (self._rows < 0).any():
            raise CorruptFile("its solution has a node that is not defined")

    def displacement(self, data_set: DataSet) -> tuple[Floats, bool] | None:
        """(nodes, 3), and whether the largest motion is 1. None unless every node has one."""
        if (values := self._solution(data_set, undefined=0.0)) is None:
            return None
        dofs = np.array(data_set.dofs)
        moved = np.zeros((len(self._geometry.node_id), 3))
        for column in np.flatnonzero(np.isin(dofs, _TRANSLATIONS)):
            moved[self._rows, dofs[column] - 1] = values[:, column]
        peaks = abs(values).max(axis=0)
        largest = [peaks[np.isin(dofs, some)].max(initial=0) for some in (_TRANSLATIONS, dofs)]
        nodal_to_global(moved, self._geometry.node_angles)
        return moved, bool(np.isclose(largest, 1, rtol=1e-6).any())

    def temperature(self, data_set: DataSet) -> Floats | None:
        """(nodes,). A thermal shell has one for each layer, of which this is the highest."""
        columns = np.isin(data_set.dofs, _TEMPERATURES)
        if not columns.any() or (values := self._solution(data_set, undefined=np.nan)) is None:
            return None
        hottest = np.full(len(self._geometry.node_id), np.nan)
        hottest[self._rows] = np.fmax.reduce(values[:, columns], axis=1)
        return hottest

    def total_reaction(self, data_set: DataSet) -> Floats | None:
        """The sum of the reaction forces. None unless every constraint has one."""
        if not (data_set.reactions and data_set.constraints and data_set.dofs):
            return None
        place, column = np.divmod(self._records.longs(data_set.reactions) - 1, len(data_set.dofs))
        rows, dofs = self._rows[place], np.array(data_set.dofs)[column]
        values = self._records.read(self._records.after(data_set.reactions))
        fixed, fixed_dofs = self._constraints(data_set)
        along = np.isin(dofs, _TRANSLATIONS)
        wanted = np.isin(fixed_dofs, _TRANSLATIONS)
        if not np.isin(4 * fixed[wanted] + fixed_dofs[wanted], (4 * rows + dofs)[along]).all():
            return None
        forces = values[along, None] * np.eye(3)[dofs[along] - 1]
        nodal_to_global(forces, self._geometry.node_angles[rows[along]])
        total: Floats = forces.sum(axis=0)
        return total if np.isfinite(total).all() else None

    def prescribed(self, data_set: DataSet) -> Mask:
        """(nodes, 6): the translations and rotations that are constrained, in the nodes' axes."""
        prescribed = np.zeros((len(self._geometry.node_id), 6), np.bool_)
        if data_set.constraints:
            rows, dofs = self._constraints(data_set)
            motion = np.isin(dofs, MOTIONS)
            prescribed[rows[motion], dofs[motion] - 1] = True
        return prescribed

    def _solution(self, data_set: DataSet, undefined: float) -> Floats | None:
        """(nodes of the solution, dofs). None unless every node has one."""
        if not data_set.nodal_solution:
            return None
        values = self._records.read(data_set.nodal_solution)
        if not 0 < len(values) == len(self._rows) * len(data_set.dofs):
            return None
        return np.where(abs(values) < UNDEFINED, values, undefined).reshape(len(self._rows), -1)

    def _constraints(self, data_set: DataSet) -> tuple[Ints, Ints]:
        """The row and the degree of freedom of each."""
        header = Header(self._records, data_set.constraints)
        if header[1] <= 0:
            return np.empty(0, np.int64), np.empty(0, np.int64)
        position = data_set.constraints + header[2]
        nodes = self._records.integers(position)
        if header[7] == 1:
            dofs = self._records.integers(self._records.after(position))
        else:
            nodes, dofs = np.divmod(nodes, 32)
        rows = rows_of(nodes, self._geometry.node_id)
        return rows[rows >= 0], dofs[rows >= 0]

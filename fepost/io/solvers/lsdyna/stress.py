"""The stress at the sites, state by state, in axes that turn with the material."""

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Mask
from fepost.io.solvers.lsdyna.control import Control
from fepost.io.solvers.lsdyna.element_axes import element_axes
from fepost.io.solvers.lsdyna.element_groups import ElementGroup, SortedElements
from fepost.io.solvers.lsdyna.geometry import Geometry
from fepost.io.solvers.lsdyna.states import State, StateLayout
from fepost.model.averaging import Averaging
from fepost.model.mesh import Cells
from fepost.model.rotation import axes_from, to_global
from fepost.model.source import Source, StepStore

_CHUNK = 2**13


class StressReader:
    def __init__(
        self, control: Control, geometry: Geometry, layout: StateLayout, found: SortedElements
    ) -> None:
        self._control, self._geometry, self._layout = control, geometry, layout
        self._groups = found.groups
        self._averaging = Averaging(geometry.points, [group.elements for group in found.groups])
        self.sites = self._averaging.sites
        self._follows = layout.coordinates is not None and any(map(self._turns, found.sample))
        self._axes = element_axes(
            found.groups,
            found.sample,
            geometry.points,
            self._coordinates,
            by_ls_dyna=control.by_ls_dyna,
        )

    def read(self, states: list[State]) -> Source:
        store = StepStore(f"f{states[0].words.width}")
        lost = np.zeros(len(self._geometry.points), np.bool_)
        for state in states:
            lost |= self._lost_nodes(state)
        lost_sites = np.flatnonzero(lost if self.sites is None else lost[self.sites.node])
        for state in states:
            stress = self._averaging.apply(self._in_elements(state))
            stress[lost_sites] = np.nan
            store.append(stress)
        failed = lost_sites if self.sites is None else np.unique(self.sites.node[lost_sites])
        if count := len(failed):
            diagnostics.warn(
                "elements-deleted",
                f"Elements are deleted during the solve, so the material at {count:,} nodes has "
                "already failed. Those nodes get no result.",
                self._geometry.node_id[failed],
            )
        return store.source()

    def _in_elements(self, state: State) -> list[Array]:
        now = self._coordinates(state) if self._follows else None
        return [self._in_group(group, state, now) for group in self._groups]

    def _in_group(self, group: ElementGroup, state: State, now: Array | None) -> Array:
        """A few elements at a time, so that only the result is of full size."""
        elements = group.elements
        shape = (len(group.rows), elements.faces * elements.places, 6)
        values = np.empty(shape, f"f{state.words.width}")
        for first in range(0, len(values), _CHUNK):
            some = slice(first, first + _CHUNK)
            values[some] = group.at_surface(group.points.stress_of(state, group.rows[some]), some)
            if group in self._axes:  # they turn with the element
                values[some] = to_global(values[some], self._axes[group][some])
            elif now is not None:
                nodes = elements.cells.nodes[some]
                values[some] = _turned_back(values[some], nodes, self._geometry.points, now)
        return values

    def _coordinates(self, state: State) -> Array:
        points = self._geometry.points
        if self._layout.coordinates is None:
            return points
        return state.reals(self._layout.coordinates, points.size).reshape(-1, 3)

    def _turns(self, state: State) -> bool:
        start, now = self._geometry.points, self._coordinates(state)
        return any(_turns_far(group.elements.cells, start, now) for group in self._groups)

    def _lost_nodes(self, state: State) -> Mask:
        """Every node of a deleted element, lest its neighbours' stress make the hole look safe."""
        geometry, position = self._geometry, self._layout.deletion
        lost = np.zeros(len(geometry.points), np.bool_)
        if self._control.deletes == "nodes":
            lost |= state.reals(position, len(lost)) == 0
        elif self._control.deletes == "elements":
            for family in (geometry.solids, geometry.thick_shells, geometry.shells):
                deleted = state.reals(position, len(family)) == 0
                position += len(family)
                lost[family.nodes[deleted]] = True
                for members, further in family.further:
                    nodes = further[deleted[members]]
                    lost[nodes[(nodes >= 0) & (nodes < len(lost))]] = True
        return lost


_SMALL_TURN = np.radians(5.0)


def _turns_far(cells: Cells, start: Floats, now: Array) -> bool:
    for first in range(0, len(cells.nodes), _CHUNK):
        rotation = _rotation(cells.nodes[first : first + _CHUNK], start, now)
        if (np.trace(rotation, axis1=1, axis2=2) < 1 + 2 * np.cos(_SMALL_TURN)).any():
            return True
    return False


def _turned_back(stress: Array, nodes: Array, start: Floats, now: Array) -> Array:
    """Tensors (cells, ..., 6) in the axes that were the global ones before the element turned.

    In fixed axes, a steady stress in a spinning part would seem to cycle.
    """
    return to_global(stress, _rotation(nodes, start, now))


def _rotation(nodes: Array, start: Floats, now: Array) -> Floats:
    """From the first three corners. One that is crushed or torn apart counts as not turned."""
    (before, size_before), (after, size_after) = _frame(start, nodes), _frame(now, nodes)
    ratio = size_after / size_before
    intact: Mask = (ratio > 0.25) & (ratio < 4)
    return np.where(intact[:, None, None], after.swapaxes(1, 2) @ before, np.eye(3))


def _frame(points: Array, nodes: Array) -> tuple[Floats, Floats]:
    a, b, c = (points[nodes[:, corner]].astype(np.float64) for corner in range(3))
    normal = np.cross(b - a, c - a)
    return axes_from(b - a, normal), np.linalg.norm(normal, axis=1)

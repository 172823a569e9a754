"""The stress at the sites, state by state."""

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Mask
from fepost.io.solvers.lsdyna.blocks import Block, Sorted
from fepost.io.solvers.lsdyna.control import Control
from fepost.io.solvers.lsdyna.element_axes import element_axes
from fepost.io.solvers.lsdyna.geometry import Geometry
from fepost.io.solvers.lsdyna.states import Layout, State
from fepost.io.solvers.lsdyna.turning import turned_back, turns_far
from fepost.model.averaging import Averaging
from fepost.model.rotation import to_global
from fepost.model.source import Source, StepStore

_CHUNK = 2**13


class History:
    def __init__(self, control: Control, geometry: Geometry, layout: Layout, found: Sorted) -> None:
        self._control, self._geometry, self._layout = control, geometry, layout
        self._blocks = found.blocks
        self._averaging = Averaging(geometry.points, [block.elements for block in found.blocks])
        self.sites = self._averaging.sites
        self._follows = layout.coordinates is not None and any(map(self._turns, found.sample))
        self._axes = element_axes(
            found.blocks,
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
        if count := (lost if self.sites is None else lost[np.unique(self.sites.node)]).sum():
            diagnostics.warn(
                f"Elements are deleted during the solve, so the material at {count:,} nodes has "
                "already failed. Those nodes get no result."
            )
        return store.source()

    def _in_elements(self, state: State) -> list[Array]:
        now = self._coordinates(state) if self._follows else None
        return [self._in_block(block, state, now) for block in self._blocks]

    def _in_block(self, block: Block, state: State, now: Array | None) -> Array:
        """A few elements at a time, so that only the result is of full size."""
        elements = block.elements
        shape = (len(block.rows), elements.faces * elements.places, 6)
        values = np.empty(shape, f"f{state.words.width}")
        for first in range(0, len(values), _CHUNK):
            some = slice(first, first + _CHUNK)
            values[some] = block.at_surface(block.points.stress_of(state, block.rows[some]), some)
            if block in self._axes:  # they turn with the element
                values[some] = to_global(values[some], self._axes[block][some])
            elif now is not None:
                nodes = elements.cells.nodes[some]
                values[some] = turned_back(values[some], nodes, self._geometry.points, now)
        return values

    def _coordinates(self, state: State) -> Array:
        points = self._geometry.points
        if self._layout.coordinates is None:
            return points
        return state.reals(self._layout.coordinates, points.size).reshape(-1, 3)

    def _turns(self, state: State) -> bool:
        start, now = self._geometry.points, self._coordinates(state)
        return any(turns_far(block.elements.cells, start, now) for block in self._blocks)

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

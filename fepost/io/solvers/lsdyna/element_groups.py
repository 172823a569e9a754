"""Sorting the elements into groups that are assessed, and the rest."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints, Mask
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.lsdyna.control import Control, ElementRecord
from fepost.io.solvers.lsdyna.geometry import Family, Geometry, Shaped, shaped
from fepost.io.solvers.lsdyna.integration_points import (
    Centre,
    Corners,
    Faces,
    IntegrationPoints,
    filled_points,
    find_layers,
)
from fepost.io.solvers.lsdyna.states import State, StateLayout
from fepost.model.cells import drawable
from fepost.model.elements import Elements
from fepost.model.mesh import Cells

_SAMPLE = 8  # states that are looked at before all are read


@dataclass(frozen=True, eq=False)
class ElementGroup:
    elements: Elements
    points: IntegrationPoints
    rows: Ints  # of `points`
    at_surface: Callable[[Array, slice], Array]


class SortedElements:
    def __init__(
        self, control: Control, geometry: Geometry, layout: StateLayout, states: list[State]
    ) -> None:
        self._geometry, self._control = geometry, control
        # The last state is among them, so every element that ever yields is seen to.
        picked = set(np.linspace(len(states) - 1, 0, _SAMPLE).round().astype(int).tolist())
        self.sample = [states[index] for index in sorted(picked)]
        self._rest = [state for index, state in enumerate(states) if index not in picked]
        self.groups: list[ElementGroup] = []
        self.cells: list[Cells] = []  # all that can be drawn
        self.left_out = Counter({"particles": geometry.particles})
        self.left_out_nodes: list[Array] = []
        self.yielded = 0

        self._add("solids", geometry.solids, layout.solids, control.solid)
        thick = control.layered(control["nv3dt"])
        self._add("thick shells", geometry.thick_shells, layout.thick_shells, thick)
        self._add("shells", geometry.shells, layout.shells, control.layered(control["nv2d"]))
        if len(beams := geometry.beams):
            self._leave("beams", beams.nodes)
            self.cells.append(Cells("line", beams.nodes, beams.element_id))

    def _leave(self, name: str, nodes: Array) -> None:
        self.left_out[name] += len(nodes)
        self.left_out_nodes.append(nodes)

    def _add(self, name: str, family: Family, position: int, record: ElementRecord) -> None:
        if not len(family):
            return
        geometry = self._geometry
        rigid = np.isin(family.part, geometry.rigid_parts)
        stored = np.arange(len(family))
        if name == "shells" and geometry.omitted_shells:
            if geometry.omitted_shells != rigid.sum():
                raise CorruptFile("its count of rigid shells is wrong")
            stored = stored[~rigid]
        assessed, reason = np.zeros(len(family), np.bool_), "with no stress (rigid or null)"
        if name == "shells" and self._control["numds"] < 0:
            reason = "with output at in-plane points (MAXINT < 0)"
        elif not record.points:
            reason = "with no stress output (SIGFLG)"
        elif len(stored):
            points = IntegrationPoints(position, record, stored, family.part[stored])
            count = filled_points(points, self.sample, self._rest, geometry.part_count)
            assessed = ~rigid & (count[family.part] > 0)
            if assessed.any():
                self._assess(name, family, points, count, assessed)
        for shape in shaped(family, geometry.points, ~assessed):
            self._leave(f"{name} {reason}", shape.cells.nodes)
            self.cells += drawable(shape.cells)

    def _assess(
        self, name: str, family: Family, points: IntegrationPoints, count: Ints, assessed: Mask
    ) -> None:
        elastic = ~np.any([points.yielded(state) for state in self.sample], axis=0)
        self.yielded += points.record.plastic * int((~elastic & assessed[points.stored]).sum())
        shapes = list(shaped(family, self._geometry.points, assessed))
        self.cells += [cells for shape in shapes for cells in drawable(shape.cells)]
        if name == "solids":
            for shape in shapes:
                self._add_solids(shape, points, count, elastic)
            return
        thin = name == "shells"
        resultants = thin and self._control.has_resultants
        layers = find_layers(points, self.sample, count, resultants=resultants)
        for cells, members, corners in shapes:
            rows, part = np.searchsorted(points.stored, members), family.part[members]
            elements = Elements(cells, "centre" if thin else "corners", part, 2 if thin else 1)
            faces = Faces(layers, part, elastic[rows], None if thin else corners)
            self.groups.append(ElementGroup(elements, points, rows, faces))
        if len(inside := np.flatnonzero(layers.bends & np.isnan(layers.reach))):
            listed = ", ".join(map(str, self._geometry.part_id[inside[:10]]))
            diagnostics.warn(
                "stress-below-surface",
                f"The {name} of parts {listed}{' and more' * (len(inside) > 10)} have the stress "
                "of integration points, which may lie well inside the faces: with 2 Gauss points, "
                "bending stress is 42 % too low. Write MAXINT = 3, and use Lobatto points "
                "(INTGRD = 1 in *CONTROL_SHELL, NIP >= 3). Laminates cannot be assessed.",
            )

    def _add_solids(
        self, shape: Shaped, points: IntegrationPoints, count: Ints, elastic: Mask
    ) -> None:
        cells, part = shape.cells, points.part[shape.members]
        full = (count[part] == 8) & (cells.type == "hexahedron")
        for chosen in (full, ~full):
            if not chosen.any():
                continue
            rows = shape.members[chosen]
            elements = Elements(
                Cells(cells.type, cells.nodes[chosen]),
                "corners" if chosen is full else "centre",
                part[chosen],
            )
            at_surface = Corners(elastic[rows]) if chosen is full else Centre()
            self.groups.append(ElementGroup(elements, points, rows, at_surface))
        if full.any() and not points.record.plastic:
            diagnostics.warn(
                "stress-below-surface",
                "The file does not say which bricks yield, so none is extrapolated from its "
                "integration points, which understates the stress at the surface. Set EPSFLG = 1 "
                "on the card *DATABASE_EXTENT_BINARY.",
            )
        if not full.all():
            diagnostics.warn(
                "stress-at-centres",
                "Solids with one stress, at the centre, understate it at the surface. Cover them "
                "with thin shells, or use fully integrated bricks and NINTSLD = 8.",
            )

"""Stress that a container gives at the corners of its cells, to be averaged as a solver's is."""

from collections.abc import Iterable

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.solvers.container.contents import Contents
from fepost.model.averaging import Averaging, stored
from fepost.model.cells import SHAPES
from fepost.model.elements import Elements
from fepost.model.mesh import Cells, Mesh
from fepost.model.source import Source

FACES, GROUP = "stress_faces_", "averaging_group_"


class Corners:
    """They run through the cell types in alphabetical order; then by cell, face and corner."""

    def __init__(self, contents: Contents, mesh: Mesh) -> None:
        for name in contents.starting(FACES):
            contents.require("cells_" + name.removeprefix(FACES), by=name)
        self.count = 0
        self._rows: list[Ints] = []
        blocks: list[Elements] = []
        for cells in sorted(mesh.cells, key=lambda cells: cells.type):
            if FACES + cells.type in contents:
                blocks += self._blocks(contents, cells)
        if not blocks:
            raise contents.error(f"every '{FACES}' array is 0, so no cell has a stress.")
        assert mesh.points is not None
        self._averaging = Averaging(mesh.points, blocks)
        self.sites = self._averaging.sites
        drawn = np.zeros(len(mesh), np.bool_)
        for cells in mesh.cells:
            drawn[cells.nodes] = True
        drawn[slice(None) if self.sites is None else self.sites.node] = False
        self.unsupported = np.flatnonzero(drawn) if drawn.any() else None

    def averaged(self, steps: Iterable[Array]) -> Source:
        """From (corners, 6) for each step."""
        return stored(self._averaging.apply([step[rows] for rows in self._rows]) for step in steps)

    def _blocks(self, contents: Contents, cells: Cells) -> list[Elements]:
        name, shape, count = FACES + cells.type, SHAPES.get(cells.type), len(cells.nodes)
        faces = contents.integers(name, count)
        most = 0 if shape is None else 2 if shape.is_surface else 1
        if not 0 <= faces.min() <= faces.max() <= most:
            raise contents.error(f"'{name}' must lie between 0 and {most}. Correct it.")
        if shape is None:
            return []
        group = np.zeros(count, np.int64)
        if GROUP + cells.type in contents:
            group = contents.integers(GROUP + cells.type, count)
        starts = self.count + shape.corners * (np.cumsum(faces) - faces)
        self.count += shape.corners * int(faces.sum())
        blocks = []
        for sides in np.unique(faces[faces > 0]).tolist():
            chosen = faces == sides
            self._rows.append(starts[chosen, None] + np.arange(sides * shape.corners))
            own = Cells(cells.type, cells.nodes[chosen])
            blocks.append(Elements(own, "corners", group[chosen], sides))
        return blocks

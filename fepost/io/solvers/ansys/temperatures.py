"""Temperatures: the solution of a thermal solve, or the load on a structural one."""

import numpy as np

from fepost.arrays import Floats
from fepost.io.solvers.ansys.blocks import Block
from fepost.io.solvers.ansys.elements import element_index
from fepost.io.solvers.ansys.geometry import Geometry
from fepost.io.solvers.ansys.headers import DataSet
from fepost.io.solvers.ansys.records import Records

_TEMPERATURE = 16  # its place in an element's index


def applied_temperatures(
    records: Records, geometry: Geometry, blocks: list[Block], data_set: DataSet
) -> Floats | None:
    """The highest that any element has at each node, on any face of a shell."""
    index = element_index(records, geometry, data_set, _TEMPERATURE + 1)
    hottest = np.full(len(geometry.node_id) + 1, np.nan)  # the extra item is for absent nodes
    for block in blocks:
        offset = index.offsets[block.members, _TEMPERATURE]
        members, offset = block.members[offset != 0], offset[offset != 0]
        kind, stored = block.type, offset > 0
        width = max(kind.nodes, 2 * block.layers * kind.corners)
        table, counts = np.zeros((len(members), width)), -offset.astype(np.int64)
        positions = (index.start[members] + offset)[stored]
        table[stored], counts[stored] = records.table(positions, width, np.float64)
        table[np.arange(width) >= counts[:, None]] = np.nan
        # A solid has a value at each node. Shells and layered solids have layers of corners.
        per_surface = kind.corners if kind.layered or kind.is_shell else kind.nodes
        for column in range(width):
            nodes = geometry.nodes[members, column % per_surface]
            np.fmax.at(hottest, nodes, table[:, column])
    for block in blocks:
        shape, nodes = block.elements.shape, block.elements.cells.nodes
        for place, corners in enumerate(shape.between, shape.corners):
            unknown = nodes[np.isnan(hottest[nodes[:, place]])]
            hottest[unknown[:, place]] = hottest[unknown[:, corners]].mean(axis=1)
    return None if np.isnan(hottest[:-1]).all() else hottest[:-1]

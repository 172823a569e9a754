"""The nodes that a job names by set, by node id or by element id."""

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.errors import FileError
from fepost.io.tables import Table, read_quantities
from fepost.io.tables.quantities import ELEMENT, NODE, Quantity
from fepost.job.schema.selection import NodeGroup, Selection
from fepost.job.schema.table_file import TableFile
from fepost.model.mesh import Mesh
from fepost.model.selection import narrowed, nodes_by_id, nodes_of_elements, nodes_of_sets


def group_nodes(group: NodeGroup, mesh: Mesh, table: str) -> Mask | None:
    """None if the group names no nodes. `table` is the job's table that holds its keys."""
    if not group.names_nodes:
        return None
    mask = nodes_of_sets(group.set, mesh, f"{table}.set")
    if group.nodes:
        mask |= nodes_by_id(_ids(group.nodes, NODE), mesh, f"{table}.nodes")
    if group.elements:
        mask |= nodes_of_elements(_ids(group.elements, ELEMENT), mesh, f"{table}.elements")
    return mask


def selected_nodes(analysis: Selection, mesh: Mesh) -> Mask | None:
    """The nodes to assess, or None for all."""
    return narrowed(group_nodes(analysis, mesh, "analysis"), analysis, mesh)


def _ids(ids: tuple[int, ...] | TableFile, kind: Quantity) -> Ints:
    return (
        whole_ids(read_quantities(ids, (kind,)), 0) if isinstance(ids, TableFile) else np.array(ids)
    )


def whole_ids(table: Table, column: int) -> Ints:
    ids = table.values[:, column]
    for row in np.flatnonzero((ids != np.round(ids)) | (np.abs(ids) >= 2**53))[:1]:
        raise FileError(f"{table.place(row)}: {ids[row]:g} is not an id. Give a whole number.")
    return ids.astype(np.int64)

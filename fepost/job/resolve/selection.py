"""The nodes that a job assesses, and the material of each."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.diagnostics import warn
from fepost.errors import FileError, JobError
from fepost.io.tables import Table, read_quantities
from fepost.io.tables.quantities import ELEMENT, NODE, Quantity
from fepost.job.schema.material import MaterialSettings
from fepost.job.schema.selection import NodeGroup, Selection
from fepost.job.schema.table_file import TableFile
from fepost.model.mesh import Mesh
from fepost.model.model import Model
from fepost.model.selection import (
    NAME_THE_DECK,
    near_constraints,
    nodes_by_id,
    nodes_of_elements,
    nodes_of_sets,
)
from fepost.model.surface import surface_nodes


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
    group = group_nodes(analysis, mesh, "analysis")
    distance = analysis.exclude_near_constraints
    by_constraints = analysis.exclude_constrained or distance is not None
    if not (analysis.surface or analysis.exclude or by_constraints):
        return group
    mask = ~nodes_of_sets(analysis.exclude, mesh, "analysis.exclude")
    if group is not None:
        mask &= group
    if analysis.surface:
        if not mesh.cells:
            raise JobError(
                "analysis.surface: the model has no elements, so it has no surface. "
                f"{NAME_THE_DECK}, or remove the key."
            )
        mask &= surface_nodes(mesh)
    if by_constraints:
        if mesh.constrained is None or (distance and mesh.points is None):
            key = "exclude_constrained" if distance is None else "exclude_near_constraints"
            raise JobError(
                f"analysis.{key}: the model does not say where it is constrained. "
                f"{NAME_THE_DECK}, or a set in `analysis.exclude`."
            )
        mask &= ~near_constraints(mesh, distance or 0.0)
    if not mask.any():
        raise JobError("analysis: no node is left to assess. Widen the set, or exclude less.")
    return mask


def _ids(ids: tuple[int, ...] | TableFile, kind: Quantity) -> Ints:
    if isinstance(ids, TableFile):
        return whole_ids(read_quantities(ids.source, (kind,)), 0)
    return np.array(ids)


def whole_ids(table: Table, column: int) -> Ints:
    ids = table.values[:, column]
    for row in np.flatnonzero((ids != np.round(ids)) | (np.abs(ids) >= 2**53))[:1]:
        raise FileError(f"{table.place(row)}: {ids[row]:g} is not an id. Give a whole number.")
    return ids.astype(np.int64)


def regions(materials: Sequence[MaterialSettings], model: Model) -> list[Mask | None]:
    """The nodes of each material, or None for all. A node on a border is in several.

    The material that names no nodes has the rest.
    """
    mesh = model.mesh
    named = [group_nodes(material, mesh, "material") for material in materials]
    masks = [mask for mask in named if mask is not None]
    if not masks:
        return named
    claimed: Mask = np.logical_or.reduce(masks)
    if len(masks) < len(named):
        rest = ~claimed | _border(masks, mesh)
        return [rest if mask is None else mask for mask in named]
    if not claimed.all() and (bare := ~claimed & _stressed(model)).any():
        warn(
            "no-material",
            f"{np.count_nonzero(bare):,} of {len(mesh):,} nodes have no material and are not "
            f"assessed, such as node {mesh.node_id[np.argmax(bare)]}. "
            "A [[material]] with no `set` would cover them.",
            mesh.node_id[bare],
        )
    return named


def _stressed(model: Model) -> Mask:
    """A point mass, a reference node or a bar's end needs no material."""
    cells = [block for block in model.mesh.cells if block.type != "vertex"]
    stressed = np.full(len(model.mesh), model.sites is None and not cells)
    for nodes in [model.sites.node] if model.sites is not None else (own.nodes for own in cells):
        stressed[nodes] = True
    if model.unsupported is not None:
        stressed[model.unsupported] = False
    return stressed


def _border(masks: list[Mask], mesh: Mesh) -> Mask:
    """The nodes that cells of the named materials share with other cells."""
    inside, outside = np.zeros((2, len(mesh)), bool)
    for cells in mesh.cells:
        whole = np.logical_or.reduce([mask[cells.nodes].all(axis=1) for mask in masks])
        inside[cells.nodes[whole]] = True
        outside[cells.nodes[~whole]] = True
    return np.asarray(inside & outside)

"""Which material each node has."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Mask
from fepost.diagnostics import warn
from fepost.job.resolve.selection import group_nodes
from fepost.job.schema.material import MaterialSettings
from fepost.model.mesh import Mesh
from fepost.model.model import Model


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

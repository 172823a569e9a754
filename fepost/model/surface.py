"""The nodes on the outside of a mesh: those of the faces that only one solid has."""

import numpy as np

from fepost.arrays import Array, Mask
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh


def surface_nodes(mesh: Mesh) -> Mask:
    """Every node of a shell or a beam is on the surface too."""
    surface = np.zeros(len(mesh), bool)
    faces = []
    for cells in mesh.cells:
        if (shape := SHAPES.get(cells.type)) and not shape.is_surface:
            faces += [(cells, face, [*face, *shape.nodes_within(face)]) for face in shape.faces]
        else:
            surface[cells.nodes] = True
    if not faces:
        return surface
    # A face is known by the sum of a random 64-bit tag for each corner, which needs 8 bytes and
    # no sorting of corners. Two of ten million faces share a sum once in 400,000 meshes.
    tags = np.random.default_rng(0).integers(2**64, size=len(mesh), dtype=np.uint64)
    sums = np.concatenate([_sums(cells, corners, tags) for cells, corners, _ in faces])
    sums.sort()
    differs = np.r_[True, sums[1:] != sums[:-1], True]
    single = sums[differs[:-1] & differs[1:] & (sums != 0)]
    for cells, corners, nodes in faces if len(single) else ():
        own = _sums(cells, corners, tags)
        outside = single[np.searchsorted(single, own) % len(single)] == own
        surface[cells.nodes[outside][:, nodes]] = True
    return surface


def _sums(cells: Cells, corners: tuple[int, ...], tags: Array) -> Array:
    """A collapsed cell repeats a corner, which counts once. What has no area left is no face."""
    sums = np.zeros(len(cells.nodes), np.uint64)
    count = np.zeros(len(sums), np.int8)
    for corner, before in zip(corners, np.roll(corners, 1), strict=True):
        is_new = cells.nodes[:, corner] != cells.nodes[:, before]
        sums += tags[cells.nodes[:, corner]] * is_new
        count += is_new
    return np.where(count < 3, 0, sums)

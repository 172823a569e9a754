"""Sites for stress that is listed by node, with no use of the elements' shapes."""

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.errors import FileError
from fepost.io.solvers.abaqus.listing import Listing, Place, groups
from fepost.model.mesh import Mesh, rows_of
from fepost.model.model import Face, Sites

ONE_FACE = (
    "Some shells have stress on one face only, and the other may be worse. "
    "Export both SNEG and SPOS (section points: top and bottom)."
)


class ByNode:
    """Built from the rows of one frame, whose ids are the mesh's. `apply` takes any frame's.

    The element-node values of solids are averaged within each region. Those of shells are in
    their elements' own axes, and so each stays a site of its own.
    """

    def __init__(self, listing: Listing, rows: Array, mesh: Mesh, mesh_name: str) -> None:
        node = rows_of(rows["node"], mesh.node_id)
        if (node < 0).any():
            raise FileError(
                f"{listing.path} lists node {rows['node'][node.argmin()]}, which is not in "
                f"{mesh_name}. Give the mesh of the same run as model.mesh."
            )
        face = rows["face"].astype(np.int8)
        shell = face != Face.SOLID
        first, self._site = groups(node, face, rows["region"], rows["element"] * shell)
        plain = np.array_equal(node[first], np.arange(len(mesh))) and not shell.any()
        self.sites = None if plain else Sites(node[first], face[first])
        self.unsupported: Ints | None = None
        self._count = len(first)
        if shell.any():
            diagnostics.warn(
                "Shell stress is in the elements' own axes, and so are the plane normals. "
                + (
                    "It is not averaged. Give the deck as model.mesh to have it in global axes."
                    if listing.place == Place.ELEMENT_NODE
                    else "It was averaged on export, which is wrong across a fold. Export it at "
                    "element nodes."
                )
            )

    def apply(self, tensors: Array, *, strain: bool = False) -> Array:
        known = ~np.isnan(tensors).any(axis=1)
        total = np.zeros((self._count, 6), tensors.dtype)
        np.add.at(total, self._site[known], tensors[known])
        counts = np.bincount(self._site[known], minlength=self._count)
        total /= np.where(counts, counts, np.nan)[:, None]
        return total

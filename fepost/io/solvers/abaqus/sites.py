"""From rows of stress to sites: by node alone, or by element where a deck gives their shapes."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints, Mask
from fepost.errors import FileError
from fepost.io.solvers.abaqus.listing import Listing, Place, groups
from fepost.io.solvers.inp import deck as inp
from fepost.io.solvers.inp.deck import element_type
from fepost.model.averaging import Averaging
from fepost.model.cells import SHAPES, normals
from fepost.model.elements import Elements, not_assessed
from fepost.model.mesh import Cells, Mesh, rows_of
from fepost.model.model import Face, Sites
from fepost.model.rotation import axes_from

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
                "shell-axes-unknown",
                "Shell stress is in the elements' own axes, and so are the plane normals. "
                + (
                    "It is not averaged. Give the deck as model.mesh to have it in global axes."
                    if listing.place == Place.ELEMENT_NODE
                    else "It was averaged on export, which is wrong across a fold. Export it at "
                    "element nodes."
                ),
                np.unique(rows["node"][shell]),
            )

    def apply(self, tensors: Array, *, strain: bool = False) -> Array:
        known = ~np.isnan(tensors).any(axis=1)
        total = np.zeros((self._count, 6), tensors.dtype)
        np.add.at(total, self._site[known], tensors[known])
        counts = np.bincount(self._site[known], minlength=self._count)
        total /= np.where(counts, counts, np.nan)[:, None]
        return total


_ASSESSED = ("solid", "plane", "shell", "membrane")


@dataclass(frozen=True)
class _Layout:
    """Where a frame's rows go in the array (cells, faces, places, 6) of one block."""

    rows: Ints
    index: tuple[Ints, Ints, Ints]
    shape: tuple[int, int, int]
    to_corners: Floats | None

    def scatter(self, tensors: Array) -> Array:
        values = np.full((*self.shape, 6), np.nan, tensors.dtype)
        values[self.index] = tensors[self.rows]
        return values if self.to_corners is None else self.to_corners.astype(np.float32) @ values


class ByElement:
    """Built from the rows of one frame, whose ids are the deck's. `apply` takes any frame's."""

    def __init__(self, listing: Listing, rows: Array, deck: inp.Deck, *, apart: bool) -> None:
        """With `apart`, no element is averaged with another: their axes are not known."""
        self._listing, self._deck, self._apart = listing, deck, apart
        known = np.concatenate([np.empty(0, np.int64), *(group.ids for group in deck.elements)])
        if (stray := ~np.isin(rows["element"], known)).any():
            raise self._misfit(f"element {rows['element'][stray][0]}")
        layered = [section.elements for section in deck.sections if section.layered]
        blocks, self._layouts = [], []
        counts: Counter[str] = Counter()
        skipped = []
        for group in deck.elements:
            assessed = element_type(group.type).family in _ASSESSED
            usable = ~np.isin(group.ids, np.concatenate([[], *layered])) & assessed
            counts[f"layered {group.type}" if assessed else group.type] += int((~usable).sum())
            skipped.append(group.nodes[~usable])
            if (usable := usable & np.isin(group.ids, rows["element"])).any():
                chosen = inp.Elements(group.type, group.ids[usable], group.nodes[usable])
                block, layout = self._block(chosen, rows)
                blocks.append(block)
                self._layouts.append(layout)
        if not blocks:
            raise FileError(f"{listing.path} has no stress of a solid or a homogeneous shell.")
        assert deck.mesh.points is not None
        self._averaging = Averaging(deck.mesh.points, blocks)
        self.sites = self._averaging.sites
        self._listed: Mask | slice = slice(None)
        if self.sites is not None and self.sites.face.any():
            # A face that the file leaves out is no site, lest it leave its node with no result.
            known = ~np.isnan(self.apply(np.zeros((len(rows), 6), np.float32))[:, 0])
            self._listed = known | (self.sites.face == Face.SOLID)
            self.sites = Sites(self.sites.node[self._listed], self.sites.face[self._listed])
        self.unsupported = not_assessed(counts, skipped, self.sites)

    def apply(self, tensors: Array, *, strain: bool = False) -> Array:
        values = [layout.scatter(tensors) for layout in self._layouts]
        return self._averaging.apply(values, strain=strain)[self._listed]

    def _block(self, group: inp.Elements, all_rows: Array) -> tuple[Elements, _Layout]:
        family, cell = element_type(group.type)
        assert cell is not None
        member = rows_of(all_rows["element"], group.ids)
        chosen = np.flatnonzero(member >= 0)
        rows, member = all_rows[chosen], member[chosen]
        if family == "solid" and np.isnan(rows["values"][:, [2, 4, 5]]).all(axis=0).any():
            raise FileError(f"{self._listing.path} lacks components of a solid. Export all six.")
        place, places = self._places(group, cell, rows, member)
        to_corners = None
        if self._listing.place == Place.POINT and places > 1:
            # The modified elements have their points elsewhere.
            to_corners = None if "M" in group.type[3:] else _extrapolation(cell, places)
            if to_corners is None:
                raise FileError(
                    f"{self._listing.path} has {places} integration points for {group.type}, "
                    "which cannot be carried to the nodes. Export the stress at element nodes."
                )
        coarse = family == "solid" or self._listing.place == Place.CENTROID
        if places == 1 and coarse and cell != "tetra":
            diagnostics.warn(
                "stress-at-centres",
                f"The stress of {group.type} elements is known at their centres only, which "
                "understates it at the surface. Export it at element nodes, from elements with "
                "several integration points, or cover the surface with thin membranes.",
            )
        faces = 2 if family == "shell" else 1
        side = ((rows["face"] == Face.BOTTOM) & (faces == 2)).astype(np.int64)
        if faces == 2 and (rows["face"] == Face.SOLID).any():
            diagnostics.warn("one-shell-face", ONE_FACE)
        on_nodes = self._listing.place == Place.ELEMENT_NODE and places > SHAPES[cell].corners
        axes = self._axes(group, cell) if family in ("shell", "membrane") else None
        block = Elements(
            Cells(cell, group.nodes, group.ids),
            "centre" if places == 1 else "nodes" if on_nodes else "corners",
            self._labels(group, axes),
            2 if faces == 2 else 1,
            axes,
        )
        shape = (len(group.ids), faces, places)
        return block, _Layout(chosen, (member, side, place), shape, to_corners)

    def _places(
        self, group: inp.Elements, cell: str, rows: Array, member: Ints
    ) -> tuple[Ints, int]:
        """Which of its element's places each row is, and how many an element has."""
        if self._listing.place == Place.ELEMENT_NODE:
            own = self._deck.mesh.node_id[group.nodes][member] == rows["node"][:, None]
            if not (found := own.any(axis=1)).all():
                stray = rows[found.argmin()]
                raise self._misfit(f"node {stray['node']} in element {stray['element']}")
            place, corners = own.argmax(axis=1), SHAPES[cell].corners
            return place, corners if place.max() < corners else own.shape[1]
        place = np.maximum(rows["point"].astype(np.int64) - 1, 0)
        if place.max() >= 27:
            raise self._misfit(f"integration point {place.max() + 1}")
        return place, int(place.max()) + 1

    def _labels(self, group: inp.Elements, axes: Floats | None) -> Ints:
        """Elements that share a label are averaged: of one material, and shells of one section."""
        labels = np.zeros(len(group.ids), np.int64)
        names = [section.material for section in self._deck.sections]
        alone = np.full(len(labels), self._apart)
        for number, section in enumerate(self._deck.sections):
            inside = np.isin(group.ids, section.elements)
            labels[inside] = 1 + (names.index(section.material) if axes is None else number)
            alone |= inside & section.oriented
        if alone.any():
            diagnostics.warn(
                "stress-in-local-axes",
                "Some elements may have their stress in local axes, so it is not averaged with "
                "their neighbours', and their plane normals are in those axes.",
            )
        if axes is not None:
            # Where a curved shell faces along x, the projection of x swings within one element.
            facing = np.abs(axes[:, 2, 0])
            steep = facing > np.cos(np.radians(20))
            alone |= steep & (steep.any() and np.ptp(facing[steep]) > 1e-6)
        return np.where(alone, len(names) + 1 + group.ids, labels)

    def _axes(self, group: inp.Elements, cell: str) -> Floats:
        """Abaqus projects x on a surface; or z, where x is within 0.1 degree of the normal."""
        assert self._deck.mesh.points is not None
        normal = normals(self._deck.mesh.points, group.nodes[:, : SHAPES[cell].corners])
        along_x = np.abs(normal[:, :1]) > np.cos(np.radians(0.1))
        return axes_from(np.where(along_x, [0.0, 0, 1], [1.0, 0, 0]), normal)

    def _misfit(self, what: str) -> FileError:
        return FileError(
            f"{self._listing.path} lists {what}, which is not in {self._deck.files[0]}. "
            "Give the deck of the same run as model.mesh."
        )


# The corners of a brick in its own coordinates. A quad has the first four.
_CORNERS = np.array(
    [(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], np.float64
)
# In a simplex, point i is nearest to corner i, with this volume coordinate.
_NEAREST = {("tetra", 4): (5 + 3 * 5**0.5) / 20, ("triangle", 3): 2 / 3}


def _extrapolation(cell: str, count: int) -> Floats | None:
    """The matrix (corners, points) of the polynomial through the points; None if not known."""
    shape = SHAPES[cell]
    if (own := _NEAREST.get((shape.linear, count))) is not None:
        other = (1 - own) / (count - 1)
        return np.linalg.inv(other + (own - other) * np.eye(count)).astype(np.float64)
    if (shape.linear, count) == ("wedge", 2):
        return np.repeat(_along(np.array([-1.0, 1.0]), 2), 3, axis=0)
    dimensions = {"quad": 2, "hexahedron": 3}.get(shape.linear)
    order = next((n for n in (2, 3) if dimensions and n**dimensions == count), None)
    if dimensions is None or order is None:
        return None
    # Gauss points are numbered with the first coordinate running fastest.
    matrix = np.ones((shape.corners, 1))
    for axis in range(dimensions):
        weights = _along(_CORNERS[: shape.corners, axis], order)
        matrix = (weights[:, :, None] * matrix[:, None, :]).reshape(shape.corners, -1)
    return matrix


def _along(places: Floats, order: int) -> Floats:
    """Lagrange's weights at `places`, for values at the Gauss points of a line."""
    gauss = np.polynomial.legendre.leggauss(order)[0]
    weights: Floats = np.vander(places, order) @ np.linalg.inv(np.vander(gauss, order))
    return weights

"""The true shapes of a family's elements, which a d3plot stores as bricks or quads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.io.collapsed import true_shapes
from fepost.io.solvers.lsdyna.geometry import Family
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells


class Shaped(NamedTuple):
    cells: Cells
    members: Ints  # places in the family
    corners: list[int]  # which of the stored corners the true shape has


def shaped(family: Family, points: Floats, chosen: Mask) -> Iterator[Shaped]:
    """The chosen elements of a family of solids, thick shells or shells."""
    brick = family.nodes.shape[1] == 8
    left, groups = chosen.copy(), []
    for members, further in family.further:
        nodes = family.nodes[members]
        if further.shape[1] == 2:  # a tetrahedron's first four midside nodes are among the eight
            stored, further, nodes = "tetra10", np.hstack([nodes[:, 4:], further]), nodes[:, :4]
            own = (further[:, :, None] != nodes[:, None, :]).all(axis=(1, 2))
            real = left[members] & own & ((further >= 0) & (further < len(points))).all(axis=1)
            real &= further[:, -1] != further[:, -2]
        else:
            stored, real = "hexahedron20" if brick else "quad8", left[members]
        midsides = _on_edges(points, nodes[real], further[real], stored)
        groups.append((stored, members[real], np.hstack([nodes[real], midsides])))
        left[members[real]] = False
    groups.append(("hexahedron" if brick else "quad", np.flatnonzero(left), family.nodes[left]))
    for stored, members, nodes in groups:
        for name, some, columns in true_shapes(stored, nodes):
            cells = Cells(name, nodes[some][:, columns], family.element_id[members[some]])
            yield Shaped(cells, members[some], columns[: SHAPES[name].corners])


def _on_edges(points: Floats, corners: Array, further: Ints, stored: str) -> Array:
    """For each edge in VTK's order, the further node that is nearest to its middle, or -1."""
    defined = (further >= 0) & (further < len(points))
    places = points[np.where(defined, further, 0)].astype(np.float32)
    places[~defined] = np.inf
    rows, found = np.arange(len(corners)), []
    for edge in SHAPES[stored].between:
        a, b = points[corners[:, edge[0]]], points[corners[:, edge[1]]]
        distance = np.square(places - ((a + b) / 2)[:, None].astype(np.float32)).sum(axis=2)
        nearest = distance.argmin(axis=1)
        near = distance[rows, nearest] < np.square(a - b).sum(axis=1) / 4
        found.append(np.where(near, further[rows, nearest], -1))
    return np.stack(found, axis=1).astype(np.int32)

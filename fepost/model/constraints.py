"""Which nodes count as constrained: those where the model's fixtures distort the stress.

A plane of symmetry distorts nothing. Most solvers have no card for one, so it is known by what it
does: it stops the motion normal to a flat face of the mesh, over the whole of that face. A support
that ends within a face, or acts along a line or at a point, is a fixture.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.model.cells import SHAPES, unit
from fepost.model.mesh import Mesh

_FLAT = 1e-3  # of a cell's size: how far a node of a plane may lie off it
_PARALLEL = 0.999  # the cosine between the normals of one plane
_SAG = 0.15  # of a face's size: how far a curved surface may lie off the flat face
_OVERHANG = 0.05  # of a face: how far past its edge a node still lies on it
_NEAREST_FACES = 16


class Surface(NamedTuple):
    """One side of a tie."""

    nodes: Ints  # rows of the mesh
    triangles: Ints  # (faces, 3), by their corners; none for a surface of nodes or edges
    thickness: float = 0.0  # of its shells


def constrained_nodes(
    mesh: Mesh, prescribed: Mask, coupled: Ints | None = None, axes: Floats | None = None
) -> Ints:
    """The rows for `Mesh.constrained`.

    `prescribed` is (nodes, 6): whether a boundary condition sets each translation and rotation.
    `coupled` are the rows on rigid bodies, couplings and ties. `axes` is (nodes, 3, 3) where nodes
    have axes of their own, which are its rows.
    """
    is_coupled = np.zeros(len(mesh), bool)
    is_coupled[[] if coupled is None else coupled] = True
    slides = np.asarray(~prescribed[:, :3].all(axis=1))
    if slides.any():  # what is prescribed at every node makes a model plane, and is no fixture
        prescribed = prescribed & ~prescribed.all(axis=0)
    moves, turns = prescribed[:, :3], prescribed[:, 3:]
    if mesh.points is not None and moves[slides].any():
        own = np.broadcast_to(np.eye(3), (len(mesh), 3, 3)) if axes is None else axes
        normal = _symmetry_normals(mesh, moves, slides, is_coupled, own)
        moves = moves & ~normal
        # A plane of symmetry also stops the rotations about the two axes that lie in it.
        turns = turns & ~(np.roll(normal, 1, axis=1) | np.roll(normal, 2, axis=1))
    rotates = ~_of_solids_alone(mesh) if turns[~moves.any(axis=1)].any() else False
    return np.flatnonzero(moves.any(axis=1) | (turns.any(axis=1) & rotates) | is_coupled)


def _of_solids_alone(mesh: Mesh) -> Mask:
    """These nodes have no rotations, whatever the deck prescribes for them."""
    solid, other = np.zeros((2, len(mesh)), bool)
    for cells in mesh.cells:
        is_solid = cells.type in SHAPES and not SHAPES[cells.type].is_surface
        (solid if is_solid else other)[cells.nodes] = True
    return np.asarray(solid & ~other)


def _symmetry_normals(
    mesh: Mesh, prescribed: Mask, slides: Mask, coupled: Mask, axes: Floats
) -> Mask:
    """(nodes, 3): which of the prescribed translations are normal to a plane of symmetry."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    assert mesh.points is not None
    # Each prescribed translation is a vertex of a graph, joined to its like in the same plane.
    vertex = np.cumsum(prescribed).reshape(prescribed.shape) - 1
    count = int(prescribed.sum())
    on_face, at_rim = np.zeros((2, count), bool)
    links, touched = [np.empty((2, 0), np.int64)], np.asarray(prescribed.any(axis=1))
    for cells in (cells for cells in mesh.cells if cells.type in SHAPES):
        shape = SHAPES[cells.type]
        near = cells.nodes[touched[cells.nodes].any(axis=1)]
        size = np.ptp(mesh.points[near], axis=1).max(axis=1)
        for place in range(near.shape[1]):
            cell, axis = np.nonzero(prescribed[near[:, place]])
            node, others = near[cell, place], near[cell]
            own, normal = vertex[node, axis], axes[node, axis]
            height = np.einsum("cni,ci->cn", mesh.points[others] - mesh.points[node, None], normal)
            in_plane = np.abs(height) <= _FLAT * size[cell, None]
            corners = in_plane[:, : shape.corners].sum(axis=1)
            on_face[own[corners >= (2 if shape.is_surface else 3)]] = True
            pair, column = np.nonzero(in_plane)
            other = others[pair, column]
            cosine = np.einsum("pai,pi->pa", axes[other], normal[pair]) * prescribed[other]
            # A solver allows no second condition on a node that a tie or a rigid body governs.
            free = (np.linalg.norm(cosine, axis=1) < _PARALLEL) & ~coupled[other]
            at_rim[own[pair[free]]] = True
            alike, its_axis = np.nonzero(np.abs(cosine) >= _PARALLEL)
            first = np.unique(pair[alike], return_index=True)[1]  # one link joins a cell's nodes
            alike, its_axis = alike[first], its_axis[first]
            links.append(np.array([own[pair[alike]], vertex[other[alike], its_axis]]))
    start, end = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(len(start), bool), (start, end)), (count, count))
    plane = connected_components(graph, directed=False)[1]
    symmetric = np.zeros(prescribed.shape, bool)
    on_face &= slides[np.nonzero(prescribed)[0]]  # a clamped face is no plane of symmetry
    symmetric[prescribed] = np.isin(plane, plane[on_face]) & ~np.isin(plane, plane[at_rim])
    return symmetric


def tied_nodes(points: Array, slave: Surface, master: Surface, gap: float) -> Ints:
    """The rows where two surfaces meet. One is often far larger, and is free beyond the joint."""
    from scipy.spatial import KDTree

    if not (len(slave.nodes) and len(master.nodes)):
        return np.empty(0, np.int64)
    tied = slave.nodes
    if len(master.triangles):
        tied = tied[_lie_on(points[tied], points[master.triangles], gap)]
    nearest = master.nodes[KDTree(points[master.nodes]).query(points[tied])[1]]
    covered = master.nodes[_lie_on(points[master.nodes], points[slave.triangles], gap)]
    return np.concatenate([tied, nearest, covered])


def _lie_on(places: Array, triangles: Array, gap: float) -> Mask:
    """Whether each place is over one of the triangles (faces, 3, 3), and within `gap` of it."""
    from scipy.spatial import KDTree

    on = np.zeros(len(places), bool)
    if not (len(triangles) and len(places)):
        return on
    edges = np.roll(triangles, -1, axis=1) - triangles
    area = np.cross(edges[:, 0], edges[:, 1])
    normal, reach = unit(area), gap + _SAG * np.linalg.norm(edges, axis=2).max(axis=1)
    ranks = list(range(1, min(_NEAREST_FACES, len(triangles)) + 1))
    _, nearest = KDTree(triangles.mean(axis=1)).query(places, ranks)
    for faces in np.transpose(nearest):
        left = np.flatnonzero(~on)
        face = faces[left]
        arms = places[left, None] - triangles[face]
        # The area that the place spans with an edge is negative where it lies beyond that edge.
        spanned = np.einsum("fei,fi->fe", np.cross(edges[face], arms), normal[face])
        inside = spanned.min(axis=1) >= -_OVERHANG * spanned.sum(axis=1)
        on[left] = inside & (np.abs(np.einsum("fi,fi->f", arms[:, 0], normal[face])) <= reach[face])
    return on

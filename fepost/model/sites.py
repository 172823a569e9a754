"""The sites of a mesh: at each node, one for each material of solids and each patch of shells.

Two shells continue each other across an edge if no third shell meets there, they are of one
material, and the surface bends by less than FOLD_DEGREES. At a node, each run of faces that
continue one another is a patch. So a stiffener splits its plate, whose bending stress jumps there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fepost.arrays import Array, Ints
from fepost.model.cells import normals
from fepost.model.elements import Elements
from fepost.model.mesh import Cells
from fepost.model.model import Face

FOLD_DEGREES = 20.0  # as Nastran's PARAM,SNORM and the feature angle of Abaqus/CAE
# Patches take over a kilobyte a node to find, so a large mesh is done in ranges of nodes.
_RANGE_NODES = 50_000
_MAX_RANGES = 16


def find_sites(points: Array, blocks: Sequence[Elements]) -> tuple[Ints, Array, list[Array]]:
    """Each site's node and face; and for each block the site of every (cell, face, node), or -1."""
    site_of = [
        np.full((len(b.labels), b.faces, b.cells.nodes.shape[1]), -1, np.int32) for b in blocks
    ]
    nodes, faces = [np.empty(0, np.int64)], [np.empty(0, np.int8)]
    for surface, find in ((False, _solid_sites), (True, _shell_sites)):
        chosen = [i for i, block in enumerate(blocks) if block.shape.is_surface == surface]
        if chosen:
            own = [blocks[i] for i in chosen], [site_of[i] for i in chosen]
            for node, face in find(points, *own, sum(map(len, nodes))):
                nodes.append(node)
                faces.append(face)
    node, face = np.concatenate(nodes), np.concatenate(faces)
    order = np.argsort(node, kind="stable")
    rank = np.full(len(order) + 1, -1, np.int32)  # the extra item keeps -1 as it is
    rank[order] = np.arange(len(order))
    return node[order], face[order], [rank[site] for site in site_of]


def _solid_sites(
    points: Array, blocks: Sequence[Elements], site_of: Sequence[Array], start: int
) -> Iterator[tuple[Array, Array]]:
    """Fills `site_of` with numbers from `start` on, and gives those sites' nodes and faces."""
    node = np.concatenate([block.cells.nodes.ravel() for block in blocks])
    label = np.concatenate([np.repeat(b.labels, b.cells.nodes.shape[1]) for b in blocks])
    # Most nodes have one material. Those are numbered without sorting.
    usual = np.zeros(len(points) + 1, label.dtype)
    usual[node] = label
    used = np.zeros(len(points) + 1, np.bool_)
    used[node] = True
    used[-1] = False
    first = np.flatnonzero(used)
    site = np.where(used, start + np.cumsum(used) - 1, -1).astype(np.int32)[node]
    rest = np.flatnonzero((label != usual[node]) & (node >= 0))
    material = np.unique(label[rest], return_inverse=True)[1]
    further, index = np.unique(material * len(points) + node[rest], return_inverse=True)
    site[rest] = start + len(first) + index
    for sites, part in zip(site_of, _split(site, blocks), strict=True):
        sites[:] = part
    at = np.concatenate([first, further % max(len(points), 1)])
    yield at, np.full(len(at), Face.SOLID, np.int8)


def _shell_sites(
    points: Array, blocks: Sequence[Elements], site_of: Sequence[Array], start: int
) -> Iterator[tuple[Array, Array]]:
    """As `_solid_sites`. A patch's face is named after the first element in it."""
    size = max(_RANGE_NODES, -(-len(points) // _MAX_RANGES))
    for low in range(0, len(points), size):
        near = [
            np.flatnonzero(((b.cells.nodes >= low) & (b.cells.nodes < low + size)).any(axis=1))
            for b in blocks
        ]
        parts = [
            replace(b, cells=Cells(b.cells.type, b.cells.nodes[rows]), material=b.labels[rows])
            for b, rows in zip(blocks, near, strict=True)
        ]
        node, face = (np.concatenate(column) for column in zip(*map(_entries, parts), strict=True))
        inside = np.flatnonzero((node >= low) & (node < low + size))
        if not len(inside):
            continue
        # With the node in the key, two different midside nodes on one edge stay apart.
        key = _patches(points, parts)[inside] * len(points) + node[inside]
        _, first, index = np.unique(key, return_index=True, return_inverse=True)
        site = np.full(len(node), -1, np.int32)
        site[inside] = start + index
        for sites, rows, part in zip(site_of, near, _split(site, parts), strict=True):
            sites[rows] = np.maximum(sites[rows], part)
        start += len(first)
        yield node[inside[first]], face[inside[first]]


def _entries(block: Elements) -> tuple[Array, Array]:
    """The node and the face of every (cell, face, node)."""
    names = np.array([Face.SOLID] if block.faces == 1 else [Face.TOP, Face.BOTTOM], np.int8)
    node, face = np.broadcast_arrays(block.cells.nodes[:, None, :], names[:, None])
    return node.ravel(), face.ravel()


def _split(entries: Array, blocks: Sequence[Elements]) -> list[Array]:
    """From one flat array to (cells, faces, nodes) for each block."""
    ends = np.cumsum([block.faces * block.cells.nodes.size for block in blocks])
    return [
        part.reshape(len(block.labels), block.faces, block.cells.nodes.shape[1])
        for block, part in zip(blocks, np.split(entries, ends[:-1]), strict=True)
    ]


def _patches(points: Array, blocks: Sequence[Elements]) -> Ints:
    """A patch number for each (cell, face, node) of the blocks, flattened in that order."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    starts = np.cumsum([0, *(block.faces * block.cells.nodes.size for block in blocks)])
    parts = [_edges(points, block, start) for block, start in zip(blocks, starts, strict=False)]
    ends, entries, normal, kind = (np.concatenate(part) for part in zip(*parts, strict=True))

    # A triangle that is stored as a quad has one node twice.
    collapsed = ends[:, 0] == ends[:, 1]
    links = [(entries[collapsed, :, 0], entries[collapsed, :, 1])]

    one, other = _shared_by_two(ends, np.flatnonzero(~collapsed))
    # Neighbours whose normals agree run along their common edge in opposite directions.
    flipped = ends[one, 0] == ends[other, 0]
    cosine = np.where(flipped, -1, 1) * np.einsum("ij,ij->i", normal[one], normal[other])
    smooth = (cosine > np.cos(np.radians(FOLD_DEGREES))) & (kind[one] == kind[other]).all(axis=1)
    same, opposite = smooth & ~flipped, smooth & flipped
    links.append((entries[one[same]], entries[other[same]][:, :, [1, 0, 2]]))
    links.append((entries[one[opposite]], entries[other[opposite]][:, ::-1]))

    left, right = (np.concatenate([link[side].ravel() for link in links]) for side in (0, 1))
    real = (left >= 0) & (right >= 0)
    graph = coo_array(
        (np.ones(real.sum(), np.bool_), (left[real], right[real])), shape=(starts[-1], starts[-1])
    )
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _edges(points: Array, block: Elements, start: int) -> tuple[Array, Array, Array, Array]:
    """For each edge: its end nodes, its entries (face; start, end, middle), normal and kind."""
    nodes, corners = block.cells.nodes, block.shape.corners
    count, width = nodes.shape
    first = np.arange(corners)
    local = np.stack([first, (first + 1) % corners, (first + corners) % width], axis=1)
    face = np.array([0, block.faces - 1])  # a membrane's one face stands for both
    index = np.int32 if start + block.faces * nodes.size < 2**31 else np.int64
    within = (start + face[:, None] * width + local[:, None, :]).astype(index)
    entries = np.arange(count, dtype=index)[:, None, None, None] * (block.faces * width) + within
    has_middle = (nodes[:, local[:, 2]] >= 0) & (width > corners)
    entries[..., 2] = np.where(has_middle[:, :, None], entries[..., 2], -1)
    normal = normals(points, nodes[:, :corners]).astype(np.float32)
    kind = np.stack([block.labels, np.full(count, block.faces)], axis=1)
    return (
        nodes[:, local[:, :2]].reshape(-1, 2),
        entries.reshape(-1, 2, 3),
        np.repeat(normal, corners, axis=0),
        np.repeat(kind, corners, axis=0),
    )


def _shared_by_two(ends: Array, edges: Array) -> tuple[Array, Array]:
    """The pairs among `edges` that join the same two nodes, where no third edge does."""
    a, b = ends[edges].astype(np.int64).T
    key = np.minimum(a, b) * (int(ends.max(initial=0)) + 1) + np.maximum(a, b)
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    pairs = starts[:-1][np.diff(starts) == 2]
    return edges[order[pairs]], edges[order[pairs + 1]]

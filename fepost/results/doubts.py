"""Reasons not to trust the solver's stress at a hot spot."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
from fepost.model.cells import SHAPES, unit
from fepost.model.mesh import Cells, Mesh
from fepost.model.selection import near_constraints
from fepost.results.neighbours import cells_around

# What each doubt means. The keys are public: they are in HotSpot.doubts and in --json.
DOUBTS = {
    "constraint": "on or beside a constraint",
    "corner": "at a sharp inside corner",
    "radius": "too few elements round the radius",
    "gradient": "stress changes too sharply for the elements",
}

_FALL = 0.6  # share of the peak's stress that is left one element away, on opposite sides
_OPPOSITE = np.cos(np.radians(120))
_ALONG = np.cos(np.radians(30))
_SHARP = np.cos(np.radians(40))  # a turn of the surface, at an edge or within one element


class _Face(NamedTuple):
    corners: list[int]  # rows of the mesh, going round
    nodes: set[int]
    midside: dict[frozenset[int], int]  # by the ends of its edge
    solid: list[int] | None  # the corners of the solid behind it; None for a shell


class _Facet(NamedTuple):
    """An outside face of a solid, corner by corner."""

    corners: list[int]
    points: Floats
    normals: Floats  # outward


def doubts_at(
    mesh: Mesh, factor: Floats, rows: list[int], excluded: float = 0.0
) -> list[tuple[str, ...]]:
    """For each node, keys of DOUBTS. Without cells, only a constraint on the node itself shows.

    The nodes within `excluded` of a constraint were left out. A peak at the rim of that zone is
    most likely the flank of the constraint's own.
    """
    constrained = near_constraints(mesh, excluded)
    ring = [cells.nodes.ravel() for cells in cells_around(mesh, np.array(rows, int))]
    patch = tuple(cells_around(mesh, np.concatenate(ring))) if ring else ()
    found = []
    for row in rows:
        faces = _faces_at(patch, {row})
        faces = _outside(faces) or faces
        near = sorted({row}.union(*(face.nodes for face in faces)))
        signs = {"constraint": bool(constrained[near].any())}
        if faces and mesh.points is not None:
            # Averaging at the nodes often moves the peak one node away from a corner.
            around = [face for face in _outside(_faces_at(patch, set(near))) if face.solid]
            facets = [_facet(mesh.points, face) for face in around]
            signs["corner"] = _has_inside_edge(facets, set(near))
            signs["radius"] = any(map(_is_deeply_concave, facets))
            signs["gradient"] = _falls_sharply(mesh.points, factor, row, near)
        found.append(tuple(name for name, shows in signs.items() if shows))
    return found


def _faces_at(patch: tuple[Cells, ...], rows: set[int]) -> list[_Face]:
    faces = (
        face
        for cells in patch
        if cells.type in SHAPES
        for nodes in cells.nodes[np.isin(cells.nodes, list(rows)).any(axis=1)].tolist()
        for face in _faces_of(cells.type, nodes)
    )
    return [face for face in faces if face.nodes & rows]


def _faces_of(kind: str, nodes: list[int]) -> Iterator[_Face]:
    shape = SHAPES[kind]
    between = {
        frozenset(nodes[end] for end in ends): node
        for ends, node in zip(shape.between, nodes[shape.corners :], strict=True)
    }
    for places in shape.faces:
        corners = list(dict.fromkeys(nodes[place] for place in places))
        if len(corners) > 2:  # not collapsed
            own = {ends: node for ends, node in between.items() if ends.issubset(corners)}
            solid = None if shape.is_surface else nodes[: shape.corners]
            yield _Face(corners, {*corners, *own.values()}, own, solid)


def _outside(faces: list[_Face]) -> list[_Face]:
    uses = Counter(frozenset(face.corners) for face in faces if face.solid)
    return [face for face in faces if not face.solid or uses[frozenset(face.corners)] == 1]


def _falls_sharply(points: Array, factor: Floats, row: int, near: list[int]) -> bool:
    """A fall on one side only is no sign: bending gives one through the thickness of any plate."""
    others = np.array([node for node in near if node != row and not np.isnan(factor[node])], int)
    low = factor[others] * _FALL > factor[row]
    if factor[row] == 0 or not low.any():
        return False
    arms = points[others] - points[row]
    length, cosine = np.linalg.norm(arms, axis=1), unit(arms) @ unit(arms).T
    # Nor is a low node with a high one as far off in much the same direction, as on a plate's edge.
    backed = ((cosine > _ALONG) & ~low & (length > 0.8 * length[:, None])).any(axis=1)
    falls = np.flatnonzero(low & ~backed)
    return bool(low.all() or (cosine[np.ix_(falls, falls)] < _OPPOSITE).any())


def _has_inside_edge(facets: list[_Facet], near: set[int]) -> bool:
    """At a re-entrant edge the elastic stress is infinite: refining only raises the number."""
    for pair in combinations(facets, 2):
        edge = set(pair[0].corners) & set(pair[1].corners)
        if len(edge) == 2 and edge <= near:
            sums = [sum(facet.normals[facet.corners.index(end)] for end in edge) for facet in pair]
            one, other = unit(np.array(sums))
            across = pair[1].points.mean(axis=0) - pair[0].points.mean(axis=0)
            if one @ other < _SHARP and (one - other) @ across > 0:
                return True
    return False


def _is_deeply_concave(facet: _Facet) -> bool:
    """With two elements on a quarter circle, a fillet's stress can be a fifth too low."""
    _, points, normals = facet
    return any(
        normals[i - 1] @ normals[i] < _SHARP
        and (normals[i - 1] - normals[i]) @ (points[i] - points[i - 1]) > 0
        for i in range(len(points))
    )


def _facet(points: Array, face: _Face) -> _Facet:
    """The edges of a quadratic face are parabolas, whose tangents give the normal at a corner."""
    corners, own = face.corners, points[face.corners]

    def tangents(ends: list[int]) -> Floats:
        chords: Floats = points[ends] - own
        edges = [frozenset(edge) for edge in zip(corners, ends, strict=True)]
        if not all(edge in face.midside for edge in edges):
            return chords
        middles = [face.midside[edge] for edge in edges]
        return np.asarray(4 * (points[middles] - own) - chords)

    normals = np.cross(tangents(corners[1:] + corners[:1]), tangents(corners[-1:] + corners[:-1]))
    outward = own.mean(axis=0) - points[face.solid].mean(axis=0)
    return _Facet(corners, own, unit(normals) * np.sign(normals.sum(axis=0) @ outward))

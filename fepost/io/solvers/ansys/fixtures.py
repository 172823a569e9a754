"""The nodes that joints and bonded contact govern. The file does not hold constraint equations."""

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.solvers.ansys.geometry import Geometry
from fepost.model.constraints import Surface, tied_nodes

_JOINT = 184


def coupled_nodes(geometry: Geometry) -> Ints:
    """The rows on MPC184 elements and on bonded contact, which also makes remote points."""
    joints, bonded, targets = (
        geometry.where(test)
        for test in (lambda k: k.number == _JOINT, lambda k: k.is_bonded, lambda k: k.is_target)
    )
    coupled = [geometry.nodes[joints].ravel()]
    # Shells are bonded across their thickness.
    gap = max((section.thickness for section in geometry.sections.values()), default=0.0)
    # The two sides of a pair share their set of real constants.
    pairs, target_pairs = geometry.real_constants[bonded], geometry.real_constants[targets]
    for pair in np.unique(pairs).tolist():
        contact = _surface(geometry.nodes[bonded[pairs == pair]])
        target = _surface(geometry.nodes[targets[target_pairs == pair]])
        tied = tied_nodes(geometry.points, contact, target, gap)
        coupled.append(tied if len(tied) else contact.nodes)
    rows = np.concatenate(coupled).astype(np.int64)
    return rows[rows >= 0]


def is_grounded(geometry: Geometry) -> bool:
    """Whether force may reach the ground through springs, joints or elastic supports."""
    surfaces = geometry.where(lambda kind: kind.is_surface_effect)
    springs = geometry.where(lambda kind: kind.is_massless or kind.name.startswith("MATRIX"))
    return bool(len(springs) or geometry.constants_of(surfaces, 12).any())


def _surface(nodes: Array) -> Surface:
    """Elements with four corners are faces. A triangle repeats one."""
    quads = nodes[(nodes[:, :4] >= 0).sum(axis=1) == 4, :4].reshape(-1, 4)
    triangles = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    distinct = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Surface(np.unique(nodes[nodes >= 0]).astype(np.int64), triangles[distinct])

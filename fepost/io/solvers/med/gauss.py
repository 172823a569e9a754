"""From the values at an element's Gauss points to those at its corners."""

import numpy as np

from fepost.arrays import Array, Floats

# The corners that an edge joins to the first one, which span the natural coordinates; and the
# products of those coordinates that the linear element's shape functions hold besides.
_BASES = {
    "triangle": ((1, 2), ()),
    "quad": ((1, 3), ((0, 1),)),
    "tetra": ((1, 2, 3), ()),
    "pyramid": ((1, 3, 4), ()),
    "wedge": ((1, 2, 3), ((0, 2), (1, 2))),
    "hexahedron": ((1, 3, 4), ((0, 1), (1, 2), (0, 2), (0, 1, 2))),
}


def extrapolation(linear: str, corners: Array, points: Array) -> Floats | None:
    """The matrix (corners, points) of a least-squares fit, in the reference element's coordinates.

    With too few points for a fit it is (1, points), for their mean. It is None if points
    coincide or leave the element's plane, as a shell's points through its thickness do.
    """
    ends, products = _BASES[linear]
    if not (np.isfinite(corners).all() and np.isfinite(points).all()):
        raise ValueError("the place of a Gauss point is not a number")
    if points.shape[1] != len(ends) or len(np.unique(points, axis=0)) < len(points):
        return None
    to_natural = np.linalg.inv(corners[list(ends)] - corners[0])
    for terms in (products, ()):
        at_points, at_corners = (
            _terms((x - corners[0]) @ to_natural, terms) for x in (points, corners)
        )
        if np.linalg.matrix_rank(at_points, tol=1e-6) == at_points.shape[1]:
            return np.asarray(at_corners @ np.linalg.pinv(at_points), np.float64)
    return np.full((1, len(points)), 1 / len(points))


def _terms(natural: Array, products: tuple[tuple[int, ...], ...]) -> Array:
    further = [natural[:, list(axes)].prod(axis=1) for axes in products]
    return np.column_stack([np.ones(len(natural)), natural, *further])

"""From the stress at an element's integration points to its corners."""

import numpy as np

from fepost.arrays import Floats
from fepost.model.cells import SHAPES

# The corners of a brick in its own coordinates. A quad has the first four.
_CORNERS = np.array(
    [(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))], np.float64
)
# In a simplex, point i is nearest to corner i, with this volume coordinate.
_NEAREST = {("tetra", 4): (5 + 3 * 5**0.5) / 20, ("triangle", 3): 2 / 3}


def extrapolation(cell: str, count: int) -> Floats | None:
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

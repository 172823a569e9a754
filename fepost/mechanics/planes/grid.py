"""The coarse grid of directions from which the search for a plane starts."""

import numpy as np

from fepost.arrays import Floats
from fepost.mechanics.tensors import DEVIATORIC, product_weights, resolution

POINTS = 96
# No direction is farther than this from a grid point or its opposite; a test holds the grid to it.
COVERING_RADIUS = np.radians(13.5)


def _frames() -> Floats:
    """A Fibonacci spiral on the upper hemisphere, two tangents at each point: (3, 3, POINTS)."""
    z = (np.arange(POINTS) + 0.5) / POINTS
    azimuth = np.arange(POINTS) * np.pi * (3 - np.sqrt(5))
    cos, sin, radius = np.cos(azimuth), np.sin(azimuth), np.sqrt(1 - z * z)
    return np.array(
        [[radius * cos, radius * sin, z], [z * cos, z * sin, -radius], [-sin, cos, 0 * z]]
    )


def _weights(frames: Floats) -> tuple[Floats, Floats]:
    axis, u, v = frames
    normal, shear = resolution(axis, axis), resolution(u, v)
    turned = (resolution(u, u) - resolution(v, v)) / 2  # the shear 45 degrees further round
    first, second = product_weights(shear, shear), product_weights(turned, turned)
    circle = [(first + second) / 2, (first - second) / 2, product_weights(shear, turned)]
    on_reduced = np.moveaxis(np.array(circle), -1, 0).reshape(-1, 21) @ np.linalg.pinv(
        WITHOUT_PRESSURE
    )
    return product_weights(normal, normal).T.copy(), on_reduced


FRAMES = _frames()
# Shear does not feel the pressure, so the 15 covariances of the deviatoric stress serve for it.
WITHOUT_PRESSURE = product_weights(*(DEVIATORIC[index].T for index in np.triu_indices(5))).T.copy()
# Weights on a packed covariance matrix. NORMAL (POINTS, 21) gives the variance of normal stress.
# SHEAR (3 POINTS, 15) gives the centre c and the point (x, y) of Mohr's circle for the variance
# of shear on the planes that contain the direction: the greatest is c + hypot(x, y).
NORMAL, SHEAR = _weights(FRAMES)

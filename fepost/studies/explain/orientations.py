"""The planes on which a node's damage is mapped."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.mechanics.tensors import resolution
from fepost.studies.explain.details import Orientations


class Planes(NamedTuple):
    azimuth: Floats  # degrees
    polar: Floats
    frames: Floats  # (3, 3, planes): the normal, and two directions in the plane

    def mapped(self, quantity: str, damage: Floats) -> Orientations:
        shape = len(self.polar), len(self.azimuth)
        return Orientations(quantity, self.azimuth, self.polar, damage.reshape(shape))


def angles_of(normal: Floats) -> tuple[float, float]:
    """Azimuth and polar angle in degrees. Of a plane's two normals, it takes one in -45..135."""
    x, y, z = normal if normal[0] + normal[1] >= 0 else -normal
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(np.hypot(x, y), z)))


def all_planes(step: float) -> Planes:
    """Half a sphere of normals, with x and y well inside it."""
    polar = np.linspace(0, 180, round(180 / step) + 1)
    a, p = (np.radians(angle).ravel() for angle in np.meshgrid(polar - 45, polar))
    normal = [np.sin(p) * np.cos(a), np.sin(p) * np.sin(a), np.cos(p)]
    south = [np.cos(p) * np.cos(a), np.cos(p) * np.sin(a), -np.sin(p)]
    return Planes(polar - 45, polar, np.array([normal, south, [-np.sin(a), np.cos(a), 0 * a]]))


def greatest_shear(frames: Floats, covariance: Floats) -> Floats:
    """The direction (3, planes) of greatest shear variance in each plane."""
    normal, first, second = frames
    a, b = resolution(normal, first), resolution(normal, second)
    aa, bb, ab = ((u * (covariance @ v)).sum(axis=0) for u, v in ((a, a), (b, b), (a, b)))
    angle = np.arctan2(2 * ab, aa - bb) / 2
    return np.asarray(np.cos(angle) * first + np.sin(angle) * second)

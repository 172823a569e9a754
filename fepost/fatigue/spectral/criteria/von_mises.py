"""The von Mises stress of Pitoiset and Preumont: its moments are trace(Q L_n). It has no plane."""

import numpy as np

from fepost.fatigue.spectral.equivalent import Equivalent, Loading, project
from fepost.mechanics.tensors import DEVIATORIC

VECTORS = (np.sqrt(3) * DEVIATORIC)[:, :, None]  # Q is the sum of a a' over these


def von_mises(loading: Loading) -> Equivalent:
    no_plane = np.zeros((3, loading.packed.shape[-1]))
    return Equivalent(VECTORS, project(loading.packed, VECTORS), no_plane, loading.mean_factor)

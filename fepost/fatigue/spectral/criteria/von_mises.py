"""The von Mises stress of Pitoiset and Preumont: its moments are trace(Q L_n). It has no plane."""

import numpy as np

from fepost.fatigue.spectral.equivalent import Equivalent, StressState, project
from fepost.mechanics.tensors import DEVIATORIC

VECTORS = (np.sqrt(3) * DEVIATORIC)[:, :, None]  # Q is the sum of a a' over these


def von_mises(state: StressState) -> Equivalent:
    no_plane = np.zeros((3, state.packed.shape[-1]))
    return Equivalent(VECTORS, project(state.packed, VECTORS), no_plane, state.mean_factor)

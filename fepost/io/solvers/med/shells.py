"""Code_Aster's shells, which have a bottom, a middle and a top value in each layer."""

import numpy as np

from fepost.arrays import Array

ADVICE = (
    "write SIEF_ELGA, with CARA_ELEM in IMPR_RESU (for COQUE_3D, with VISU_SP='NON' instead), or "
    "take each face with POST_CHAMP and EXTR_COQUE"
)
CUT = (
    "holds the values through the thickness of shells, cut off after the first few elements, as "
    f"Code_Aster writes such a field to MED. In its place, {ADVICE}"
)
# The corners of Code_Aster's reference elements, which the file leaves out for shells.
CORNERS = {
    "triangle": np.array([[0.0, 0], [1, 0], [0, 1]]),
    "quad": np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]),
}
_ROUND_OFF = 1e-7
_MOST = 0.8  # yielding spoils some triples, and a regular mesh makes a few by chance


def quantity(name: str) -> str:
    """The same for a result's stress at Gauss points and at element nodes."""
    return name.replace("SIEF_", "SIGM_").replace("_ELGA", "_ELNO")


def is_cut(values: Array) -> bool:
    """Whether (cells, nodes, in-plane components) are really triples of bottom, middle and top.

    Stress is linear through a layer, so the middle value is the mean of its neighbours.
    """
    small, nodes = _ROUND_OFF * np.abs(values).max(), values.shape[1]
    rows = values.reshape(-1, values.shape[2])
    if (np.ptp(values, axis=1) <= small).all():
        # Constant in each cell, as it may truly be. A cut field repeats each cell three times.
        threes = rows[: len(rows) // (3 * nodes) * 3 * nodes].reshape(-1, 3 * nodes, rows.shape[1])
        repeats = len(threes) > 1 and (np.ptp(threes, axis=1) <= small).all()
        return bool(repeats and (np.ptp(threes[:, 0], axis=0) > small).any())
    bottom, middle, top = np.moveaxis(
        rows[: len(rows) // 3 * 3].reshape(-1, 3, rows.shape[1]), 1, 0
    )
    linear = (np.abs(bottom + top - 2 * middle) <= small).all(axis=1)
    bent = (np.abs(top - bottom) > small).any(axis=1)
    return bool(linear[bent].mean() > _MOST if bent.any() else linear.all())

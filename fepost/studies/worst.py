"""The few numbers by which designs are ranked."""

from typing import Any

import numpy as np

from fepost.results import FatigueMap


def worst_of(result: FatigueMap) -> dict[str, Any]:
    """As in `FatigueMap.summary`, which also spends time on every hot spot."""
    factor, points = result.fields["load_factor"], result.mesh.points
    row = result.worst_row
    return {
        "min_life": result.min_life,
        "max_damage": result.max_damage,
        "min_load_factor": float(np.nanmin(factor)),
        "worst_node": int(result.mesh.node_id[row]),
        "position": None if points is None else points[row].tolist(),
    }

"""The few numbers by which designs are ranked."""

from typing import Any

import numpy as np

from fepost.results import Result


def worst_of(result: Result) -> dict[str, Any]:
    """As in `Result.summary`, which also spends time on every hot spot."""
    factor, points = result.fields["load_factor"], result.mesh.points
    shortest = np.flatnonzero(result.fields["life"] == result.min_life)
    row = shortest[np.argmin(factor[shortest])]
    return {
        "min_life": result.min_life,
        "max_damage": result.max_damage,
        "min_load_factor": float(np.nanmin(factor)),
        "worst_node": int(result.mesh.node_id[row]),
        "position": None if points is None else points[row].tolist(),
    }

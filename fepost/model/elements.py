"""How a reader describes its elements: those with a stress, and those that are not assessed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.model.cells import SHAPES, Shape
from fepost.model.mesh import Cells
from fepost.model.model import Sites


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one cell type whose stress is laid out alike, as (cells, faces, places, 6)."""

    cells: Cells  # a midside node that the element lacks is -1
    at: Literal["centre", "corners", "nodes"]  # the places: 1, the corners, or all the nodes
    # Stress is averaged only among elements with the same label. One for all, or one a cell.
    material: Array | int = 0
    faces: Literal[1, 2] = 1  # 2 for a shell: top (where its normal points), then bottom
    # The axes of the stress, one a row: (cells, 3, 3) or (cells, places, 3, 3). None if global.
    axes: Array | None = None

    @property
    def shape(self) -> Shape:
        return SHAPES[self.cells.type]

    @property
    def places(self) -> int:
        places = {"centre": 1, "corners": self.shape.corners, "nodes": self.cells.nodes.shape[1]}
        return int(places[self.at])

    @property
    def labels(self) -> Array:
        return np.broadcast_to(self.material, len(self.cells.nodes))


def not_assessed(
    counts: Mapping[str, int], nodes: Iterable[Array], sites: Sites | None
) -> Ints | None:
    """Warn once of the elements that are left out, and return `Model.unsupported`.

    `counts` is like {"CBAR": 12}, and `nodes` holds those elements' rows of the mesh, in any shape.
    """
    listed = ", ".join(f"{count:,} {name}" for name, count in sorted(counts.items()) if count)
    if not listed:
        return None
    diagnostics.warn(
        "elements-not-assessed",
        f"Elements that are not assessed: {listed}. Only solids and homogeneous shells are, "
        "so check these by other means.",
    )
    if sites is None:
        return None
    touched = np.concatenate([np.empty(0, np.int64), *(np.ravel(rows) for rows in nodes)])
    alone = np.setdiff1d(touched[touched >= 0], sites.node).astype(np.int64)
    return alone if len(alone) else None

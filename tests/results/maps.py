"""Results with a stress field of the test's choosing, on meshes of bricks or quads."""

import numpy as np

from fepost import Result
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
CORNERS = np.vstack([CORNERS, CORNERS + np.array([0, 0, 1])])


def grid(counts, kind="hexahedron", keep=None, shape=None):
    """Unit cells, chosen by `keep` at their centres and bent by `shape`. Ids are shuffled."""
    own = CORNERS[: SHAPES[kind].corners].astype(float)
    own = np.vstack([own, *(own[list(ends)].mean(axis=0) for ends in SHAPES[kind].between)])
    origins = np.indices(counts).reshape(3, -1).T
    if keep:
        origins = origins[keep(*(origins + 0.5).T)]
    points, nodes = np.unique((origins[:, None] + own).reshape(-1, 3), axis=0, return_inverse=True)
    if shape:
        points = np.column_stack(shape(*points.T))
    ids = 10 + 3 * np.random.default_rng(1).permutation(len(points))
    return Mesh(ids, points, (Cells(kind, nodes.reshape(len(origins), -1)),))


def bumps(points, *peaks, width=3.0):
    """Each peak is (x, y, height)."""
    x, y, _ = points.T
    each = [top * np.exp(-((x - a) ** 2 + (y - b) ** 2) / width**2 / 2) for a, b, top in peaks]
    return np.max(each, axis=0)


def result_of(mesh, stress, **fields):
    """A stress of 1 fails in the duty's hour, on a curve of slope 5."""
    with np.errstate(divide="ignore", over="ignore"):
        life, factor = np.minimum(3600 / stress**5, 1e30), np.minimum(1 / stress, 1e30)
    status = np.isnan(stress).astype(np.int8)
    own = {"damage": stress**5, "life": life, "load_factor": factor, "log10_life": np.log10(life)}
    return Result(
        mesh=mesh,
        fields=own | {"node_id": mesh.node_id, "status": status} | fields,
        job={},
        loads=({"name": "load1", "type": "random", "criterion": "max-normal", "duration": 3600.0},),
        length_unit="mm",
        files=(),
        warnings=[],
    )

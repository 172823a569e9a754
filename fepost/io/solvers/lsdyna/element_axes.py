"""Shell stress that is in each element's own axes, as OpenRadioss's converter writes it.

LS-DYNA writes global axes, and no word of the header says otherwise, so the stress must tell. In
element axes it has no z components. Taken as global, it pulls along the normal of any shell that
is off the xy plane, and jumps wherever neighbours are numbered in different directions.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.io.solvers.lsdyna.element_groups import ElementGroup
from fepost.io.solvers.lsdyna.states import State
from fepost.model.averaging import Averaging
from fepost.model.cells import normals, unit
from fepost.model.rotation import axes_from, to_global

_OUT_OF_PLANE = [2, 4, 5]
_NORM = np.array([1.0, 1, 1, 2, 2, 2])  # weights of the squared Frobenius norm
_ROUND_OFF = 1e-6  # as a share of the squared stress
_PULLS = 0.01  # the share along the normal that no shell's stress has


def element_axes(
    groups: Sequence[ElementGroup],
    sample: Sequence[State],
    points: Floats,
    points_in: Callable[[State], Array],
    *,
    by_ls_dyna: bool,
) -> dict[ElementGroup, Floats]:
    """The axes (cells, 3, 3) of each group of shells; or nothing, if the stress is global."""
    shells = [group for group in groups if group.elements.faces == 2]
    stresses: dict[ElementGroup, list[Array]] = {group: [] for group in shells}
    total = pull = 0.0
    for state in reversed(sample):
        for group in shells:
            stress = group.at_surface(group.points.stress_of(state, group.rows), slice(None))
            if stress[..., _OUT_OF_PLANE].any():
                return {}
            stresses[group].append(stress)
            total += _squared(stress)
            pull += _along_normal(stress, normals(points_in(state), _corners(group)))
    impossible = pull > _PULLS * total
    if by_ls_dyna and not impossible:
        return {}
    found, as_global, as_local = {}, 0.0, 0.0
    for group in shells:
        averaging, choices = Averaging(points, [group.elements]), _conventions(group, points)
        jumps = [_jumps(averaging, stresses[group], axes) for axes in choices]
        found[group] = choices[int(np.argmin(jumps))]
        as_local += min(jumps)
        as_global += _jumps(averaging, stresses[group], np.eye(3))
    if not (impossible or as_local < as_global / 2 - _ROUND_OFF * total):
        return {}
    diagnostics.warn(
        "stress-axes-assumed",
        "The shells' stress is taken to be in each element's own axes, as OpenRadioss's converter "
        "writes it, and is turned to global axes. Taken as global, it would "
        + ("pull along the shells' normals." if impossible else "jump between neighbours."),
    )
    return found


def _corners(group: ElementGroup) -> Array:
    return group.elements.cells.nodes[:, : group.elements.shape.corners]


def _conventions(group: ElementGroup, points: Floats) -> list[Floats]:
    """x along the first side; or x and y placed evenly about the element's natural directions.

    Radioss has both, by its element formulation. They agree for rectangles.
    """
    corners = _corners(group)
    normal, (a, b, c, *rest) = normals(points, corners), points[corners.T]
    first, second = (b + c - a - rest[0], c + rest[0] - a - b) if rest else (b - a, c - a)
    even = unit(first) + np.cross(unit(second), normal)
    return [axes_from(b - a, normal), axes_from(even, normal)]


def _squared(stress: Array) -> float:
    return float(np.nansum(np.square(stress, dtype=np.float64) @ _NORM))


def _along_normal(stress: Array, normal: Floats) -> float:
    """The sum of squares of the tractions S n, for stress (cells, faces, 6) in the xy plane."""
    x, y = normal[:, :1], normal[:, 1:2]
    xx, yy, xy = stress[..., 0], stress[..., 1], stress[..., 3]
    return float(np.nansum((xx * x + xy * y) ** 2 + (xy * x + yy * y) ** 2))


def _jumps(averaging: Averaging, stresses: list[Array], axes: Floats) -> float:
    """The variance of the stress among the elements around each site, summed."""
    variance = 0.0
    for stress in stresses:
        turned = to_global(stress.astype(np.float64), axes)
        variance += np.nansum(averaging.apply([turned**2]) @ _NORM)
        variance -= _squared(averaging.apply([turned]))
    return variance

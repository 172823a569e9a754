"""What particular programs mean by the arrays that they write to VTK and XDMF files."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.solvers.fields.frames import Field, Grid, Parts
from fepost.io.solvers.fields.series import NO_ZZ
from fepost.model.cells import SHAPES
from fepost.model.model import COMPONENTS

_SFEPY = ("xx", "yy", "zz", "xy", "xz", "yz")
_RADIOSS = ("xx", "xy", "yz", "yx", "yy", "xz", "zy", "zx", "zz")
_RADIOSS_WARNING = (
    "OpenRadioss's anim_to_vtk has long written yz and xz of solids in each other's places, so "
    "they are exchanged back. The file does not say whether its converter was corrected. If it "
    'was, set model.components = ["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"]; if not, '
    "confirm this order: " + str(list(_RADIOSS)).replace("'", '"') + "."
)
# The whole matrix from DOLFINx's xx xy yx yy, and from its xx xy yy xz yz zz. Column 8 is zero.
_FROM_PLANE, _FROM_SYMMETRIC = [0, 1, 8, 2, 3, 8, 8, 8, 8], [0, 1, 3, 1, 2, 4, 3, 4, 5]
_ROUND_OFF = 1e-6


def as_meant(field: Field, names: Collection[str], grid: Grid) -> Field:
    """`names` are those of all the file's arrays, in lower case. They show who wrote it."""
    if field.name.startswith(("2DELEM_", "3DELEM_")):
        solid = field.name.startswith("3")
        if field.place == "cell":  # ParaView may have moved it to the nodes
            field = replace(field, load=partial(_in_own_cells, field, grid, solid=solid))
        if solid and field.width == 9:
            return replace(field, usual=_RADIOSS, order_warning=_RADIOSS_WARNING)
    elif field.labels:
        return field
    elif "ogs_version" in names and field.width in (4, 6):  # OpenGeoSys
        return replace(field, labels=COMPONENTS[: field.width])
    elif "mat_id" in names and "node_groups" in names and field.width == 6:
        return replace(field, labels=_SFEPY)
    elif field.width == 9:
        return replace(field, load=partial(_unpadded, field, grid))
    return field


def has_shell_axes(names: Collection[str]) -> bool:
    """OpenRadioss gives the stress of shells in each element's own axes."""
    return any(name.startswith("2DELEM_") for name in names)


def _in_own_cells(field: Field, grid: Grid, *, solid: bool) -> Parts:
    """OpenRadioss has arrays for shells and for solids, and fills each with zeros in the others."""
    return [
        part if cells.type in SHAPES and SHAPES[cells.type].is_surface != solid else None
        for cells, part in zip(grid.mesh.cells, field.load(), strict=True)
    ]


def _unpadded(field: Field, grid: Grid) -> Parts:
    solid = any(c.type in SHAPES and not SHAPES[c.type].is_surface for c in grid.mesh.cells)
    return [None if part is None else _matrix(part, solid=solid) for part in field.load()]


def _matrix(values: Array, *, solid: bool) -> Array:
    """DOLFINx fills a shorter tensor up to nine columns with zeros at the end, not row by row."""
    if values[..., 6:].any():
        return values

    def peak(part: Array) -> float:
        return float(np.nanmax(np.abs(part), initial=0))

    small = _ROUND_OFF * peak(values)
    _, second, third, fourth, fifth, sixth = np.moveaxis(values[..., :6], -1, 0)
    if max(peak(third), peak(sixth)) <= small and (
        peak(second - fourth) <= small or (peak(fifth) > small and not solid)
    ):
        return values  # row by row, with no stress out of the plane
    if solid or max(peak(fifth), peak(sixth)) > small:
        return values[..., _FROM_SYMMETRIC]
    diagnostics.warn("component-taken-as-zero", NO_ZZ)
    return values[..., _FROM_PLANE if peak(second - third) <= small else _FROM_SYMMETRIC]

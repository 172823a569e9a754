"""The axes in which Ansys writes the results of elements and nodes."""

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.errors import FileError
from fepost.io.solvers.ansys.element_groups import ElementGroup
from fepost.io.solvers.ansys.geometry import Geometry
from fepost.io.solvers.ansys.records import Records
from fepost.model.cells import normals
from fepost.model.rotation import axes_from, to_global


def euler_axes(degrees: Array) -> Floats:
    """Axes (..., 3, 3), one a row, after turns (..., 3) about z, the new x and the new y."""
    radians = np.radians(np.moveaxis(degrees, -1, 0), dtype=np.float64)
    (c1, c2, c3), (s1, s2, s3) = np.cos(radians), np.sin(radians)
    rows = (
        (c1 * c3 - s1 * s2 * s3, s1 * c3 + c1 * s2 * s3, -c2 * s3),
        (-s1 * c2, c1 * c2, s2),
        (c1 * s3 + s1 * s2 * c3, s1 * s3 - c1 * s2 * c3, c2 * c3),
    )
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def nodal_to_global(vectors: Array, angles: Array) -> None:
    """Turn vectors (nodes, 3) in place, where their nodes are rotated."""
    turned = np.flatnonzero(angles.any(axis=1))
    vectors[turned] = np.einsum("ni,nij->nj", vectors[turned], euler_axes(angles[turned]))


class ElementAxes:
    """The axes of a group's elements, each taken from the first data set that has its stress.

    With large deflection the axes turn with the material. Keeping the first ones gives a history
    as the material feels it, which a critical plane needs.
    """

    def __init__(self, records: Records, geometry: Geometry, group: ElementGroup) -> None:
        self._records, self._geometry, self._group = records, geometry, group
        self._known = np.zeros(len(group.members), np.bool_)
        self._axes: Array | None = None  # (elements, corners, 3, 3); None while all are global

    def learn(self, wanted: Mask, start: Ints, offset: Array) -> None:
        """`start + offset` is each element's record of angles. A negative offset means zeros."""
        new = wanted & ~self._known
        self._known |= new
        stored = np.flatnonzero(new & (offset > 0))
        for chunk in np.array_split(stored, len(stored) // 2**15 + 1):
            self._read(chunk, start[chunk] + offset[chunk])
        if len(missing := np.flatnonzero(new & (offset == 0))):
            self._assume(missing)

    def to_global(self, tensors: Array, rows: Ints, *, strain: bool) -> Array:
        """For the tensors (rows, faces, corners, 6) of some of the elements."""
        if self._axes is None:
            return tensors
        return to_global(tensors, self._axes[rows, None], strain=strain)

    def _read(self, rows: Ints, positions: Ints) -> None:
        corners = self._group.type.corners
        table, counts = self._records.table(positions, 3 * corners + 1, np.float32)
        if not table.any():
            return
        angles = table[:, :-1].reshape(-1, corners, 3)
        at_centre = counts < 3 * corners
        angles[at_centre] = angles[at_centre, :1]
        axes = euler_axes(angles[:, self._group.corners])
        if self._group.type.layered:  # the stress is in the axes of the layer, turned about z
            layer = np.where(at_centre, 0, table[:, -1])[:, None, None] * [1, 0, 0]
            axes = euler_axes(layer) @ axes
        self._set(rows, axes)

    def _assume(self, rows: Ints) -> None:
        """With no angles in the file, solids have the global axes and shells their default ones."""
        group, geometry = self._group, self._geometry
        members = group.members[rows]
        if geometry.element_axes[members].any() or group.type.number == 190:
            raise FileError(
                f"{self._records.name} has stress in element axes (ESYS), but not the axes. "
                "Add OUTRES,EANGL,ALL and solve again."
            )
        if group.type.is_shell:
            nodes = geometry.nodes[members, : group.type.corners]
            corner = geometry.points[nodes]
            along = corner[:, 1] - corner[:, 0]
            if group.type.layered:  # SHELL181 and SHELL281 follow the first parametric direction
                along += corner[:, 2] - corner[:, -1]
            self._set(rows, axes_from(along, normals(geometry.points, nodes))[:, None])

    def _set(self, rows: Ints, axes: Array) -> None:
        if self._axes is None:
            self._axes = np.empty((len(self._known), len(self._group.corners), 3, 3), np.float32)
            self._axes[:] = np.eye(3)
        self._axes[rows] = axes

"""Where the mass lies: densities, shell thicknesses and MASS21 elements."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.solvers.ansys.geometry import Geometry, Section
from fepost.io.solvers.ansys.records import Header, Records
from fepost.model.mass import MassModel
from fepost.model.mesh import Cells, rows_of

_INDEX_VERSION, _INDEX_HEADER = -101, 3
_PROPERTIES = 158  # of each material, in releases whose header does not say
_DENS = 13
_POINT_MASS = 21


def read_mass(
    records: Records, header: Header, geometry: Geometry, cells: Sequence[Cells]
) -> MassModel | None:
    if not (densities := _densities(records, header)):
        return None
    density, omitted = np.full(len(geometry.type), np.nan), set()
    points = [np.empty((0, 2))]
    for reference, members in geometry.by_type():
        kind = geometry.types[reference]
        if kind.is_massless:
            density[members] = 0
        elif kind.number == _POINT_MASS and not kind.options[1]:
            constants = geometry.constants_of(members, 6)
            points.append(np.column_stack([geometry.nodes[members, 0], constants[:, 0]]))
            directions = 3 if kind.options[3] == 0 else 1
            if kind.options[3] in (0, 3) and constants[:, directions:].any():
                omitted.add("rotary inertia")
            if np.ptp(constants[:, :directions], axis=1).any():
                omitted.add("MASS21 that differs by direction")
        elif kind.is_solid or (kind.is_shell and kind.layered):
            density[members] = _of_sections(geometry, members, densities, reference)
        elif kind.is_surface_effect:
            if geometry.constants_of(members, 12).any():
                omitted.add("any added mass of surface elements")
        elif not (kind.cell or kind.is_line or kind.is_immaterial):
            omitted.add(kind.name)
    node, mass = np.concatenate(points).T
    return MassModel(
        tuple(density[rows_of(np.asarray(c.element_id), geometry.element_id)] for c in cells),
        node.astype(np.int64),
        mass,
        tuple(sorted(omitted)),
    )


def _densities(records: Records, header: Header) -> dict[int, float]:
    """By material. One that varies with temperature is left out."""
    start = header.pointer(35)
    index = records.integers(start) if start else np.zeros(1, np.int64)
    if index[0] != _INDEX_VERSION:
        return {}
    # Each material has its number, and then the position of each property.
    width = 1 + (header[53] or _PROPERTIES)
    count = (len(index) - _INDEX_HEADER) // width
    materials = index[_INDEX_HEADER:][: count * width].reshape(count, width)
    found = {}
    for number, offset in materials[:, [0, _DENS]].tolist():
        if offset > 0 and len(table := records.read(start + offset)) and not table[:-1].any():
            found[number] = float(table[-1])
    return found


def _of_sections(
    geometry: Geometry, members: Array, densities: dict[int, float], reference: int
) -> Floats:
    """The mass of a unit volume of solids, or of a unit area of shells."""
    kind = geometry.types[reference]
    keys = geometry.material[members].astype(np.int64) << 32
    keys, index = np.unique(keys + geometry.section[members] * kind.layered, return_inverse=True)
    values = []
    for own, number in zip(*np.divmod(keys, 2**32), strict=True):
        section = geometry.sections.get(int(number), Section())
        if kind.is_shell and section.plies:
            values.append(sum(t * densities.get(m or own, np.nan) for t, m in section.plies))
        elif kind.is_solid and section.homogeneous:
            values.append(densities.get(section.material or own, np.nan))
        else:
            values.append(np.nan)
    return np.array(values)[index]

"""The values of a MED field at one step. Those on only part of the mesh come with a profile."""

import re
from collections.abc import Sequence

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.corrupt import CorruptFile
from fepost.io.isolated import Hdf5
from fepost.io.solvers.fields.frames import Grid, Parts, Place
from fepost.io.solvers.med.mesh import KINDS, Kind
from fepost.model.cells import SHAPES

_WHOLE_MESH = "MED_NO_PROFILE_INTERNAL"
# What is added to the name of a field for each face of its shells, and which point that is.
_FACES = {"_SUP": -1, "_INF": 0}
# Code_Aster's shells have a bottom, a middle and a top value in each layer.
SHELL_ADVICE = (
    "write SIEF_ELGA, with CARA_ELEM in IMPR_RESU (for COQUE_3D, with VISU_SP='NON' instead), or "
    "take each face with POST_CHAMP and EXTR_COQUE"
)
CUT_OFF = (
    "holds the values through the thickness of shells, cut off after the first few elements, as "
    f"Code_Aster writes such a field to MED. In its place, {SHELL_ADVICE}"
)
# The corners of Code_Aster's reference elements, which the file leaves out for shells.
_SHELL_CORNERS = {
    "triangle": np.array([[0.0, 0], [1, 0], [0, 1]]),
    "quad": np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]),
}
_ROUND_OFF = 1e-7
_MOST = 0.8  # yielding spoils some triples, and a regular mesh makes a few by chance
# The corners that an edge joins to the first one, which span the natural coordinates; and the
# products of those coordinates that the linear element's shape functions hold besides.
_BASES = {
    "triangle": ((1, 2), ()),
    "quad": ((1, 3), ((0, 1),)),
    "tetra": ((1, 2, 3), ()),
    "pyramid": ((1, 3, 4), ()),
    "wedge": ((1, 2, 3), ((0, 2), (1, 2))),
    "hexahedron": ((1, 3, 4), ((0, 1), (1, 2), (0, 2), (0, 1, 2))),
}


class Values:
    def __init__(self, file: Hdf5, grid: Grid, blocks: Sequence[str]) -> None:
        self._file, self._mesh, self._blocks = file, grid.mesh, blocks
        surfaces = (b for b in blocks if KINDS[b].type.startswith(("triangle", "quad")))
        self._shells = [] if grid.plane else list(surfaces)
        self._fits: dict[tuple[str, str], tuple[Floats | None, int]] = {}

    def arrays(self, step: str) -> list[tuple[Place, str]]:
        """The places at which the field has values, each with one of _FACES or with none."""
        found: dict[tuple[Place, str], None] = {}
        for entity in self._file.members(step):
            if entity.startswith("NOE"):
                found["node" if entity == "NOE" else "cell node", ""] = None
            elif self._is_layered(f"{step}/{entity}"):
                found |= {("gauss", face): None for face in _FACES}
            elif entity.startswith("MAI"):
                at_points = self._file.attributes(f"{step}/{entity}").get("GAU")
                found["gauss" if at_points else "cell", ""] = None
        # One field may have Gauss points in some types of cell and not in others.
        return [key for key in found if key[0] != "cell" or ("gauss", "") not in found]

    def is_cut(self, steps: Sequence[str], labels: Sequence[str], *, layered: bool) -> bool:
        """Whether a field at the nodes of shells is spoilt: if known to be `layered`, it is."""
        in_plane = [i for i, name in enumerate(labels) if re.fullmatch("(SI|EP)(XX|YY|XY)", name)]
        for step in reversed(steps if in_plane and self._shells else ()):
            held, pieces = self._file.members(step), []
            for group in (f"{step}/NOE.{b}" for b in self._shells if f"NOE.{b}" in held):
                for profile in (f"{group}/{name}" for name in self._file.members(group)):
                    nodes = int(self._file.attributes(profile)["NGA"])
                    stored = self._file.read(f"{profile}/CO").reshape(len(labels), -1, nodes)
                    pieces.append(stored[in_plane].transpose(1, 2, 0))
            if pieces and layered:
                return True
            if not pieces or (pieces := [piece for piece in pieces if piece.any()]):
                return any(map(_is_cut, pieces))
        return False

    def load(self, step: str, place: Place, face: str, labels: Sequence[str]) -> Parts:
        if place == "node":
            return [self._entity(f"{step}/NOE", len(self._mesh), labels, None, "")]
        prefixes = ("NOE.",) if place == "cell node" else ("MAI.", "STR.SP_SHELL")
        held = self._file.members(step)
        parts: list[Array | None] = []
        for short, cells in zip(self._blocks, self._mesh.cells, strict=True):
            groups = [f"{step}/{prefix}{short}" for prefix in prefixes if prefix + short in held]
            groups = [
                g for g in groups if cells.type in SHAPES and self._is_layered(g) == bool(face)
            ]
            own = self._entity(groups[0], len(cells.nodes), labels, short, face) if groups else None
            parts.append(own)
        return parts

    def _is_layered(self, group: str) -> bool:
        """Whether it has points through the thickness, written with CARA_ELEM or without."""
        entity = group.rpartition("/")[2]
        if entity[-3:] not in self._shells or entity.startswith("NOE"):
            return False
        points = str(self._file.attributes(group).get("GAU", ""))
        return entity.startswith("STR.SP_SHELL") or points.strip().endswith("ASTER_SP")

    def _entity(
        self, group: str, count: int, labels: Sequence[str], short: str | None, face: str
    ) -> Array | None:
        pieces = []
        for profile in self._file.members(group):
            rows = np.arange(count)
            if profile != _WHOLE_MESH:
                rows = self._file.read(f"PROFILS/{profile}/PFL").astype(np.int64) - 1
                if not 0 <= rows.min() <= rows.max() < count:
                    raise CorruptFile(f"the profile {profile} does not fit the mesh")
            about = self._file.attributes(f"{group}/{profile}")
            stored = self._file.read(f"{group}/{profile}/CO")
            values = stored.reshape(len(labels), len(rows), int(about["NGA"])).transpose(1, 2, 0)
            values = _without_forces(values.astype(np.float64), labels)
            if short is None:
                pieces.append((rows, values.reshape(len(rows), 1, len(labels))))
                continue
            placed = self._placed(values, group, str(about.get("GAU", "")), short, face)
            if placed is not None:
                pieces.append((rows, placed))
        if not pieces:
            return None
        whole = np.full((count, max(v.shape[1] for _, v in pieces), len(labels)), np.nan)
        for rows, values in pieces:
            whole[rows] = values
        return whole

    def _placed(
        self, values: Array, group: str, points: str, short: str, face: str
    ) -> Array | None:
        """At the centre, the corners or the nodes. None where the points' places are unknown."""
        kind = KINDS[short]
        if group.endswith(f"/NOE.{short}"):
            return values[:, kind.columns] if values.shape[1] == kind.nodes else None
        if not points.strip():
            return values if values.shape[1] == 1 else None
        if (points, short) not in self._fits:
            self._fits[points, short] = self._fit(f"GAUSS/{points}", kind, layered=bool(face))
        fit, count = self._fits[points, short]
        if face:  # each point has its values from the bottom to the top
            values = values.reshape(len(values), count, -1, values.shape[2])[:, :, _FACES[face]]
        return None if fit is None else fit @ values

    def _fit(self, group: str, kind: Kind, *, layered: bool) -> tuple[Floats | None, int]:
        """The matrix from the Gauss points to the corners, and the number of points."""
        shape, size = SHAPES[kind.type], int(self._file.attributes(group)["DIM"])
        at = self._file.read(f"{group}/GAU").reshape(size, -1).T
        if "COO" in self._file.members(group):
            corners = self._file.read(f"{group}/COO").reshape(size, kind.nodes).T[: shape.corners]
        else:
            corners = _SHELL_CORNERS[shape.linear]
        if layered:
            at = at[:: len(at) // len(np.unique(at, axis=0))]
        return extrapolation(shape.linear, corners, at), len(at)


def _without_forces(values: Array, labels: Sequence[str]) -> Array:
    """Code_Aster's SIEF holds forces for beams and shells, and zeros for their stress."""
    is_stress = np.array([label.startswith("SI") for label in labels])
    if is_stress.any() and not is_stress.all():
        values[values[..., ~is_stress].any(axis=-1) & ~values[..., is_stress].any(axis=-1)] = np.nan
    return values


def quantity_name(name: str) -> str:
    """The same for a result's stress at Gauss points and at element nodes."""
    return name.replace("SIEF_", "SIGM_").replace("_ELGA", "_ELNO")


def _is_cut(values: Array) -> bool:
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


def extrapolation(linear: str, corners: Array, points: Array) -> Floats | None:
    """The matrix (corners, points) of a least-squares fit, in the reference element's coordinates.

    With too few points for a fit it is (1, points), for their mean. It is None if points
    coincide or leave the element's plane, as a shell's points through its thickness do.
    """
    ends, products = _BASES[linear]
    if not (np.isfinite(corners).all() and np.isfinite(points).all()):
        raise ValueError("the place of a Gauss point is not a number")
    if points.shape[1] != len(ends) or len(np.unique(points, axis=0)) < len(points):
        return None
    to_natural = np.linalg.inv(corners[list(ends)] - corners[0])
    for terms in (products, ()):
        at_points, at_corners = (
            _terms((x - corners[0]) @ to_natural, terms) for x in (points, corners)
        )
        if np.linalg.matrix_rank(at_points, tol=1e-6) == at_points.shape[1]:
            return np.asarray(at_corners @ np.linalg.pinv(at_points), np.float64)
    return np.full((1, len(points)), 1 / len(points))


def _terms(natural: Array, products: tuple[tuple[int, ...], ...]) -> Array:
    further = [natural[:, list(axes)].prod(axis=1) for axes in products]
    return np.column_stack([np.ones(len(natural)), natural, *further])

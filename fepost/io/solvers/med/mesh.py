"""The nodes, cells and groups of a MED file."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import NotRead
from fepost.io.isolated import Hdf5
from fepost.io.solvers.fields.frames import Grid, by_label, in_space, union
from fepost.io.solvers.fields.groups import partition
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh


class Kind(NamedTuple):
    type: str
    nodes: int  # in the file

    @property
    def columns(self) -> list[int]:
        """MED numbers as VTK does, in mirror image, but for the faces of the 27-node brick."""
        return [*range(20), 24, 22, 21, 23, 20, 25, 26][: CELL_TYPES[self.type].nodes]


KINDS = {
    "PO1": Kind("vertex", 1),
    **{"SE2": Kind("line", 2), "SE3": Kind("line3", 3), "SE4": Kind("line", 4)},
    **{"TR3": Kind("triangle", 3), "TR6": Kind("triangle6", 6), "TR7": Kind("triangle6", 7)},
    **{"QU4": Kind("quad", 4), "QU8": Kind("quad8", 8), "QU9": Kind("quad9", 9)},
    **{"TE4": Kind("tetra", 4), "T10": Kind("tetra10", 10)},
    **{"PY5": Kind("pyramid", 5), "P13": Kind("pyramid13", 13)},
    **{"PE6": Kind("wedge", 6), "P15": Kind("wedge15", 15), "P18": Kind("wedge18", 18)},
    **{"HE8": Kind("hexahedron", 8), "H20": Kind("hexahedron20", 20)},
    "H27": Kind("hexahedron27", 27),
}


def read_grid(file: Hdf5, name: str) -> tuple[Grid, list[str]]:
    """The grid, and MED's name for each of its blocks. Tables are stored column by column."""
    about = file.attributes(f"ENS_MAA/{name}")
    if about.get("TYP") or about.get("REP"):
        raise NotRead("its mesh is a structured grid, or is not in Cartesian coordinates")
    root = f"ENS_MAA/{name}/{file.members(f'ENS_MAA/{name}')[0]}"
    points = file.read(f"{root}/NOE/COO").reshape(int(about["ESP"]), -1).T
    node_id, node_family = _numbers(file, f"{root}/NOE", len(points))
    cells, families, names, left_out = [], [], [], Counter[str]()
    for short in file.members(f"{root}/MAI"):
        group = f"{root}/MAI/{short}"
        if short in KINDS:
            nodes = file.read(f"{group}/NOD").astype(np.int64).reshape(KINDS[short].nodes, -1).T - 1
            ids, family = _numbers(file, group, len(nodes))
            cells.append(Cells(KINDS[short].type, nodes[:, KINDS[short].columns], ids))
            families.append(family)
            names.append(short)
        elif "FAM" in file.members(group):
            left_out[short] = file.shape(f"{group}/FAM")[0]
        else:
            left_out[f"blocks of {short}"] = 1
    members: dict[str, list[Array]] = {}
    held: dict[str, set[int]] = {}
    for side, rows in (
        ("NOEUD", by_label([np.arange(len(points))], [node_family])),
        ("ELEME", by_label([block.nodes for block in cells], families)),
    ):
        for number, title in _groups(file, f"FAS/{name}/{side}"):
            if number in rows:
                members.setdefault(title, []).append(rows[number])
                held.setdefault(title, set()).add(number)
    sets = {title: union(parts) for title, parts in members.items()}
    node_id = np.arange(1, len(points) + 1) if node_id is None else node_id
    # Faces of solids may only carry loads, so the parts are those of the solids, if there are any.
    shaped = [(SHAPES[c.type], f) for c, f in zip(cells, families, strict=True) if c.type in SHAPES]
    main = [f for shape, f in shaped if not shape.is_surface] or [f for _, f in shaped]
    materials = partition(held, set(union(main).tolist())) if main else ()
    mesh = Mesh(node_id, in_space(points), tuple(cells), sets, materials=materials)
    plane = points.shape[1] < 3
    return Grid(mesh, families, plane, shell_axes=True, boundaries=True, left_out=left_out), names


def _numbers(file: Hdf5, group: str, count: int) -> tuple[Array | None, Array]:
    """The user's numbers, and the families. A family is all that is in the same groups."""
    held = file.members(group)
    ids, family = (
        file.read(f"{group}/{key}").astype(np.int64).reshape(count) if key in held else None
        for key in ("NUM", "FAM")
    )
    return ids, np.zeros(count, np.int64) if family is None else family


def _groups(file: Hdf5, side: str) -> list[tuple[int, str]]:
    found = []
    for family in file.members(side):
        if "NOM" in file.members(f"{side}/{family}/GRO"):
            number = int(file.attributes(f"{side}/{family}")["NUM"])
            text = file.read(f"{side}/{family}/GRO/NOM").tobytes()
            titles = (text[at : at + 80].split(b"\0")[0] for at in range(0, len(text), 80))
            found += [(number, title.decode(errors="replace").strip()) for title in titles]
    return [(number, title) for number, title in found if title]

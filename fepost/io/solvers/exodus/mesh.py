"""The nodes, element blocks, node sets and side sets of an Exodus II file."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.cell_types import CELL_TYPES, UPRIGHTS_LAST
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.solvers.exodus.netcdf import Netcdf, texts
from fepost.io.solvers.fields.frames import Grid, in_space, union
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh

# By the start of the element's name: the types whose nodes its first nodes are, the fullest first.
_TYPES = {
    ("HEX",): ("hexahedron27", "hexahedron20", "hexahedron"),
    ("TET",): ("tetra10", "tetra"),
    ("WED",): ("wedge15", "wedge"),
    ("PYR",): ("pyramid13", "pyramid"),
    ("TRI",): ("triangle6", "triangle"),
    ("QUA", "SHE"): ("quad9", "quad8", "quad", "triangle", "line"),
    ("BAR", "BEA", "TRU", "EDG", "ROD", "SPR"): ("line3", "line"),
    ("SPH", "CIR", "NOD", "POI"): ("vertex",),
}
# Exodus lists a brick's centre before its faces.
_ORDERS = {
    "hexahedron": (*UPRIGHTS_LAST["hexahedron20"], 23, 24, 25, 26, 21, 22, 20),
    "wedge": UPRIGHTS_LAST["wedge15"],
}
# The corners of each side. A shell's first two sides are its faces, and its edges follow.
_SIDES = {
    "hexahedron": ("0154", "1265", "2376", "0473", "0321", "4567"),
    "tetra": ("013", "123", "032", "021"),
    "wedge": ("0143", "1254", "0352", "021", "345"),
    "pyramid": ("014", "124", "234", "043", "0321"),
    "quad": ("01", "12", "23", "30"),
    "triangle": ("01", "12", "20"),
}


class Block(NamedTuple):
    number: int  # as in the names of the file's variables
    first: int  # of its elements, among all those of the file
    cells: Cells


def read_grid(file: Netcdf) -> tuple[Grid, list[Block]]:
    if "coord" in file.names:
        points = file.read("coord").T
    elif "coordx" in file.names:
        points = np.column_stack([file.read(n) for a in "xyz" if (n := f"coord{a}") in file.names])
    else:
        raise NotRead("it is a netCDF or HDF5 file with no mesh. Give the solver's result")
    has_ids = "node_num_map" in file.names
    node_id = file.read("node_num_map") if has_ids else np.arange(1, len(points) + 1)
    left_out = Counter[str]()
    blocks = list(_blocks(file, left_out))
    members: dict[str, list[Array]] = {}
    for names, rows in _sets(file, blocks, in_plane=points.shape[1] < 3):
        for name in filter(None, names):
            members.setdefault(name, []).append(rows)
    sets = {name: union(parts) for name, parts in members.items()}
    titles = dict(_titles(file, "eb", "block"))
    parts = [titles[b.number][1] or titles[b.number][0] for b in blocks if b.cells.type in SHAPES]
    cells, materials = tuple(b.cells for b in blocks), tuple(dict.fromkeys(parts))
    mesh = Mesh(
        node_id.astype(np.int64),
        in_space(points),
        cells,
        sets,
        materials=materials * bool(materials[1:]),
    )
    material = [block.number for block in blocks]
    return Grid(mesh, material, plane=points.shape[1] < 3, left_out=left_out), blocks


def _blocks(file: Netcdf, left_out: Counter[str]) -> Iterator[Block]:
    ids = file.read("elem_num_map").astype(np.int64) if "elem_num_map" in file.names else None
    first = 0
    for number, _ in _titles(file, "eb", "block"):
        count, name = file.dimension(f"num_el_in_blk{number}"), f"connect{number}"
        if not count:
            continue
        kind = file.text(name, "elem_type").strip("\0 ").upper() if name in file.names else "NFACED"
        if choices := next((c for starts, c in _TYPES.items() if kind.startswith(starts)), None):
            nodes = file.read(name).reshape(count, -1).astype(np.int64) - 1
            held = [choice for choice in choices if CELL_TYPES[choice].nodes <= nodes.shape[1]]
            if not held:
                raise CorruptFile(f"a {kind} has {nodes.shape[1]} nodes")
            order = _ORDERS.get(held[0].rstrip("0123456789"), range(13))
            own = None if ids is None else ids[first : first + count].reshape(count)
            cells = Cells(held[0], nodes[:, list(order)[: CELL_TYPES[held[0]].nodes]], own)
            yield Block(number, first, cells)
        else:
            left_out[kind or "of unknown type"] += count
        first += count


def _titles(file: Netcdf, prefix: str, word: str) -> Iterator[tuple[int, tuple[str, str]]]:
    """Each block's or set's place in the file, with a name made of its id, and its own name."""
    ids = file.read(f"{prefix}_prop1").ravel().tolist() if f"{prefix}_prop1" in file.names else []
    names = dict(enumerate(texts(file, f"{prefix}_names"), 1))
    for number, own in enumerate(ids, 1):
        yield number, (f"{word}_{own}", names.get(number, ""))


def _sets(
    file: Netcdf, blocks: list[Block], *, in_plane: bool
) -> Iterator[tuple[tuple[str, str], Array]]:
    titles = dict(_titles(file, "eb", "block"))
    for block in blocks:
        yield titles[block.number], union([block.cells.nodes])
    for number, names in _titles(file, "ns", "nodeset"):
        if f"node_ns{number}" in file.names:
            yield names, file.read(f"node_ns{number}").astype(np.int64) - 1
    for number, names in _titles(file, "ss", "sideset"):
        if f"elem_ss{number}" in file.names:
            elements, sides = (
                file.read(f"{n}_ss{number}").astype(int) - 1 for n in ("elem", "side")
            )
            parts = (rows for b in blocks for rows in _on_sides(b, elements, sides, in_plane))
            yield names, union(parts)


def _on_sides(block: Block, elements: Array, sides: Array, in_plane: bool) -> Iterator[Ints]:
    if (shape := SHAPES.get(block.cells.type)) is None:
        return
    faces = ("0123"[: shape.corners],) * 2 if shape.is_surface and not in_plane else ()
    own = (elements >= block.first) & (elements < block.first + len(block.cells.nodes))
    for side, digits in enumerate((*faces, *_SIDES[shape.linear])):
        corners = set(map(int, digits))
        further = [i for i, ends in enumerate(shape.between, shape.corners) if set(ends) <= corners]
        yield block.cells.nodes[elements[own & (sides == side)] - block.first][
            :, [*corners, *further]
        ]

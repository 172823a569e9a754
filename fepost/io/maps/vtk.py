"""VTK's legacy format, binary, in version 4.2, which older programs read too."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from fepost.arrays import Array
from fepost.io.atomic_write import atomic_write
from fepost.io.cell_types import CELL_TYPES
from fepost.io.isolated import Child
from fepost.io.maps import contents
from fepost.io.maps.contents import Map

_TYPES = {"f4": "float", "f8": "double", "u1": "unsigned_char", "i4": "int", "i8": "vtktypeint64"}


def write(path: Path, found: Map, active: str) -> None:
    mesh, fields, record = found
    assert mesh.points is not None
    cells = contents.drawn_cells(mesh)
    count = sum(len(block.nodes) for block in cells)
    entries = count + sum(block.nodes.size for block in cells)
    counted = (np.insert(n, 0, n.shape[1], axis=1) for _, n in contents.blocks_of(cells))
    types = (np.full(len(block.nodes), CELL_TYPES[block.type].vtk) for block in cells)
    with atomic_write(path) as draft, draft.open("wb") as file:
        file.write(b"# vtk DataFile Version 4.2\nfepost map\nBINARY\nDATASET UNSTRUCTURED_GRID\n")
        _field(file, contents.record_arrays(record))
        _section(file, f"POINTS {len(mesh)} double", "f8", [mesh.points])
        _section(file, f"CELLS {count} {entries}", "i4", counted)
        _section(file, f"CELL_TYPES {count}", "i4", types)
        if ids := contents.element_ids(cells):
            file.write(f"CELL_DATA {count}\n".encode())
            _field(file, {"element_id": np.concatenate(ids)})
        file.write(f"POINT_DATA {len(mesh)}\n".encode())
        if active in fields:
            code = _code(fields[active])
            line = f"SCALARS {quote(active)} {_TYPES[code]} 1\nLOOKUP_TABLE default"
            _section(file, line, code, [fields[active]])
        _field(file, {name: values for name, values in fields.items() if name != active})


def _code(values: Array) -> str:
    code = values.dtype.str[1:]
    if code == "i8" and abs(values).max() < 2**31:  # not every reader of 4.2 has 64-bit integers
        return "i4"
    return code if code in _TYPES else "i4" if values.itemsize < 4 else "i8"


def _field(file: BinaryIO, arrays: Mapping[str, Array]) -> None:
    file.write(f"FIELD FieldData {len(arrays)}\n".encode())
    for name, values in arrays.items():
        code = _code(values)
        line = f"{quote(name)} {values.size // len(values)} {len(values)} {_TYPES[code]}"
        _section(file, line, code, [values])


def _section(file: BinaryIO, line: str, code: str, blocks: Iterable[Array]) -> None:
    file.write(f"{line}\n".encode())
    for block in blocks:
        file.write(np.ascontiguousarray(block, f">{code}").data)
    file.write(b"\n")


def read(path: Path) -> Map:
    """Any grid that VTK reads. It runs in a child process, as a corrupt file can crash it."""
    groups: dict[str, dict[str, Array]] = {"node": {}, "cell": {}, "model": {}}
    paths, size = [str(path)], path.stat().st_size
    with Child("vtk") as child:
        for index, array in enumerate(child.ask(path, "listing", paths, size=size)["arrays"]):
            values = child.ask(path, "array", paths, index, size=size)[0]
            groups[array["place"]][array["name"]] = values
        points, types, offsets, nodes = child.ask(path, "geometry", paths, size=size)
    cells = contents.split_cells(types, offsets[1:], nodes, groups["cell"].get("element_id"))
    return contents.assembled(points, cells, groups["node"], contents.read_record(groups["model"]))

"""VTK's XML unstructured grid, with its numbers appended raw: writing it is a plain copy."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fepost.arrays import Array
from fepost.io.atomic_write import written_aside
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile
from fepost.io.maps import contents, vtk
from fepost.io.maps.contents import Map
from fepost.model.mesh import Cells

_OPENING = (
    '<?xml version="1.0"?>\n<!-- fepost map -->\n<VTKFile type="UnstructuredGrid" version="1.0" '
    'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n'
)
_DATA_START = b'<AppendedData encoding="raw">\n_'
_CLOSING = b"\n</AppendedData>\n</VTKFile>\n"
_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_LONGEST_HEADER = 2**22


@dataclass
class _Data:
    name: str
    dtype: str  # such as "f8"
    shape: tuple[int, ...]
    pieces: Iterable[Array]
    offset: int = 0

    @property
    def size(self) -> int:
        return int(np.prod(self.shape)) * np.dtype(self.dtype).itemsize


def quoted(name: str) -> str:
    """A user's name as an XML attribute. XML has no way to write control characters."""
    printable = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", name)
    return '"' + re.sub(r"[^ -~]|[&<>\"]", lambda found: f"&#{ord(found[0])};", printable) + '"'


def write(path: Path, found: Map, active: str) -> None:
    mesh, fields, record = found
    assert mesh.points is not None
    cells = contents.drawn_cells(mesh)
    count = sum(len(block.nodes) for block in cells)
    ids = contents.element_ids(cells)
    groups = {
        "FieldData": [_whole(*item) for item in contents.record_arrays(record).items()],
        "PointData": [_whole(*item) for item in fields.items()],
        "CellData": [_Data("element_id", "i8", (count,), ids)] if ids else [],
        "Points": [_whole("Points", mesh.points)],
        "Cells": _cell_data(cells, count),
    }
    # Last array first. meshio renumbers the offsets as it goes, and in the other order it can take
    # an array that it has renumbered for the next one.
    in_file_order = [data for group in groups.values() for data in group][::-1]
    position = 0
    for data in in_file_order:
        data.offset, position = position, position + 8 + data.size
    tags = {name: "".join(map(_tag, group)) for name, group in groups.items()}
    header = (
        f"{_OPENING}<FieldData>\n{tags['FieldData']}</FieldData>\n"
        f'<Piece NumberOfPoints="{len(mesh)}" NumberOfCells="{count}">\n'
        f"<PointData Scalars={quoted(active)}>\n{tags['PointData']}</PointData>\n"
        + "".join(f"<{name}>\n{tags[name]}</{name}>\n" for name in ("CellData", "Points", "Cells"))
        + "</Piece>\n</UnstructuredGrid>\n"
    )
    with written_aside(path) as aside, aside.open("wb") as file:
        file.write(header.encode("ascii") + _DATA_START)
        for data in in_file_order:
            file.write(data.size.to_bytes(8, "little"))
            for piece in data.pieces:
                file.write(np.ascontiguousarray(piece, f"<{data.dtype}").data)
        file.write(_CLOSING)


def _whole(name: str, values: Array) -> _Data:
    return _Data(name, values.dtype.str[1:], values.shape, [values])


def _cell_data(cells: tuple[Cells, ...], count: int) -> list[_Data]:
    entries = sum(block.nodes.size for block in cells)
    index = "i4" if entries < 2**31 else "i8"

    def ends() -> Iterator[Array]:
        end = 0
        for _, nodes in contents.pieces_of(cells):
            yield end + nodes.shape[1] * np.arange(1, len(nodes) + 1)
            end += nodes.size

    types = (np.full(len(block.nodes), CELL_TYPES[block.type].vtk, np.uint8) for block in cells)
    return [
        _Data("connectivity", index, (entries,), (n for _, n in contents.pieces_of(cells))),
        _Data("offsets", index, (count,), ends()),
        _Data("types", "u1", (count,), types),
    ]


def _tag(data: _Data) -> str:
    width = f' NumberOfComponents="{data.shape[1]}"' if len(data.shape) > 1 else ""
    return (
        f'<DataArray type="{_KINDS[data.dtype[0]]}{8 * int(data.dtype[1:])}" '
        f'Name={quoted(data.name)}{width} NumberOfTuples="{data.shape[0]}" '
        f'format="appended" offset="{data.offset}"/>\n'
    )


def read(path: Path) -> Map:
    with path.open("rb") as file:
        start = file.read(_LONGEST_HEADER)
    if not start.startswith(_OPENING.encode()):  # saved again by another program
        return vtk.read(path)
    header = start.partition(_DATA_START)[0]
    try:
        root = ElementTree.fromstring(header + b"</VTKFile>")
    except ElementTree.ParseError as error:
        raise CorruptFile("its header is cut off or garbled") from error

    def group(name: str) -> dict[str, Array]:
        tags = root.iterfind(f".//{name}/DataArray")
        base = len(header) + len(_DATA_START)
        return {tag.attrib["Name"]: _array(path, base, tag.attrib) for tag in tags}

    flat, ids = group("Cells"), group("CellData").get("element_id")
    cells = contents.split_cells(flat["types"], flat["offsets"], flat["connectivity"], ids)
    record = contents.read_record(group("FieldData"))
    return contents.assembled(group("Points")["Points"], cells, group("PointData"), record)


def _array(path: Path, base: int, tag: dict[str, str]) -> Array:
    types = {f"{word}{8 * n}": f"<{kind}{n}" for kind, word in _KINDS.items() for n in (2, 4, 8)}
    dtype = np.dtype({**types, "UInt8": "u1"}[tag["type"]])
    shape = [int(tag[key]) for key in ("NumberOfTuples", "NumberOfComponents") if key in tag]
    count, offset = int(np.prod(shape)), base + int(tag["offset"]) + 8
    if offset + count * dtype.itemsize + len(_CLOSING) > path.stat().st_size:
        raise CorruptFile("it is cut off")
    return np.fromfile(path, dtype, count, offset=offset).reshape(shape)

"""What a map holds, in the forms that all its formats share."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile
from fepost.model.mesh import Cells, Mesh
from fepost.plain import plain

FORMAT_VERSION = 1
XML_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_BLOCK_CELLS = 2**18


class Map(NamedTuple):
    mesh: Mesh
    fields: dict[str, Array]
    record: dict[str, Any]


def prepared(mesh: Mesh, fields: Mapping[str, Array], record: Mapping[str, Any]) -> Map:
    """The map with `node_id` among its fields, and only types that every format has."""
    arrays = {name: _common_type(values) for name, values in fields.items()}
    arrays.setdefault("node_id", mesh.node_id)
    for name, values in arrays.items():
        if len(values) != len(mesh) or values.ndim > 2:
            raise ValueError(f"The field {name} has the shape {values.shape}: {len(mesh)} nodes.")
    return Map(mesh, arrays, dict(record))


def _common_type(values: Array) -> Array:
    # ParaView takes a signed byte for a character, and shows no number.
    wider = {"b1": "u1", "i1": "i2", "f2": "f4"}
    code = values.dtype.str[1:]
    return values.astype(wider.get(code, code), copy=False)


def drawn_cells(mesh: Mesh) -> tuple[Cells, ...]:
    """A point cloud gets a cell for each point, as viewers draw only cells."""
    cells = tuple(block for block in mesh.cells if len(block.nodes))
    return cells or (Cells("vertex", np.arange(len(mesh), dtype=np.int32)[:, None]),)


def blocks_of(cells: tuple[Cells, ...]) -> Iterator[tuple[str, Array]]:
    """The type and nodes of the cells, few enough at a time to be converted in passing."""
    for block in cells:
        for start in range(0, len(block.nodes), _BLOCK_CELLS):
            yield block.type, block.nodes[start : start + _BLOCK_CELLS]


def element_ids(cells: tuple[Cells, ...]) -> list[Array]:
    """The solver's numbers of each block of cells, or none unless all have them."""
    ids = [block.element_id for block in cells if block.element_id is not None]
    return ids if len(ids) == len(cells) else []


def quoted(name: str) -> str:
    """A user's name as an XML attribute. XML has no way to write control characters."""
    printable = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", name)
    return '"' + re.sub(r"[^ -~]|[&<>\"]", lambda found: f"&#{ord(found[0])};", printable) + '"'


def record_arrays(record: Mapping[str, Any]) -> dict[str, Array]:
    """The record as JSON in an array of bytes: meshio cannot read a file with text arrays."""
    text = json.dumps(plain(record))
    return {
        "fepost_format": np.array([FORMAT_VERSION], np.int32),
        "fepost_record": np.frombuffer(text.encode("ascii"), np.uint8),
    }


def read_record(arrays: Mapping[str, Array]) -> dict[str, Any]:
    if "fepost_format" not in arrays or "fepost_record" not in arrays:
        return {}
    if (version := arrays["fepost_format"].flat[0]) > FORMAT_VERSION:
        raise FileError(f"The map has format version {version}. Install a newer fepost to read it.")
    record = json.loads(arrays["fepost_record"].astype(np.uint8).tobytes())
    if not isinstance(record, dict):
        raise CorruptFile("its record is garbled")
    return record


def split_cells(types: Array, ends: Array, nodes: Array, ids: Array | None) -> tuple[Cells, ...]:
    """Blocks of one type from VTK's three flat arrays."""
    names = {kind.vtk: name for name, kind in CELL_TYPES.items()}
    blocks = []
    numbers, firsts = np.unique(types, return_index=True)
    for number in numbers[np.argsort(firsts)].tolist():
        name, chosen = names[number], types == number
        rows = nodes[ends[chosen][:, None] + np.arange(-CELL_TYPES[name].nodes, 0)]
        blocks.append(Cells(name, rows, None if ids is None else ids[chosen].astype(np.int64)))
    return tuple(blocks)


def assembled(
    points: Array | None, cells: tuple[Cells, ...], fields: dict[str, Array], record: dict[str, Any]
) -> Map:
    """The map that a reader found, checked."""
    if "node_id" not in fields:
        raise CorruptFile("it has no field node_id, so fepost did not write it")
    if any(v.dtype.kind not in "fiu" or v.ndim not in (1, 2) for v in fields.values()):
        raise CorruptFile("a field holds something other than numbers")
    ids = fields["node_id"] = fields["node_id"].astype(np.int64)
    lengths = {len(values) for values in (*fields.values(), ids if points is None else points)}
    if len(lengths) > 1 or any(c.nodes.min() < 0 or c.nodes.max() >= len(ids) for c in cells):
        raise CorruptFile("its fields and cells do not fit its nodes")
    if all(block.type == "vertex" for block in cells):
        cells = ()
    return Map(Mesh(ids, points, cells), fields, record)

"""XDMF 3: a short XML file that points into an HDF5 file beside it."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import h5py
import numpy as np

from fepost.arrays import Array
from fepost.io.atomic_write import written_aside
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile
from fepost.io.maps import contents
from fepost.io.maps.contents import Map
from fepost.io.maps.vtu import quoted
from fepost.model.mesh import Cells

_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_WIDTHS = {(): "Scalar", (3,): "Vector"}


def _heavy(path: Path) -> Path:
    """Not simply .h5, which may be the name of the model. XDMF ends a file's name at a colon."""
    return path.with_name(f"{path.name.replace(':', '_')}.h5")


def write(path: Path, found: Map, active: str) -> None:
    mesh, fields, record = found
    assert mesh.points is not None
    cells = contents.drawn_cells(mesh)
    with (
        written_aside(path) as xml_aside,
        written_aside(_heavy(path)) as heavy_aside,
        h5py.File(heavy_aside, "w") as file,
    ):

        def item(key: str, values: Array) -> str:
            if values.dtype.kind != "f" and values.itemsize < 4:  # XDMF's readers differ on these
                values = values.astype(np.int32)
            file[key] = values
            return (
                f'<DataItem DataType="{_KINDS[values.dtype.kind]}" Precision="{values.itemsize}" '
                f'Dimensions="{" ".join(map(str, values.shape))}" Format="HDF">'
                f"{escape(_heavy(path).name)}:/{key}</DataItem>"
            )

        count = sum(len(block.nodes) for block in cells)
        mixed = np.concatenate([_numbered(block).ravel() for block in cells])
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<Xdmf Version="3.0"><Domain><Grid Name="fatigue">',
            f'<Geometry GeometryType="XYZ">{item("points", mesh.points)}</Geometry>',
            f'<Topology TopologyType="Mixed" NumberOfElements="{count}">'
            f"{item('cells', mixed)}</Topology>",
        ]
        file["cells"].attrs["types"] = [CELL_TYPES[block.type].xdmf for block in cells]
        file["cells"].attrs["counts"] = [len(block.nodes) for block in cells]
        # Readers make the first scalars the active ones.
        for index, name in enumerate(sorted(fields, key=lambda name: name != active)):
            kind = _WIDTHS.get(fields[name].shape[1:], "Matrix")
            lines.append(
                f'<Attribute Name={quoted(name)} AttributeType="{kind}" Center="Node">'
                f"{item(f'fields/{index}', fields[name])}</Attribute>"
            )
            file[f"fields/{index}"].attrs["name"] = np.frombuffer(name.encode(), np.uint8)
        if ids := contents.element_ids(cells):
            lines.append(
                '<Attribute Name="element_id" AttributeType="Scalar" Center="Cell">'
                f"{item('element_id', np.concatenate(ids))}</Attribute>"
            )
        file.update(contents.record_arrays(record))
        xml_aside.write_bytes("\n".join([*lines, "</Grid></Domain></Xdmf>\n"]).encode())


def _lead(name: str) -> list[int]:
    """What stands before a cell's nodes. Points and lines are chains, with their length."""
    kind = CELL_TYPES[name]
    return [kind.xdmf, kind.nodes] if name in ("vertex", "line") else [kind.xdmf]


def _numbered(block: Cells) -> Array:
    return np.hstack([np.tile(_lead(block.type), (len(block.nodes), 1)), block.nodes])


def read(path: Path) -> Map:
    if not _heavy(path).is_file():
        raise CorruptFile(f"{_heavy(path).name}, which holds its numbers, is not beside it")
    with h5py.File(_heavy(path), "r", locking=False) as file:
        stored = [file[f"fields/{index}"] for index in range(len(file["fields"]))]
        fields = {values.attrs["name"].tobytes().decode(): values[...] for values in stored}
        record = contents.read_record({n: file[n][...] for n in file if n.startswith("fepost_")})
        return contents.assembled(file["points"][...], _read_cells(file), fields, record)


def _read_cells(file: Any) -> tuple[Cells, ...]:
    names = {kind.xdmf: name for name, kind in CELL_TYPES.items()}
    mixed, about = file["cells"][...], file["cells"].attrs
    ids = file["element_id"][...] if "element_id" in file else None
    blocks = []
    for number, count in zip(about["types"], about["counts"], strict=True):
        name = names[number]
        lead = len(_lead(name))
        own, mixed = np.split(mixed, [count * (lead + CELL_TYPES[name].nodes)])
        own_ids, ids = (None, None) if ids is None else np.split(ids, [count])
        blocks.append(Cells(name, own.reshape(count, -1)[:, lead:], own_ids))
    return tuple(blocks)

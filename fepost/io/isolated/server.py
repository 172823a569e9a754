"""The child's side: answers requests for the contents of VTK, HDF5 and meshio's files.

It runs as a script and imports nothing of fepost, so that it starts quickly. A request is a line
of JSON. An answer is a line of JSON followed by the bytes of its arrays: nothing is pickled.
"""

import importlib
import io
import json
import math
import os
import re
import sys
import zlib
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np

# No compression that these formats use shrinks numbers further than this.
GREATEST_COMPRESSION = 1100
# The files that the present request has reached through HDF5's links.
LINKED: list[str] = []


class Vtk:
    """The files of one step at a time, joined into one unstructured grid."""

    def __init__(self) -> None:
        from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

        for module in ("vtkIOXML", "vtkIOLegacy", "util.numpy_support"):
            importlib.import_module(f"vtkmodules.{module}")
        self.log = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(self.log)
        self.paths: list[str] = []
        self.arrays: list[tuple[str, Any]] = []

    def _open(self, paths: list[str]) -> Any:
        if paths == self.paths:
            return self.grid
        self.paths, self.arrays = [], []
        pieces = [piece for path in paths for piece in _pieces(self._read(path))]
        if not pieces:
            raise ValueError("it holds no mesh")
        grid = pieces[0]
        if pieces[1:] or not grid.IsA("vtkUnstructuredGrid"):
            from vtkmodules.vtkFiltersCore import vtkAppendFilter

            join = vtkAppendFilter()
            for piece in pieces:
                join.AddInputData(piece)
            join.Update()
            grid = join.GetOutput()
        if grid.HasAnyGhostCells():  # copies of another piece's cells, often with no values
            grid.RemoveGhostCells()
        groups = grid.GetPointData(), grid.GetCellData(), pieces[0].GetFieldData()
        for place, group in zip(("node", "cell", "model"), groups, strict=True):
            for array in map(group.GetArray, range(group.GetNumberOfArrays())):
                if array is not None and not array.IsA("vtkBitArray"):
                    self.arrays.append((place, array))
        self.paths = paths
        self.grid: Any = grid
        return grid

    def _read(self, path: str) -> Any:
        with Path(path).open("rb") as file:
            head = file.read(2**16).removeprefix(BOM_UTF8)
        if found := re.search(rb"<VTKFile[^>]*\stype=.(\w+)", head):
            kind = found[1].decode().replace("vtkMultiBlockDataSet", "MultiBlockData")
            module = importlib.import_module("vtkmodules.vtkIOXML")
            if not hasattr(module, f"vtkXML{kind}Reader"):
                raise ValueError(f"its type is {kind}, which is not a mesh")
            reader = getattr(module, f"vtkXML{kind}Reader")()
        elif head.lower().startswith(b"# vtk"):
            reader = importlib.import_module("vtkmodules.vtkIOLegacy").vtkDataSetReader()
            for kind in ("Scalars", "Vectors", "Tensors", "Normals", "Fields"):
                getattr(reader, f"ReadAll{kind}On")()  # or only the first of each kind is kept
        else:
            raise ValueError("it does not begin as a VTK file does")
        claims = re.findall(rb"(?:NumberOf[A-Za-z]+=.|\b(?:POINTS|CELLS) +)(\d{1,30})", head)
        limit = Path(path).stat().st_size * (GREATEST_COMPRESSION if b"compressor" in head else 1)
        if any(int(claim) > limit for claim in claims):
            raise ValueError("it claims more values than it holds")
        reader.SetFileName(path)
        log = self._run(reader)
        if not found and re.search("data type: vtktype|Unrecognized file type", log):
            reader.SetInputArray(_in_standard_form(path))
            reader.ReadFromInputStringOn()
            log = self._run(reader)
        for message in log.split("\n\n"):
            if "error" in message.lower() or "unsupported" in message.lower():
                raise ValueError(message.strip().split("): ", 1)[-1].splitlines()[-1])
        data = reader.GetOutputDataObject(0)
        if not found and data and re.search(rb"\n\s*ASCII\s", head[:400].upper()):
            _require_all_values(path, data)
        return data

    def _run(self, reader: Any) -> str:
        """A reader that fails says so only in its log, and returns what it had got so far."""
        seen = len(self.log.GetOutput())
        reader.Update()
        return str(self.log.GetOutput()[seen:])

    def listing(self, paths: list[str]) -> dict[str, Any]:
        """The arrays, and a checksum that tells one mesh from another."""
        points, *cells = self.geometry(paths)
        ids = self.grid.GetPointData().GetGlobalIds()
        arrays = []
        for place, array in self.arrays:
            width = array.GetNumberOfComponents()
            named = range(width if array.HasAComponentName() else 0)
            arrays.append(
                {
                    "name": _text(array.GetName()),
                    "place": place,
                    "width": width,
                    "labels": [_text(array.GetComponentName(index)) for index in named],
                    "integer": array.GetDataTypeAsString() not in ("float", "double"),
                    "ids": array is ids,
                }
            )
        mesh = [len(points), zlib.crc32(cells[-1].astype(np.int64))]
        return {"arrays": arrays, "mesh": mesh, "centre": points.mean(axis=0).tolist()}

    def array(self, paths: list[str], index: int) -> Any:
        self._open(paths)
        return _to_numpy(self.arrays[index][1])

    def geometry(self, paths: list[str]) -> tuple[Any, ...]:
        """Points, cell types, offsets and connectivity."""
        grid = self._open(paths)
        if not grid.GetNumberOfPoints():
            raise ValueError("it has no nodes")
        points = _to_numpy(grid.GetPoints().GetData())
        if not grid.GetNumberOfCells():
            return points, np.zeros(0, int), np.zeros(1, int), np.zeros(0, int)
        try:
            types = grid.GetCellTypes()
        except TypeError:  # before VTK 9.6
            types = grid.GetCellTypesArray()
        cells = grid.GetCells()
        parts = (types, cells.GetOffsetsArray(), cells.GetConnectivityArray())
        return points, *map(_to_numpy, parts)


def _in_standard_form(path: str) -> Any:
    """A legacy file without an editor's byte-order mark, or meshio's names for short integers."""
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.util.vtkConstants import VTK_CHAR

    usual = {b"8": b"char", b"16": b"short", b"32": b"int"}
    text = re.sub(
        rb" vtktype(u?)int(8|16|32)(?=\r?\n)",
        lambda found: (b" unsigned_" if found[1] else b" ") + usual[found[2]],
        Path(path).read_bytes().removeprefix(BOM_UTF8),
    )
    return numpy_to_vtk(np.frombuffer(text, np.int8), deep=True, array_type=VTK_CHAR)


def _require_all_values(path: str, data: Any) -> None:
    """Where the text of a legacy file ends early, VTK makes up the array's values in silence."""
    groups = data.GetPointData(), data.GetCellData()
    arrays = (group.GetArray(i) for group in groups for i in range(group.GetNumberOfArrays()))
    lacking = sum(array.GetNumberOfValues() for array in arrays if array is not None)
    _, *sections = re.split(rb"\n\s*(?:POINT|CELL)_DATA", Path(path).read_bytes().upper())
    for section in sections:
        for line in section.splitlines()[1:]:
            with suppress(ValueError):  # a heading
                lacking -= len(list(map(float, line.split())))
    if lacking > 0:
        raise ValueError("it is cut off, or an array holds something other than numbers")


def _pieces(data: Any) -> list[Any]:
    if data is None:
        return []
    if data.IsA("vtkDataSet"):
        return [data] if data.GetNumberOfPoints() else []
    found, leaves = [], data.NewIterator()
    leaves.InitTraversal()
    while not leaves.IsDoneWithTraversal():
        found += _pieces(leaves.GetCurrentDataObject())
        leaves.GoToNextItem()
    return found


def _text(name: str | bytes | None) -> str:
    return name.decode("latin-1") if isinstance(name, bytes) else name or ""


def _to_numpy(array: Any) -> Any:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return np.asarray(vtk_to_numpy(array))


class Hdf5:
    """Groups, attributes and datasets of HDF5 files."""

    def __init__(self) -> None:
        # Not h5py's `locking=False`, which an older HDF5 does not pass on to linked files.
        os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"
        self.h5py = importlib.import_module("h5py")
        self.files: dict[str, Any] = {}

    def _item(self, path: str, name: str) -> Any:
        if path not in self.files:
            if len(self.files) > 16:  # a series may have a file for each step
                self.files.pop(next(iter(self.files))).close()
            self.files[path] = self.h5py.File(path, "r")
        key = name.encode("utf-8", "surrogateescape")
        item = self.files[path][key]
        if item.id.fileno != self.files[path].id.fileno:
            LINKED.extend([*self._on_the_way(self.files[path], key), item.file.filename])
        return item

    def _on_the_way(self, group: Any, name: bytes) -> Iterator[str]:
        """The files that the links in a name pass through. HDF5 tells only of the last."""
        group = group["/"] if name.startswith(b"/") else group
        for step in (step for step in name.split(b"/") if step not in (b"", b".")):
            kind = group.id.links.get_info(step).type
            if kind == self.h5py.h5l.TYPE_SOFT:
                yield from self._on_the_way(group, group.id.links.get_val(step))
            elif kind == self.h5py.h5l.TYPE_EXTERNAL:
                file, inner = group.id.links.get_val(step)
                given, folder = Path(os.fsdecode(file)), Path(group.file.filename).parent
                places = folder / given, given, folder / given.name, Path(given.name)
                if found := next(filter(Path.is_file, places), None):
                    yield str(found)
                    with self.h5py.File(found, "r") as other:
                        yield from self._on_the_way(other, inner)
            group = group[step]

    def members(self, path: str, name: str) -> list[str]:
        try:
            group = self._item(path, name)
        except KeyError as error:
            if re.search("doesn't exist|not found", str(error)):
                return []
            raise
        return [n.decode("utf-8", "surrogateescape") if isinstance(n, bytes) else n for n in group]

    def shape(self, path: str, name: str) -> list[int]:
        return list(self._item(path, name).shape)

    def attributes(self, path: str, name: str) -> dict[str, Any]:
        found = {}
        for key, value in self._item(path, name).attrs.items():
            if isinstance(value, bytes):
                found[key] = value.decode("latin-1")  # a byte a character, to keep the columns
            elif isinstance(value, str):
                found[key] = value
            elif np.size(value) == 1 and np.asarray(value).dtype.kind in "iuf":
                found[key] = np.asarray(value).item()
        return found

    def attribute(self, path: str, name: str, key: str) -> Any:
        return np.asarray(self._item(path, name).attrs[key])

    def read(self, path: str, name: str, index: list[int]) -> Any:
        dataset = self._item(path, name)
        self._check(path, name, math.prod(dataset.shape[len(index) :]))
        return np.asarray(dataset[tuple(index)])

    def columns(self, path: str, name: str) -> list[str]:
        return list(self._item(path, name).dtype.names or ())

    def table(self, path: str, name: str, columns: list[str], start: int, stop: int | None) -> Any:
        """Some columns of some rows of a compound dataset."""
        dataset = self._item(path, name)
        self._check(path, name, len(range(len(dataset))[start:stop]))
        rows = dataset[start:stop]
        return tuple(rows[column] for column in columns)

    def _check(self, path: str, name: str, count: int) -> None:
        dataset = self._item(path, name)
        if dataset.external or dataset.is_virtual:
            raise ValueError(f"{name} is kept in another file")
        held = dataset.file.id.get_filesize()
        most = held * (GREATEST_COMPRESSION if dataset.compression else 1)
        if count * dataset.dtype.itemsize > most:
            raise ValueError(f"{name} claims more values than the file holds")


class Meshio:
    """Any mesh that meshio reads. It prints what is wrong with a file, and exits."""

    def __init__(self) -> None:
        self.meshio = importlib.import_module("meshio")
        self.arrays: list[Any] = []

    def listing(self, path: str, form: str | None) -> list[tuple[str, str]]:
        """What each array is, and its name. Rows of cells count through all the blocks."""
        try:
            with redirect_stdout(io.StringIO()) as printed:
                mesh = self.meshio.read(path, form)
        except SystemExit:
            raise ValueError(" ".join(printed.getvalue().split()) or "it gives no reason") from None
        except KeyError as error:
            raise ValueError(f"it does not know {error}") from None
        blocks = [np.asarray(block.data) for block in mesh.cells]
        found = [("points", "", mesh.points)]
        found += [("cells", c.type, nodes) for c, nodes in zip(mesh.cells, blocks, strict=True)]
        found += [("node", name, values) for name, values in mesh.point_data.items()]
        found += [("cell", name, np.concatenate(parts)) for name, parts in mesh.cell_data.items()]
        found += [("set", name, rows) for name, rows in mesh.point_sets.items()]
        chosen = {name: v for name, v in mesh.cell_sets.items() if not name.startswith("gmsh:")}
        if tags := mesh.cell_data.get("gmsh:physical"):
            for name, (tag, dimension) in mesh.field_data.items():
                pairs = zip(tags, mesh.cells, strict=True)
                chosen[name] = [np.flatnonzero((t == tag) & (c.dim == dimension)) for t, c in pairs]
        for name, parts in chosen.items():
            for nodes, rows in zip(blocks, parts, strict=False):
                if rows is not None:
                    found.append(("set", name, nodes[np.asarray(rows, int)]))
        found = [(what, str(name), np.asarray(values)) for what, name, values in found]
        found = [f for f in found if f[0] not in ("node", "cell") or _is_label(f[2])]
        self.arrays = [values for _, _, values in found]
        return [(what, name) for what, name, _ in found]

    def array(self, index: int) -> Any:
        return self.arrays[index]


def _is_label(values: Any) -> bool:
    return values.dtype.kind in "iu" and values.size == len(values)


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    library = {"vtk": Vtk, "hdf5": Hdf5, "meshio": Meshio}[sys.argv[1]]()
    answers.write(b"ready\n")
    answers.flush()
    for line in sys.stdin.buffer:
        method, *arguments = json.loads(line)
        arrays: list[Any] = []
        LINKED.clear()
        try:
            value = getattr(library, method)(*arguments)
            if isinstance(value, np.ndarray | tuple):
                parts = value if isinstance(value, tuple) else (value,)
                if any(part.dtype.kind not in "biufS" for part in parts):
                    raise ValueError("an array holds something other than numbers")
                arrays = [np.ascontiguousarray(part) for part in parts]
                value = None
            layouts = [(part.dtype.str, part.shape) for part in arrays]
            header = json.dumps({"value": value, "arrays": layouts, "linked": LINKED})
        except Exception as error:
            arrays, header = [], json.dumps({"error": str(error) or type(error).__name__})
        answers.write(header.encode() + b"\n")
        for part in arrays:
            answers.write(part.reshape(-1).view(np.uint8).data)
        answers.flush()


if __name__ == "__main__":
    serve()

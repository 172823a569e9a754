"""Fatigue maps: fields on the nodes of a mesh, with a record of the run that made them."""

import importlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.maps.contents import Map, prepared
from fepost.io.maps.csv import as_text
from fepost.model.mesh import Mesh

__all__ = ["FORMATS", "Map", "as_text", "check_writable", "read_map", "write_map"]

# Each module has `write(path, map, active)` and `read(path) -> Map`, and is imported when needed.
FORMATS = {
    ".vtu": "fepost.io.maps.vtu",
    ".vtk": "fepost.io.maps.vtk",
    ".xdmf": "fepost.io.maps.xdmf",
    ".csv": "fepost.io.maps.csv",
}


def check_writable(path: Path, mesh: Mesh | None = None) -> None:
    """Refuse, before any work is done, a map that could not be written. Nothing is created."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise FileError(f"Cannot write a map as {path}. End its name in {', '.join(FORMATS)}.")
    if mesh is not None and mesh.points is None and suffix != ".csv":
        raise FileError(
            f"Cannot write {path}: the model has no node coordinates. "
            f"Write the table {path.with_suffix('.csv').name}, or give the model its points."
        )
    try:
        if path.is_dir():
            raise FileError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except (OSError, StopIteration) as error:
        raise FileError(f"Cannot write {path}: its folder cannot be reached.") from error
    if not folder.is_dir():
        raise FileError(f"Cannot write {path}: {folder} is not a folder. Choose another place.")
    if not os.access(folder, os.W_OK):
        raise FileError(f"Cannot write {path}: {folder} is read-only. Choose another place.")


def write_map(
    path: Path, mesh: Mesh, fields: Mapping[str, Array], record: Mapping[str, Any], active: str
) -> None:
    """Write fields of (nodes,) or (nodes, components). A viewer shows the field `active` first."""
    check_writable(path, mesh)
    module = importlib.import_module(FORMATS[path.suffix.lower()])
    module.write(path, prepared(mesh, fields, record), active)


def read_map(path: Path) -> Map:
    """The mesh, fields and record of a map. A .csv map has no cells and an empty record."""
    if path.suffix.lower() not in FORMATS:
        raise FileError(f"{path} is not a fatigue map, whose name ends in {', '.join(FORMATS)}.")
    if not path.is_file():
        raise FileError(f"{path} does not exist. Give the map that `fepost run` wrote.")
    module = importlib.import_module(FORMATS[path.suffix.lower()])
    try:
        with parsing(path, "a fatigue map"):
            found: Map = module.read(path)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror or error}.") from error
    return found

"""What a file is, by its contents. Its name decides only where they do not tell."""

import re
from contextlib import suppress
from pathlib import Path

from fepost.io.corrupt import CorruptFile
from fepost.io.isolated import Child, Hdf5
from fepost.io.neighbours import beside

_HEAD_BYTES = 20_000
_HDF5 = b"\x89HDF\r\n\x1a\n"
_XML = rb"(<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>\[]*(\[.*?\])?\s*>\s*){0,8}+"
# How the files of each format begin.
_STARTS = {
    ".op2": rb"(\x04\0\0\0).{4}\1|(\x08\0\0\0).{8}\2|(\0\0\0\x04).{4}\3|(\0\0\0\x08).{8}\4",
    ".rst": rb"d\0\0\0.{4}\x0c\0\0\0",
    ".fil": rb"\*I ?\d+I ?\d+|\x08\x10\0\0",
    ".frd": rb" {4}1C[^\n]*\n {4}(1U|2C)",
    ".e": rb"CDF[\x01\x02\x05]",
    ".npz": rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy",
    ".npy": rb"\x93NUMPY",
    ".gz": rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
    ".lfs": rb"version https://git-lfs",
    ".vtk": rb"(?i:# vtk DataFile)",
    ".pvd": _XML + rb"<VTKFile[^>]*\stype=.Collection",
    ".pvtu": _XML + rb"<VTKFile[^>]*\stype=.P[A-Z]",
    ".vtm": _XML + rb"<VTKFile[^>]*\stype=.vtkMultiBlock",
    ".vtu": _XML + rb"<VTKFile",
    ".series": rb"\s*\{.*\"file-series-version\"",
    ".xdmf": _XML + rb"<Xdmf",
    ".gmsh40.msh": rb"\s*\$MeshFormat\s+4\.0 ",
    ".msh": rb"\s*\$(MeshFormat|PostFormat|NOD)\s",
    ".pos": rb"\s*View\s+\"",
    ".fluent.msh": rb"\s*\([012] [\"\d]",
    ".tec": rb"(?i:(\s*#[^\n]*\n)*+\s*(TITLE|VARIABLES) *=.*\bZONE\b)",
    ".mesh": rb"(\s*#[^\n]*\n)*+\s*MeshVersionFormatted\s",
    ".vol": rb"(\s*#[^\n]*\n)*+\s*mesh3d\s",
    ".su2": rb"(\s*%[^\n]*\n)*+\s*NDIME *=",
    ".stl": rb"\s*solid\b[^\n]*\n\s*facet\s",
    ".ply": rb"ply\s+format ",
    ".off": rb"OFF\r?\n",
    ".rpt": rb"[\s*]*Field Output Report",
}
# Lines that mark a deck or a table. Printouts quote such lines, so these are less sure.
_LINES = {
    ".k": rb"^\*KEYWORD\b",
    ".inp": rb"^\*(HEADING|NODE|PART|INCLUDE) *(,|\r?$)",
    ".bdf": rb"^(CEND|BEGIN +BULK|GRID\*?[ ,\t]+\d)",
    ".txt": rb"\A(?! *stresses \()[^\n\0]*\bS(XX|11)\b[^\n\0]*\bS(YY|22)\b",
}
# A member of the root group by which an HDF5 file shows its format.
_ROOTS = {
    "ENS_MAA": ".med",
    "NASTRAN": ".nastran.h5",
    "OPTISTRUCT": ".nastran.h5",
    "eb_prop1": ".e",
    "VTKHDF": ".vtkhdf",
}
_OTHER_HDF5 = (".med", ".rmed", ".e", ".exo", ".cgns", ".h5m", ".hmf")
_PRINTOUTS = (".f06", ".pch", ".mess", ".resu", ".rpt")


def format_of(path: Path) -> str:
    """The usual suffix of the file's format, such as ".frd"."""
    own = own_suffix(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    except OSError:  # whoever reads it will say why
        return own
    # HDF5 lets a writer put a block of its own first, as MATLAB does.
    if any(head.startswith(_HDF5, at) for at in (0, 512, 1024, 2048)):
        return _hdf5_format(path, own, head)
    for suffix, start in _STARTS.items():
        if re.match(start, head, re.DOTALL):
            return suffix
    if b"\0" in head:
        from fepost.io.solvers.lsdyna.control import (
            looks_like_d3plot,  # it has no mark, so it comes last
        )

        return ".d3plot" if looks_like_d3plot(head) else own
    for suffix, line in _LINES.items():
        if own not in _PRINTOUTS and re.search(line, head, re.IGNORECASE | re.MULTILINE):
            return suffix
    return own


def own_suffix(path: Path) -> str:
    """Adaptive Exodus runs go on in out.e-s002."""
    name = path.name.lower()
    return ".d3plot" if name.endswith("d3plot") else re.sub(r"-s\d+$", "", path.suffix.lower())


def _hdf5_format(path: Path, own: str, head: bytes) -> str:
    if own in (".med", ".rmed") and b"ENS_MAA" in head:  # spares a process
        return ".med"
    with suppress(CorruptFile, OSError, RuntimeError, KeyError):  # the reader will say why
        root = _root_names(path, own)
        if marked := [suffix for name, suffix in _ROOTS.items() if name in root]:
            return marked[0]
        if any("stress" in name.lower() for name in root):  # a container
            return ".h5"
        is_fenics = {"Mesh", "Function"} <= set(root)
        if is_fenics or (own in (".h5", ".hdf5") and beside(path, ".xdmf", ".xmf")):
            return ".xdmf.h5"
        return own if own in _OTHER_HDF5 else ".h5"
    return own


def _root_names(path: Path, own: str) -> list[str]:
    """Containers are opened in this process anyway, and design loops open many."""
    if own in (".h5", ".hdf5"):
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            return [name for name in file if isinstance(name, str)]  # bytes if not UTF-8
    with Child("hdf5") as child:
        return Hdf5(path, child).members("/")

"""The numbers of an XDMF file: in its own text, or in an HDF5 or a raw file beside it."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.isolated import Child, Hdf5
from fepost.io.solvers.generic.records import linked, numbers

_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_LONGEST_CHAIN = 8


def said(element: Element, *names: str, default: str = "") -> str:
    """An attribute under any of its names, in lower case."""
    return next((element.attrib[n] for n in names if n in element.attrib), default).lower()


def shape_of(item: Element) -> tuple[int, ...]:
    return tuple(map(int, item.get("Dimensions", "").split()))


class Items:
    def __init__(self, path: Path, root: Element, child: Child) -> None:
        self._path, self._root, self._child = path, root, child

    def resolved(self, element: Element) -> Element:
        """What a reference such as /Xdmf/Domain/Topology[1] leads to."""
        for _ in range(_LONGEST_CHAIN):
            if not (target := element.get("Reference")):
                return element
            target = (element.text or "").strip() if target == "XML" else target
            try:
                found = self._root.find("." + target.removeprefix("/Xdmf"))
            except (SyntaxError, TypeError):
                found = None
            if found is None:
                break
            element = found
        raise CorruptFile(f"the reference {element.get('Reference')} leads nowhere")

    def under(self, parent: Element) -> list[Element]:
        if not (items := [self.resolved(item) for item in parent.findall("DataItem")]):
            raise CorruptFile(f"a {parent.tag} has no data")
        return items

    def is_integer(self, item: Element) -> bool:
        return said(item, "NumberType", "DataType", default="float") != "float"

    def files(self) -> tuple[Path, ...]:
        stored = (item for item in self._root.iter("DataItem") if said(item, "Format") == "hdf")
        names = {(item.text or "").rpartition(":")[0].strip() for item in stored}
        return tuple(linked(self._path, name) for name in sorted(names) if name)

    def read(self, item: Element) -> Array:
        """Flat, unless it comes from HDF5."""
        kind, text = said(item, "ItemType", "Type", default="uniform"), (item.text or "").strip()
        if kind != "uniform":
            raise NotRead(f"it has a DataItem of the type {kind}; write plain arrays")
        stored, count = said(item, "Format", default="xml"), math.prod(shape_of(item))
        if stored == "hdf":
            file, _, name = text.rpartition(":")
            values = Hdf5(linked(self._path, file), self._child).read(name)
        elif stored == "binary":
            values = self._raw(item, linked(self._path, text), count)
        else:
            values = numbers(text)
        if values.dtype.kind not in "fiu" or (shape_of(item) and values.size != count):
            raise CorruptFile(
                f"an array has {values.size:,} numbers where it should have {count:,}"
            )
        return values

    def _raw(self, item: Element, file: Path, count: int) -> Array:
        kind = said(item, "NumberType", "DataType", default="float")
        size = 1 if "char" in kind else {"1": 1, "2": 2, "4": 4, "8": 8}[item.get("Precision", "4")]
        order = {"big": ">", "little": "<"}.get(said(item, "Endian"), "=")
        start = int(item.get("Seek", "0"))
        if min(start, count) < 0 or start + count * size > file.stat().st_size:
            raise CorruptFile("it is cut off", file)
        if _KINDS[kind] == "f" and size < 4:
            raise CorruptFile(f"it has real numbers of {size} bytes")
        return np.fromfile(file, f"{order}{_KINDS[kind]}{size}", count, offset=start)

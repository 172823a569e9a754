"""One pass over an .frd file: its header, its mesh, and then its results frame by frame."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import BinaryIO

import numpy as np

from fepost.arrays import Array, Ints, Mask
from fepost.io.cell_types import UPRIGHTS_LAST
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.calculix.blocks import ELEMENT_TYPES, Blocks, Layout
from fepost.io.text import decode_text
from fepost.model.mesh import Cells, Mesh, RowTable, with_materials

# The blocks that are parsed, with their numbers of columns. Tensors already run xx yy zz xy yz zx.
_WANTED = {"STRESS": 6, "STRESSI": 6, "TOSTRAIN": 6, "MESTRAIN": 6, "DISP": 3, "FORC": 3}
_WANTED |= {"PSTRESS": 12}  # six magnitudes, then their phases in degrees
_OF_MODES_ALONE = ("DISP", "FORC")
# As PrePoMax names them in the header.
_UNIT_SYSTEMS = {b"MM_TON_S": "mm-t-s", b"M_KG_S": "m-kg-s", b"IN_LB_S": "in-lbf-s"}


class Analysis(IntEnum):
    STATIC = 0
    DYNAMIC = 1  # transient, or steady state if there is an imaginary part
    MODAL = 2
    OTHER = 3  # complex modes, sensitivities
    BUCKLING = 4


@dataclass
class Frame:
    """The results of one increment, mode or frequency line."""

    analysis: Analysis
    value: float  # time or frequency
    step: int  # the deck's *STEP, from 1
    mode: int
    generalised_mass: float
    cyclic: bool
    fields: dict[str, Array] = field(default_factory=dict)  # (nodes, columns), NaN where not given


class Frd:
    """The mesh is read at once, and the results as `frames` is run through."""

    def __init__(self, file: BinaryIO) -> None:
        self.units: str | None = None
        self.field_names: dict[str, None] = {}
        self._material_names: dict[int, str] = {}
        self._blocks = Blocks(file)
        self._lines = self._headings()
        self.mesh = self._read_mesh()

    def frames(self, wanted: Mapping[str, int] = _WANTED) -> Iterator[Frame]:
        """`wanted` names the blocks to parse, with their numbers of columns."""
        frame, identity = None, b""
        parameters: dict[bytes, list[bytes]] = {}
        for line in self._lines:
            if line.startswith(b"    1P"):
                key, *words = line[6:].split() or [b""]
                parameters[key] = words
            elif line.startswith(b"  100C"):
                name, columns = self._read_field_heading()
                # Modes of equal frequency differ in the running number in these columns.
                this = line[6:24] + line[56:63]
                if frame is None or this != identity or name in frame.fields:
                    if frame is not None:
                        yield frame
                    frame, identity = _new_frame(line, parameters), this
                self._read_field(frame, name, Layout.of(line), columns, wanted.get(name))
                parameters = {}
            elif line.startswith(b"    2C"):
                raise CorruptFile(
                    "it holds a second mesh; solve the final mesh in a run of its own"
                )
            elif not line.startswith((b"    1C", b"    1U")):
                raise self._blocks.fault("is not the start of a block")
        if frame is not None:
            yield frame

    def _headings(self) -> Iterator[bytes]:
        """The lines between blocks. A restarted run goes on after the mark that ends a file."""
        ended = False
        while line := self._blocks.line():
            if line.strip(b" \r\n\x1a"):
                ended = line.strip() == b"9999"
                if not ended:
                    yield line
        if not ended:
            raise CorruptFile("it is cut off, for its closing line (9999) is missing")

    def _read_mesh(self) -> Mesh:
        ids = points = None
        for line in self._lines:
            if line.startswith(b"    2C"):
                ids, points = self._blocks.rows(Layout.of(line), 3)
            elif line.startswith(b"    3C") and ids is not None and points is not None:
                if not len(ids) or len(np.unique(ids)) < len(ids) or not np.isfinite(points).all():
                    raise CorruptFile("its nodes are missing, repeated or have no position")
                cells, materials = self._read_cells(Layout.of(line), ids)
                return with_materials(Mesh(ids, np.array(points, np.float64), cells), materials)
            elif found := re.match(rb"    1UMAT([ \d]{4}\d)(.*)", line):
                number, name = int(found[1]), decode_text(found[2].strip())
                is_taken = name in self._material_names.values()  # names are cut at 58 letters
                self._material_names[number] = f"{name}-{number}" if is_taken else name
            elif found := re.search(rb"Unit system: (\w+)_[CF]\b", line):
                self.units = _UNIT_SYSTEMS.get(found[1])
            elif not re.match(rb"(\xef\xbb\xbf)? *1[CUP]", line):
                raise self._blocks.fault("is not part of the header or the mesh of an .frd file")
        raise CorruptFile("it holds no mesh")

    def _read_cells(
        self, layout: Layout, node_id: Ints
    ) -> tuple[tuple[Cells, ...], dict[str, Ints]]:
        """The cells, and the rows of each material's nodes."""
        words, starts = self._blocks.elements(layout)
        types, cells = words[starts + 1], []
        by_material: dict[str, Mask] = {}
        for number in np.unique(types):
            name, count = ELEMENT_TYPES[number]
            first = starts[types == number]
            nodes = np.empty((len(first), count), np.int32)
            for column, place in enumerate(UPRIGHTS_LAST.get(name, range(count))):
                nodes[:, column] = words[first + 4 + place]
            nodes = RowTable(node_id).rows(nodes)
            if nodes.min() < 0:
                element = words[first[nodes.min(axis=1).argmin()]]
                raise CorruptFile(f"element {element} has a node that is not in the file")
            cells.append(Cells(name, nodes, words[first].astype(np.int64)))
            if name.startswith("line"):  # springs have materials too, but no stress to average
                continue
            materials = words[first + 3]
            for material in self._material_names.keys() & np.unique(materials).tolist():
                called = self._material_names[material]
                inside = by_material.setdefault(called, np.zeros(len(node_id), bool))
                inside[nodes[materials == material]] = True
        in_order = (name for name in self._material_names.values() if name in by_material)
        return tuple(cells), {name: np.flatnonzero(by_material[name]) for name in in_order}

    def _read_field_heading(self) -> tuple[str, int]:
        """A field's name, and how many columns the file holds of it."""
        line = self._blocks.line()
        if not line.startswith(b" -4") or not line[13:18].strip().isdigit():
            raise self._blocks.fault("is cut off, or does not name a result")
        columns = 0
        for _ in range(int(line[13:18])):
            component = self._blocks.line()
            if not component.startswith(b" -5"):
                raise self._blocks.fault("is cut off, or does not name a component")
            columns += component[33:38].strip() != b"1"  # 1: left for the viewer to work out
        return line[5:13].strip().decode("latin-1"), columns

    def _read_field(
        self, frame: Frame, name: str, layout: Layout, columns: int, wanted: int | None
    ) -> None:
        self.field_names[name] = None
        if wanted is None or (name in _OF_MODES_ALONE and frame.analysis != Analysis.MODAL):
            self._blocks.skip(layout, columns)
            return
        if columns != wanted:
            raise CorruptFile(f"{name} has {columns} components")
        ids, values = self._blocks.rows(layout, columns)
        # Single precision holds the six digits of the text form.
        values = values.astype(np.float64 if layout.form == 3 else np.float32)
        if not np.isfinite(values).all():
            values[~np.isfinite(values).all(axis=1)] = np.nan
        if not np.array_equal(ids, self.mesh.node_id):
            rows = RowTable(self.mesh.node_id).rows(ids)
            given, rows = values[rows >= 0], rows[rows >= 0]
            if len(rows) and np.bincount(rows).max() > 1:
                raise CorruptFile(f"a {name} block lists a node twice")
            values = np.full((len(self.mesh), columns), np.nan, values.dtype)
            values[rows] = given
        frame.fields[name] = values


def _new_frame(line: bytes, parameters: dict[bytes, list[bytes]]) -> Frame:
    value = float(line[12:24].replace(b",", b"."))
    mass = float(parameters.get(b"GM", [b"1"])[0].replace(b",", b"."))
    if not (np.isfinite(value) and 0 < mass < np.inf):
        raise CorruptFile(
            f"a step has the time or frequency {value} and the generalised mass {mass}"
        )
    return Frame(
        analysis=Analysis(int(line[56:58])),
        value=value,
        step=int(parameters.get(b"STEP", [b"1"])[-1]),
        mode=int(parameters.get(b"MODE", [b"0"])[0]),
        generalised_mass=mass,
        cyclic=b"AX" in parameters or int(parameters.get(b"HID", [b"-1"])[0]) >= 0,
    )

"""Exodus II, which MOOSE, Sierra and others write: a scalar variable for each component."""

import glob
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.corrupt import NotRead, parsing
from fepost.io.isolated import Child
from fepost.io.options import Request
from fepost.io.solvers.exodus.mesh import Block, read_grid
from fepost.io.solvers.exodus.netcdf import Netcdf, open_netcdf, texts
from fepost.io.solvers.fields import build_mesh, build_model
from fepost.io.solvers.fields.frames import Contents, Field, Frame, Parts
from fepost.io.solvers.fields.temperatures import build_temperatures
from fepost.model.cells import SHAPES
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Temperatures

_ADVICE = (
    "In MOOSE, set generate_output = 'stress_xx stress_yy stress_zz stress_xy stress_yz stress_xz'."
)
_UNWRITTEN = 9.9e36  # netCDF fills with 9.969e36
# An integration point: stress_xx_1 to stress_xx_8, or NimbleSM's ipt01_stress_xx.
_AT_A_POINT = re.compile(r"(?<=_[xyz]{2})_\d+$|^ipt\d+_", re.IGNORECASE)
_PIECE = re.compile(r"\.[a-z]\w*\.0*([2-9]|[1-9]\d+)\.\d+$")  # out.e.4.0
_JOIN = "Join the parts with SEACAS's epu, and give the joined file"


def read(path: Path, options: Request) -> Model:
    with _opened(path) as contents:
        return build_model(path, contents, options)


def read_mesh(path: Path) -> Mesh:
    with _opened(path) as contents:
        return build_mesh(contents)


def read_temperatures(path: Path, options: Request) -> Temperatures:
    with _opened(path) as contents:
        return build_temperatures(path, contents, options)


@contextmanager
def _opened(path: Path) -> Iterator[Contents]:
    with parsing(path, "an Exodus II file"), Child("hdf5") as child:
        file = open_netcdf(path, child)
        processors = file.dimension("num_processors")
        if processors > 1:
            raise NotRead(f"it is one processor's part of a result. {_JOIN}")
        if not processors and _PIECE.search(path.name):
            diagnostics.warn(
                "partial-model",
                f"{path.name} is named like one processor's part of a result, but is not marked "
                f"as one, and is read as a whole model. If it is a part: {_JOIN}.",
            )
        grid, blocks = read_grid(file)
        variables = _Variables(file, blocks, len(grid.mesh))
        times = file.read("time_whole").ravel() if "time_whole" in file.names else np.zeros(0)
        if (np.abs(times) > _UNWRITTEN).any():
            raise ValueError("a step was not written")
        frames = [Frame(float(t), partial(variables.at, step)) for step, t in enumerate(times)]
        if "-s" in path.suffix or any(path.parent.glob(f"{glob.escape(path.name)}-s[0-9]*")):
            diagnostics.warn(
                "other-meshes-not-read",
                f"The run has other files for other meshes (-s002 and so on). Only the steps in "
                f"{path.name} are read.",
            )
        # The last step, since MOOSE leaves its auxiliary variables at zero in the first.
        yield Contents(grid, frames, variables.at(len(frames) - 1) if frames else [], _ADVICE)


class _Variables:
    def __init__(self, file: Netcdf, blocks: Sequence[Block], nodes: int) -> None:
        self._file, self._blocks, self._nodes = file, blocks, nodes
        self._nodal = texts(file, "name_nod_var")
        names = texts(file, "name_elem_var")
        # Each name's variables: one, or one for each integration point.
        self._by_element: dict[str, list[int]] = {}
        for number, name in enumerate(names, 1):
            self._by_element.setdefault(_AT_A_POINT.sub("", name), []).append(number)
        self._whole = {number for number, name in enumerate(names, 1) if name in self._by_element}

    def at(self, step: int) -> list[Field]:
        return [
            Field(name, "node", 1, partial(self._at_nodes, index, step))
            for index, name in enumerate(self._nodal)
        ] + [
            Field(name, "cell", 1, partial(self._in_elements, numbers, step))
            for name, numbers in self._by_element.items()
        ]

    def _at_nodes(self, index: int, step: int) -> Parts:
        if "vals_nod_var" in self._file.names:
            return [self._read("vals_nod_var", self._nodes, step, index)]
        return [self._read(f"vals_nod_var{index + 1}", self._nodes, step)]

    def _in_elements(self, numbers: Sequence[int], step: int) -> Parts:
        return [self._in_block(block, numbers, step) for block in self._blocks]

    def _in_block(self, block: Block, numbers: Sequence[int], step: int) -> Array | None:
        """The file does not say where its integration points are, so only their mean is of use.

        In a shell they may lie through the thickness, where the mean would hide the bending.
        """
        names = {n: f"vals_elem_var{n}eb{block.number}" for n in numbers}
        held = [number for number in numbers if names[number] in self._file.names]
        whole = [number for number in held if number in self._whole][:1]
        is_solid = block.cells.type in SHAPES and not SHAPES[block.cells.type].is_surface
        chosen = whole or (held if is_solid or self._file.dimension("num_dim") == 2 else [])
        values = [self._read(names[number], len(block.cells.nodes), step) for number in chosen]
        return np.mean(values, axis=0) if values else None

    def _read(self, name: str, count: int, *index: int) -> Array:
        values = self._file.read(name, *index).reshape(count, 1, 1)
        if values.dtype.kind != "f":
            raise ValueError(f"{name} does not hold real numbers")
        return np.where(np.abs(values) < _UNWRITTEN, values, np.nan)

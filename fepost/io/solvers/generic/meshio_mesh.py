"""The mesh and sets of any other file that meshio reads. It does so in a child process."""

from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile, NotRead, parsing
from fepost.io.isolated import Child
from fepost.io.solvers.fields.frames import finished_mesh
from fepost.io.solvers.generic.labelled import Block, Labelled
from fepost.model.mesh import Mesh

# Formats whose nodes have numbers of their own, or count from 0.
_NUMBERED = ".avs .dato .ele .f3grid .mdpa .msh .node .post .su2 .xml"
# meshio's names for the formats that `format_of` knows by their contents. It goes by the suffix.
_FORMATS = {".fluent.msh": "ansys", ".gmsh40.msh": "gmsh", ".tec": "tecplot", ".mesh": "medit"}
_FORMATS |= {".vol": "netgen", ".su2": "su2", ".stl": "stl", ".ply": "ply", ".off": "off"}


def read_mesh(path: Path, suffix: str) -> Mesh:
    """`suffix` is the usual one of the file's format."""
    with parsing(path, "a mesh"), Child("meshio") as child:
        ask = partial(child.ask, path, size=path.stat().st_size)
        try:
            listing = ask("listing", str(path), _FORMATS.get(suffix))
        except CorruptFile as error:  # meshio does not tell a corrupt file from an unknown kind
            raise NotRead(
                f"meshio cannot read it ({str(error)[:200].rstrip('.')}). Save the mesh as .inp, "
                ".bdf, .msh, .med or .vtu"
            ) from error
        arrays: list[tuple[str, str, Array]] = [
            (what, name, ask("array", index)[0]) for index, (what, name) in enumerate(listing)
        ]
        blocks, left_out, count = [], Counter[str](), 0
        for name, nodes in ((name, nodes) for what, name, nodes in arrays if what == "cells"):
            if name in CELL_TYPES:
                blocks.append(Block(name, nodes.astype(np.int64), count + np.arange(len(nodes))))
            else:
                left_out[name] += len(nodes)
            count += len(nodes)
        integers = [(what, name, v.copy) for what, name, v in arrays if what in ("node", "cell")]
        sets = [(name, rows.astype(np.int64)) for what, name, rows in arrays if what == "set"]
        grid = Labelled(arrays[0][2], blocks, left_out, integers, sets).grid
    if set(_NUMBERED.split()) & set(Path(path.name.lower() + suffix).suffixes):
        diagnostics.warn(
            "nodes-renumbered",
            f"The nodes of {path.name} are numbered from 1 in the file's order, since meshio drops "
            "its own numbers. Check that the stress is listed by the same.",
        )
    return finished_mesh(grid)

"""The grid of a VTK or XDMF file, whose node numbers, materials and sets are integer arrays."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.fields.frames import MOST_GROUPS, Grid, Parts, by_label, in_space, union
from fepost.model.mesh import Cells, Mesh

# Matched against names in lower case, with only their letters.
_NODE_ID = re.compile(r"(global|orig(inal)?|ansys)?node(ids?|num(bers?)?|labels?)|globalids?|nid")
_ELEMENT_ID = re.compile(r"(global|orig(inal)?|ansys)?(elem(ent)?|cell)(ids?|num(bers?)?)|eid")
_NO_GROUP = re.compile(r"^vtk|ghost|rank|proc|partition|geometrical|pedigree|global|bulk|original")


class Block(NamedTuple):
    type: str
    nodes: Array
    rows: Array  # of the file's arrays by cell


class Labelled:
    """`integers` are the one-column integer arrays, by place ("node" or "cell") and name."""

    def __init__(
        self,
        points: Array,
        blocks: Sequence[Block],
        left_out: Mapping[str, int],
        integers: Iterable[tuple[str, str, Callable[[], Array]]],
        members: Iterable[tuple[str, Array]] = (),  # further sets, in one or more pieces
    ) -> None:
        self._blocks = blocks
        self.counts = {"node": len(points)}
        self.counts["cell"] = sum(len(b.rows) for b in blocks) + sum(left_out.values())
        node_id, element_id = np.arange(1, len(points) + 1), None
        material = np.zeros(self.counts["cell"], np.int64)
        sets: dict[str, Ints] = {}
        for name, rows in members:
            sets[name] = union([sets.get(name, rows), rows])
        for place, name, load in integers:
            letters = re.sub("[^a-z]", "", name.lower())
            values = self._checked(name, place, load(), 1).ravel().astype(np.int64)
            distinct, index = np.unique(values, return_inverse=True)
            if place == "node" and _NODE_ID.fullmatch(letters):
                if len(distinct) == len(values):
                    node_id = values
                else:
                    diagnostics.warn(
                        "nodes-renumbered",
                        f"'{name}' repeats some numbers, so nodes are numbered from 1.",
                    )
            elif place == "cell" and _ELEMENT_ID.fullmatch(letters):
                element_id = values
            elif _NO_GROUP.search(letters) or len(distinct) > MOST_GROUPS:
                continue
            elif place == "cell":
                labels = [values[block.rows] for block in blocks]
                groups = by_label([block.nodes for block in blocks], labels)
                sets |= {f"{name}_{value}": rows for value, rows in groups.items()}
                material = np.unique(material * len(distinct) + index, return_inverse=True)[1]
            elif distinct.tolist() == [0, 1]:
                sets[name] = np.flatnonzero(values)
        cells = tuple(
            Cells(b.type, b.nodes, None if element_id is None else element_id[b.rows])
            for b in blocks
        )
        self.grid = Grid(
            Mesh(node_id, in_space(points), cells, sets),
            [material[block.rows] for block in blocks],
            plane=points.shape[1] == 2,
            left_out=left_out,
        )

    def parts(self, name: str, place: str, width: int, load: Callable[[], Array]) -> Parts:
        values = self._checked(name, place, load(), width)[:, None]
        if place == "node":
            return [values]
        whole = len(self._blocks) == 1 and len(self._blocks[0].rows) == len(values)
        return [values] if whole else [values[block.rows] for block in self._blocks]

    def _checked(self, name: str, place: str, values: Array, width: int) -> Array:
        if values.size != self.counts[place] * width or values.dtype.kind not in "fiub":
            raise CorruptFile(f"'{name}' does not have a value for each {place}")
        return values.reshape(self.counts[place], width)

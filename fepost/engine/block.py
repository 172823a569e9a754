"""The work on one block of nodes. It runs in a thread, or on a cluster's worker."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.engine.duty import criterion_suffix, duty_fields, life_fields, worst_sites
from fepost.engine.moment_cache import MomentCache
from fepost.engine.pool import Reader
from fepost.fatigue.life_model import Assessment, PreparedLoad
from fepost.materials.material import Material

_LIFE_FIELDS = ("damage", "life", "load_factor")


@dataclass(frozen=True, eq=False)
class Piece:
    """The sites from start to stop, which are all the sites of their nodes."""

    start: int
    stop: int
    node: Ints  # each site's row in the mesh
    node_id: Ints
    face: Array | None
    rows: tuple[Ints | None, ...]  # for each material, the sites to assess; None for all


@dataclass(frozen=True, eq=False)
class Outcome:
    node: Ints  # ascending
    fields: dict[str, Array]
    warnings: list[str]
    doubts: Counter[str]


@dataclass(frozen=True, eq=False)
class Work:
    """All that is the same for every block. Sources are named "<load's number>/<name>"."""

    loads: Mapping[str, PreparedLoad]  # by name, without their sources
    source_names: tuple[tuple[str, ...], ...]  # for each load
    materials: tuple[Material, ...]
    criteria: tuple[str, ...]
    kept: MomentCache | None = field(default=None)

    def __call__(self, piece: Piece, read: Reader) -> Outcome:
        parts, doubts = [], Counter[str]()
        # NaN and infinity pass through the arithmetic in silence, and end as a status.
        with diagnostics.gather() as warnings, np.errstate(all="ignore"):
            for number, rows in enumerate(piece.rows):
                if rows is None or len(rows):
                    parts.append(self._of_material(number, piece, read, doubts))
        nodes = np.concatenate([node for node, _ in parts])
        fields = parts[0][1]
        if len(parts) > 1:
            fields = {name: np.concatenate([its[name] for _, its in parts]) for name in fields}
        if not (np.diff(nodes) > 0).all():
            sites, fields = worst_sites(nodes, fields)
            nodes = nodes[sites]
        return Outcome(nodes, fields, warnings, doubts)

    def _of_material(
        self, number: int, piece: Piece, read: Reader, doubts: Counter[str]
    ) -> tuple[Ints, dict[str, Array]]:
        material, rows = self.materials[number], piece.rows[number]
        chosen = slice(None) if rows is None else rows
        found = {}
        for index, (name, load) in enumerate(self.loads.items()):
            found[name] = self._assess(index, load, material, piece, rows, read)
            # Criteria that share a doubt have it at much the same sites.
            doubts.update(reduce(or_, (Counter(each.doubts) for each in found[name])))
        duration = sum(load.duration for load in self.loads.values())
        main = {name: by_criterion[0] for name, by_criterion in found.items()}
        fields = duty_fields(main, duration, material)
        for place, criterion in enumerate(self.criteria if len(self.criteria) > 1 else ()):
            # A load that names its own criterion has that one in every column.
            column = [each[min(place, len(each) - 1)] for each in found.values()]
            own = life_fields(column, duration, material.critical_damage) if place else fields
            fields |= {name + criterion_suffix(criterion): own[name] for name in _LIFE_FIELDS}
        node = piece.node[chosen]
        if piece.face is not None:
            fields["shell_face"] = piece.face[chosen]
        if len(self.materials) > 1:
            fields["material"] = np.full(len(node), number + 1, np.int32)
        return node, fields

    def _assess(
        self,
        index: int,
        load: PreparedLoad,
        material: Material,
        piece: Piece,
        rows: Ints | None,
        read: Reader,
    ) -> list[Assessment]:
        """One load under each of its criteria."""
        key = reduced = None
        if self.kept and load.reduce_key:
            which = b"" if rows is None else hashlib.sha256(rows.tobytes()).digest()
            key = (load.reduce_key, piece.start, piece.stop, which)
            reduced = self.kept.get(key)
        block: dict[str, Any] = {"node_id": piece.node_id[None]}
        for name in self.source_names[index]:
            if reduced is None or name not in load.reduce_only:
                block[name] = read(f"{index}/{name}")
        if rows is not None:
            block = {name: values.take(rows, axis=1) for name, values in block.items()}
        if reduced is None:
            reduced = load.reduce(block)
            if self.kept and key:
                self.kept.put(key, reduced)
        return [assess(reduced, block, material) for assess in load.assess.values()]

"""The work on one block of sites. It runs in a thread, or on a cluster's worker."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.diagnostics import Diagnostic
from fepost.engine.duty import duty_fields, life_fields, worst_sites
from fepost.engine.moment_cache import MomentCache
from fepost.engine.pool import Reader
from fepost.fatigue.load_case import LoadCase
from fepost.loads.load import Block
from fepost.materials.material import Material
from fepost.results.fields import BY_CRITERION, criterion_suffix

Concerned = dict[Diagnostic, list[Ints]]  # for each warning, the ids of its nodes, with repeats


@dataclass(frozen=True, eq=False)
class BlockTask:
    """The sites from start to stop, which are all the sites of their nodes."""

    start: int
    stop: int
    node: Ints  # each site's row in the mesh
    node_id: Ints
    face: Array | None
    rows: tuple[Ints | None, ...]  # for each material, the sites to assess; None for all


@dataclass(frozen=True, eq=False)
class BlockResult:
    node: Ints  # rows of the mesh, ascending
    fields: dict[str, Array]
    warnings: Concerned


@dataclass(frozen=True, eq=False)
class BlockWork:
    """All that is the same for every block. It reads sources named "<load>/<source>"."""

    cases: Mapping[str, LoadCase[Any]]  # by the load's name, without their sources
    materials: tuple[Material, ...]
    criteria: tuple[str, ...]
    cache: MomentCache | None = None

    def __call__(self, task: BlockTask, read: Reader) -> BlockResult:
        concerned: Concerned = defaultdict(list)
        # NaN and infinity pass through the arithmetic in silence, and end as a status.
        with diagnostics.gather() as warnings, np.errstate(all="ignore"):
            parts = [
                self._of_material(number, task, read, concerned)
                for number, rows in enumerate(task.rows)
                if rows is None or len(rows)
            ]
        for warning in warnings:
            concerned[warning].append(warning.nodes)
        nodes = np.concatenate([node for node, _ in parts])
        fields = parts[0][1]
        if len(parts) > 1:
            fields = {name: np.concatenate([its[name] for _, its in parts]) for name in fields}
        if not (np.diff(nodes) > 0).all():
            sites, fields = worst_sites(nodes, fields)
            nodes = nodes[sites]
        return BlockResult(nodes, fields, concerned)

    def _of_material(
        self, number: int, task: BlockTask, read: Reader, concerned: Concerned
    ) -> tuple[Ints, dict[str, Array]]:
        material, rows = self.materials[number], task.rows[number]
        found = {}
        for name, case in self.cases.items():
            block = self._block(task, rows, read, name)
            found[name] = case.assess(block, material)
            for assessment in found[name]:
                for warning, sites in assessment.warnings.items():
                    if (sites := sites & ~np.isnan(assessment.damage)).any():
                        concerned[warning].append(block.node_id[sites])
        duration = sum(case.load.duration for case in self.cases.values())
        fields = duty_fields({name: each[0] for name, each in found.items()}, duration, material)
        for place, criterion in enumerate(self.criteria if len(self.criteria) > 1 else ()):
            # A load that names its own criterion has that one in every column.
            column = [each[min(place, len(each) - 1)] for each in found.values()]
            own = life_fields(column, duration, material.critical_damage) if place else fields
            fields |= {name + criterion_suffix(criterion): own[name] for name in BY_CRITERION}
        chosen = slice(None) if rows is None else rows
        node = task.node[chosen]
        if task.face is not None:
            fields["shell_face"] = task.face[chosen]
        if len(self.materials) > 1:
            fields["material"] = np.full(len(node), number + 1, np.int32)
        return node, fields

    def _block(self, task: BlockTask, rows: Ints | None, read: Reader, load: str) -> Block:
        """The sites of one material, as one load sees them."""
        taken: dict[str, Array] = {}

        def read_rows(source: str) -> Array:
            if source not in taken:
                values = read(f"{load}/{source}")
                taken[source] = values if rows is None else values.take(rows, axis=1)
            return taken[source]

        block = Block(task.node_id if rows is None else task.node_id[rows], read_rows)
        if self.cache is None:
            return block
        which = b"" if rows is None else hashlib.sha256(rows.tobytes()).digest()
        return replace(block, cached=partial(self.cache.get, (task.start, task.stop, which)))

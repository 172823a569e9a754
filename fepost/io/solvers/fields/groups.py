"""Materials and parts that a file marks by a number in each cell."""

import re
from collections.abc import Mapping, Set
from dataclasses import replace

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.solvers.fields.frames import MOST_GROUPS, Contents, Grid, by_label

# Matched against names in lower case, with only their letters.
_NAMED = "(cell|elem(ent)?)?({})s?(ids?|tags?|index|indices|num(bers?)?|no|markers?|labels?)?"
_MATERIAL = re.compile(_NAMED.format("mat|materials?|materiau|mid"))
_PART = re.compile(
    _NAMED.format(
        "part|pid|prop(erty)?|region|(sub)?domain|zone|block|section|group|attribute|tag|marker"
    )
)


def with_groups(contents: Contents, *, stress_at_nodes: bool = False) -> Grid:
    """With a set for each such number, and labels that keep their stress apart.

    The name must tell, since Exodus, Gmsh and FEniCS store every array as real numbers.
    """
    grid = contents.grid
    for array in contents.catalogue:
        letters = re.sub("[^a-z]", "", array.name.lower())
        is_material = bool(_MATERIAL.fullmatch(letters))
        if (array.place, array.width) != ("cell", 1):
            continue
        if not (is_material or _PART.fullmatch(letters)):
            continue
        parts = array.load()
        values = [
            np.full(len(cells.nodes), np.nan) if part is None else part.ravel().astype(np.float64)
            for cells, part in zip(grid.mesh.cells, parts, strict=True)
        ]
        distinct = np.unique(np.concatenate([np.zeros(0), *values]))
        known = distinct[np.isfinite(distinct)]
        if 0 < len(known) <= MOST_GROUPS and (known == np.rint(known)).all():
            grid = _split(grid, array.name, values, distinct, leads=is_material)
            if is_material and stress_at_nodes:
                _warn_of_joints(grid, array.name)
    return grid


def _split(grid: Grid, name: str, values: list[Array], distinct: Array, *, leads: bool) -> Grid:
    mesh, given = grid.mesh, [np.isfinite(own) for own in values]
    groups = by_label(
        [cells.nodes[rows] for cells, rows in zip(mesh.cells, given, strict=True)],
        [own[rows] for own, rows in zip(values, given, strict=True)],
    )
    sets = {f"{name}_{value}": rows for value, rows in groups.items()}
    materials = tuple(sets) if len(sets) > 1 and (leads or not mesh.materials) else mesh.materials
    labels = [
        np.asarray(label, np.int64) * len(distinct) + np.searchsorted(distinct, own)
        for label, own in zip(grid.material, values, strict=True)
    ]
    mesh = replace(mesh, sets={**mesh.sets, **sets}, materials=materials)
    return replace(grid, mesh=mesh, material=labels)


def _warn_of_joints(grid: Grid, name: str) -> None:
    sets = [grid.mesh.sets[own] for own in grid.mesh.materials if own.startswith(name)]
    if sets and len(shared := np.flatnonzero(np.bincount(np.concatenate(sets)) > 1)):
        diagnostics.warn(
            "averaged-across-materials",
            f"{len(shared):,} nodes lie between the materials in '{name}', and have one stress for "
            "both sides, which understates it in the stiffer one. Write the stress by element.",
            grid.mesh.node_id[shared],
        )


def partition(groups: Mapping[str, Set[int]], labels: Set[int]) -> tuple[str, ...]:
    """The groups that share out the cells, given as the cells' labels; none if they overlap."""
    own = {name: held & labels for name, held in groups.items() if held & labels and labels - held}
    return tuple(own) if sorted(n for held in own.values() for n in held) == sorted(labels) else ()

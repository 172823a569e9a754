"""From the solver's ids to a mesh of rows."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Ints
from fepost.errors import FileError
from fepost.io.solvers.inp.deck import Deck, Elements, Section, element_rows, known_rows
from fepost.io.solvers.inp.elements import element_type
from fepost.io.solvers.inp.names import joined
from fepost.io.solvers.inp.part import Part
from fepost.model.mesh import Mesh, rows_of, with_materials


def build_deck(model: Part, files: tuple[Path, ...]) -> Deck:
    ids, points = (np.concatenate(column) for column in zip(*model.nodes, strict=True))
    # A node that is defined again takes its last position.
    last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
    ids, points = ids[last], points[last]
    elements = _elements(model, ids, files[0])
    cells = tuple(cells for group in elements if (cells := group.cells()))
    mesh, sections = Mesh(ids, points, cells, _sets(model, ids, elements)), model.sections()
    mesh = with_materials(mesh, _materials(sections, elements, len(ids)))
    return Deck(mesh, elements, sections, files=files, cards=tuple(model.cards))


def warn_of_offsets(offsets: Mapping[str, int]) -> None:
    if shifted := [f"{name} {offset}" for name, offset in offsets.items() if offset]:
        diagnostics.warn(
            "To keep the instances apart, these amounts are added to their node numbers: "
            f"{', '.join(shifted[:12])}{', and so on' if shifted[12:] else ''}."
        )


def _elements(model: Part, node_id: Ints, path: Path) -> tuple[Elements, ...]:
    by_type: dict[tuple[str, int], list[Ints]] = {}
    for kind, table in model.elements:
        by_type.setdefault((kind, table.shape[1]), []).append(table)
    groups = []
    for (kind, _), tables in by_type.items():
        table = np.concatenate(tables)
        nodes = rows_of(table[:, 1:], node_id)
        whole = (nodes >= 0).all(axis=1)
        if element_type(kind).cell and not whole.all():
            raise FileError(
                f"{path}: element {table[whole.argmin(), 0]} has a node that the file does not "
                "define. Check that it is whole, with any files that it includes."
            )
        if whole.any():  # a spring or a connector may end at the ground
            groups.append(Elements(kind, table[whole, 0], nodes[whole]))
    return tuple(groups)


def _sets(model: Part, node_id: Ints, elements: tuple[Elements, ...]) -> dict[str, Ints]:
    """Node sets, and element sets as their nodes. Where both have one name, the node set stands."""
    sets = {}
    for name, pieces in model.node_sets.members.items():
        sets[name] = known_rows(np.concatenate(pieces), node_id)
    for name, pieces in model.element_sets.members.items():
        if model.node_sets.get(name) is None:
            sets[name] = element_rows(np.concatenate(pieces), elements, len(node_id))
    return {name: rows for name, rows in sets.items() if len(rows)}


def _materials(
    sections: tuple[Section, ...], elements: tuple[Elements, ...], node_count: int
) -> dict[str, Ints]:
    by_name: dict[str, list[Ints]] = {}
    for section in sections:
        if section.material and len(section.elements):
            by_name.setdefault(section.material, []).append(section.elements)
    return {name: element_rows(joined(ids), elements, node_count) for name, ids in by_name.items()}

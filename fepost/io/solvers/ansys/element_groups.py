"""Sorting the elements into groups that are assessed, and the rest."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.cell_types import true_shapes
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.geometry import ElementType, Geometry, Section
from fepost.model.cells import SHAPES, drawable
from fepost.model.elements import Elements
from fepost.model.mesh import Cells


@dataclass(frozen=True, eq=False)
class ElementGroup:
    elements: Elements
    type: ElementType
    layers: int
    members: Ints  # places in the file's list of elements
    corners: list[int]  # which of the stored corners the true shape has


@dataclass
class SortedElements:
    groups: list[ElementGroup] = field(default_factory=list)
    cells: list[Cells] = field(default_factory=list)  # all that can be drawn
    left_out: Counter[str] = field(default_factory=Counter)
    left_out_nodes: list[Array] = field(default_factory=list)


def sort_elements(geometry: Geometry) -> SortedElements:
    result = SortedElements()
    # Workbench gives each body its own type, and equal types can share a group.
    references: dict[ElementType, list[int]] = {}
    for reference in np.unique(geometry.type).tolist():
        if reference not in geometry.types:
            raise CorruptFile(f"an element has the type {reference}, which is not defined")
        references.setdefault(geometry.types[reference], []).append(reference)
    for kind, same in references.items():
        members = np.flatnonzero(np.isin(geometry.type, same))
        if kind.cell:
            _add_continuum(result, geometry, kind, kind.cell, members)
        elif not kind.is_immaterial:
            _add_other(result, geometry, kind, members)
    return result


def material_nodes(groups: list[ElementGroup], node_count: int) -> dict[str, Ints]:
    """The nodes of each material, if there are several. Workbench gives each body its own."""
    materials = [group.elements.labels % 2**32 for group in groups]
    numbers = np.unique(np.concatenate(materials)).tolist()
    found = {}
    for number in numbers if len(numbers) > 1 else ():
        inside = np.zeros(node_count + 1, np.bool_)  # the extra item is for absent nodes
        for group, own in zip(groups, materials, strict=True):
            inside[group.elements.cells.nodes[own == number]] = True
        found[f"MAT_{number}"] = np.flatnonzero(inside[:-1])
    return found


def _add_continuum(
    result: SortedElements, geometry: Geometry, kind: ElementType, stored: str, members: Ints
) -> None:
    layers, material = _make_up(geometry, kind, members)
    for count in np.unique(layers).tolist():
        alike, labels = members[layers == count], material[layers == count]
        nodes = geometry.nodes[alike]
        if (nodes[:, : kind.corners] < 0).any():
            raise CorruptFile("an element has a node that is not defined")
        for name, chosen, columns in true_shapes(stored, nodes):
            cells = Cells(name, nodes[chosen][:, columns], geometry.element_id[alike[chosen]])
            result.cells += drawable(cells)
            if count:
                elements = Elements(cells, "corners", labels[chosen], 2 if kind.is_shell else 1)
                corners = columns[: SHAPES[name].corners]
                result.groups.append(ElementGroup(elements, kind, count, alike[chosen], corners))
            else:
                family = "shells" if kind.is_shell else "solids"
                result.left_out[f"laminated {family}"] += len(chosen)
                result.left_out_nodes.append(cells.nodes)


def _make_up(geometry: Geometry, kind: ElementType, members: Ints) -> tuple[Ints, Ints]:
    """Each element's count of layers (0 for a laminate), and its label for averaging."""
    layers, material = np.ones(len(members), np.int64), geometry.material[members].astype(np.int64)
    if kind.layered:
        numbers, index = np.unique(geometry.section[members], return_inverse=True)
        sections = [geometry.sections.get(number, Section()) for number in numbers.tolist()]
        usable = [s.homogeneous and (kind.is_shell or s.layers == 1) for s in sections]
        layers = (np.array([section.layers for section in sections]) * usable)[index]
        own = np.array([section.material for section in sections], np.int64)[index]
        material = np.where(own > 0, own, material)
    if kind.is_shell:  # stress jumps where the thickness does
        thickness = geometry.section if kind.layered else geometry.real_constants
        material += thickness[members].astype(np.int64) << 32
    return layers, material


def _add_other(
    result: SortedElements, geometry: Geometry, kind: ElementType, members: Ints
) -> None:
    nodes = geometry.nodes[members]
    result.left_out[kind.name] += len(members)
    result.left_out_nodes.append(nodes)
    whole = (nodes[:, :2] >= 0).sum(axis=1) == 2
    if kind.is_line and whole.any():
        result.cells.append(Cells("line", nodes[whole, :2], geometry.element_id[members[whole]]))

"""What a format's parser hands over: a grid, and the named arrays of each step."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile
from fepost.model.cells import SHAPES, right_handed
from fepost.model.mesh import Mesh

# Where an array has its values. Those at Gauss points are handed over at the cells' corners.
Place = Literal["cell node", "node", "gauss", "cell"]

# An array (rows, places, width) for each block of cells, or None where it has no values. The
# places are 1, the corners, or all the nodes. Values at nodes are one array (nodes, 1, width).
Parts = Sequence[Array | None]

MOST_GROUPS = 1000  # an array with more values than this numbers the cells


@dataclass(frozen=True)
class Field:
    """An array of one step, read only if it is wanted. It is NaN where the file has no value."""

    name: str
    place: Place
    width: int
    load: Callable[[], Parts]
    labels: tuple[str, ...] = ()  # the components' names, where the file gives them
    usual: tuple[str, ...] = ()  # the format's usual order, where it differs from VTK's
    order_warning: str = ""  # the warning for taking that order, where there is more to say
    flaw: str = ""  # why its values cannot be used, as a clause after its name

    @property
    def key(self) -> str:
        return f"{self.name} ({self.place})"


@dataclass(frozen=True)
class Frame:
    """The arrays at one time, frequency or mode."""

    value: float | None
    fields: Callable[[], Iterable[Field]]


@dataclass(frozen=True)
class Grid:
    mesh: Mesh
    material: Sequence[Array | int]  # for each block of cells: labels that averaging keeps apart
    plane: bool = False  # the file says that it is two-dimensional, so it has no shells
    shell_axes: bool = False  # the format gives shell stress in each element's own axes
    boundaries: bool = False  # lines on the edges of other cells only carry loads and supports
    left_out: Mapping[str, int] = field(default_factory=dict)  # cells of types we do not hold

    def __post_init__(self) -> None:
        mesh = self.mesh
        if not len(mesh):
            raise CorruptFile("it has no nodes")
        if not np.diff(np.sort(mesh.node_id)).all():
            raise CorruptFile("two nodes have the same number")
        if self.points.shape != (len(mesh), 3) or not (np.abs(self.points) < 1e30).all():
            raise CorruptFile("the node coordinates are incomplete")
        for rows in (*(cells.nodes for cells in mesh.cells), *mesh.sets.values()):
            if rows.size and not 0 <= rows.min() <= rows.max() < len(mesh):
                raise CorruptFile("an element or a set names a node that is not in the file")

    @property
    def points(self) -> Array:
        assert self.mesh.points is not None
        return self.mesh.points


@dataclass(frozen=True)
class Contents:
    grid: Grid
    frames: Sequence[Frame]
    catalogue: Sequence[Field]  # one of each array
    advice: str  # how to get a stress into a file of this format
    # Arrays that belong to the whole model, such as a list of frequencies, by lower-case name.
    constants: Mapping[str, Callable[[], Array]] = field(default_factory=dict)
    numbered: bool = False  # a number in an array's name counts steps: stress_1, stress_2
    own_steps: bool = False  # each array has steps of its own, so a frame without it is no gap


def in_space(points: Array) -> Array:
    """Coordinates of one, two or three dimensions as (nodes, 3)."""
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


def union(parts: Iterable[Array]) -> Ints:
    """The distinct rows in arrays of any shape, ascending."""
    rows: Ints = np.sort(np.concatenate([np.zeros(0, np.int64), *map(np.ravel, parts)]))
    return rows[np.diff(rows, prepend=rows[:1] - 1) > 0].astype(np.int64)


def by_label(rows: Iterable[Array], labels: Iterable[Array]) -> dict[int, Ints]:
    """For each value of a label on blocks of cells or nodes, the rows of the nodes that have it."""
    found: dict[int, list[Array]] = {}
    for nodes, label in zip(rows, labels, strict=True):
        if len(label) != len(nodes):
            raise CorruptFile("a list of groups does not fit the mesh")
        order = np.argsort(label, kind="stable")
        values, first = np.unique(label[order], return_index=True)
        for value, chosen in zip(values.tolist(), np.split(order, first[1:]), strict=False):
            found.setdefault(int(value), []).append(nodes[chosen])
    return {value: union(parts) for value, parts in sorted(found.items())}


def finished_mesh(grid: Grid) -> Mesh:
    """With every solid's volume positive."""
    cells = [right_handed(grid.points, c) if c.type in SHAPES else c for c in grid.mesh.cells]
    return replace(grid.mesh, cells=tuple(cells))

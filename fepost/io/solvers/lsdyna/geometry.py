"""What a d3plot holds before its states: nodes, elements, their numbers and the parts' titles."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.io.cell_types import true_shapes
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.lsdyna.control import Control, Words
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells

_MOST_PARTS = 2**19
_RIGID = 20  # the material type
_TITLE, _PART_TITLES, _OTHER_TITLES, _KEYWORDS = 90000, 90001, (90002, 90020, 90021), 90100
_TITLE_BYTES, _KEYWORD_BYTES = 72, 80


@dataclass(eq=False)
class Family:
    """The solids, the thick shells, the beams or the shells."""

    nodes: Array  # rows of the mesh
    part: Array  # from 0
    element_id: Ints
    # Quadratic elements: which they are, and their further nodes.
    further: list[tuple[Ints, Ints]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.part)


class Geometry:
    """Reads the sections in the order in which they are written."""

    def __init__(self, words: Words, control: Control) -> None:
        self._words, self._control = words, control
        self.end: int = control.length  # of what has been read
        self.rigid_parts = np.empty(0, np.int64)
        self.omitted_shells = 0  # rigid ones, which the states leave out
        self.particles = control["nmsph"]
        self.trailing_words = 0  # of a state, after its deletion flags
        self.titles: dict[int, str] = {}

        self._material_types()
        self._skip(control["ialemat"])
        self._sph_flags()
        airbag_words = self._airbag_header()
        count = control["numnp"]
        self.points: Floats = words.reals(self._skip(3 * count), 3 * count).astype(np.float64)
        self.points = self.points.reshape(-1, 3)
        if not np.isfinite(self.points).all():
            raise CorruptFile("a node has coordinates that are not numbers")
        self.node_id = np.arange(1, count + 1)
        self.solids = self._family(abs(control["nel8"]), 9, 8)
        # Writers differ on whether the last two nodes of tetrahedra come here, later, or twice.
        if control["nel8"] < 0 and self._tetrahedra_follow():
            self._tetrahedra()
        self.thick_shells = self._family(control["nelt"], 9, 8)
        self.beams = self._family(control["nel2"], 6, 2)
        self.shells = self._family(control["nel4"], 5, 4)
        families = (self.solids, self.thick_shells, self.beams, self.shells)
        self.part_count = 1 + max(int(family.part.max(initial=0)) for family in families)
        self.part_id = np.arange(1, self.part_count + 1)
        self._numbering()
        self._rigid_bodies()
        self._skip(2 * control["nadapt"] + 2 * control["nmsph"] + airbag_words)
        self._road()
        self._further_nodes()
        self._titles()

    def _skip(self, count: int) -> int:
        """Returns where the skipped words start."""
        if count < 0 or self.end + count > self._words.size:
            raise CorruptFile("it is cut off, or its header promises more than it holds")
        self.end += count
        return self.end - count

    def _take(self, count: int) -> Ints:
        return self._words.integers(self._skip(count), count)

    def _next(self) -> int:
        return int(self._take(1)[0])

    def _material_types(self) -> None:
        if self._control["ndim"] in (5, 7):
            self.omitted_shells = self._next()
            self.rigid_parts = np.flatnonzero(self._take(self._next()) == _RIGID)

    def _sph_flags(self) -> None:
        if self.particles:  # each flag is a count of words; the part comes before them
            flags = self._take(self._next() - 1)[:10]
            self.trailing_words += self.particles * (1 + sum(map(abs, flags.tolist())))

    def _airbag_header(self) -> int:
        """Returns the length of the airbags' geometry, which comes later."""
        version, bags = divmod(self._control["npefg"], 1000)
        if version >= 10_000:
            raise CorruptFile("it holds discrete-element particles, which are not read")
        if not bags:
            return 0
        geometry, of_particle, particles, of_bag = self._take(4).tolist()
        self._skip((version == 4) + 9 * (geometry + of_particle + of_bag))
        self.particles += particles
        self.trailing_words += bags * of_bag + particles * of_particle
        return int(bags * geometry)

    def _family(self, count: int, width: int, nodes: int) -> Family:
        table = self._take(count * width).reshape(count, width) - 1
        if count and not 0 <= table[:, :nodes].min() <= table[:, :nodes].max() < len(self.points):
            raise CorruptFile("an element has a node that is not defined")
        if count and not 0 <= table[:, -1].min() <= table[:, -1].max() < _MOST_PARTS:
            raise CorruptFile("an element has a part that is not defined")
        rows, part = table[:, :nodes].astype(np.int32), table[:, -1].astype(np.int32)
        return Family(rows, part, np.arange(1, count + 1))

    def _tetrahedra_follow(self) -> bool:
        control = self._control
        numbering = self.end + 9 * control["nelt"] + 6 * control["nel2"] + 5 * control["nel4"]
        if not control["narbs"]:
            return False
        counts = self._words.integers(numbering + 5, 2).tolist()
        return bool(counts != [len(self.points), len(self.solids)])

    def _tetrahedra(self) -> None:
        last = self._take(2 * len(self.solids)).reshape(-1, 2) - 1
        self.solids.further = [(np.arange(len(last)), last)]

    def _numbering(self) -> None:
        """The user's numbers. The file itself counts from 1."""
        if not self._control["narbs"]:
            return
        end = self.end + self._control["narbs"]
        head = self._take(10).tolist()
        parts = int(self._take(6)[5]) if head[0] < 0 else 0
        families = (self.solids, self.beams, self.shells, self.thick_shells)
        if head[5:] != [len(self.points), *map(len, families)]:
            raise CorruptFile("its numbering does not match its mesh")
        self.node_id = self._take(len(self.points))
        for family in families:
            family.element_id = self._take(len(family))
        if parts >= self.part_count:  # ascending, then in the order that the elements refer to
            self.part_id = self._take(2 * parts)[parts:]
        self._skip(end - self.end)

    def _rigid_bodies(self) -> None:
        if self._control["ndim"] in (8, 9):
            parts = []
            for _ in range(self._next()):
                parts.append(self._next() - 1)
                self._skip(self._next())
                self._skip(self._next())
            self.rigid_parts = np.array(parts, np.int64)
            self.trailing_words += len(parts) * (12 if self._control["ndim"] == 9 else 24)

    def _road(self) -> None:
        if self._control["ndim"] in (6, 7, 9):
            nodes, segments, surfaces, _ = self._take(4).tolist()
            self._skip(4 * nodes + 2 * surfaces + 4 * segments)
            self.trailing_words += 6 * surfaces

    def _further_nodes(self) -> None:
        shells, bricks = self._control["nel48"], self._control["nel20"]
        late = self.end + 2 * len(self.solids) + 5 * shells + 13 * bricks
        if self._control["nel8"] < 0 and (not self.solids.further or self._words.is_mark(late)):
            self._tetrahedra()
        for family, count, width in ((self.shells, shells, 5), (self.solids, bricks, 13)):
            if count:
                table = self._take(count * width).reshape(count, width) - 1
                if not 0 <= table[:, 0].min() <= table[:, 0].max() < len(family):
                    raise CorruptFile("it lists midside nodes for an element that is not defined")
                family.further.append((table[:, 0], table[:, 1:]))

    def _titles(self) -> None:
        words = self._words
        if not words.is_mark(self.end):
            return
        title = _TITLE_BYTES // words.width
        while self.end < words.size:
            kind = words.integer(self.end)
            if words.is_mark(self.end):
                self._skip(1)
            elif kind == _TITLE:
                self._skip(1 + title)
            elif kind == _KEYWORDS:
                self._skip(int(self._take(2)[1]) * _KEYWORD_BYTES // words.width)
            elif kind == _PART_TITLES or kind in _OTHER_TITLES:
                length = int(self._take(2)[1]) * (1 + title)
                entries = words.raw(self._skip(length), length)
                layout = [("id", f"{words.order}i{words.width}"), ("title", f"S{_TITLE_BYTES}")]
                if kind == _PART_TITLES:
                    for part, text in np.frombuffer(entries, layout).tolist():
                        self.titles[part] = text.decode(errors="replace").strip(" \0")
            else:
                return


class Shaped(NamedTuple):
    cells: Cells
    members: Ints  # places in the family
    corners: list[int]  # which of the stored corners the true shape has


def shaped(family: Family, points: Floats, chosen: Mask) -> Iterator[Shaped]:
    """The chosen elements of a family of solids, thick shells or shells."""
    brick = family.nodes.shape[1] == 8
    left, groups = chosen.copy(), []
    for members, further in family.further:
        nodes = family.nodes[members]
        if further.shape[1] == 2:  # a tetrahedron's first four midside nodes are among the eight
            stored, further, nodes = "tetra10", np.hstack([nodes[:, 4:], further]), nodes[:, :4]
            own = (further[:, :, None] != nodes[:, None, :]).all(axis=(1, 2))
            real = left[members] & own & ((further >= 0) & (further < len(points))).all(axis=1)
            real &= further[:, -1] != further[:, -2]
        else:
            stored, real = "hexahedron20" if brick else "quad8", left[members]
        midsides = _on_edges(points, nodes[real], further[real], stored)
        groups.append((stored, members[real], np.hstack([nodes[real], midsides])))
        left[members[real]] = False
    groups.append(("hexahedron" if brick else "quad", np.flatnonzero(left), family.nodes[left]))
    for stored, members, nodes in groups:
        for name, some, columns in true_shapes(stored, nodes):
            cells = Cells(name, nodes[some][:, columns], family.element_id[members[some]])
            yield Shaped(cells, members[some], columns[: SHAPES[name].corners])


def _on_edges(points: Floats, corners: Array, further: Ints, stored: str) -> Array:
    """For each edge in VTK's order, the further node that is nearest to its middle, or -1."""
    defined = (further >= 0) & (further < len(points))
    places = points[np.where(defined, further, 0)].astype(np.float32)
    places[~defined] = np.inf
    rows, found = np.arange(len(corners)), []
    for edge in SHAPES[stored].between:
        a, b = points[corners[:, edge[0]]], points[corners[:, edge[1]]]
        distance = np.square(places - ((a + b) / 2)[:, None].astype(np.float32)).sum(axis=2)
        nearest = distance.argmin(axis=1)
        near = distance[rows, nearest] < np.square(a - b).sum(axis=1) / 4
        found.append(np.where(near, further[rows, nearest], -1))
    return np.stack(found, axis=1).astype(np.int32)

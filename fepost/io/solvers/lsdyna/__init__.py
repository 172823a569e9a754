"""LS-DYNA results: the d3plot file and its family, d3plot01 and on."""

from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.options import ReadOptions
from fepost.io.solvers.lsdyna.control import Control, open_words
from fepost.io.solvers.lsdyna.element_groups import SortedElements
from fepost.io.solvers.lsdyna.geometry import Geometry
from fepost.io.solvers.lsdyna.states import State, StateLayout, family_of, find_states, state_layout
from fepost.io.solvers.lsdyna.stress import StressReader
from fepost.model.averaging import stored
from fepost.model.elements import not_assessed
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Steps, Temperatures


def read(path: Path, options: ReadOptions) -> Model:
    with parsing(path, "an LS-DYNA d3plot"):
        control, geometry, layout, states, files = _open(path)
        found = SortedElements(control, geometry, layout, states)
        if not found.groups:
            held = ", ".join(f"{count:,} {name}" for name, count in found.left_out.items() if count)
            raise FileError(
                f"{path} holds no stress in solids or shells (its elements: {held or 'none'}). "
                "On the card *DATABASE_EXTENT_BINARY, set SIGFLG = 1 and MAXINT = 3."
            )
        history = StressReader(control, geometry, layout, found)
        steps = Steps(np.array([state.time for state in states]), history.read(states))
        sets, parts = _parts(geometry), _assessed_parts(geometry, found)
        mesh = Mesh(geometry.node_id, geometry.points, tuple(found.cells), sets, materials=parts)
    if found.yielded:
        diagnostics.warn(
            "plastic-strain-not-read",
            f"{found.yielded:,} elements yield. They keep the stress of their integration points, "
            "and their plastic strain is not read, so a stress-life result understates the damage.",
        )
    static = options.kind == "static"
    return Model(
        mesh,
        history.sites,
        transient=None if static else steps,
        static=steps if static else None,
        unsupported=not_assessed(found.left_out, found.left_out_nodes, history.sites),
        fields=_fields(control),
        files=files,
    )


def read_temperatures(path: Path, options: ReadOptions) -> Temperatures:
    with parsing(path, "an LS-DYNA d3plot"):
        control, geometry, layout, states, files = _open(path)
        if control["it"] % 10 not in (1, 2):
            held = "three temperatures at each node" if control["it"] % 10 else "no temperatures"
            raise FileError(
                f"{path} holds {held}. Give a table of node numbers and temperatures instead."
            )
        count = len(geometry.node_id)
        values = stored(state.reals(layout.temperatures, count)[:, None] for state in states)
    return Temperatures(Mesh(geometry.node_id, geometry.points), values, files=files)


def _open(path: Path) -> tuple[Control, Geometry, StateLayout, list[State], tuple[Path, ...]]:
    words = open_words(path)
    control = Control(words)
    geometry = Geometry(words, control)
    layout, others = state_layout(control, geometry), family_of(path)
    states = find_states(words, geometry.end, others, layout.length)
    if not states:
        raise FileError(
            f"{path} holds a mesh but no states. Keep {path.name}01, {path.name}02 and the "
            "rest beside it, and check DT on the card *DATABASE_BINARY_D3PLOT."
        )
    return control, geometry, layout, states, (path, *others)


def _assessed_parts(geometry: Geometry, found: SortedElements) -> tuple[str, ...]:
    parts = _distinct(np.concatenate([group.elements.labels for group in found.groups]))
    numbers = sorted(geometry.part_id[parts].tolist())
    return tuple(dict.fromkeys(geometry.titles.get(n) or f"PART_{n}" for n in numbers))


def _parts(geometry: Geometry) -> dict[str, Ints]:
    """The nodes of each part, as PART_ and its number, and under its title too."""
    named: dict[str, list[Array]] = {}
    for family in (geometry.solids, geometry.thick_shells, geometry.beams, geometry.shells):
        further = [(family.part[members], nodes) for members, nodes in family.further]
        for part, nodes in ((family.part, family.nodes), *further):
            order = np.argsort(part, kind="stable")
            starts = np.flatnonzero(np.diff(part[order], prepend=-1))
            for members in np.split(order, starts)[1:]:
                number, rows = int(geometry.part_id[part[members[0]]]), _distinct(nodes[members])
                for name in filter(None, (f"PART_{number}", geometry.titles.get(number))):
                    named.setdefault(name, []).append(rows[rows < len(geometry.points)])
    return {
        name: _distinct(np.concatenate(pieces)).astype(np.int64) for name, pieces in named.items()
    }


def _distinct(rows: Array) -> Array:
    """Ascending, and without those below 0. Sorting is much quicker than np.unique's hashing."""
    ordered: Array = np.sort(rows[rows >= 0])
    return ordered[np.diff(ordered, prepend=-1) > 0]


def _fields(control: Control) -> tuple[str, ...]:
    held = {
        "displacement": control["iu"],
        "velocity": control["iv"],
        "acceleration": control["ia"],
        "temperature": control["it"] % 10,
        "stress": True,
        "effective plastic strain": control.solid.plastic,
    }
    return tuple(name for name, present in held.items() if present)

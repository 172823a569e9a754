"""What a result takes from the job's `model.mesh`: the sets, supports and mass that it lacks."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints
from fepost.errors import FileError, JobError
from fepost.io.corrupt import parsing
from fepost.io.solvers.signatures import format_of
from fepost.model.cells import SHAPES
from fepost.model.mass import MassModel
from fepost.model.mesh import Cells, Mesh, rows_of
from fepost.model.model import Model, Steps
from fepost.model.shape_functions import dimension

NASTRAN_DECKS = (".bdf", ".nas", ".dat", ".fem", ".blk")
# The decks that a reader reads itself, for more than their sets. Other readers take any mesh.
_OWN_DECKS = {"calculix": (".inp",), "nastran": NASTRAN_DECKS}
SAME_PLACE = 1e-4  # of the model's size: more than the round-off of a text file


def suits(reader: str, mesh: Path | None) -> bool:
    """Whether the reader is to be given this `model.mesh`."""
    decks = _OWN_DECKS.get(reader)
    return mesh is not None and (decks is None or format_of(mesh) in decks)


def with_deck_mass(model: Model, reader: str, path: Path | None) -> Model:
    """Where there are mode shapes to weigh, and the reader has not read that deck itself."""
    has_shapes = model.modes is not None and model.modes.displacement is not None
    if not has_shapes or model.mass or path is None or path not in model.files:
        return model
    if format_of(path) in _OWN_DECKS.get(reader, ()):
        return model
    return dataclasses.replace(model, mass=_deck_mass(path, model.mesh))


def joined(model: Model, path: Path, read_mesh: Callable[[Path], Mesh]) -> Model:
    """With the sets of a mesh that the model's reader had no use for."""
    try:
        mesh = with_sets_of(path, model.mesh, read_mesh)
    except (FileError, JobError) as error:
        diagnostics.warn("mesh-not-used", f"model.mesh is not used. {error}")
        return model
    static = model.static and _with_carried_loads(model.static, path)
    return dataclasses.replace(model, mesh=mesh, static=static, files=(*model.files, path))


def _with_carried_loads(static: Steps, path: Path) -> Steps:
    """For a result that numbers the steps of this deck, as a converted .odb does."""
    if static.solver_step is None or static.solver_step.max() < 2 or format_of(path) != ".inp":
        return static
    from fepost.io.solvers.inp import read_deck
    from fepost.io.solvers.inp.loads import carried_loads

    with diagnostics.gather():  # its warnings were given when its sets were read
        return dataclasses.replace(static, carried=carried_loads(read_deck(path)))


def with_sets_of(path: Path, mesh: Mesh, read_mesh: Callable[[Path], Mesh]) -> Mesh:
    """Adds the file's sets and supports. Nodes are matched by number, or else by place."""
    with diagnostics.gather() as warnings:
        other = read_mesh(path)
    if mesh.points is None or other.points is None:
        for warning in warnings:
            diagnostics.emit(warning)
    rows = matching_rows(mesh, other)
    if (rows < 0).all():
        raise JobError(
            f"model.mesh: the result's nodes lie elsewhere in {path.name}. Give the mesh that was "
            "solved, in the same units."
        )

    def own(members: Ints) -> Ints:
        return np.flatnonzero(np.isin(rows, members))

    sets = {**mesh.sets, **{name: own(members) for name, members in other.sets.items()}}
    constrained = mesh.constrained
    # A deck that is only the mesh has no supports, and must not erase those of the result.
    if other.constrained is not None and (len(other.constrained) or constrained is None):
        constrained = own(other.constrained)
    materials = other.materials or mesh.materials
    return dataclasses.replace(mesh, sets=sets, constrained=constrained, materials=materials)


def matching_rows(mesh: Mesh, other: Mesh) -> Ints:
    """The row of `other` for each node: by number if that fits. All -1 if places do not."""
    from scipy.spatial import KDTree

    by_number, points, others = rows_of(mesh.node_id, other.node_id), mesh.points, other.points
    if points is None or others is None:
        return by_number
    tolerance, shared = SAME_PLACE * np.ptp(points, axis=0).max(), by_number >= 0
    numbers_fit = shared.any() and (
        np.abs(others[by_number[shared]] - points[shared]).max() <= tolerance
    )
    if numbers_fit:
        return by_number
    gaps, rows = map(np.asarray, KDTree(others).query(points, k=2, p=np.inf))
    if (gaps[:, 0] > tolerance).any():
        return np.full(len(points), -1)
    if (gaps[:, 1] <= 2 * gaps[:, 0]).any():
        raise JobError(
            "model.mesh numbers its nodes otherwise than the result, and has several in one "
            "place. Write the solver's node numbers to the result, as a point array 'node_id'."
        )
    return np.asarray(rows[:, 0], np.int64)


def _deck_mass(path: Path, mesh: Mesh) -> MassModel | None:
    """Its densities and point masses, on the cells and nodes of `mesh`. None if it is no deck."""
    with diagnostics.gather():  # its warnings were given when its sets were read
        found = _read_mass(path)
    if found is None or mesh.points is None:
        return None
    deck, mass = found
    rows = matching_rows(mesh, deck)
    # A result may have a copy of a node for each cell. One of them takes the mass.
    own = np.full(len(deck), -1)
    own[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    node = own[mass.point_node]
    remote = (each._replace(nodes=own[each.nodes]) for each in mass.remote)
    return dataclasses.replace(
        mass,
        density=tuple(_density(mesh.points, cells, deck, mass) for cells in mesh.cells),
        point_node=node[node >= 0],
        point_mass=mass.point_mass[node >= 0],
        remote=tuple(each for each in remote if each.nodes.min() >= 0),
        omitted=mass.omitted
        + ("point masses on nodes that are not in the result",) * bool((node < 0).any()),
        relative=True,  # another solver read its own input, perhaps in another unit of mass
    )


def _read_mass(path: Path) -> tuple[Mesh, MassModel] | None:
    suffix = format_of(path)
    if suffix == ".inp":
        from fepost.io.solvers.inp import read_deck
        from fepost.io.solvers.inp.mass import mass_model

        deck = read_deck(path)
        return deck.mesh, mass_model(deck, deck.mesh)
    if suffix in NASTRAN_DECKS:
        from fepost.io.solvers.nastran.deck import read_deck as read_bulk
        from fepost.io.solvers.nastran.mass import mass_model as bulk_mass
        from fepost.io.solvers.nastran.structure import Structure

        with parsing(path, "a Nastran deck"):
            structure = Structure(bulk := read_bulk(path))
            mass = bulk_mass(bulk, structure)
        return None if mass is None else (structure.mesh, mass)
    return None


def _density(points: Array, cells: Cells, deck: Mesh, mass: MassModel) -> Floats:
    """That of the deck's cell with the same centre, since the numbers of cells are often lost."""
    from scipy.spatial import KDTree

    assert deck.points is not None
    found = np.full(len(cells.nodes), np.nan)
    centres, tolerance = _centres(points, cells), SAME_PLACE * np.ptp(points, axis=0).max()
    for other, density in zip(deck.cells, mass.density, strict=True):
        if dimension(other.type) == dimension(cells.type):
            gaps, rows = map(np.asarray, KDTree(_centres(deck.points, other)).query(centres))
            found = np.fmax(found, np.where(gaps <= tolerance, density[rows], np.nan))
    return found


def _centres(points: Array, cells: Cells) -> Floats:
    corners = SHAPES[cells.type].corners if cells.type in SHAPES else 2
    return np.asarray(points[cells.nodes[:, :corners]].mean(axis=1))

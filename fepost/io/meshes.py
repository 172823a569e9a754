"""The job's `model.mesh`: the geometry of a table of stress, or the sets that a result lacks."""

import dataclasses
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Ints
from fepost.errors import FileError, JobError
from fepost.io.corrupt import parsing
from fepost.io.readers import READERS, read_model, reader_of
from fepost.io.signatures import format_of
from fepost.model.mesh import Mesh, rows_of
from fepost.model.model import Model, Steps

NASTRAN_DECKS = (".bdf", ".nas", ".dat", ".fem", ".blk")
# The decks that a reader reads itself, for more than their sets. Other readers take any mesh.
_OWN_DECKS = {"fepost.io.solvers.calculix": (".inp",), "fepost.io.solvers.nastran": NASTRAN_DECKS}
SAME_PLACE = 1e-4  # of the model's size: more than the round-off of a text file


def read_mesh(path: Path) -> Mesh:
    """A format that is also used with no results has a `read_mesh(path)` beside its `read`."""
    if not path.is_file():
        raise FileError(f"{path} does not exist. Give the deck or mesh file as model.mesh.")
    suffix = format_of(path)
    if suffix == ".inp":
        from fepost.io.solvers.inp import read_deck

        return read_deck(path).mesh
    if suffix in NASTRAN_DECKS:
        from fepost.io.solvers.nastran.deck import read_deck as read_bulk
        from fepost.io.solvers.nastran.structure import Structure

        with parsing(path, "a Nastran deck"):
            return Structure(read_bulk(path)).mesh
    if suffix not in READERS:
        from fepost.io import meshio_mesh

        return meshio_mesh.read_mesh(path, suffix)
    with reader_of(path) as reader:
        mesh: Mesh | None = reader.read_mesh(path) if hasattr(reader, "read_mesh") else None
    return read_model(path).mesh if mesh is None else mesh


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
    from fepost.io.deck_mass import deck_mass

    return dataclasses.replace(model, mass=deck_mass(path, model.mesh))


def joined(model: Model, path: Path) -> Model:
    """With the sets of a mesh that the model's reader had no use for."""
    try:
        mesh = with_sets_of(path, model.mesh)
    except (FileError, JobError) as error:
        diagnostics.warn(f"model.mesh is not used. {error}")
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


def with_sets_of(path: Path, mesh: Mesh) -> Mesh:
    """Adds the file's sets and supports. Nodes are matched by number, or else by place."""
    with diagnostics.gather() as warnings:
        other = read_mesh(path)
    if mesh.points is None or other.points is None:
        for text in warnings:
            diagnostics.warn(text)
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

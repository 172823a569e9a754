"""The densities and point masses of a deck, for modes that come in a file of another format."""

import dataclasses
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.io.corrupt import parsing
from fepost.io.meshes import NASTRAN_DECKS, SAME_PLACE, matching_rows
from fepost.io.signatures import format_of
from fepost.model.cells import SHAPES
from fepost.model.mass import MassModel
from fepost.model.mesh import Cells, Mesh
from fepost.model.shape_functions import dimension


def deck_mass(path: Path, mesh: Mesh) -> MassModel | None:
    """On the cells and nodes of `mesh`. None if the file is no deck."""
    with diagnostics.gather():  # its warnings were given when its sets were read
        found = _read(path)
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


def _read(path: Path) -> tuple[Mesh, MassModel] | None:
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

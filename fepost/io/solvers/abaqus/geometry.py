"""The mesh that goes with a listing, and the numbers that its instances have in it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.arrays import Array, Ints
from fepost.errors import FileError, nearest
from fepost.io.options import ReadOptions
from fepost.io.solvers.abaqus.listing import Frame, Listing
from fepost.io.solvers.abaqus.table import read_table
from fepost.io.solvers.inp import Deck, read_deck
from fepost.io.solvers.inp.mesh import warn_of_offsets
from fepost.io.solvers.signatures import format_of
from fepost.model.mesh import Mesh, rows_of

TABLES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Geometry:
    mesh: Mesh | None  # None: the listing's own nodes, with no positions
    offsets: Ints  # added to the ids of each of the listing's instances
    deck: Deck | None = None
    files: tuple[Path, ...] = ()

    def renumbered(self, rows: Array) -> Array:
        for key in ("node", "element"):
            rows[key] += np.where(rows[key], self.offsets[rows["instance"]], 0).astype(np.int32)
        return rows

    def nodal(self, listing: Listing, frame: Frame, mesh: Mesh) -> Array:
        """(nodes, 12): a frame's nodal output, NaN where there is none."""
        rows = self.renumbered(listing.nodal_rows(frame))
        values = np.full((len(mesh), 12), np.nan, np.float32)
        node = rows_of(rows["node"], mesh.node_id)
        for column, given in zip(values.T, rows["values"].T, strict=True):
            known = (node >= 0) & ~np.isnan(given)
            column[node[known]] = given[known]
        return values


def read_geometry(
    listing: Listing, path: Path | None, read_mesh: Callable[[Path], Mesh]
) -> Geometry:
    if path is None:
        offsets = _own_offsets(listing)
        return Geometry(_point_cloud(listing, offsets) if listing.coordinates else None, offsets)
    if not path.is_file():
        raise FileError(f"{path} does not exist. Give the deck or mesh file as model.mesh.")
    if format_of(path) == ".inp":
        deck = read_deck(path)
        return Geometry(deck.mesh, _deck_offsets(listing, deck), deck, deck.files)
    if len(listing.instances) > 1:
        raise FileError(f"{listing.path} has several instances. Give the .inp deck as model.mesh.")
    return Geometry(_other_mesh(path, read_mesh), np.zeros(1, np.int64), files=(path,))


def _own_offsets(listing: Listing) -> Ints:
    offsets: Ints = np.arange(len(listing.instances)) * 10 ** len(str(listing.largest_id))
    if offsets[-1] + listing.largest_id >= 2**31:
        raise FileError(f"{listing.path} has too many instances. Export fewer at a time.")
    warn_of_offsets(dict(zip(listing.instances, offsets.tolist(), strict=True)))
    return offsets


def _deck_offsets(listing: Listing, deck: Deck) -> Ints:
    """A deck with no parts, or with one, needs no names to match."""
    offsets = deck.names.offsets
    if len(listing.instances) == 1 and len(offsets) <= 1:
        return np.zeros(1, np.int64)
    for name in listing.instances:
        if name not in offsets:
            raise FileError(
                f"{listing.path} lists the instance '{name}', which is not in {deck.files[0]}. "
                f"Each row needs its instance's name. {nearest(name, offsets)}"
            )
    return np.array([offsets[name] for name in listing.instances], np.int64)


def _point_cloud(listing: Listing, offsets: Ints) -> Mesh:
    table = listing.all_coordinates()
    if not (whole := np.isfinite(table).all(axis=1)).all():
        raise FileError(f"{listing.path}: node {table[whole.argmin(), 1]:.0f} has no position.")
    instance, node = table[:, :2].T.astype(np.int64)
    return Mesh(node + offsets[instance], np.ascontiguousarray(table[:, 2:]))


def _other_mesh(path: Path, read_mesh: Callable[[Path], Mesh]) -> Mesh:
    if format_of(path) not in TABLES:
        return read_mesh(path)
    with Listing(path) as nodes:
        read_table(nodes, ReadOptions())
        if not nodes.coordinates:
            raise FileError(f"{path} has no coordinates. Head its columns node, x, y, z.")
        return _point_cloud(nodes, _own_offsets(nodes))

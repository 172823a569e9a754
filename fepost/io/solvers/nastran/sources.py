"""Which files the bulk data comes from."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.neighbours import beside
from fepost.io.solvers.nastran.bulk import ASSESSED, Bulk
from fepost.io.solvers.nastran.deck import read_deck
from fepost.io.solvers.nastran.results import Results

_DECKS = (".bdf", ".dat", ".nas", ".blk", ".fem")


def listing(path: Path) -> Path | None:
    return beside(path, ".f06", ".out")


def candidates(path: Path, results: Results, named: Path | None) -> Iterator[Bulk]:
    """The best first. The file's own comes before a deck beside it, which may have been edited."""
    if named:
        yield _from_deck(named, results)
        return
    deck, problem = beside(path, *_DECKS), "holds no mesh"
    try:
        bulk = results.bulk()
    except CorruptFile as error:
        bulk, problem = Bulk([]), f"holds a mesh that is not read, since {error}"
    if bulk.grids and bulk.elements.keys() & ASSESSED.keys():
        if deck and _lacks_cards(bulk, results, listing(path)):
            with suppress(FileError):  # it may be no deck, or one that is not read
                bulk.complete_from(read_deck(deck, with_mesh=False))
        yield bulk
    elif deck is None:
        raise FileError(
            f"{path} {problem}, and no deck of the same name is beside it. Name the deck as "
            "model.mesh, or solve again with PARAM,POST,-1 and PARAM,OGEOM,YES."
        )
    if deck:
        yield _from_deck(deck, results)


def _from_deck(deck: Path, results: Results) -> Bulk:
    """A deck may be the mesh alone. How the modes were scaled is surest in the result file."""
    bulk = read_deck(deck)
    if bulk.properties is None or "modal" in results.stress:
        with suppress(CorruptFile):
            own = results.bulk()
            bulk.complete_from(own)
            bulk.normalisations = own.normalisations or bulk.normalisations
    return bulk


def _lacks_cards(bulk: Bulk, results: Results, listing: Path | None) -> bool:
    """A deck is slow to read, so it is read only for what changes the result."""
    scale_is_known = bool(results.eigenvalue_tables or bulk.normalisations or listing)
    return bulk.properties is None or ("modal" in results.stress and not scale_is_known)

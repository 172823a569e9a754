"""Bulk data from the tables GEOM1, GEOM2, GEOM4, EPT, MPT, DYNAMICS and PVT of an .op2 file.

A record is a key of three words, and then every card of one kind. The number of words in a card
differs between versions and is not stored, so it is found by trying the known ones.
"""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fepost.arrays import Array, Mask
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran.bulk import (
    ASSESSED,
    CARDS,
    CORNER_THICKNESS,
    INTEGERS,
    MASS_CARDS,
    MAX_ID,
    NX_KEYS,
    OMITTED,
    Bulk,
    ElementCards,
    Grids,
    Property,
    SystemCard,
    shell_property,
)
from fepost.io.solvers.nastran.op2_records import Op2, Record

_TABLE = re.compile(r"(GEOM[124]|EPT|MPT|DYNAMIC|PVT)[SN0]?")
_ELEMENTS = {card.key: name for name, card in CARDS.items()} | NX_KEYS
_MASS: dict[tuple[str | int, ...], str] = {card.key: name for name, card in MASS_CARDS.items()}
_OMITTED: dict[tuple[int, ...], str] = {key: name for name, key in OMITTED.items()}


def is_geometry(table: str) -> bool:
    return bool(_TABLE.fullmatch(table))


def read_bulk(op2: Op2, records: Iterable[tuple[str, Record]]) -> Bulk:
    bulk = Bulk([])
    for table, record in records:
        table, key = table.rstrip("SN0"), op2.first_words(record, 3)
        start: tuple[str | int, ...] = (table, *key[:2])
        if table == "EPT" and bulk.properties is None:
            bulk.properties = {}
        if table == "PVT":
            _parameters(op2, op2.words(record), bulk)
        elif table == "GEOM2" and key in _ELEMENTS:
            _elements(op2, op2.words(record)[3:], bulk, _ELEMENTS[key])
        elif table in ("GEOM2", "EPT") and key[:2] in _OMITTED:
            bulk.omitted.add(_OMITTED[key[:2]])
        elif reader := _READERS.get(start):
            reader(op2, op2.words(record)[3:], bulk)
        elif table == "GEOM4" and (grids_of := _COUPLINGS.get(key[:2])):
            bulk.couple(grids_of(op2.words(record)[3:]))
        if start in _MASS:
            _mass(op2, op2.words(record)[3:], bulk, _MASS[start])
    return bulk


def _cards(words: Array, name: str, widths: Iterable[int], small: Iterable[int]) -> Array:
    """(cards, width) for the first width that leaves an id first, and integers in `small`."""
    for width in widths:
        if len(words) % width == 0:
            cards = words.reshape(-1, width)
            if (cards[:, 0] > 0).all() and all(_is_id(cards[:, column]) for column in small):
                return cards
    raise CorruptFile(f"its {name} cards are in no known layout")


def _is_id(words: Array) -> bool:
    """Floats read as integers are far larger than any id."""
    return bool(((words >= -1) & (words <= MAX_ID)).all())


def _numbers(op2: Op2, words: Array, count: int) -> Array:
    """(cards, count) floats from as many words, or from twice as many in double precision."""
    dtype = op2.real if words.shape[1] == count else f"{op2.order}f8"
    return np.ascontiguousarray(words).view(dtype).astype(np.float64)


def _grids(op2: Op2, words: Array, bulk: Bulk) -> None:
    cards = _cards(words, "GRID", (8, 11) if op2.word == 4 else (8,), (0, 1, -3, -2))
    ids, given_in, output_in, fixed = cards[:, [0, 1, -3, -2]].astype(np.int64).T
    bulk.grids.append(Grids(ids, given_in, _numbers(op2, cards[:, 2:-3], 3), output_in))
    bulk.constrain(fixed[fixed > 0], ids[fixed > 0], ids[fixed > 0])


def _cord1(kind: str) -> Callable[[Op2, Array, Bulk], None]:
    def read(_: Op2, words: Array, bulk: Bulk) -> None:
        for card in _cards(words, f"CORD1{kind}", (6,), range(6)):
            bulk.systems[int(card[0])] = SystemCard(kind, None, card[3:].astype(np.int64))

    return read


def _cord2(kind: str) -> Callable[[Op2, Array, Bulk], None]:
    def read(op2: Op2, words: Array, bulk: Bulk) -> None:
        if len(words) and words[0] == 0:  # pyNastran also writes the basic system
            words = words[13:]
        cards = _cards(words, f"CORD2{kind}", (13, 22) if op2.word == 4 else (13,), (1, 2, 3))
        for card, points in zip(cards, _numbers(op2, cards[:, 4:], 9), strict=True):
            bulk.systems[int(card[0])] = SystemCard(kind, int(card[3]), points.reshape(3, 3))

    return read


def _elements(op2: Op2, words: Array, bulk: Bulk, name: str) -> None:
    card = CARDS[name]
    grids = slice(card.first, card.first + card.grids)
    try:
        cards = _cards(words, name, card.widths, range(grids.start, grids.stop))
    except CorruptFile:
        if name in ASSESSED:
            raise
        return  # it is still counted if it has stress
    theta = np.zeros(len(cards), np.float32)
    if card.theta:
        theta = op2.reals(cards[:, card.theta]).astype(np.float32)
        own = (op2.reals(cards[:, CORNER_THICKNESS : CORNER_THICKNESS + 3]) > 0).any(axis=1)
        bulk.own_thickness.append(cards[own, 0].astype(np.int64))
    ids, properties = cards[:, :2].astype(np.int64).T
    part = ElementCards(ids, properties, cards[:, grids].astype(np.int32), theta)
    bulk.elements.setdefault(name, []).append(part)


def _psolid(_: Op2, words: Array, bulk: Bulk) -> None:
    cards = _cards(words, "PSOLID", (7,), (0, 1))
    assert bulk.properties is not None
    for number, material, system in cards[:, :3].tolist():
        bulk.properties[number] = Property(material, in_basic=system == 0)


def _pshell(op2: Op2, words: Array, bulk: Bulk) -> None:
    cards = _cards(words, "PSHELL", (11,), (0,))
    assert bulk.properties is not None
    for card, thickness in zip(cards.tolist(), op2.reals(cards[:, 2]).tolist(), strict=True):
        if found := shell_property(card[1], card[3], thickness):
            bulk.properties[card[0]] = found


def _mass(op2: Op2, words: Array, bulk: Bulk, name: str) -> None:
    card = MASS_CARDS[name]
    try:
        cards = _cards(words, name, card.widths, ())
    except CorruptFile:
        bulk.omitted.add(name)
        return
    columns = {
        column: cards[:, word].astype(np.int64)
        if column in INTEGERS
        else op2.reals(cards[:, word]).astype(np.float64)
        for column, word in card.words.items()
    }
    bulk.mass_cards.setdefault(name, []).append(columns)


def _parameters(op2: Op2, words: Array, bulk: Bulk) -> None:
    """Only WTMASS is of use. A parameter is a name of two words, its type, and its value."""
    bulk.parameters = bulk.parameters or {}
    if (found := words.tobytes().find(b"WTMA")) >= 0:
        at = found // op2.word + 3
        count = 8 // op2.word if words[at - 1] == 4 else 1  # in double precision
        bulk.parameters["WTMASS"] = _numbers(op2, words[None, at : at + count], 1).item()


def _normalisations(_: Op2, words: Array, bulk: Bulk) -> None:
    text = words.tobytes()
    bulk.normalisations |= {norm for norm in ("MASS", "MAX", "POIN") if norm.encode() in text}


def _spc(_: Op2, words: Array, bulk: Bulk) -> None:
    try:
        cards = _cards(words, "SPC", (5, 4, 6), (0, 1, 2))
    except CorruptFile:
        return  # supports only qualify a result
    bulk.constrain(cards[:, 2], cards[:, 1], cards[:, 1])


def _spc1(_: Op2, words: Array, bulk: Bulk) -> None:
    """Cards are: set, components, then 0 and grids up to a -1, or 1 and the ends of a range."""
    items, at = [*words.tolist(), -1], 0
    ranges = []
    while at + 4 < len(items):
        components, through = items[at + 1 : at + 3]
        if through:
            ranges.append((components, items[at + 3], items[at + 4]))
            at += 5 + (items[at + 5 : at + 6] == [-1])
        else:
            end = items.index(-1, at + 3)
            ranges += [(components, grid, grid) for grid in items[at + 3 : end]]
            at = end + 1
    bulk.constrain(*np.array(ranges, np.int64).reshape(-1, 3).T)


# The third word of these keys changes with the precision of the numbers.
_READERS: dict[tuple[str | int, ...], Callable[[Op2, Array, Bulk], None]] = {
    ("GEOM1", 4501, 45): _grids,
    ("GEOM1", 1701, 17): _cord1("C"),
    ("GEOM1", 1801, 18): _cord1("R"),
    ("GEOM1", 1901, 19): _cord1("S"),
    ("GEOM1", 2001, 20): _cord2("C"),
    ("GEOM1", 2101, 21): _cord2("R"),
    ("GEOM1", 2201, 22): _cord2("S"),
    ("GEOM4", 5501, 55): _spc,
    ("GEOM4", 5481, 58): _spc1,
    ("EPT", 2402, 24): _psolid,
    ("EPT", 2302, 23): _pshell,
    ("DYNAMIC", 307, 3): _normalisations,
    ("DYNAMIC", 308, 8): _normalisations,
}


def _are_ids(words: Array) -> Mask:
    """Picks the grids out of rigid elements and equations (GEOM4).

    Versions differ in how many real numbers such a card has, and in their precision. Read as an
    integer, a real number is 0 or far from any id, so the reals need not be counted.
    """
    return np.asarray((words > 0) & (words < MAX_ID))


def _split(words: Array, mark: int) -> Iterator[Array]:
    """What stands before each mark."""
    start = 0
    for end in np.flatnonzero(words == mark).tolist():
        yield words[start:end]
        start = end + 1


def _rbe2(words: Array) -> Array:
    """The element, its independent grid, components, dependent grids, -1, and reals."""
    cards = (card[_are_ids(card)] for card in _split(words, -1))
    return np.concatenate([words[:0], *(part for ids in cards for part in (ids[1:2], ids[3:]))])


def _rbe3(words: Array) -> Array:
    """The element, its reference grid, components; then groups of a weight, components, grids and
    -1; and in the end -3 and reals."""
    grids = [words[:0]]
    for card in _split(words, -3):
        for index, group in enumerate(_split(card, -1)):
            ids = group[_are_ids(group)]
            grids += [ids[1:]] if index else [ids[1:2], ids[4:]]
    return np.concatenate(grids)


def _two_grids(*widths: int) -> Callable[[Array], Array]:
    """Cards of one of these widths, which start with the element and its two grids."""

    def read(words: Array) -> Array:
        for width in widths:
            if len(words) % width == 0 and _are_ids(words.reshape(-1, width)[:, :3]).all():
                return words.reshape(-1, width)[:, 1:3].ravel()
        return words[:0]

    return read


def _mpc(words: Array) -> Array:
    """A term is a grid, one component and a real coefficient."""
    ids = _are_ids(words)
    return np.asarray(words[:-2][ids[:-2] & ids[1:-1] & (words[1:-1] <= 6) & ~ids[2:]])


_COUPLINGS: dict[tuple[int, ...], Callable[[Array], Array]] = {
    (6901, 69): _rbe2,
    (7101, 71): _rbe3,
    (6601, 66): _two_grids(7, 8, 9),  # RBAR
    (6501, 65): _two_grids(5, 6, 7),  # RROD
    (4901, 49): _mpc,
}

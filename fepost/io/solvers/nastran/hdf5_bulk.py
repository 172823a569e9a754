"""Bulk data from the tables under NASTRAN/INPUT of an .h5 file: one for each kind of card."""

from collections.abc import Iterable

import numpy as np

from fepost.arrays import Array
from fepost.io.isolated import Hdf5
from fepost.io.solvers.nastran.bulk import (
    ASSESSED,
    CARDS,
    MASS_CARDS,
    MATERIAL_SYSTEM,
    OMITTED,
    Bulk,
    ElementCards,
    Grids,
    Property,
    SystemCard,
    shell_property,
)

_ROOT = "NASTRAN/INPUT"
# The columns that hold the grids of rigid elements and equations.
_COUPLINGS = {
    "ELEMENT/RBE2/RB": ("GN",),
    "ELEMENT/RBE2/GM": ("ID",),
    "ELEMENT/RBE3/IDENTITY": ("REFG",),
    "ELEMENT/RBE3/G": ("ID",),
    "ELEMENT/RBAR": ("GA", "GB"),
    "ELEMENT/RBAR1": ("GA", "GB"),
    "ELEMENT/RROD": ("GA", "GB"),
    "CONSTRAINT/MPC/IDENTITY": ("G",),
    "CONSTRAINT/MPC/GCA": ("G",),
}


class _Input:
    def __init__(self, file: Hdf5) -> None:
        self._file = file
        self._members: dict[str, list[str]] = {}

    def members(self, group: str) -> list[str]:
        if group not in self._members:
            self._members[group] = self._file.members(f"{_ROOT}/{group}")
        return self._members[group]

    def table(self, name: str, needed: Iterable[str] = ()) -> dict[str, Array]:
        """Empty if the table is not there, or lacks a column that is needed."""
        group, _, member = name.rpartition("/")
        if member not in self.members(group):
            return {}
        columns = self._file.columns(f"{_ROOT}/{name}")
        return self._file.table(f"{_ROOT}/{name}", columns) if set(needed) <= set(columns) else {}


def read_bulk(file: Hdf5) -> Bulk:
    tables, bulk = _Input(file), Bulk([])
    if grids := tables.table("NODE/GRID"):
        ids, fixed = grids["ID"], grids["PS"] > 0
        bulk.grids.append(Grids(ids, grids["CP"], grids["X"], grids["CD"]))
        bulk.constrain(grids["PS"][fixed], ids[fixed], ids[fixed])
    for read in (_systems, _elements, _properties, _supports, _mass, _settings):
        read(tables, bulk)
    return bulk


def _systems(tables: _Input, bulk: Bulk) -> None:
    for kind in "RCS":
        if cards := tables.table(f"COORDINATE_SYSTEM/CORD1{kind}"):
            grids = np.column_stack([cards["G1"], cards["G2"], cards["G3"]])
            for number, three in zip(cards["CID"].tolist(), grids, strict=True):
                bulk.systems[number] = SystemCard(kind, None, three)
        if cards := tables.table(f"COORDINATE_SYSTEM/CORD2{kind}"):
            points = np.column_stack([cards[point + axis] for point in "ABC" for axis in "123"])
            for number, within, nine in zip(cards["CID"], cards["RID"], points, strict=True):
                bulk.systems[int(number)] = SystemCard(kind, int(within), nine.reshape(3, 3))


def _elements(tables: _Input, bulk: Bulk) -> None:
    for name, card in CARDS.items():
        if not (cards := tables.table(f"ELEMENT/{name}")):
            continue
        ids = cards["EID"]
        given = [cards[column] for column in ("G", "GA", "GB", "G1", "G2") if column in cards]
        found = np.column_stack([np.empty((len(ids), 0), np.int64), *given])[:, : card.grids]
        grids = np.pad(found.astype(np.int32), ((0, 0), (0, card.grids - found.shape[1])))
        theta = np.zeros(len(ids))
        if name in ASSESSED and card.theta:
            system = cards.get("MCID", -1)
            theta = np.where(system >= 0, MATERIAL_SYSTEM * (system + 1), cards["THETA"])
            bulk.own_thickness.append(ids[(cards["T"] > 0).any(axis=1)])
        bulk.elements[name] = [ElementCards(ids, cards.get("PID", ids), grids, theta)]


def _properties(tables: _Input, bulk: Bulk) -> None:
    if not tables.members("PROPERTY"):
        return
    bulk.properties = {}
    if cards := tables.table("PROPERTY/PSOLID"):
        columns = (cards[name].tolist() for name in ("PID", "MID", "CORDM"))
        for number, material, system in zip(*columns, strict=True):
            bulk.properties[number] = Property(material, in_basic=system == 0)
    if cards := tables.table("PROPERTY/PSHELL"):
        columns = (cards[name].tolist() for name in ("PID", "MID1", "MID2", "T"))
        for number, *fields in zip(*columns, strict=True):
            if found := shell_property(*fields):
                bulk.properties[number] = found


def _supports(tables: _Input, bulk: Bulk) -> None:
    if cards := tables.table("CONSTRAINT/SPC", ("G", "C")):
        bulk.constrain(cards["C"], cards["G"], cards["G"])
    if cards := tables.table("CONSTRAINT/SPC1/SPC1_THRU"):
        bulk.constrain(cards["C"], cards["FIRST"], cards["SECOND"])
    if cards := tables.table("CONSTRAINT/SPC1/SPC1_G/IDENTITY"):
        listed = tables.table("CONSTRAINT/SPC1/SPC1_G/G")["ID"]
        components = np.zeros(len(listed), np.int64)
        for own, start, count in zip(cards["C"], cards["G_POS"], cards["G_LEN"], strict=True):
            components[start : start + count] = own
        bulk.constrain(components, listed, listed)
    for name, columns in _COUPLINGS.items():
        if cards := tables.table(name, columns):
            bulk.couple(np.concatenate([cards[column] for column in columns]))


def _mass(tables: _Input, bulk: Bulk) -> None:
    for name, card in MASS_CARDS.items():
        group = {"M": "MATERIAL", "P": "PROPERTY", "C": "ELEMENT"}[name[0]]
        if cards := tables.table(f"{group}/{name}", card.words):
            # Of a beam's stations, or of a row of the inertia tensor, the greatest.
            columns = {
                n: cards[n] if cards[n].ndim == 1 else cards[n].max(axis=1) for n in card.words
            }
            bulk.mass_cards[name] = [columns]
    bulk.omitted |= OMITTED.keys() & {*tables.members("ELEMENT"), *tables.members("PROPERTY")}


def _settings(tables: _Input, bulk: Bulk) -> None:
    bulk.parameters = {}
    for kind in tables.members("PARAMETER/PVT"):
        if cards := tables.table(f"PARAMETER/PVT/{kind}", ("NAME", "VALUE")):
            for name, value in zip(cards["NAME"].tolist(), cards["VALUE"].tolist(), strict=True):
                bulk.parameters[_text(name)] = _text(value) if isinstance(value, bytes) else value
    for name in ("DYNAMIC/EIGRL/IDENTITY", "DYNAMIC/EIGR"):
        if cards := tables.table(name, ("NORM",)):
            bulk.normalisations |= {_text(norm)[:4] or "MASS" for norm in cards["NORM"].tolist()}


def _text(letters: bytes) -> str:
    return letters.decode("latin-1").strip()

"""From bulk data to the mass of each cell, and point masses."""

from collections.abc import Iterator

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.solvers.nastran.bulk import MASS_CARDS, Bulk
from fepost.io.solvers.nastran.structure import Structure
from fepost.model.mass import MassModel
from fepost.model.mesh import rows_of

_CENTRE_IN_BASIC = -1  # a CONM2's CID: its X are a position, not an offset


def mass_model(bulk: Bulk, structure: Structure) -> MassModel | None:
    """None if no material is known."""
    if not any(name.startswith("MAT") for name in bulk.mass_cards):
        return None
    factor = float(bulk.parameter("WTMASS", 1.0))
    sections = dict(_sections(bulk))
    rods = sections.pop("CONROD", None)  # these have no property card
    by_property = _joined(list(sections.values()))
    own_thickness = np.concatenate([np.empty(0, np.int64), *bulk.own_thickness])
    density = []
    for cells, cards in zip(structure.mesh.cells, structure.cards_of_cells, strict=True):
        (name, ids, properties), own = cards, np.asarray(cells.element_id)
        if name == "CONROD":
            values = _look_up(own, *_joined([rods] if rods else []))
        else:
            values = _look_up(properties[np.searchsorted(ids, own)], *by_property)
        values[np.isin(own, own_thickness)] = np.nan
        density.append(factor * values)

    points, omitted = _columns(bulk, "CONM2"), set(bulk.omitted)
    rows = structure.rows(points["G"]).astype(np.int64)
    offset = np.column_stack([points["X1"], points["X2"], points["X3"]]).astype(np.float64)
    placed = points["CID"] == _CENTRE_IN_BASIC
    offset[placed] -= structure.points[rows[placed]]
    if (abs(offset) > 1e-6 * np.ptp(structure.points, axis=0).max()).any():
        omitted.add("the offset of a CONM2")
    if any(points[name].any() for name in ("I1", "I2", "I3")):
        omitted.add("the rotary inertia of a CONM2")
    known = rows >= 0
    return MassModel(
        tuple(density),
        rows[known],
        factor * points["M"][known],
        tuple(sorted(omitted)),
        relative=bulk.parameters is None,  # PARAM,WTMASS is not in the result
    )


def _sections(bulk: Bulk) -> Iterator[tuple[str, tuple[Array, Floats]]]:
    """For each kind of property: ids, and the mass of a unit volume, area or length."""
    materials = [_columns(bulk, name) for name in MASS_CARDS if name.startswith("MAT")]
    densities = _joined([(cards["MID"], cards["RHO"]) for cards in materials])
    for name in bulk.mass_cards:
        if name.startswith("MAT") or name == "CONM2":
            continue
        cards = _columns(bulk, name)
        size = cards.get("A", cards.get("T", 1.0))
        if name == "PTUBE":  # with no wall thickness, it is solid
            wall = np.where(size > 0, size, cards["OD"] / 2)
            size = np.pi * wall * (cards["OD"] - wall)
        if name == "PSHELL":
            cards["MID"] = np.where(cards["MID1"] > 0, cards["MID1"], cards["MID2"])
        mass = _look_up(cards["MID"], *densities) * size + cards.get("NSM", 0.0)
        yield name, (cards["EID" if name == "CONROD" else "PID"], mass)


def _columns(bulk: Bulk, name: str) -> dict[str, Array]:
    """The last card of each id: optimisation and restarts write the same cards again."""
    parts, names = bulk.mass_cards.get(name, []), list(MASS_CARDS[name].words)
    if not parts:
        return {column: np.empty(0, np.int64) for column in names}
    columns = {column: np.concatenate([part[column] for part in parts])[::-1] for column in names}
    _, last = np.unique(columns[names[0]], return_index=True)
    return {column: values[last] for column, values in columns.items()}


def _joined(parts: list[tuple[Array, Array]]) -> tuple[Array, Floats]:
    ids = np.concatenate([np.empty(0, np.int64), *(part[0] for part in parts)])
    return ids, np.concatenate([np.empty(0), *(part[1] for part in parts)])


def _look_up(wanted: Array, ids: Array, values: Floats) -> Floats:
    """NaN for an id that is not there."""
    return np.append(values, np.nan)[rows_of(wanted, ids)]

"""The one table of a map's fields. A life model that gives a new field adds a row here.

The engine merges and fills fields by it, maps are written and read back in its types, and
`scripts/field_reference.py` makes the manual's table from it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from fepost.arrays import Array

# The life and load factor of an unloaded node, and the most of any damage. Infinity would spoil
# every colour scale.
UNLIMITED = 1e30


class Merge(Enum):
    """How the values of a site's loads, or of a node's sites, become one."""

    WORST = auto()  # that of the load with most damage, or of the site with the shortest life
    SUM = auto()  # a load that lacks the field adds its damage
    LEAST = auto()
    GREATEST = auto()
    GRAVEST = auto()  # of statuses
    TOTAL = auto()  # not merged, but found from all the loads together


@dataclass(frozen=True)
class Field:
    meaning: str
    unit: str = ""  # "stress" is the job's `stress_unit`
    written_for: str = "Every map"
    dtype: type[np.generic] = np.float64
    over_loads: Merge = Merge.WORST
    over_sites: Merge = Merge.WORST
    components: tuple[int, ...] = ()

    @property
    def fill(self) -> float:
        """Its value at a node that has none."""
        return np.nan if issubclass(self.dtype, np.floating) else 0

    def blank(self, count: int) -> Array:
        return np.full((count, *self.components), self.fill, self.dtype)


_RANDOM, _SINES, _SIDE_BY_SIDE = "Random loads", "Dwells and sweeps", "Several criteria"
_UNCERTAIN, _COUNTED = "A history with `uncertainty`", "`analysis.rainflow_nodes`"

FIELDS = {
    "damage": Field("The Miner sum over all loads. 0 at an unloaded node", over_loads=Merge.TOTAL),
    "life": Field(
        "How long the same duty can go on until the damage reaches `material.critical_damage`",
        "s",
        over_loads=Merge.TOTAL,
    ),
    "log10_life": Field("The logarithm of that life in seconds", over_loads=Merge.TOTAL),
    # On a curve with a knee, the site of shortest life need not be the first to fail.
    "load_factor": Field(
        "The safety factor on stress: the factor on every dynamic stress that brings the damage "
        "to that sum. Static stress is not scaled",
        over_loads=Merge.TOTAL,
        over_sites=Merge.LEAST,
    ),
    "plane_normal": Field("The unit normal of the critical plane", components=(3,)),
    "peak_stress": Field(
        "The [greatest von Mises stress](#peak-stress) under any load, with its static stress",
        "stress",
        over_loads=Merge.GREATEST,
        over_sites=Merge.GREATEST,
    ),
    "node_id": Field("The solver's number", dtype=np.int64),
    "status": Field(
        "A [status code](#status-codes)",
        dtype=np.int8,
        over_loads=Merge.GRAVEST,
        over_sites=Merge.GRAVEST,
    ),
    "rms_equivalent": Field("The RMS of the criterion's equivalent stress", "stress", _RANDOM),
    "rms_von_mises": Field("The RMS von Mises stress", "stress", _RANDOM),
    "crossing_rate": Field("Upward zero crossings of the equivalent stress", "Hz", _RANDOM),
    "irregularity": Field("Upward crossings for each peak: 1 for a narrow band", "", _RANDOM),
    "amplitude_equivalent": Field("The greatest equivalent amplitude", "stress", _SINES),
    "critical_frequency": Field("The frequency of that amplitude", "Hz", _SINES),
    "dominant_mode": Field(
        "The mode, from 1, that carries most of the equivalent stress's variance",
        written_for="Random loads and sines on modes",
        dtype=np.int32,
    ),
    "dominant_load": Field(
        "The load, from 1, that does most damage. 0 where none does any",
        written_for="Several loads",
        dtype=np.int32,
    ),
    "damage_<load>": Field("Each load's own damage", "", "Several loads"),
    "damage_<criterion>": Field(
        "Each criterion's damage, such as `damage_max_shear`. The main fields are the first's",
        written_for=_SIDE_BY_SIDE,
        over_sites=Merge.GREATEST,
    ),
    "life_<criterion>": Field("Each criterion's life", "s", _SIDE_BY_SIDE, over_sites=Merge.LEAST),
    "load_factor_<criterion>": Field(
        "Each criterion's load factor", "", _SIDE_BY_SIDE, over_sites=Merge.LEAST
    ),
    "damage_lower": Field(
        "The lower end of the damage's confidence interval", "", _UNCERTAIN, over_loads=Merge.SUM
    ),
    "damage_upper": Field("Its upper end", "", _UNCERTAIN, over_loads=Merge.SUM),
    "damage_rainflow": Field(
        "The damage by counting a simulated signal. NaN at the other nodes", "", _COUNTED
    ),
    "damage_rainflow_lower": Field("The lower end of its confidence interval", "", _COUNTED),
    "damage_rainflow_upper": Field("Its upper end", "", _COUNTED),
    "shell_face": Field(
        "Where the life is shortest: 1 top, 2 bottom, 0 in a solid",
        written_for="Models with shells",
        dtype=np.int8,
    ),
    "material": Field(
        "The material, from 1, whose life is shortest", "", "Several materials", np.int32
    ),
    "constrained": Field(
        "1 at a node on a [support, rigid body, coupling or tie](selection.md#constraints). "
        "In Python it is `result.mesh.constrained`",
        written_for="Map files, where the model says",
        dtype=np.uint8,
    ),
    "deck_node_id": Field(
        "The deck's number of the node that the solver expanded. "
        "In Python it is `result.mesh.deck_node_id`",
        written_for="Map files of CalculiX shells and beams",
        dtype=np.int64,
    ),
}

VECTORS = tuple(name for name, field in FIELDS.items() if field.components)
BY_CRITERION = ("damage", "life", "load_factor")  # the fields that each criterion has


def field_named(name: str, among: Collection[str] = ()) -> Field | None:
    """The row for a field. `among` is the map's other fields: they tell a criterion from a load."""
    if name in FIELDS:
        return FIELDS[name]
    for stem in BY_CRITERION:
        if name.startswith(f"{stem}_") and f"load_factor{name[len(stem) :]}" in among:
            return FIELDS[f"{stem}_<criterion>"]
    return FIELDS["damage_<load>"] if name.startswith("damage_") else None


def described(fields: Collection[str]) -> dict[str, Field]:
    """The row for each of a run's fields."""
    rows = {name: row for name in fields if (row := field_named(name, fields))}
    if unknown := set(fields) - set(rows):
        raise KeyError(f"Add {', '.join(sorted(unknown))} to FIELDS in results/fields.py.")
    return rows


def typed(fields: Mapping[str, Array]) -> dict[str, Array]:
    """Each in the table's type: a .csv file knows no types. A user's own field stays as it is."""
    return {
        name: values.astype(FIELDS[name].dtype, copy=False) if name in FIELDS else values
        for name, values in fields.items()
    }


def criterion_suffix(criterion: str) -> str:
    """What ends the names of a criterion's fields. ParaView's calculator cannot take a hyphen."""
    return "_" + criterion.replace("-", "_")

"""The fields of a duty cycle, from those of its loads; and those of a node, from its sites."""

from collections.abc import Mapping, Sequence

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.engine.load_factor import load_factor
from fepost.fatigue.life_model import Assessment, Status
from fepost.materials.material import Material
from fepost.results.fields import FIELDS, UNLIMITED, Merge, described

# The statuses that an assessed site can have, each graver than the one before.
_BY_GRAVITY = np.array(
    [Status.OK, Status.PAST_YIELD, Status.PAST_ULTIMATE, Status.MEAN_FAILURE, Status.NO_STRESS],
    np.int8,
)
_GRAVITY = np.zeros(len(Status), np.int8)
_GRAVITY[_BY_GRAVITY] = range(len(_BY_GRAVITY))
_EXTREMES = {Merge.LEAST: np.minimum, Merge.GREATEST: np.maximum}


def duty_fields(
    loads: Mapping[str, Assessment], duration: float, material: Material
) -> dict[str, Array]:
    """Damage adds over the loads. Each other field is merged as the table of fields says."""
    each = list(loads.values())
    fields: dict[str, Array] = dict(life_fields(each, duration, material.critical_damage))
    fields["log10_life"] = np.log10(np.maximum(fields["life"], 1 / UNLIMITED))
    dominant = np.argmax([load.damage for load in each], axis=0) if len(each) > 1 else None
    for name in dict.fromkeys(name for load in each for name in load.fields):
        fields[name] = _over_loads(name, each, dominant)
    if dominant is not None:
        fields["dominant_load"] = np.where(fields["damage"] > 0, dominant + 1, 0).astype(np.int32)
        fields |= {f"damage_{name}": np.minimum(loads[name].damage, UNLIMITED) for name in loads}
    torn = fields["peak_stress"] > material.ultimate_strength
    fields["status"] = status = _gravest([fields["status"], torn * Status.PAST_ULTIMATE])
    status[np.isnan(fields["damage"])] = Status.NO_STRESS
    return fields


def life_fields(loads: Sequence[Assessment], duration: float, critical: float) -> dict[str, Floats]:
    damage = loads[0].damage if len(loads) == 1 else np.sum([each.damage for each in loads], axis=0)
    with np.errstate(divide="ignore", over="ignore"):
        life = np.minimum(duration * critical / damage, UNLIMITED)
    return {
        "damage": np.minimum(damage, UNLIMITED),
        "life": life,
        "load_factor": load_factor(loads, damage, critical),
    }


def _over_loads(name: str, loads: Sequence[Assessment], dominant: Ints | None) -> Array:
    field = FIELDS[name]
    if field.over_loads is Merge.SUM:
        total = np.sum([load.fields.get(name, load.damage) for load in loads], axis=0)
        return np.asarray(np.minimum(total, UNLIMITED))
    found = {number: load.fields[name] for number, load in enumerate(loads) if name in load.fields}
    if dominant is None:
        return found[0]
    if field.over_loads is Merge.GRAVEST:
        return _gravest(list(found.values()))
    if extreme := _EXTREMES.get(field.over_loads):
        return np.asarray(extreme.reduce(list(found.values())))
    merged = field.blank(len(dominant))
    for number, values in found.items():
        chosen = dominant == number
        merged[chosen] = values[chosen]
    return merged


def _gravest(statuses: Sequence[Array]) -> Array:
    status: Array = _BY_GRAVITY[_GRAVITY[np.asarray(statuses)].max(axis=0)]
    return status


def worst_sites(nodes: Ints, fields: Mapping[str, Array]) -> tuple[Ints, dict[str, Array]]:
    """For each node, its site of shortest life, and the fields that the node shows.

    A site with no stress is never hidden.
    """
    order = np.lexsort((fields["load_factor"], np.nan_to_num(fields["life"], nan=-1), nodes))
    firsts = np.flatnonzero(np.diff(nodes[order], prepend=-1))
    worst = {}
    for name, field in described(fields).items():
        if extreme := _EXTREMES.get(field.over_sites):
            worst[name] = extreme.reduceat(fields[name][order], firsts)
        elif field.over_sites is Merge.GRAVEST:
            worst[name] = _BY_GRAVITY[np.maximum.reduceat(_GRAVITY[fields[name][order]], firsts)]
        else:
            worst[name] = fields[name][order[firsts]]
    # The first criterion's damage is the main one, even where materials fail at different sums.
    if main := next((name for name in fields if name.startswith("load_factor_")), None):
        worst[main.replace("load_factor", "damage", 1)] = worst["damage"]
    return order[firsts], worst

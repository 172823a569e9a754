"""The fields of a duty cycle, from those of its loads; and those of a node, from its sites."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.engine.load_factor import LARGEST, load_factor
from fepost.fatigue.life_model import Assessment, Status
from fepost.materials.material import Material

_SUMMED = ("damage_lower", "damage_upper")
# The statuses that an assessed site can have, each graver than the one before.
_BY_GRAVITY = np.array(
    [Status.OK, Status.PAST_YIELD, Status.PAST_ULTIMATE, Status.MEAN_FAILURE, Status.NO_STRESS],
    np.int8,
)
_GRAVITY = np.zeros(len(Status), np.int8)
_GRAVITY[_BY_GRAVITY] = range(len(_BY_GRAVITY))


def duty_fields(
    loads: Mapping[str, Assessment], duration: float, material: Material
) -> dict[str, Array]:
    """Damage adds. Fields that describe one load, such as the plane, are the dominant load's."""
    each = list(loads.values())
    fields: dict[str, Array] = dict(life_fields(each, duration, material.critical_damage))
    fields["log10_life"] = np.log10(np.maximum(fields["life"], 1 / LARGEST))
    if len(each) == 1:
        fields |= each[0].fields
    else:
        dominant = np.argmax([load.damage for load in each], axis=0)
        for number, load in enumerate(each):
            for name, values in load.fields.items():
                chosen = dominant == number
                fields.setdefault(name, blank(len(values), values))[chosen] = values[chosen]
        fields["dominant_load"] = np.where(fields["damage"] > 0, dominant + 1, 0).astype(np.int32)
        fields |= {f"damage_{name}": np.minimum(loads[name].damage, LARGEST) for name in loads}
    for name in _SUMMED:
        if name in fields:
            total = np.sum([load.fields.get(name, load.damage) for load in each], axis=0)
            fields[name] = np.minimum(total, LARGEST)
    fields["peak_stress"] = peak = np.max([load.fields["peak_stress"] for load in each], axis=0)
    torn = peak > (material.settings.ultimate_strength or np.inf)
    status = gravest([*(load.fields["status"] for load in each), torn * Status.PAST_ULTIMATE])
    status[np.isnan(fields["damage"])] = Status.NO_STRESS
    return fields | {"status": status}


def gravest(statuses: Sequence[Array] | Array) -> Array:
    """The one status that stands for several, along the first axis."""
    status: Array = _BY_GRAVITY[_GRAVITY[np.asarray(statuses)].max(axis=0)]
    return status


def worst_sites(nodes: Ints, fields: Mapping[str, Array]) -> tuple[Ints, dict[str, Array]]:
    """For each node, its site of shortest life, and the fields that the node shows.

    A site with no stress is never hidden. On a curve with a knee, or under another criterion,
    another site may be the first to fail, so those fields are the worst over all sites.
    """
    order = np.lexsort((fields["load_factor"], np.nan_to_num(fields["life"], nan=-1), nodes))
    firsts = np.flatnonzero(np.diff(nodes[order], prepend=-1))
    worst = {name: values[order[firsts]] for name, values in fields.items()}
    extremes = {"load_factor": np.minimum, "peak_stress": np.maximum}
    suffixes = [n.removeprefix("load_factor") for n in fields if n.startswith("load_factor_")]
    for suffix in suffixes:
        extremes |= {"life" + suffix: np.minimum, "load_factor" + suffix: np.minimum}
    extremes |= {"damage" + suffix: np.maximum for suffix in suffixes[1:]}
    for name, extreme in extremes.items():
        worst[name] = extreme.reduceat(fields[name][order], firsts)
    worst["status"] = _BY_GRAVITY[np.maximum.reduceat(_GRAVITY[fields["status"][order]], firsts)]
    return order[firsts], worst


def life_fields(loads: Sequence[Assessment], duration: float, critical: float) -> dict[str, Floats]:
    damage = loads[0].damage if len(loads) == 1 else np.sum([each.damage for each in loads], axis=0)
    with np.errstate(divide="ignore", over="ignore"):
        life = np.minimum(duration * critical / damage, LARGEST)
    return {
        "damage": np.minimum(damage, LARGEST),
        "life": life,
        "load_factor": load_factor(loads, damage, critical),
    }


def criterion_suffix(criterion: str) -> str:
    """What ends the names of a criterion's fields. ParaView's calculator cannot take a hyphen."""
    return "_" + re.sub(r"\W", "_", criterion)


def blank(count: int, like: Array) -> Array:
    """A field with no values yet: NaN, or 0 where it holds whole numbers."""
    return np.full((count, *like.shape[1:]), np.nan if like.dtype.kind == "f" else 0, like.dtype)

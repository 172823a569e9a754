"""Keys that are valid but change nothing, though whoever typed them believes that they do.

While a job is resolved, its tables record which keys are read. A key that was typed and never read
is unused, so a new key cannot be ignored in silence. One that holds its default is not warned of,
since a stored job lists them all.
"""

from collections.abc import Iterable, Iterator

from fepost.diagnostics import warn
from fepost.job.schema.job import Job
from fepost.job.schema.material import SnSettings
from fepost.job.schema.section import Reads, Section

_MOST_NAMES = 3
# Advice for the message. It has no part in finding the keys.
_WHY = {
    "model.damping": "It acts on modes: responses and histories have the solver's own damping.",
    "model.participation": "It serves a load with `base`.",
    "analysis.criterion": "Each load names its own.",
    "analysis.plane": "A criterion for random and sine loads has its own plane.",
    "analysis.mean_stress": "No load has a `static` stress for it to act on.",
    "load.static": "The static stress does not change it, only `peak_stress` and `status`. "
    'Set analysis.mean_stress, to "goodman" for example.',
    "load.temperature": "Give `sn` as a list of curves, each with its `temperature`.",
    "load.clip": "It cuts a load to the band of frequency responses.",
    "load.interpolation": "It joins the rows of a `psd`. PSD matrices always join linearly.",
}


def warn_of_unused_keys(job: Job, reads: Reads, criteria: Iterable[str]) -> None:
    """`reads` are those of resolving the job, and `criteria` are the ones that its loads use."""
    under = f"under {' and '.join(dict.fromkeys(criteria))}"
    unexplained: dict[str, list[str]] = {}
    for key, where in _unused(job, reads).items():
        if key in _WHY:
            where = where or "in this job"
            warn("unused-key", f"{key} has no effect on the damage {where}. {_WHY[key]}")
        else:
            unexplained.setdefault(where or "on these loads", []).append(key)
    for where, keys in unexplained.items():
        verb = "has" if len(keys) == 1 else "have"
        warn("unused-key", f"{', '.join(keys)} {verb} no effect {where} {under}.")


def _unused(job: Job, reads: Reads) -> dict[str, str]:
    """Each dotted key, and the loads or materials that it is unused in, if there are several."""
    found = dict.fromkeys(_unread(job.model, "model", reads), "")
    found |= dict.fromkeys(_unread(job.analysis, "analysis", reads), "")
    # A strain-life criterion credits compression always, so a typed `false` is not obeyed.
    on_curves = any(reads.has(each, "knock_down") for each in job.material)  # read with any curve
    if "compression_credit" in job.analysis.model_fields_set and not on_curves:
        found["analysis.compression_credit"] = ""
    for kind, tables in (("material", job.material), ("load", job.load)):
        names: dict[str, list[str]] = {}
        for number, table in enumerate(tables, 1):
            for key in dict.fromkeys(_unread(table, kind, reads)):
                names.setdefault(key, []).append(f"'{table.name}'" if table.name else str(number))
        found |= {key: _among(kind, own) if len(tables) > 1 else "" for key, own in names.items()}
    return found


def _among(kind: str, names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return f"in {kind}{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMES])}{more}"


def _unread(table: Section, path: str, reads: Reads) -> Iterator[str]:
    """A table of which nothing was read is named once."""
    for key in _typed(table):
        value = getattr(table, key)
        if not reads.has(table, key):
            yield f"{path}.{key}"
            continue
        for inner in value if isinstance(value, tuple) else (value,):
            if not isinstance(inner, Section) or isinstance(inner, SnSettings):
                break  # the keys of a curve make one value
            if _typed(inner) and not any(reads.has(inner, own) for own in _typed(inner)):
                yield f"{path}.{key}"
            else:
                yield from _unread(inner, f"{path}.{key}", reads)


def _typed(table: Section) -> list[str]:
    fields = type(table).model_fields.items()
    defaults = ((key, field.get_default(call_default_factory=True)) for key, field in fields)
    return [key for key, default in defaults if getattr(table, key) != default]

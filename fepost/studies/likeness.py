"""Whether two results answer the same question, so that their ratio is the design's doing."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fepost.diagnostics import warn
from fepost.results import Result
from fepost.results.wording import duration_text, load_text

_MISSING = object()


def changed_keys(a: Result, b: Result) -> list[str]:
    """The keys in which the two jobs differ, but for the files of the model and of the output."""
    if not (a.job and b.job):
        return []
    ignored = ("output", "model.file", "model.mesh", "analysis.rainflow_")
    return [key for key in _differences(a.job, b.job, "") if not key.startswith(ignored)]


def _differences(one: Any, other: Any, key: str) -> Iterator[str]:
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        for name in {**one, **other}:
            inner = f"{key}.{name}".lstrip(".")
            yield from _differences(one.get(name, _MISSING), other.get(name, _MISSING), inner)
    elif key in ("load", "material") and isinstance(one, list) and isinstance(other, list):
        if len(one) != len(other):
            yield key
            return
        for number, (own, theirs) in enumerate(zip(one, other, strict=True)):
            yield from _differences(own, theirs, key if len(one) == 1 else f"{key}.{number}")
    elif key.endswith(".file") and isinstance(one, str) and isinstance(other, str):
        # Each design often has a folder with its own copy of the PSD.
        if _file_name(one) != _file_name(other):
            yield key
    elif one != other:
        yield key


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]


def warn_if_unlike(a: Result, b: Result) -> None:
    for name, result in (("A", a), ("B", b)):
        if not result.job:
            warn(
                f"{name} does not record its job, as a .csv map cannot. Check that the two have "
                "the same duty, criterion and unit of length."
            )
    if not (a.job and b.job):
        return
    keys = changed_keys(a, b)
    of_loads = [key for key in keys if key.startswith("load")]
    of_duty = [key for key in of_loads if not key.endswith((".name", ".criterion"))]
    if of_duty or not _same_levels(a, b):
        warn(
            f"The duties differ{_listed(of_duty)}, so the ratio is not that of the designs alone. "
            f"A: {_duty(a)}. B: {_duty(b)}."
        )
    criteria = [sorted({load["criterion"] for load in each.loads}) for each in (a, b)]
    if criteria[0] != criteria[1]:
        warn(f"The criteria differ: {', '.join(criteria[0])} in A, {', '.join(criteria[1])} in B.")
    if of_analysis := [k for k in keys if k.startswith("analysis") and k != "analysis.criterion"]:
        warn(f"The analyses differ{_listed(of_analysis)}, which changes the lives too.")


def _same_levels(a: Result, b: Result) -> bool:
    """Two files of one name may hold different loads."""
    return all(
        np.isclose(one.get(key) or 0, other.get(key) or 0, rtol=1e-4, atol=0)
        for one, other in zip(a.loads, b.loads, strict=False)
        for key in ("duration", "g_rms")
    )


def _duty(result: Result) -> str:
    if len(result.loads) == 1:
        return load_text(result.loads[0])
    return f"{len(result.loads)} loads, {duration_text(result.duration)}"


def _listed(keys: list[str]) -> str:
    return f" ({', '.join(keys[:6])}{', and more' * (len(keys) > 6)})" if keys else ""

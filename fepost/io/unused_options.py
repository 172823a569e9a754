"""A warning for each [model] key that the job gives and that did not act on the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats
from fepost.io.options import ReadOptions
from fepost.model.model import Model


@dataclass(frozen=True)
class Watched(ReadOptions):
    """Options that record which of them a reader looks at, so that no list has to be kept."""

    seen: set[str] = field(default_factory=set)

    @classmethod
    def around(cls, options: ReadOptions) -> Self:
        seen: set[str] = set()
        watched: dict[str, Any] = {"fields": _WatchedFields(options.fields, seen), "seen": seen}
        return cls(**vars(options) | watched)

    def __getattribute__(self, name: str) -> Any:
        object.__getattribute__(self, "seen").add(name)
        return object.__getattribute__(self, name)


class _WatchedFields(Mapping[str, str | tuple[str, ...]]):
    def __init__(self, names: Mapping[str, str | tuple[str, ...]], seen: set[str]) -> None:
        self._names, self._seen = names, seen

    def __getitem__(self, key: str) -> str | tuple[str, ...]:
        self._seen.add(f"fields.{key}")
        return self._names[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def warn_of_unused(path: Path, options: ReadOptions, seen: set[str], model: Model) -> None:
    """`kind` and `frequencies` are judged by the model, since a reader may look and not obey."""
    reasons = {
        f"fields.{key}": "no such array is read from it"
        for key in options.fields
        if f"fields.{key}" not in seen and key != "temperature"  # read with the temperatures
    }
    if options.components and "components" not in seen:
        reasons["components"] = "it says itself which component is which"
    held = {
        "modal": model.modes,
        "harmonic": model.responses,
        "transient": model.transient,
        "static": model.static,
    }
    if options.kind and held.get(options.kind) is None:
        reasons["kind"] = f"it says itself that its results are {model.kind}"
    own = [result.frequency for result in (model.modes, model.responses) if result]
    if options.frequencies and not any(_same(found, options.frequencies) for found in own):
        reasons["frequencies"] = "its own frequencies are used" if own else "it holds no modes"
    for key, reason in reasons.items():
        diagnostics.warn(f"model.{key} has no effect on {path.name}: {reason}.")


def _same(found: Floats, given: tuple[float, ...]) -> bool:
    return len(found) == len(given) and np.allclose(np.sort(found), np.sort(given), 1e-6, 0)

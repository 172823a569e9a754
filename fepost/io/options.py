"""What a job can tell a reader beyond the file's name, and a warning for what had no effect."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats
from fepost.model.mesh import Mesh
from fepost.model.model import Model


@dataclass(frozen=True)
class ReadOptions:
    components: tuple[str, ...] | None = None  # the order of a tensor's components in the file
    mesh: Path | None = None  # the deck or mesh file, where the result file has no geometry or sets
    # The file's name for each quantity, where it is not a usual one: {"stress": "sigma"}.
    fields: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    kind: str | None = None  # what the steps are, where the format cannot say
    frequencies: tuple[float, ...] | None = None  # of the modes, where the steps do not carry them


@dataclass(frozen=True, kw_only=True)
class Request(ReadOptions):
    """What a reader is given. It records which options are looked at, so no list has to be kept."""

    # For a `mesh` of any format. It is handed in, since it may itself call any reader.
    read_mesh: Callable[[Path], Mesh]
    seen: set[str]

    @classmethod
    def of(cls, options: ReadOptions, read_mesh: Callable[[Path], Mesh]) -> Self:
        seen: set[str] = set()
        given: dict[str, Any] = vars(options) | {"fields": _WatchedFields(options.fields, seen)}
        return cls(**given, read_mesh=read_mesh, seen=seen)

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
        diagnostics.warn("unused-key", f"model.{key} has no effect on {path.name}: {reason}.")


def _same(found: Floats, given: tuple[float, ...]) -> bool:
    return len(found) == len(given) and np.allclose(np.sort(found), np.sort(given), 1e-6, 0)

"""The variants of a sweep: each checked as a job, and put in the order that saves most work."""

import hashlib
import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fepost import diagnostics
from fepost.errors import InputError, JobError
from fepost.job.reading import JobSource, as_record, read_job
from fepost.job.schema.analysis import OutputSettings
from fepost.job.schema.job import Job
from fepost.job.schema.model import ResultFile
from fepost.model.units import PASCALS
from fepost.studies.values import MOST_VARIANTS, as_stress, matching_files

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_FILE = "model.file"
# The keys of a load that act after its moments are formed.
_LATE_KEYS = {"name", "duration", "criterion", "static", "temperature"}


@dataclass(frozen=True, eq=False)
class Variant:
    values: dict[str, Any]  # of the varied keys, as the table shows them
    label: str  # the same for these values in any run of this sweep, and for no other sweep
    job: Job | None  # with no output; None where the values make no valid job
    error: str = ""

    @property
    def name(self) -> str:
        """For its map: readable, and safe in any file system."""
        words = (f"{key.rpartition('.')[2]}={value}" for key, value in self.values.items())
        readable = re.sub(r"[^A-Za-z0-9.=+-]+", "_", "_".join(words))
        return f"{readable[:60].strip('_.')}_{self.label[:8]}"


def make_variants(
    job: JobSource, vary: Mapping[str, Any], files: Files, settings: Mapping[str, Any]
) -> list[Variant]:
    """Every combination of the values, the last key changing fastest."""
    path = Path(job).absolute() if isinstance(job, str | os.PathLike) else None
    grid = {key: _listed(key, values) for key, values in vary.items()}
    patterns = [files] if isinstance(files, str | os.PathLike) else list(files)
    _check_keys([*([_FILE] if patterns else []), *grid], settings)
    if patterns:
        grid = {_FILE: patterns, **grid}
    if _FILE in grid:
        # Files on the command line start from here; a key of the job starts from the job.
        folder = path.parent if path and not patterns else Path()
        names = [matching_files(str(pattern), folder) for pattern in grid[_FILE]]
        grid[_FILE] = list(dict.fromkeys(itertools.chain(*names)))
    if (count := math.prod(map(len, grid.values()))) > MOST_VARIANTS:
        raise JobError(f"That makes {count:,} variants. Keep a sweep to {MOST_VARIANTS:,}.")
    origin = digest(str(path.resolve()) if path else job, settings)
    variants = []
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        changes = {**settings, **values}
        if patterns:
            changes[_FILE] = str(Path(values[_FILE]).absolute())
        variants.append(Variant(plain(values), digest(origin, changes), *_checked(job, changes)))
    if all(variant.job is None for variant in variants):
        raise JobError(variants[0].error)
    return variants


def _listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | os.PathLike | Mapping) or not isinstance(values, Iterable):
        values = [values]
    members = list(itertools.islice(values, MOST_VARIANTS + 1))
    if not members:
        raise JobError(f"{key} has no values. Give it at least one.")
    return list({digest(member): member for member in members}.values())


def _check_keys(varied: Sequence[str], settings: Mapping[str, Any]) -> None:
    if not varied:
        raise JobError("Nothing varies. Give result files, or a key with its values.")
    keys = [key.strip().lower() for key in (*varied, *settings)]
    for key in keys:
        if keys.count(key) > 1:
            raise JobError(f"{key} is given twice. Put all its values in one list.")
        if key.partition(".")[0] == "output":
            raise JobError(f"A sweep does not use {key}. Name a folder for its maps instead.")
    for earlier, later in itertools.combinations([key.lower() for key in varied], 2):
        if earlier.startswith(f"{later}."):
            raise JobError(f"{later} would undo {earlier}. Give {later} first.")


def _checked(job: JobSource, changes: Mapping[str, Any]) -> tuple[Job | None, str]:
    stresses = {key: found for key, value in changes.items() if (found := as_stress(key, value))}

    def read(unit: str) -> Job:
        numbers = {key: n * (PASCALS[own] / PASCALS[unit]) for key, (n, own) in stresses.items()}
        return read_job(job, {**changes, **numbers})

    try:
        with diagnostics.gather():  # the run gives these warnings again
            checked = read("MPa")
            if stresses and checked.stress_unit != "MPa":
                checked = read(checked.stress_unit)
    except InputError as error:
        return None, str(error)
    return checked.model_copy(update={"output": OutputSettings()}), ""


def reading_key(source: ResultFile) -> str:
    """The same for two tables that read the same file in the same way."""
    return digest(source.file, source.mesh, source.components, source.fields, source.kind)


def in_working_order(variants: Sequence[Variant]) -> list[Variant]:
    """Those of one result file together, and among them those that share their moments."""
    first_seen: dict[str, int] = {}

    def rank(variant: Variant) -> list[int]:
        if not (job := variant.job):
            return []
        record = as_record(job)
        loads = [{key: load[key] for key in load.keys() - _LATE_KEYS} for load in record["load"]]
        keys = [reading_key(job.model), digest(record["model"], loads, job.analysis.method)]
        return [first_seen.setdefault(key, len(first_seen)) for key in keys]

    return sorted(variants, key=rank)


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(plain(parts), sort_keys=True).encode()).hexdigest()


def plain(value: Any) -> Any:
    """As JSON holds it."""
    if hasattr(value, "model_dump"):
        value = dict(value)
    if isinstance(value, Mapping):
        return {str(key): plain(member) for key, member in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)

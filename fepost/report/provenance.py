"""What a report records so that its numbers can be found again: settings and input files."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fepost.errors import InputError
from fepost.job.reading import input_paths, read_job
from fepost.job.schema.job import Job
from fepost.results import Result


class InputFile(NamedTuple):
    path: Path
    size: int | None  # None where it cannot be read
    sha256: str | None
    changed: bool  # since the run, so that the hash may not be that of what was read


def job_of(result: Result) -> Job | None:
    """None for a .csv map, or for a job that this release no longer reads."""
    try:
        return read_job(result.job)
    except InputError:
        return None


def settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys as `--set` takes them, and their values."""
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        value = value[0] if len(value) == 1 else dict(enumerate(value))
    if isinstance(value, Mapping):
        for name, member in value.items():
            yield from settings(member, f"{key}.{name}" if key else str(name))
    else:
        yield key, _as_typed(value)


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def input_files(result: Result, job: Job | None) -> list[InputFile]:
    named = input_paths(job) if job else ()
    return [_hashed(path, result.made) for path in dict.fromkeys([*result.files, *named])]


def _hashed(path: Path, made: float) -> InputFile:
    try:
        with path.open("rb") as file:
            digest, state = hashlib.file_digest(file, "sha256").hexdigest(), path.stat()
    except OSError:
        return InputFile(path, None, None, False)
    return InputFile(path, state.st_size, digest, state.st_mtime > made)

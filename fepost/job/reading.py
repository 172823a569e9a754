"""From a job file or a dict to a checked job, and back to plain data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fepost.errors import JobError
from fepost.job import toml
from fepost.job.faults import explain
from fepost.job.schema.job import Job
from fepost.job.schema.section import Section, contents
from fepost.job.settings import parse_setting, parse_value, with_settings

__all__ = ["JobSource", "as_record", "input_paths", "parse_setting", "parse_value", "read_job"]

JobSource = str | os.PathLike[str] | Mapping[str, Any] | Job


def read_job(source: JobSource, settings: Mapping[str, Any] | None = None) -> Job:
    """A checked job in which every path is absolute and every load has a name.

    `settings` change it by dotted key, as if they were typed in it: "material.sn.slope",
    "load.duration" for every load, "load.0.duration" or "load.<name>.duration" for one.
    """
    return source if isinstance(source, Job) and not settings else _checked(source, settings)


def _checked(source: JobSource, settings: Mapping[str, Any] | None) -> Job:
    name, text, folder = "The job", "", Path()
    table: Mapping[str, Any]
    if isinstance(source, Job):
        table = dict(source)
    elif isinstance(source, Mapping):
        table = source
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        name, text, folder = str(path), toml.read_text(path), path.parent
        table = toml.parse(text, name)
    else:
        raise JobError(f"A job is a path or a dict, not a {type(source).__name__}.")
    changed = with_settings(table, settings) if settings else table
    try:
        return Job.model_validate(dict(changed), context={"folder": folder})
    except ValidationError as error:
        if settings and explain(error, changed, "", "") != _own_faults(table, folder):
            # The fault lies in a setting, so the file's lines would mislead.
            name, text = f"{name} with {', '.join(settings)} changed", ""
        raise JobError(explain(error, changed, name, text)) from None


def _own_faults(table: Mapping[str, Any], folder: Path) -> str:
    try:
        Job.model_validate(dict(table), context={"folder": folder})
    except ValidationError as error:
        return explain(error, table, "", "")
    return ""


def input_paths(job: Job) -> list[Path]:
    """The files that a job names, each once, but for the map that it writes."""
    tables = [table for key, table in job if key != "output"]
    return list(dict.fromkeys(part for part in contents(tables) if isinstance(part, Path)))


def as_record(job: Job) -> dict[str, Any]:
    """The job with its defaults filled in, as data that JSON can hold and `read_job` reads."""
    record: dict[str, Any] = _plain(job)
    return record


def _plain(value: Any) -> Any:
    if isinstance(value, Section | Mapping):
        items = dict(value).items()
        return {key: _plain(item) for key, item in items if not _is_nothing(item)}
    if isinstance(value, tuple | list):
        return [item if type(item) is float else _plain(item) for item in value]  # may be millions
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | dict) and not value)

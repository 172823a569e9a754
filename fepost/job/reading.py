"""From a job file or a dict to a checked job, and back to plain data."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fepost.errors import FileError, JobError
from fepost.io.text import decode_text
from fepost.job.messages import explain
from fepost.job.schema.job import Job
from fepost.job.schema.section import BACKSLASH_FIX, contents
from fepost.job.settings import parse_setting, parse_value, with_settings
from fepost.plain import plain

__all__ = ["JobSource", "as_record", "input_paths", "parse_setting", "parse_value", "read_job"]

JobSource = str | os.PathLike[str] | Mapping[str, Any] | Job

MAX_JOB_BYTES = 16 * 2**20

# What word processors and web pages put in place of plain quotes, blanks and minus signs.
_TYPESET = str.maketrans(
    "\u201c\u201d\u201e\u2018\u2019\u00a0\u202f\u3000\u2212\u2013", '"""\'\'   --', "\u200b"
)
_FIXES = (
    (r'"[^"]*\\', BACKSLASH_FIX),
    (r"=\s*[-+]?\d+,\d|\b0,\d+\b|,0\d", "Write numbers with a decimal point, and no commas."),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)[\seE,\]]|\d\.$", "Put a digit on each side of the point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)([A-Za-z]|[\d.]+ *[A-DF-Za-df-z%])",
     'Put text in quotes, such as "1 h", and write a number without its unit.'),
)  # fmt: skip


def read_job(source: JobSource, settings: Mapping[str, Any] | None = None) -> Job:
    """Check a job without running it. No file but the job's own is opened.

    Parameters
    ----------
    source : path, dict or Job
        A job file, or a dict of the same shape. Paths in a file are relative to it, and those in a
        dict to the working folder.
    settings : dict, optional
        Changes by dotted key, as if they were typed in the job: "material.sn.slope",
        "load.duration" for every load, "load.0.duration" or "load.<name>.duration" for one.
        None removes a key.

    Returns
    -------
    Job
        Every path in it is absolute, every duration is in seconds, and every load has a name.

    Raises
    ------
    JobError
        With the line, the key and the fix for each of the first few faults.

    Examples
    --------
    >>> job = fepost.read_job("job.toml", {"load.duration": "2 h"})
    >>> job.load[0].duration
    7200.0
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
        name, text, folder = str(path), _read_text(path), path.parent
        table = _parse(text, name)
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


def _read_text(path: Path) -> str:
    try:
        if not path.is_file():
            problem = "is a folder" if path.is_dir() else "does not exist"
            raise FileError(f"{path} {problem}. Give a job file; `fepost init` writes one.")
        with path.open("rb") as file:
            data = file.read(MAX_JOB_BYTES + 1)
    except OSError as error:
        raise FileError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    from_solver = path.suffix.lower() in (".frd", ".op2", ".rst", ".npz", ".h5", ".vtu", ".inp")
    text = "" if from_solver else decode_text(data)
    if from_solver or "\0" in text:
        raise JobError(f"{path} is not a job file. `fepost init` writes a job for a result file.")
    if len(data) > MAX_JOB_BYTES:
        raise JobError(f"{path} is past the limit of 16 MB for a job. Put long tables in files.")
    if not text.strip():
        raise JobError(f"{path} is empty. `fepost init` writes a job for a result file.")
    return text


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = re.sub(r"(?m)^```\w*$", "", text.translate(_TYPESET))  # pasted from a page
            return tomllib.loads(text)
    except RecursionError:
        raise JobError(f"{name} nests its brackets too deeply. Close them.") from None
    except ValueError as error:
        raise JobError(_syntax_message(str(error), text, name)) from None


def _syntax_message(error: str, text: str, name: str) -> str:
    cause, _, place = error.partition(" (at ")
    lines = text.rstrip().split("\n")
    number = min(int(at[1]), len(lines)) if (at := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[number - 1].strip()
    fix = next((fix for sign, fix in _FIXES if re.search(sign, line[:1000])), None)
    if re.search("twice|overwrite|Duplicate|immutable", cause):
        fix = "Give each key once, and start each of several loads with [[load]]."
    fix = fix or "Write key = value, and close every quote and bracket."
    return f"{name}, line {number}: cannot read `{line[:100]}` ({cause[:100].lower()}). {fix}"


def input_paths(job: Job) -> list[Path]:
    """The files that a job names, each once, but for the map that it writes."""
    tables = [table for key, table in job if key != "output"]
    return list(dict.fromkeys(part for part in contents(tables) if isinstance(part, Path)))


def as_record(job: Job) -> dict[str, Any]:
    """The job with its defaults filled in, as data that JSON can hold and `read_job` reads."""
    record: dict[str, Any] = plain(job, lean=True)
    return record

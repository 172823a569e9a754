"""The job file as text: reading it, and pointing at its lines."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fepost.errors import FileError, JobError
from fepost.io.text import decode_text
from fepost.job.schema.section import BACKSLASH_MEND

MAX_JOB_BYTES = 16 * 2**20

# What word processors and web pages put in place of plain quotes, blanks and minus signs.
_TYPESET = str.maketrans(
    "\u201c\u201d\u201e\u2018\u2019\u00a0\u202f\u3000\u2212\u2013", '"""\'\'   --', "\u200b"
)
_MENDS = (
    (r'"[^"]*\\', BACKSLASH_MEND),
    (r"=\s*[-+]?\d+,\d|\b0,\d+\b|,0\d", "Write numbers with a decimal point, and no commas."),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)[\seE,\]]|\d\.$", "Put a digit on each side of the point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)([A-Za-z]|[\d.]+ *[A-DF-Za-df-z%])",
     'Put text in quotes, such as "1 h", and write a number without its unit.'),
)  # fmt: skip


def read_text(path: Path) -> str:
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


def parse(text: str, name: str) -> dict[str, Any]:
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
    mend = next((mend for sign, mend in _MENDS if re.search(sign, line[:1000])), None)
    if re.search("twice|overwrite|Duplicate|immutable", cause):
        mend = "Give each key once, and start each of several loads with [[load]]."
    mend = mend or "Write key = value, and close every quote and bracket."
    return f"{name}, line {number}: cannot read `{line[:100]}` ({cause[:100].lower()}). {mend}"


def line_of(text: str, key: Sequence[str | int]) -> int | None:
    """The line on which a key is written, or else that of the nearest table that holds it."""
    names = [step.lower() for step in key if isinstance(step, str)]
    wanted = key[1] if len(key) > 1 and isinstance(key[1], int) else 0
    best, depth = None, 0
    table: list[str] = []
    counts: dict[str, int] = {}
    for number, line in enumerate(text.lower().split("\n"), 1):
        if header := re.match(r"\s*\[+\s*([a-z_][\w.]*)\s*\]", line):
            path = table = header[1].split(".")
            counts[table[0]] = counts.get(table[0], -1) + (len(table) == 1)
        elif entry := re.match(r"\s*([\w.-]+)\s*=", line):
            path = table + entry[1].split(".")
        else:
            continue
        in_turn = max(counts.get(path[0], 0), 0) == wanted
        if in_turn and len(path) > depth and path == names[: len(path)]:
            best, depth = number, len(path)
    return best

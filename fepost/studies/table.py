"""A sweep's table, and the hidden journal beside it from which the sweep resumes.

The table is only ever written: a spreadsheet rounds the numbers of a file that it saves.
"""

import csv
import hashlib
import io
import itertools
import json
import shutil
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from fepost.diagnostics import warn
from fepost.errors import FileError
from fepost.io.atomic_write import atomic_write
from fepost.io.maps import as_text
from fepost.io.text import decode_text
from fepost.studies.variants import digest

Row = dict[str, Any]

# After the varied keys. Life is in seconds, and x, y, z are in the model's unit of length.
COLUMNS = ["min_life", "max_damage", "min_load_factor", "worst_node", "x", "y", "z"]
COLUMNS += ["warnings", "error", "map"]


class Table:
    def __init__(self, path: Path, labels: Collection[str]) -> None:
        """Take `path` over for the variants with these labels."""
        self.path = path
        self.entries: dict[str, Any] = {}  # by label: each finished row, and what it rests on
        self._journal = path.with_name(f".{path.name}.resume")
        self._written = ""  # the hash of the file as it now stands
        self._next_save = 0.0
        if path.suffix.lower() != ".csv" or path.is_dir():
            raise FileError(f"Cannot write the table as {path}. Name a file that ends in .csv.")
        try:
            if path.exists() and path.stat().st_size:
                self._take_over(labels)
        except OSError as error:
            raise FileError(f"Cannot use {path}: {error.strerror}. Choose another.") from error

    def _take_over(self, labels: Collection[str]) -> None:
        with self.path.open("rb") as file:
            start = file.read(2**16)
            file.seek(0)
            self._written = hashlib.file_digest(file, "sha256").hexdigest()
        hashes, entries = self._read_journal()
        self.entries = {label: entries[label] for label in labels if label in entries}
        is_whole = self._written in hashes
        if is_whole and len(self.entries) == len(entries):
            return
        if not is_whole and not _has_heading(start):
            raise FileError(
                f"{self.path} exists, and is not a sweep's table. Move it, or choose another name."
            )
        copies = (self.path.with_suffix(f".{n}{self.path.suffix}") for n in itertools.count(1))
        copy = next(copy for copy in copies if not copy.exists())
        shutil.copy2(self.path, copy)
        reason = "held other variants" if is_whole else "was edited, or came from elsewhere"
        warn("table-kept", f"{self.path.name} {reason}. The earlier table is kept as {copy.name}.")

    def _read_journal(self) -> tuple[list[str], dict[str, Any]]:
        try:
            hashes, entries, check = json.loads(self._journal.read_bytes())
        except (OSError, ValueError, TypeError):
            return [], {}
        return (hashes, entries) if check == digest(hashes, entries) else ([], {})

    def save(self, keys: Sequence[str], rows: Sequence[Row]) -> None:
        data = _as_csv([*keys, *COLUMNS], rows)
        # The journal goes first and names both tables, so that a kill between the two does no harm.
        hashes = [self._written, hashlib.sha256(data).hexdigest()]
        with atomic_write(self._journal) as draft:
            journal = [hashes, self.entries, digest(hashes, self.entries)]
            draft.write_text(json.dumps(journal), encoding="ascii")
        with atomic_write(self.path) as draft:
            draft.write_bytes(data)
        self._written = hashes[1]

    def save_in_passing(self, keys: Sequence[str], rows: Sequence[Row]) -> None:
        """Takes a tenth of the time at most, and lets the sweep go on if Excel holds the file."""
        if (started := time.monotonic()) >= self._next_save:
            try:
                self.save(keys, rows)
            except FileError:
                return  # the last save reports it
            self._next_save = started + 10 * (time.monotonic() - started)


def _has_heading(start: bytes) -> bool:
    try:
        heading = decode_text(start).partition("\n")[0]
    except ValueError:
        return False
    return all(name in heading for name in COLUMNS[:4])


def _as_csv(names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_text, names))
    for row in rows:
        shown = {**row, "warnings": " | ".join(row["warnings"])}
        writer.writerow(_cell(shown[name]) for name in names)
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without one.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(" ".join(value.splitlines()))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value

"""Writing a file so that a failed or interrupted run never harms the earlier one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fepost.errors import FileError


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    """Give a temporary name with the same suffix, and rename it to `path` on success."""
    aside = path.with_name(f".{path.stem[:40]}-{secrets.token_hex(4)}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield aside
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close any program that holds it, or choose another place."
        ) from error

"""Writing a file so that a failed or interrupted run never harms the earlier one."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from fepost.errors import FileError
from fepost.tempfiles import Claim, require_writable


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a file that could not be written. Nothing is left behind."""
    with _writing(path):
        target = real_path(path)
        _earlier(path)
        folder = next((parent for parent in target.parents if parent.exists()), target.parent)
    if not folder.is_dir():
        raise FileError(f"Cannot write {path}: {folder} is not a folder. Choose another place.")
    try:
        require_writable(target.parent)
    except OSError as error:
        raise FileError(
            f"Cannot write {path}: {folder} is read-only or full ({error.strerror}). "
            "Choose another place."
        ) from error


def real_path(path: Path) -> Path:
    """Where a symbolic link leads. It is that file which is replaced, and the link stays."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path.absolute()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give an empty part-file with the same suffix, which replaces `path` on success."""
    with atomic_write_all(path) as (part,):
        yield part


@contextmanager
def atomic_write_all(*paths: Path) -> Iterator[list[Path]]:
    """For a file and those that it points into: all of them are replaced, or none."""
    with _writing(paths[0]), ExitStack() as claims:
        parts = [_new_part(path, claims) for path in paths]
        yield [part.path for part in parts]
        for part in parts:
            if part.earlier:
                _copy_access(part.earlier, part.path)
        if len(parts) == 1:
            parts[0].path.replace(parts[0].target)
        else:
            _replace_all(parts)


class _Part(NamedTuple):
    path: Path
    target: Path
    earlier: os.stat_result | None


def _new_part(path: Path, claims: ExitStack) -> _Part:
    target, earlier = real_path(path), _earlier(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    claim = claims.enter_context(Claim(target.parent, hidden=True))
    # Private until it is whole, in case the earlier file is.
    return _Part(claim.new_file(path.suffix, 0o600 if earlier else 0o666), target, earlier)


def _earlier(path: Path) -> os.stat_result | None:
    """The file that would be replaced, if there is one."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise FileError(f"Cannot write {path}: it is {what}. Give the name of a file.")
    if not status.st_mode & 0o222:
        raise FileError(f"Cannot write {path}: it is read-only. Choose another name, or remove it.")
    return status


def _copy_access(earlier: os.stat_result, path: Path) -> None:
    if sys.platform != "win32":  # there a file inherits its folder's rights
        for owner in (-1, earlier.st_uid):  # only root may give a file away
            with suppress(OSError):
                os.chown(path, owner, earlier.st_gid)
        with suppress(OSError):  # not every disk has modes
            path.chmod(stat.S_IMODE(earlier.st_mode))


def _replace_all(parts: list[_Part]) -> None:
    """The first file goes first and comes last, so it never points into the wrong others."""
    backups = {part.target: part.path.with_suffix(".old") for part in parts if part.earlier}
    moves = [*backups.items(), *((part.path, part.target) for part in reversed(parts))]
    with ExitStack() as undo:
        for source, destination in moves:
            undo.callback(_move_back, source, destination)
            source.replace(destination)
        undo.pop_all()
    for backup in backups.values():
        with suppress(OSError):  # a later run clears it
            backup.unlink()


def _move_back(source: Path, destination: Path) -> None:
    if not source.exists():
        destination.replace(source)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Close any program that holds it, free some space, or choose another place."
        ) from error

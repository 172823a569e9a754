"""The files that belong with another, found whatever the case of their names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from fepost.model.source import Stamp, stamp

Stamps = dict[Path, Stamp | None]

_collecting: ContextVar[tuple[Stamps, ...]] = ContextVar("fepost_files_read", default=())


@contextmanager
def files_read() -> Iterator[Stamps]:
    """Collect the result files that the block reads, and all that are reached through them.

    A sweep reuses a row only while these are unchanged, so none may be missed: not even a deck
    that was set aside, since it may be put right.
    """
    found: Stamps = {}
    token = _collecting.set((*_collecting.get(), found))
    try:
        yield found
    finally:
        _collecting.reset(token)


def note_read(*paths: Path) -> None:
    for found in _collecting.get():
        found |= {path: stamp(path) for path in paths if path not in found}


def beside(path: Path, *suffixes: str) -> Path | None:
    """Another file of the same job, with the first of these suffixes that there is."""
    others = (suffix for suffix in suffixes if suffix != path.suffix.lower())
    return next(filter(None, (_named(path.parent, path.stem + s) for s in others)), None)


def referred_to(name: str, folders: Sequence[Path]) -> Path | None:
    """A file that another names. Files move between machines, so the bare name is tried too."""
    relative = Path(name.strip().replace("\\", "/"))
    try:
        given = (folder / relative for folder in folders if (folder / relative).is_file())
        bare = (_named(folder, relative.name.rpartition(":")[2]) for folder in folders)
        found = next(given, None) or next(filter(None, bare), None)
    except (OSError, ValueError):  # not a name that this system allows
        return None
    if found:
        note_read(found)
    return found


def _named(folder: Path, name: str) -> Path | None:
    if (folder / name).is_file():
        return folder / name
    try:
        alike = [file for file in folder.iterdir() if file.name.lower() == name.lower()]
    except PermissionError:  # a shared folder may let its files be read but not listed
        return None
    return next((file for file in sorted(alike) if file.is_file()), None)

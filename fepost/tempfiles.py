"""Temporary files that a later run removes if this one is killed.

`tempfile` is avoided for creating files: on Windows it takes a folder's refusal for a name that is
in use, and tries two billion others (CPython issue 66305).
"""

import os
import re
import secrets
import socket
import sys
import time
import weakref
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

# The name of a claim, which all its files start with. The first number stands for the host.
_CLAIM = re.compile(r"\.?fepost-([0-9a-f]{8})-[0-9a-f]{16}(?=[-.])")
# Some network disks keep each host's locks apart, so there a free lock proves nothing.
_OTHER_HOSTS_SECONDS = 30 * 86400


def require_writable(folder: Path) -> None:
    """Raise OSError unless the folder takes files, or can be made. Nothing is left behind.

    Only a trial tells: on Windows `os.access` passes every folder.
    """
    nearest = next((each for each in (folder, *folder.absolute().parents) if each.exists()), folder)
    trial = nearest / f".{_new_name()}.trial"
    if nearest == folder:
        os.close(_create(trial))
        remove: Callable[[], None] = trial.unlink
    else:  # C:\ takes folders, but no files
        trial.mkdir()
        remove = trial.rmdir
    with suppress(OSError):
        remove()


class Claim:
    """Temporary files in one folder, and a lock file that shows that their process is alive.

    The lock is a file of its own, since on SMB shares a locked file refuses other handles.
    """

    def __init__(self, folder: Path, *, hidden: bool = False) -> None:
        remove_abandoned(folder)
        while True:
            self._stem = folder / ("." * hidden + _new_name())
            descriptor = _create(lock := _lock_of(self._stem))
            if sys.platform != "win32":  # there an open file cannot be removed, which is enough
                import fcntl

                with suppress(OSError):  # on a disk with no locks, nothing is ever cleared
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
            if lock.exists():  # or another run cleared it before it was locked
                break
            os.close(descriptor)
        self._files: set[Path] = set()
        self._release = weakref.finalize(self, _release, os.getpid(), descriptor, lock, self._files)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    def new_file(self, suffix: str, mode: int = 0o666) -> Path:
        """An empty file. It is removed at the latest when the claim is left or collected."""
        path = self._stem.with_name(f"{self._stem.name}-{secrets.token_hex(6)}{suffix}")
        self._files.add(path)
        os.close(_create(path, mode))
        return path


def remove_abandoned(folder: Path) -> None:
    """Remove what killed runs left in the folder. Whatever is in doubt stays."""
    with suppress(OSError):
        for name in os.listdir(folder):  # noqa: PTH208 (no Path for each of many names)
            if claim := _CLAIM.match(name):
                with suppress(OSError):
                    age = time.time() - (folder / name).lstat().st_mtime
                    if claim[1] == _host() or age > _OTHER_HOSTS_SECONDS:
                        _remove_free_lock(_lock_of(folder / claim[0]))
                        (folder / name).unlink()


def _remove_free_lock(lock: Path) -> None:
    """Raises OSError while a process holds it."""
    if sys.platform == "win32":
        lock.unlink(missing_ok=True)
    else:
        import fcntl

        with suppress(FileNotFoundError), lock.open("r+b", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            lock.unlink()


def _release(owner: int, descriptor: int, lock: Path, files: set[Path]) -> None:
    os.close(descriptor)
    if os.getpid() == owner:  # not in a forked copy
        for path in (*files, lock):
            with suppress(OSError):  # a later run clears it
                path.unlink()


def _create(path: Path, mode: int = 0o666) -> int:
    return os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)


def _lock_of(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.lock")


def _new_name() -> str:
    return f"fepost-{_host()}-{secrets.token_hex(8)}"


def _host() -> str:
    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}"

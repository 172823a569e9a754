"""VTK, HDF5 and meshio, kept in a child process: on a corrupt file they print, hang or abort.

This is the parent's side: it starts `server.py`, asks, and turns a failure or death into an error.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from fepost.arrays import Array
from fepost.errors import SetupError
from fepost.io.corrupt import CorruptFile
from fepost.io.neighbours import note_read

# A request that takes longer has hung. Generous, for a busy machine and a slow network drive.
_PATIENCE_SECONDS = 10.0
_SLOWEST_BYTES_A_SECOND = 2e5


class Child:
    """A process that runs one library of `server.py`. It starts at the first request."""

    def __init__(self, library: Literal["vtk", "hdf5", "meshio"]) -> None:
        self._library = library
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            with suppress(OSError), self._process:  # closes the pipes, and waits
                pass

    def ask(self, about: Path, method: str, *arguments: object, size: int) -> Any:
        """The method's value, or a list of its arrays.

        `about` is the file to blame, and `size` the most bytes that may have to be read.
        """
        process = self._process or self._start()
        assert process.stdin and process.stdout
        patience = _PATIENCE_SECONDS + size / _SLOWEST_BYTES_A_SECOND
        watchdog = threading.Timer(patience, process.kill)
        watchdog.start()
        try:
            process.stdin.write(json.dumps([method, *arguments]).encode() + b"\n")
            process.stdin.flush()
            answer = json.loads(process.stdout.readline())
            arrays = [np.empty(shape, dtype) for dtype, shape in answer.get("arrays", ())]
            for array in arrays:
                if process.stdout.readinto(array.reshape(-1).view(np.uint8)) != array.nbytes:  # type: ignore[attr-defined]
                    raise EOFError
        except (OSError, EOFError, ValueError) as error:
            raise CorruptFile(f"the {self._library.upper()} library failed on it", about) from error
        finally:
            watchdog.cancel()
        if "error" in answer:
            raise CorruptFile(answer["error"], about)
        note_read(*map(Path, answer["linked"]))
        return arrays or answer["value"]

    def _start(self) -> "subprocess.Popen[bytes]":
        """Waits for the library to load, which may take long and says nothing about a file."""
        process = self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("server.py")), self._library],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        if not (process.stdout and process.stdout.readline()):
            raise SetupError(
                f"The {self._library.upper()} library does not load. Install it again: "
                f"pip install --force-reinstall {self._library.replace('hdf5', 'h5py')}"
            )
        return process


@dataclass(frozen=True)
class Hdf5:
    path: Path
    child: Child

    def members(self, group: str) -> list[str]:
        """The names in a group; none if there is no such group."""
        return list(self._ask("members", group))

    def attributes(self, name: str) -> dict[str, Any]:
        """Those that are one number or a text."""
        return dict(self._ask("attributes", name))

    def attribute(self, name: str, key: str) -> Array:
        """One that is an array."""
        values: Array = self._ask("attribute", name, key)[0]
        return values

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._ask("shape", name))

    def read(self, name: str, *index: int) -> Array:
        """A whole dataset, or one entry along its first axes."""
        values: Array = self._ask("read", name, index)[0]
        return values

    def columns(self, name: str) -> list[str]:
        """The names of the columns of a compound dataset."""
        return list(self._ask("columns", name))

    def table(
        self, name: str, columns: Sequence[str], start: int = 0, stop: int | None = None
    ) -> dict[str, Array]:
        """Some columns of some rows of a compound dataset."""
        return dict(zip(columns, self._ask("table", name, list(columns), start, stop), strict=True))

    def _ask(self, method: str, *arguments: object) -> Any:
        size = self.path.stat().st_size
        return self.child.ask(self.path, method, str(self.path), *arguments, size=size)

"""An HDF5 file, read through the child process."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fepost.arrays import Array
from fepost.io.isolated.child import Child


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

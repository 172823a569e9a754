"""One message for every way in which a file can fail to be what its format promises."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fepost.errors import FileError, InputError


class CorruptFile(Exception):
    """What a parser found wrong, as a clause; and in which file, if not the main one."""

    def __init__(self, cause: str, path: Path | None = None) -> None:
        super().__init__(cause)
        self.path = path


class NotRead(CorruptFile):
    """The file may be whole, but it uses a feature that is not read. The clause gives the fix."""


@contextmanager
def parsing(path: Path, what: str) -> Iterator[None]:
    """Name the file when its contents do not fit together. `what` is like "an Exodus file"."""
    try:
        with np.errstate(all="ignore"):  # overflow gives infinity, which counts as no stress
            yield
    except InputError:
        raise
    except NotRead as error:
        raise FileError(f"{error.path or path} is not read as {what}: {error}.") from error
    except (CorruptFile, ValueError, LookupError, OverflowError, struct.error) as error:
        if isinstance(error, CorruptFile):
            culprit, cause = error.path or path, str(error)
        elif isinstance(error, KeyError):
            culprit, cause = path, f"{error} is missing or unknown"
        else:
            culprit, cause = path, f"its parts do not fit together ({error})"
        raise FileError(
            f"{culprit} cannot be read as {what}: {cause[:300].rstrip('.! ')}. "
            "Check that the solver finished, and write or copy the file again."
        ) from error

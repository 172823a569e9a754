"""Errors that the user can fix. Each message names the cause and the fix."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input of any kind. The command line shows its message and exits with status 2."""


class JobError(InputError):
    """A setting is missing, unknown, out of range, or does not fit the model."""


class FileError(InputError):
    """A file is missing, damaged, of the wrong kind, or cannot be written."""


class SetupError(InputError):
    """An optional package, a program or a cluster that the job needs is not there."""


def nearest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows a complaint about an unknown name."""
    names = sorted(known)
    spelling = {name.lower(): name for name in names}
    if close := difflib.get_close_matches(word.lower(), spelling, n=1):
        return f"Did you mean '{spelling[close[0]]}'?"
    return f"Known: {', '.join(names) or 'none'}."

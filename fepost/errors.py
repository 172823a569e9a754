"""Errors that the user can fix. Each message names the cause and the fix."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input of any kind. The command line shows its message and exits with status 2.

    Examples
    --------
    >>> try:
    ...     fepost.run("gone.toml")
    ... except fepost.InputError as error:
    ...     print(error)
    gone.toml does not exist. ...
    """


class JobError(InputError):
    """A setting is missing, unknown, out of range, or does not fit the model.

    Examples
    --------
    >>> try:
    ...     fepost.read_job("job.toml", {"model.dampng": 0.02})
    ... except fepost.JobError as error:
    ...     print(error)
    job.toml ... Did you mean 'damping'?
    """


class FileError(InputError):
    """A file is missing, corrupt, of the wrong kind, or cannot be written.

    Examples
    --------
    >>> try:
    ...     fepost.read_map("gone.vtu")
    ... except fepost.FileError as error:
    ...     print(error)
    gone.vtu does not exist. ...
    """


class SetupError(InputError):
    """An optional package, a program or a cluster that the job needs is not there.

    Examples
    --------
    >>> result = fepost.run("job.toml")
    >>> try:
    ...     result.plot("life.png")
    ... except fepost.SetupError:  # no OpenGL here, so leave the drawing to another machine
    ...     result.write("life.vtu")
    """


def nearest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows a complaint about an unknown name."""
    names = sorted(known)
    spelling = {name.lower(): name for name in names}
    if close := difflib.get_close_matches(word.lower(), spelling, n=1):
        return f"Did you mean '{spelling[close[0]]}'?"
    return f"Known: {', '.join(names) or 'none'}."

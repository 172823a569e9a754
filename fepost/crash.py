"""What to say of an error that is not the user's: a bug, or a lack of memory."""

import sys
import traceback
from pathlib import Path

from fepost.version import __version__

CRASH = "fepost crashed"
_PACKAGE = Path(__file__).parent


def crash_text(error: BaseException) -> str:
    """One line, with all that a report of the fault needs."""
    what = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    places = [
        f"{file.relative_to(_PACKAGE.parent).as_posix()}:{line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (file := Path(frame.f_code.co_filename)).is_relative_to(_PACKAGE)
    ]
    python = "Python {}.{}".format(*sys.version_info)
    facts = ", ".join([*places[-1:], f"version {__version__}", python, sys.platform])
    advice = "Please report"
    if isinstance(error, MemoryError):
        advice = "Free some memory, or use fewer threads (--jobs). If it had enough, please report"
    return (
        f"{CRASH} with {what[:300]} ({facts}). {advice} this line, with the command and the job. "
        "With FEPOST_TRACEBACK=1 set, a run prints the traceback too."
    )

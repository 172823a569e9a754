"""The version, in a file of its own so that reading it imports nothing else of fepost."""

import functools
import hashlib
from pathlib import Path

__version__ = "0.1.0"


@functools.cache
def installed() -> str:
    """Which fepost this is. Two checkouts can share a version number, so the source counts too."""
    package = Path(__file__).parent
    # Editors leave copies in hidden files and folders, and Windows changes line endings.
    sources = sorted(
        file.read_bytes().replace(b"\r\n", b"\n")
        for file in package.rglob("*.py")
        if not any(part.startswith(".") for part in file.relative_to(package).parts)
    )
    return f"fepost {__version__} (source {hashlib.sha256(b''.join(sources)).hexdigest()[:12]})"

"""Compiled kernels, kept between runs. A file that is missing, corrupt or unwritable is a miss.

numba's own cache will not do. It misses a change in a file whose pieces a kernel inlines, and goes
on running stale code; it dies on a cut file; its folder is a setting of the whole process; and on
Windows it hangs on a folder that refuses files. Here each compiled function is one file with a
checksum, named after all that decides its code. There is no index for two runs to race over.

This uses numba's private names, which is why pyproject.toml caps its version.
"""

import functools
import hashlib
import os
import pickle
import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core import caching, compiler, serialize

from fepost.compiled.lanes import WIDTH
from fepost.tempfiles import require_writable

_PACKAGE_PARENT = Path(__file__).parents[2]
# Parsing every module would slow each start. A test holds this to what Python's parser finds.
_IMPORT = re.compile(
    rb"^ *(?:from (fepost[\w.]*) import (\([^)]*\)|.*)|import (fepost[\w.]*))", re.MULTILINE
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_STARTED = time.time()


def enable_cache(dispatcher: Any) -> None:
    """Cache a kernel on disk. Where no folder can be written, it is compiled in each run."""
    function, root = dispatcher.py_func, _cache_root()
    file = Path(function.__code__.co_filename)
    # Neither a closure's values nor code without its source would show in the digest.
    if root and function.__closure__ is None and file.is_file() and (digest := _digest(file)):
        dispatcher._cache = KernelCache(function, root / digest)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """What numba asks before it compiles a function, and tells afterwards."""

    def __init__(self, function: Any, folder: Path) -> None:
        self._function, self._folder = function, folder

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            stored = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, contents = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(contents).digest():
            return None
        try:
            stored_signature, code = pickle.loads(contents)
        except (ImportError, AttributeError):  # the class of an argument has moved
            return None
        if stored_signature != signature:  # two types can print alike
            return None
        return compiler.CompileResult._rebuild(context, *code)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        contents = serialize.dumps((signature, result._reduce()))
        file = self._file(signature, result.codegen)
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.unlink(missing_ok=True)  # it may be another user's
            file.write_bytes(hashlib.sha256(contents).digest() + contents)

    def _file(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        key = (
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            (signature, codegen.magic_tuple(), WIDTH),  # the tuple names system and processor
            (sys.version, numba.__version__, llvmlite.__version__),
        )
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{function.__name__}-{name}.nbc"


@functools.cache
def _cache_root() -> Path | None:
    """The user's folder comes before the package's, so that a read-only install caches too."""
    chosen = os.environ.get("FEPOST_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(chosen).absolute()] if chosen else []
    folders += [platformdirs.user_cache_path("fepost"), Path(__file__).parent / "__pycache__"]
    for folder in folders:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            require_writable(folder)
            return folder
    return None


@functools.cache
def _digest(file: Path) -> str | None:
    """Of a file's source, and of all that it imports from fepost, directly or not.

    None if one of them was edited while this process ran, since it may hold the older code.
    """
    reached, pending = set(), [file]
    while pending:
        if (each := pending.pop()) not in reached:
            reached.add(each)
            pending += _imports(each)
    if any(_STARTED < each.stat().st_mtime <= time.time() for each in reached):
        return None
    return hashlib.sha256(b"".join(sorted(map(_source, reached)))).hexdigest()[:16]


@functools.cache
def _imports(file: Path) -> list[Path]:
    """`from a import b` gives a, and a.b if that is a module."""
    modules = []
    for package, names, plain in _IMPORT.findall(_source(file)):
        modules.append(package or plain)
        modules += [package + b"." + name for name in re.findall(rb"\w+", names)]
    # The root only hands on the public functions, and would bring in every file.
    paths = [_PACKAGE_PARENT.joinpath(*m.decode().split(".")) for m in modules if m != b"fepost"]
    files = [each for path in paths for each in (path.with_suffix(".py"), path / "__init__.py")]
    return [each for each in files if each.is_file()]


@functools.cache
def _source(file: Path) -> bytes:
    return file.read_bytes()

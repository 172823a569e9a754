"""The cache of kernels. A new dispatcher for the same function stands for a new run."""

import ast
import os
import shutil
import subprocess
import sys
import tempfile

import numba
import pytest

from fepost.compiled import cache, kernel
from tests.conftest import ROOT


def double(x):
    return 2 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FEPOST_CACHE_DIR", str(tmp_path / "kernels"))
    cache._cache_root.cache_clear()
    yield tmp_path / "kernels"
    cache._cache_root.cache_clear()


def is_cached(argument=21):
    compiled = kernel(double)
    assert compiled(argument) == 2 * argument
    return bool(compiled.stats.cache_hits)


def flip_a_bit(data):
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def test_each_signature_is_compiled_once(folder):
    assert [is_cached(x) for x in (21, 0.25, 21, 0.25)] == [False, False, True, True]


@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:-100], flip_a_bit])
def test_a_corrupt_file_is_a_miss_and_heals(folder, spoil):
    is_cached()
    for file in folder.rglob("*.nb?"):
        file.write_bytes(spoil(file.read_bytes()))
    assert [is_cached(), is_cached()] == [False, True]


def test_a_cache_that_turns_unwritable_is_a_miss_and_heals(folder):
    compiled = kernel(double)
    shutil.rmtree(folder)
    folder.touch()  # stops even an administrator, as permissions would not
    assert compiled(21) == 42
    folder.unlink()
    assert [is_cached(), is_cached()] == [False, True]


def test_a_folder_that_refuses_files_is_tried_once_and_passed_over(folder, tmp_path, monkeypatch):
    """On Windows `tempfile` takes a refusal for a name in use, and tries two billion others."""
    tried = []

    def refusing(real):
        def open_file(path, *rest, **options):
            if str(path).startswith(str(folder)):
                tried.append(path)
                raise PermissionError(13, "Access is denied")
            return real(path, *rest, **options)

        return open_file

    monkeypatch.setattr("os.open", refusing(os.open))
    monkeypatch.setattr("io.open", refusing(open))
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("hangs on Windows"))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "user")
    assert [is_cached(), is_cached()] == [False, True]
    assert len(tried) == 1 and list((tmp_path / "user").rglob("*.nbc"))


def test_another_lane_width_is_a_miss(folder, monkeypatch):
    is_cached()
    monkeypatch.setattr(cache, "WIDTH", 2 * cache.WIDTH)
    assert not is_cached()


def test_numbas_own_folder_is_never_changed(folder, monkeypatch):
    """Another thread may be defining a function of its own at that moment."""
    changed = []

    class Watched(type(numba.config)):
        def __setattr__(self, name, value):
            changed.append(name)
            super().__setattr__(name, value)

    plain = type(numba.config)
    numba.config.__class__ = Watched
    try:
        kernel(double)
    finally:
        object.__setattr__(numba.config, "__class__", plain)
    assert not changed


def test_a_change_to_an_inlined_piece_is_compiled(tmp_path):
    package = tmp_path / "fepost"
    shutil.copytree(ROOT / "fepost", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "middle.py").write_text("if True:\n    import fepost.inner as inner\n")
    (package / "outer.py").write_text(
        "from fepost.compiled import kernel\nfrom fepost.middle import inner\n"
        "@kernel\ndef answer():\n    return inner.piece()\n"
        "print(answer(), len(answer.stats.cache_hits))"
    )

    def run(value, first=""):
        (package / "inner.py").write_text(
            f"from fepost.compiled import inline\n@inline\ndef piece():\n    return {value}\n"
        )
        command = [sys.executable, "-B", "-c", f"{first}\nimport fepost.outer"]
        own = os.environ | {"FEPOST_CACHE_DIR": str(tmp_path / "kernels")}
        return subprocess.check_output(command, cwd=tmp_path, env=own, text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
    edit_after_import = (
        "import fepost.inner, pathlib, time; time.sleep(0.1)\n"  # longer than a file clock's tick
        "file = pathlib.Path(fepost.inner.__file__)\n"
        "file.write_text(file.read_text().replace('3', '4'))"
    )
    assert [run(3, edit_after_import), run(4)] == [["3", "0"], ["4", "0"]]


def test_the_digest_follows_every_import_that_pythons_parser_finds():
    for file in (ROOT / "fepost").rglob("*.py"):
        modules = set()
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                modules |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
        paths = [ROOT / name.replace(".", "/") for name in modules if name.startswith("fepost.")]
        files = [each for path in paths for each in (path.with_suffix(".py"), path / "__init__.py")]
        assert {each for each in files if each.is_file()} <= set(cache._imports(file)), file

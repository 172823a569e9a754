import os
import stat
import sys
from contextlib import suppress

import pytest

from fepost.errors import FileError
from fepost.io.atomic_write import atomic_write, atomic_write_all, check_writable
from tests.test_tempfiles import kill, names, refuse_files, running

WRITES = """
import pathlib, sys
from fepost.io.atomic_write import atomic_write
with atomic_write(pathlib.Path(sys.argv[1])) as part:
    part.write_text("theirs")
    print(flush=True)
    sys.stdin.read()
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such files")


def write(path, text):
    with atomic_write(path) as part:
        part.write_text(text)


def link_to(target, link):
    with suppress(OSError, NotImplementedError):
        link.symlink_to(target)
    if not link.is_symlink():
        pytest.skip("this account may not make symbolic links")
    return link


def test_a_later_write_clears_a_killed_one_and_spares_a_live_one(tmp_path):
    live = running(WRITES, tmp_path / "live.txt")
    kill(running(WRITES, tmp_path / "killed.txt"))
    write(tmp_path / "later.txt", "ours")
    live.communicate()
    assert names(tmp_path) == {"live.txt", "later.txt"}
    assert (tmp_path / "live.txt").read_text() == "theirs"


def test_a_link_stays_and_its_file_is_written(tmp_path):
    write(target := tmp_path / "store" / "a.txt", "old")
    write(link := link_to(target, tmp_path / "latest.txt"), "new")
    assert link.is_symlink() and target.read_text() == "new"


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_the_mode_is_kept_and_never_wider_on_the_way(tmp_path, mode):
    write(path := tmp_path / "a.txt", "old")
    (tmp_path / "plain").touch()
    assert path.stat().st_mode == (tmp_path / "plain").stat().st_mode
    path.chmod(mode)
    with atomic_write(path) as part:
        assert not stat.S_IMODE(part.stat().st_mode) & ~mode
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_read_only_file_is_not_replaced(tmp_path):
    write(path := tmp_path / "a.txt", "old")
    path.chmod(0o444)
    with pytest.raises(FileError, match="a.txt: it is read-only"):
        write(path, "new")
    path.chmod(0o644)
    assert path.read_text() == "old"


@posix
def test_a_link_to_a_pipe_is_not_followed(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(FileError, match="a device or a pipe"):
        write(link_to(tmp_path / "pipe", tmp_path / "a.txt"), "new")


def test_a_folder_that_refuses_files_is_found_out_before_the_work(tmp_path, monkeypatch):
    refuse_files(monkeypatch)
    with pytest.raises(FileError, match="read-only.*Access is denied"):
        check_writable(tmp_path / "a.vtu")


@pytest.mark.parametrize("moves", range(4))
def test_an_interruption_among_several_files_leaves_all_as_they_were(tmp_path, monkeypatch, moves):
    paths, done, replace = [tmp_path / "a.xml", tmp_path / "a.h5"], [], os.replace
    for path in paths:
        write(path, "old")

    def interrupted(source, destination):
        replace(source, destination)
        done.append(source)
        if len(done) == moves + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), atomic_write_all(*paths):
        pass
    assert {file: file.read_text() for file in tmp_path.iterdir()} == dict.fromkeys(paths, "old")

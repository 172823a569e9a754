import os
import socket
import subprocess
import sys
import time

import pytest

from fepost.tempfiles import Claim, remove_abandoned, require_writable

HOLDS = """
import pathlib, sys
from fepost.tempfiles import Claim
claim = Claim(pathlib.Path(sys.argv[1]))
print(claim.new_file(".bin").name, flush=True)
sys.stdin.read()
"""


def running(script, *arguments):
    """A process that has printed its first line, and waits."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
    assert process.stdout.readline(), process.communicate()[1].decode()
    return process


def kill(process):
    process.kill()
    process.communicate()


def names(folder):
    return {file.name for file in folder.iterdir()}


def refuse_files(monkeypatch):
    """As on Windows, where `os.access` passes such a folder. Gives the list of attempts."""
    attempts, open_file = [], os.open

    def refusing(path, flags, *rest, **options):
        if not flags & os.O_CREAT:
            return open_file(path, flags, *rest, **options)
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refusing)
    return attempts


def test_only_the_files_of_a_killed_process_are_cleared(tmp_path):
    for name in ("fepost-demo.vtu", "fepost-12345678.bin"):
        (tmp_path / name).touch()
    users = names(tmp_path)
    with Claim(tmp_path) as own:
        own.new_file(".bin")
        live = running(HOLDS, tmp_path)
        in_use = names(tmp_path)
        kill(running(HOLDS, tmp_path))
        assert len(in_use) == 6 and len(names(tmp_path)) == 8
        remove_abandoned(tmp_path)
        assert names(tmp_path) == in_use
        live.communicate()
    assert names(tmp_path) == users


def test_another_hosts_files_stay_until_they_are_old(tmp_path, monkeypatch):
    kill(running(HOLDS, tmp_path))
    monkeypatch.setattr(socket, "gethostname", lambda: "another host")
    remove_abandoned(tmp_path)
    assert len(names(tmp_path)) == 2
    for file in tmp_path.iterdir():
        os.utime(file, (time.time() - 40 * 86400,) * 2)
    remove_abandoned(tmp_path)
    assert not names(tmp_path)


def test_a_folder_is_tried_once_and_left_as_it_was(tmp_path, monkeypatch):
    require_writable(tmp_path)
    require_writable(tmp_path / "new" / "deeper")
    assert not names(tmp_path)
    attempts = refuse_files(monkeypatch)
    with pytest.raises(PermissionError):
        require_writable(tmp_path)
    assert len(attempts) == 1

"""All that the command line prints. Nothing that a user typed is read as markup."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from fepost.plain import plain

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", file: TextIO | None = None) -> None:
    stream = file or sys.stdout
    shown = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"  # a Windows pipe may not hold every letter
    stream.write(shown.encode(encoding, "backslashreplace").decode(encoding) + "\n")
    stream.flush()


def complain(text: str) -> None:
    say(text, sys.stderr)


def say_labelled(label: str, value: object) -> None:
    say(f"{label:<12} {value}")


def show_columns(
    lines: Sequence[Sequence[str]], justify: Callable[[str, int], str] = str.rjust
) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(map(justify, line, widths)).rstrip())


def shortened(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def show_warnings(warnings: Iterable[str]) -> None:
    for text in warnings:
        say(f"Warning: {text}")


def print_json(value: Any) -> None:
    say(json.dumps(plain(value, strict=True), indent=2, allow_nan=False))


@contextmanager
def progress_bar(label: str = "Assessing") -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal, and nothing in a pipe. Also says when kernels are being compiled."""
    with compile_notice():
        if not sys.stderr.isatty():
            yield None
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def compile_notice() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                self.given = True
                complain("Compiling for this machine: up to half a minute, the first time only.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield

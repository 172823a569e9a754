"""Warnings about a result, gathered so that the summary, the map and the report all show them."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

import numpy as np

from fepost.arrays import Ints


class FatigueWarning(UserWarning):
    """The run went through, but there is a reason to doubt or qualify its numbers."""


class Diagnostic(str):
    """A warning. It is its text, so it prints and compares as a string."""

    code: str
    nodes: Ints

    def __new__(cls, code: str, text: str, nodes: Iterable[int] = ()) -> Self:
        self = super().__new__(cls, text)
        self.code, self.nodes = code, np.array(nodes, np.int64)
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, self.text

    @property
    def text(self) -> str:
        return str.__str__(self)


_gathered: ContextVar[list[Diagnostic] | None] = ContextVar("fepost_warnings", default=None)


def warn(code: str, text: str = "", nodes: Iterable[int] = ()) -> None:
    """`code` is the kind of warning, as docs/warnings.md lists it; `nodes` are the solver's ids."""
    if not text:  # TRANSITION
        code, text = getattr(code, "code", "uncoded"), code
    emit(Diagnostic(code, text, nodes))


def emit(diagnostic: Diagnostic) -> None:
    """Add it to the innermost `gather`, once; outside any, raise a Python warning."""
    gathered = _gathered.get()
    if gathered is None:
        warnings.warn(diagnostic.text, FatigueWarning, stacklevel=4)
    elif diagnostic not in gathered:
        gathered.append(diagnostic)


@contextmanager
def gather() -> Iterator[list[Diagnostic]]:
    """Collect the warnings given in this thread while the block runs."""
    gathered: list[Diagnostic] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)

"""How the work on a block gets at its arrays."""

from collections.abc import Callable, Mapping
from typing import Protocol

from fepost.arrays import Array
from fepost.model.source import Source

Reader = Callable[[str], Array]  # from a source's name to its block


class Span(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def stop(self) -> int: ...


def reader(sources: Mapping[str, Source | Array], span: Span) -> Reader:
    """Reads a source when it is first asked for, and once even if several loads use it."""
    blocks: dict[int, Array] = {}

    def read(name: str) -> Array:
        source = sources[name]
        if not isinstance(source, Source):
            return source
        if id(source) not in blocks:
            blocks[id(source)] = source.read(span.start, span.stop)
        return blocks[id(source)]

    return read

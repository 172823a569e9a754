"""How the work on a block gets at its arrays."""

from collections.abc import Callable, Mapping
from typing import Protocol, TypeVar

from fepost.arrays import Array
from fepost.model.source import Source

Reader = Callable[[str], Array]  # from a source's name to its block


class Block(Protocol):
    """All that a pool needs to know of a block: its range of sites."""

    @property
    def start(self) -> int: ...

    @property
    def stop(self) -> int: ...


B = TypeVar("B", bound=Block)
T = TypeVar("T")


def reader(sources: Mapping[str, Source | Array], block: Block) -> Reader:
    """Reads a source when it is first asked for, and once even if several loads use it."""
    arrays: dict[int, Array] = {}

    def read(name: str) -> Array:
        source = sources[name]
        if not isinstance(source, Source):
            return source
        if id(source) not in arrays:
            arrays[id(source)] = source.read(block.start, block.stop)
        return arrays[id(source)]

    return read

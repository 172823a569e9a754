"""The nodes and elements that a field of a card stands for."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fepost.arrays import Ints
from fepost.io.solvers.inp.cards import Card

NO_IDS = np.empty(0, np.int64)


class Sets:
    """Named sets of ids. Names keep their first spelling, and match in any case."""

    def __init__(self) -> None:
        self.members: dict[str, list[Ints]] = {}
        self._spelling: dict[str, str] = {}

    def add(self, name: str, ids: Ints) -> None:
        self.members.setdefault(self._spelling.setdefault(name.upper(), name), []).append(ids)

    def get(self, name: str) -> Ints | None:
        spelling = self._spelling.get(name.upper())
        return None if spelling is None else np.concatenate(self.members[spelling])


@dataclass(frozen=True, eq=False)
class Names:
    """A field is 7, SET, INSTANCE.7 or INSTANCE.SET. An unknown name is the card's error."""

    node_sets: Sets = field(default_factory=Sets)
    element_sets: Sets = field(default_factory=Sets)
    offsets: dict[str, int] = field(default_factory=dict)  # of the instances, by name in capitals

    def nodes(self, card: Card, word: str) -> Ints:
        return self.ids(card, word, self.node_sets)

    def elements(self, card: Card, word: str) -> Ints:
        return self.ids(card, word, self.element_sets)

    def ids(self, card: Card, word: str, sets: Sets) -> Ints:
        word = card.scope + word
        if word.isdecimal():  # in an assembly, a reference point, which has no stress
            return NO_IDS if self.offsets else np.array([int(word)], np.int64)
        if (ids := sets.get(word)) is not None:
            return ids
        instance, _, number = word.rpartition(".")
        if number.isdecimal():
            return np.array([int(number) + self.offset(card, instance)], np.int64)
        raise card.error(f"the set '{word[:80]}' is not defined before it. Add or correct it.")

    def offset(self, card: Card, instance: str) -> int:
        if instance.upper() not in self.offsets:
            raise card.error(
                f"the instance '{instance[:80]}' is not defined before it. Correct it."
            )
        return self.offsets[instance.upper()]


def joined(pieces: Iterable[Ints]) -> Ints:
    return np.concatenate([NO_IDS, *pieces], None)

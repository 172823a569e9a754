"""The grids of rigid elements and equations, from their records in the table GEOM4.

Versions differ in how many real numbers a card has, and in their precision. Read as an integer, a
real number is 0 or far from any id, so the ids are picked out and the reals are not counted.
"""

from collections.abc import Callable, Iterator

import numpy as np

from fepost.arrays import Array, Mask
from fepost.io.solvers.nastran.bulk import MAX_ID


def _are_ids(words: Array) -> Mask:
    return np.asarray((words > 0) & (words < MAX_ID))


def _split(words: Array, mark: int) -> Iterator[Array]:
    """What stands before each mark."""
    start = 0
    for end in np.flatnonzero(words == mark).tolist():
        yield words[start:end]
        start = end + 1


def _rbe2(words: Array) -> Array:
    """The element, its independent grid, components, dependent grids, -1, and reals."""
    cards = (card[_are_ids(card)] for card in _split(words, -1))
    return np.concatenate([words[:0], *(part for ids in cards for part in (ids[1:2], ids[3:]))])


def _rbe3(words: Array) -> Array:
    """The element, its reference grid, components; then groups of a weight, components, grids and
    -1; and in the end -3 and reals."""
    grids = [words[:0]]
    for card in _split(words, -3):
        for index, group in enumerate(_split(card, -1)):
            ids = group[_are_ids(group)]
            grids += [ids[1:]] if index else [ids[1:2], ids[4:]]
    return np.concatenate(grids)


def _two_grids(*widths: int) -> Callable[[Array], Array]:
    """Cards of one of these widths, which start with the element and its two grids."""

    def read(words: Array) -> Array:
        for width in widths:
            if len(words) % width == 0 and _are_ids(words.reshape(-1, width)[:, :3]).all():
                return words.reshape(-1, width)[:, 1:3].ravel()
        return words[:0]

    return read


def _mpc(words: Array) -> Array:
    """A term is a grid, one component and a real coefficient."""
    ids = _are_ids(words)
    return np.asarray(words[:-2][ids[:-2] & ids[1:-1] & (words[1:-1] <= 6) & ~ids[2:]])


COUPLINGS: dict[tuple[int, ...], Callable[[Array], Array]] = {
    (6901, 69): _rbe2,
    (7101, 71): _rbe3,
    (6601, 66): _two_grids(7, 8, 9),  # RBAR
    (6501, 65): _two_grids(5, 6, 7),  # RROD
    (4901, 49): _mpc,
}

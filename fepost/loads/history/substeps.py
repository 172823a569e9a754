"""How many instants a history needs for each sample, so that its peaks are seen.

A peak that lies midway between two instants is missed by an eighth of the second difference there.
The damage is then short by that share of the amplitude, times the slope of the S-N curve.
"""

import math
from collections.abc import Callable

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.loads.history.time_history import Playback
from fepost.loads.sample import sample
from fepost.mechanics.tensors import METRIC
from fepost.model.source import Source

MOST_INSTANTS = 20_000_000
_MOST_CHOSEN = 2**23  # instants, unless the job asks for more: each takes up to 300 bytes a thread
_FEWEST = 50  # instants: between fewer, a whole vibration could hide
_LOSS = 0.04  # of the damage, were every peak midway; on average it is a third of that
_TOO_FEW = 1.8  # with so many times fewer instants, the average loss nears 5 %
_MINOR = 0.2  # of the greatest stress: below it, the loss allowed grows in proportion
_BLOCK_BYTES = 2**24


def instants_a_cycle(slope: float) -> float:
    """That a sine needs."""
    return math.pi * math.sqrt(slope / (2 * _LOSS))


def probes(stress: Source) -> Floats:
    """The squared stress of each step, (sites, steps): where it is greatest, and all over."""
    steps, sites = stress.shape[:2]
    hottest, size = np.zeros((steps, steps)), max(_BLOCK_BYTES // stress.bytes_per_site, 1)
    for start in range(0, sites, size):
        squares = _squares(stress.read(start, min(start + size, sites)))
        hotter = squares.max(axis=0) > hottest.diagonal()
        hottest[hotter] = squares[squares.argmax(axis=0)[hotter]]
    return np.vstack([hottest, _squares(sample(stress))])


def shortfall(squares: Floats, amplitude: Floats, bend: Floats, slope: float) -> float:
    """How many times finer the steps must be, for signals that swing so and probes so stressed."""
    stress, missed = np.sqrt(squares @ amplitude**2), np.sqrt(squares @ bend**2) / 8
    if not stress.any():
        return 0.0
    return math.sqrt(slope * (missed / np.maximum(stress, _MINOR * stress.max())).max() / _LOSS)


def needed(shortfall_at: Callable[[int], float], steps: int, first: int = 1) -> int:
    """By trial, since coarse instants hide how sharp the peaks are."""
    factor, most = max(first, math.ceil(_FEWEST / steps)), affordable(steps)
    while (short := shortfall_at(factor)) > 1:
        finer = math.ceil(1.02 * factor * short)
        if factor >= most:
            return finer
        factor = min(finer, most)
    return factor


def affordable(steps: int) -> int:
    return max(_MOST_CHOSEN // steps, 1)


def granted(playback: Playback, need: int, steps: int) -> int:
    """The substeps to use: those needed, as far as memory allows, or more if asked."""
    chosen = 1 if playback.fixes_substeps else min(need, affordable(steps))
    factor = max(playback.substeps or 1, chosen)
    if (count := steps * factor + 1) > MOST_INSTANTS:
        raise JobError(
            f"The history would have {count:,} instants, past the limit of {MOST_INSTANTS:,}. "
            "Lower load.substeps, or split the record into several loads."
        )
    if need > _TOO_FEW * factor:
        remedy = (
            "Remove load.substeps" if playback.fixes_substeps else "Split it into several loads"
        )
        warn(
            "too-few-substeps",
            f"The stress needs about {need} instants for each sample of the record, and gets "
            f"{factor}, so that peaks are missed and the damage is too low. {remedy}.",
        )
    return factor


def _squares(stress: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        squares = np.square(stress, dtype=np.float64) @ METRIC
    return np.where(squares < 1e60, squares, 0).T  # NaN or a huge number marks no stress

"""The confidence interval of damage, from the scatter between blocks (Marques et al. 2022)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.diagnostics import Diagnostic
from fepost.errors import JobError
from fepost.loads.history.stress import StressHistory
from fepost.signals.quality import not_stationary

NOT_STATIONARY = Diagnostic(
    "interval-not-stationary",
    "At {nodes} a state of the history fails the run test for stationarity, so that "
    "damage_lower and damage_upper are doubtful. Mark its states with uncertainty.state_changes.",
)
_LEAST_SAMPLES = 20  # in a block


@dataclass(frozen=True, eq=False)
class ConfidenceInterval:
    states: tuple[Ints, ...]  # the samples of each stationary state
    blocks: int  # in each state
    confidence: float

    def half_width(
        self, history: StressHistory, damage: Callable[[StressHistory], Floats]
    ) -> Floats:
        """Of the interval about the damage of one pass: Eqs. 5 and 7, with the root of the sum."""
        from scipy.special import stdtrit

        blocks = np.array(
            [
                [damage(history.during(block)) for block in np.array_split(state, self.blocks)]
                for state in self.states
            ]
        )
        # Relative to the greatest, since the fourth power of a damage can underflow.
        top = blocks.max(axis=(0, 1))
        usable = (top > 0) & np.isfinite(top)
        variance = np.where(usable, blocks / np.where(usable, top, 1), 0).var(axis=1, ddof=1)
        total, squares = variance.sum(axis=0), (variance**2).sum(axis=0)
        freedom = (self.blocks - 1) * np.divide(total**2, squares, total * 0 + 1, where=squares > 0)
        deviation = np.sqrt(self.blocks * total) * np.where(usable, top, 0)
        return np.asarray(stdtrit(freedom, (1 + self.confidence) / 2) * deviation)

    def not_stationary(self, history: StressHistory) -> Mask:
        """The sites at which some state fails the run test."""
        weights = history.stress.main_weights(history.statistics[1])
        signals = history.stress.by_site()
        failed = np.zeros(len(weights), bool)
        for site, weight in enumerate(weights):
            main = weight @ signals[site % len(signals)]
            failed[site] = any(not_stationary(main[None, state])[0] for state in self.states)
        return failed


def stationary_states(
    time: Floats, changes: Sequence[float], state_names: Sequence[str] | None, blocks: int
) -> tuple[Ints, ...]:
    """The samples of each state. Stretches between `changes` that share a name are one state."""
    if outside := [change for change in changes if not time[0] < change < time[-1]]:
        raise JobError(
            f"uncertainty.state_changes has {outside[0]:g} s, but the history runs from "
            f"{time[0]:g} to {time[-1]:g} s. Give times inside it."
        )
    names = np.array(state_names or [str(n + 1) for n in range(len(changes) + 1)])
    stretch = np.searchsorted(changes, time, side="right")
    states = []
    for name in dict.fromkeys(names):
        states.append(np.flatnonzero((names == name)[stretch]))
        if len(states[-1]) < _LEAST_SAMPLES * blocks:
            raise JobError(
                f"State {name} of the history has {len(states[-1])} samples, too few for "
                f"{blocks} blocks of {_LEAST_SAMPLES}. Lower uncertainty.blocks."
            )
    return tuple(states)

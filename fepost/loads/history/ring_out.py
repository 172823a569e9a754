"""The instants of the free vibration after a record: coarser as the fast modes die away."""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.loads.history.response import Stage, Swing, recursion

_AT_REST = 0.005  # of a mode's amplitude: the last range of a heavily damped one is short by this
_MOST_INSTANTS = 2**21


def decay_rate(omega: Floats, damping: Floats) -> Floats:
    """Of each mode's free vibration, a second. Past critical damping it slows again."""
    overdamped = damping + np.sqrt(np.maximum(damping**2 - 1, 0))
    return omega * np.where(damping < 1, damping, 1 / overdamped)


def ring_out(swing: Swing, omega: Floats, damping: Floats, a_cycle: float) -> tuple[Stage, ...]:
    """Each stage has `a_cycle` instants in a cycle of the fastest mode that still rings."""
    ringing, least = swing.ringing[: len(omega)], _AT_REST * swing.amplitude[: len(omega)]
    excess = np.divide(ringing, least, out=np.ones(len(omega)), where=ringing > least)
    until = np.log(excess) / decay_rate(omega, damping)
    stages, now, left = [], 0.0, _MOST_INSTANTS
    while (alive := until > now).any():
        fastest = omega[alive].max()
        step = 2 * np.pi / fastest / a_cycle
        steps = math.floor((until[alive & (omega > fastest / 2)].max() - now) / step) + 1
        stages.append(Stage(step, min(steps, left), recursion(omega * step, damping)))
        if steps >= left:
            warn(
                f"Mode {until.argmax() + 1} rings for {until.max():.3g} s after the record, and "
                f"only {now + left * step:.3g} s of that are counted. Check model.damping."
            )
            break
        now, left = now + steps * step, left - steps
    return tuple(stages)

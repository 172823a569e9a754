"""The response of oscillators (the modes) to a record, by an exact recursion.

From one instant to the next the input runs straight (Nigam and Jennings, 1969), or along the cubic
through four instants. The recursion has no error of its own, at any step, frequency and damping.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.diagnostics import warn
from fepost.signals.ends import End

# The input and its three derivatives at instant 0, from its values at -1, 0, 1 and 2.
STRAIGHT = np.array([[0.0, 1, 0, 0], [0, -1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
CUBIC = np.array([[0, 1, 0, 0], [-1 / 3, -1 / 2, 1, -1 / 6], [1, -2, 1, 0], [-1, 3, -3, 1]])
_AT_REST = 0.005  # of a mode's amplitude: the last range of a heavily damped one is short by this
_MOST_INSTANTS = 2**21


class Stage(NamedTuple):
    """Even steps of the free vibration after the record."""

    step: float
    steps: int
    recursion: Floats


class Swing(NamedTuple):
    """How each coordinate moves during the record."""

    amplitude: Floats  # half its range, or its ringing if that is greater
    bend: Floats  # its greatest second difference
    ringing: Floats  # the amplitude of the free vibration that is left at the end


@dataclass(frozen=True, eq=False)
class Response:
    """It works out coordinates on demand, since all of them at once may not fit in memory.

    The coordinates are those of the modes, and then the inputs that have a static correction.
    """

    inputs: Floats  # (channels, instants + 2): with one before the first and one after the last
    gain: Floats  # (modes, channels): the coordinate under a steady input of 1
    recursion: Floats  # (modes, 2, 6): see `recursion`
    corrected: Ints  # channels
    stride: int  # one instant in so many is kept
    ends: tuple[End, End] | None  # None if the record joins on to itself smoothly
    # In a steady state, how each mode's vibration at the end of a pass stands to that at its start.
    advance: Floats | None  # (modes, 2, 2)
    ring_out: tuple[Stage, ...] = ()

    def __len__(self) -> int:
        return len(self.gain) + len(self.corrected)

    def __getitem__(self, some: slice) -> Floats:
        """These coordinates, (coordinates, instants)."""
        rows = range(len(self))[some]
        kept = (self.inputs.shape[1] - 3) // self.stride + 1
        coordinates = np.empty((len(rows), kept + sum(stage.steps for stage in self.ring_out)))
        for row, out in zip(rows, coordinates, strict=True):
            out[:kept], free, rest = self._during(row)
            out[kept:] = rest
            start = kept
            for _, steps, matrices in self.ring_out if free.any() else ():
                ringing = np.empty(steps + 1)
                _respond(np.zeros(steps + 3), matrices[row], free, ringing)
                out[start : start + steps] += ringing[1:]
                start += steps
        return coordinates

    def swing(self) -> Swing:
        sizes = []
        for row in range(len(self)):
            q, free, _ = self._during(row)
            bend, ringing = abs(np.diff(q, 2)).max(initial=0), np.hypot(*free)
            sizes.append((max(np.ptp(q) / 2, ringing), bend, ringing))
        return Swing(*np.transpose(sizes))

    def _during(self, row: int) -> tuple[Floats, Floats, float]:
        """A coordinate during the record, the free vibration that is left, and where it rests."""
        if row >= len(self.gain):
            channel = self.corrected[row - len(self.gain)]
            signal = self.inputs[channel, 1 : -1 : self.stride]
            return signal, np.zeros(2), self.ends[1].level[channel] if self.ends else 0
        static, step = self.gain[row] @ self.inputs, self.recursion[row]
        q = np.empty(len(static) - 2)
        first, last = (end.state[row] for end in self.ends) if self.ends else np.zeros((2, 2))
        state = first.copy()
        if self.advance is not None:
            # The steady state is the one that a whole pass leads back to.
            _respond(static, step, state, q)
            passed = np.linalg.matrix_power(step[:, :2], len(q) - 1)
            state = first + np.linalg.solve(self.advance[row] - passed, state - last)
        _respond(static, step, state, q)
        return q[:: self.stride], state - last if self.advance is None else np.zeros(2), last[0]


def recursion(angle: Floats, damping: Floats, shape: Floats = STRAIGHT) -> Floats:
    """(q, q' / omega) after a step of `angle` radians, from those before it and four inputs.

    The input is the force over omega^2. The matrix exponential serves any damping, and loses no
    digits at small angles, as the closed form does.
    """
    from scipy.linalg import expm

    system = np.zeros((len(angle), 6, 6))
    system[:, 0, 1] = system[:, 1, 2] = angle
    system[:, 1, 0], system[:, 1, 1] = -angle, -2 * damping * angle
    system[:, [2, 3, 4], [3, 4, 5]] = 1
    step = expm(system)[:, :2]
    return np.concatenate([step[:, :, :2], step[:, :, 2:] @ shape], axis=2)


def decay_rate(omega: Floats, damping: Floats) -> Floats:
    """Of each mode's free vibration, a second. Past critical damping it slows again."""
    overdamped = damping + np.sqrt(np.maximum(damping**2 - 1, 0))
    return omega * np.where(damping < 1, damping, 1 / overdamped)


def ring_out(swing: Swing, omega: Floats, damping: Floats, a_cycle: float) -> tuple[Stage, ...]:
    """The instants of the free vibration after a record: coarser as the fast modes die away.

    Each stage has `a_cycle` instants in a cycle of the fastest mode that still rings.
    """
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
                "ring-out-cut-short",
                f"Mode {until.argmax() + 1} rings for {until.max():.3g} s after the record, and "
                f"only {now + left * step:.3g} s of that are counted. Check model.damping.",
            )
            break
        now, left = now + steps * step, left - steps
    return tuple(stages)


@lane_kernel
def _respond(u: Floats, step: Floats, state: Floats, out: Floats) -> None:
    """Fill `out` with the response to u[1:], and replace the first state by the last."""
    q, rate = state[0], state[1]
    out[0] = q
    for t in range(len(out) - 1):
        a, b, c, d = u[t], u[t + 1], u[t + 2], u[t + 3]
        to_q = step[0, 2] * a + step[0, 3] * b + step[0, 4] * c + step[0, 5] * d
        to_rate = step[1, 2] * a + step[1, 3] * b + step[1, 4] * c + step[1, 5] * d
        q, rate = (
            to_q + step[0, 0] * q + step[0, 1] * rate,
            to_rate + step[1, 0] * q + step[1, 1] * rate,
        )
        out[t + 1] = q
    state[0], state[1] = q, rate

"""What the steps are. These formats call every step a time, be it a mode or a load case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.errors import JobError
from fepost.io.solvers.conventions import RIGID_BODY_SHARE
from fepost.model.model import Modes, Responses, Steps
from fepost.model.source import Source

_LISTS = {
    "modal": ("mode_frequency", "frequency", "frequencies"),
    "harmonic": ("frequency", "frequencies"),
    "transient": ("time", "times"),
}
# The words before or after a number in an array's name that make it the step's value.
_VALUE_WORDS = {"modal": {"f", "freq", "frequency", "hz"}, "transient": {"t", "time"}}
_MODE_WORDS = {"mode", "modes", "modal", "eigenmode"}
_VALUE_WORDS["harmonic"] = _VALUE_WORDS["modal"]


@dataclass(frozen=True)
class Timeline:
    """All that the file and the job say about its steps."""

    values: Sequence[float | None]
    numbers: Sequence[float | None]  # in the arrays' names
    counter: str  # the words beside those numbers
    constants: Mapping[str, Callable[[], Array]]
    frequencies: Sequence[float] | None = None  # the job's

    def of(self, kind: str) -> Floats | None:
        """The frequencies or times, if the file has them."""
        count = len(self.values)
        if self.frequencies and kind in ("modal", "harmonic"):
            if len(self.frequencies) != count:
                raise JobError(
                    f"model.frequencies lists {len(self.frequencies)}, but the file has {count} "
                    "steps with a stress. Give one for each, in the file's order."
                )
            return np.array(self.frequencies, np.float64)
        for name in _LISTS.get(kind, ()):
            if name in self.constants and (listed := self.constants[name]()).size == count:
                return listed.ravel().astype(np.float64)
        if _VALUE_WORDS.get(kind, set()) & set(self.counter.split()):
            return np.array(self.numbers, np.float64)
        # Only modes can all have one value; and arrays that share a step do not each have its.
        all_alike = count > 1 and len(set(self.values)) == 1
        if None in self.values or (all_alike and (kind != "modal" or self.numbers[0] is not None)):
            return None
        return np.array(self.values, np.float64)


def kind_of(timeline: Timeline, declared: str | None, *, is_complex: bool) -> str:
    words = set(timeline.counter.split())
    if is_complex:
        if declared != "harmonic" and (declared or words & _MODE_WORDS):
            raise JobError(
                "The stress has an imaginary part, which only a frequency response may have: "
                'complex modes are not read. Set model.kind = "harmonic" if it is one.'
            )
        return "harmonic"
    if declared:
        return declared
    if words & _MODE_WORDS or "mode_frequency" in timeline.constants or timeline.frequencies:
        return "modal"
    if len(timeline.values) == 1 or words & {"case", "lc"}:
        return "static"
    has_frequencies = words & _VALUE_WORDS["modal"] or timeline.constants.keys() & _LISTS["modal"]
    if has_frequencies or timeline.of("transient") is None:
        raise JobError(
            f"The file has {len(timeline.values)} steps, and does not say what they are. Set "
            'model.kind (or --kind) to "transient", "static", "modal" or "harmonic".'
        )
    if not words & _VALUE_WORDS["transient"]:
        diagnostics.warn(
            "step-kind-assumed",
            "The steps are taken as instants of a history. This format stores modes and load "
            'cases in the same way: set model.kind to "transient", "modal" or "static".',
        )
    return "transient"


def results(
    kind: str,
    timeline: Timeline,
    stress: Source,
    strain: Source | None,
    shapes: Source | None,
    reactions: Source | None,
) -> dict[str, Any]:
    """The fields of a Model."""
    values = timeline.of(kind)
    if values is not None and not np.isfinite(values).all():
        raise ValueError("the time of a step is not a number")
    counted = np.arange(1.0, stress.shape[0] + 1)
    if kind == "static":
        cases = counted if values is None or len(values) == 1 else values
        return {"static": Steps(cases, stress, strain)}
    if kind == "transient":
        if values is None:
            diagnostics.warn(
                "step-times-assumed",
                "The steps have no times, and are taken to be one unit of time apart.",
            )
        times = counted - 1 if values is None else _rising(values, "time", strictly=False)
        return {"transient": Steps(times, stress, strain)}
    if values is None or values.max() <= 0 or values.min() < -RIGID_BODY_SHARE * values.max():
        raise JobError(
            "The file gives no usable frequencies for its steps. List them in model.frequencies, "
            "or store each one's frequency as its time."
        )
    if not timeline.frequencies and any(np.array_equal(values, counted - n) for n in (0, 1)):
        diagnostics.warn(
            "frequencies-like-counts",
            f"The frequencies are {values[0]:g} to {values[-1]:g} in steps of 1, so they may be "
            "only the steps' numbers. List the true ones in model.frequencies.",
        )
    if kind == "modal":
        total = None if reactions is None else reactions.read(0, 1)[:, 0]
        factors = _participation(timeline, len(values))
        modes = Modes(np.maximum(values, 0), stress, factors, displacement=shapes, reaction=total)
        return {"modes": modes}
    return {"responses": Responses(_rising(values, "frequency", strictly=True), (stress,))}


def _rising(values: Floats, what: str, *, strictly: bool) -> Floats:
    wrong = np.diff(values) <= 0 if strictly else np.diff(values) < 0
    if wrong.any():
        at = int(wrong.argmax())
        raise JobError(
            f"The {what} must rise from step to step, but {values[at + 1]:g} follows "
            f'{values[at]:g}. Write one run to the file; for load cases, set model.kind = "static".'
        )
    return values


def _participation(timeline: Timeline, count: int) -> Floats | None:
    if "participation" not in timeline.constants:
        return None
    factors = timeline.constants["participation"]().astype(np.float64)
    if factors.size not in (3 * count, 6 * count):
        raise JobError("'participation' does not hold x, y and z for each mode.")
    return factors.reshape(count, -1)[:, :3]

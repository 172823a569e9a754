"""Choosing one of a file's results: by its place among them, or as the end of a solver's step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.model.model import Model, Steps
from fepost.model.source import Source

_BLOCK_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class Increments:
    """A file's results of one kind. A solver's step may have left several."""

    count: int
    solver_step: Ints | None
    file: str
    noun: str  # what messages call one of them

    def choose(self, number: int | None, solver_step: int | None, key: str) -> int:
        """The index of the result that a job names. `key` is that of `number`, such as "case"."""
        if solver_step is not None:
            return self._end_of(solver_step, key)
        table, _, name = key.rpartition(".")
        if (number is None and self.count > 1) or (number or 1) > self.count:
            ends = f", or a `solver_step` ({self._listed})" if self.solver_step is not None else ""
            raise JobError(
                f"{table}: {self.file} has {self.count} {self.noun}{'s' * (self.count > 1)}. "
                f"Give a `{name}` from 1 to {self.count}{ends}; the last is the end of the solve."
            )
        index = (number or 1) - 1
        if self.solver_step is not None:
            own = int(self.solver_step[index])
            alike = np.flatnonzero(self.solver_step == own)
            if index != alike[-1]:
                warn(
                    "increment-mid-step",
                    f"{key} = {number} is increment {np.searchsorted(alike, index) + 1} of the "
                    f"{len(alike)} that {self.file} holds for the solver's step {own}, so its load "
                    f"may be only partly applied. For that step's end, give solver_step = {own}.",
                )
        return index

    def _end_of(self, solver_step: int, key: str) -> int:
        table, _, name = key.rpartition(".")
        if self.solver_step is None:
            raise JobError(
                f"{table}.solver_step: {self.file} does not say which step of the solver each "
                f"result belongs to. Give `{name}`, which counts its {self.count} {self.noun}s."
            )
        if solver_step not in self.solver_step:
            raise JobError(
                f"{table}.solver_step: {self.file} has no {self.noun} from the solver's step "
                f"{solver_step}. Give one of {self._listed}, or ask for output in that step."
            )
        return int(np.flatnonzero(self.solver_step == solver_step)[-1])

    @property
    def _listed(self) -> str:
        steps = list(map(str, np.unique(self.solver_step))) if self.solver_step is not None else []
        return ", ".join(steps if len(steps) <= 8 else [*steps[:6], "...", steps[-1]])


def static_case(
    model: Model, number: int | None, solver_step: int | None, key: str
) -> tuple[Steps, int]:
    """The static result that a job names, and its index. An instant of a transient may serve."""
    steps = model.static or model.transient
    for own in filter(None, (model.transient, model.static)):
        if own.solver_step is not None and solver_step in own.solver_step.tolist():
            steps = own
    if steps is None:
        raise JobError(
            f"{key.rpartition('.')[0]}: {model.name} holds {model.kind} results and no static "
            "stress. Name the `file` of a static solve, with stress among its output."
        )
    results = Increments(len(steps.value), steps.solver_step, model.name, "static step")
    return steps, results.choose(number, solver_step, key)


def warn_of_carried_loads(steps: Steps, index: int, key: str) -> None:
    """For a result that is taken as the stress of one load alone."""
    if steps.solver_step is not None and (own := int(steps.solver_step[index])) in steps.carried:
        warn(
            "step-carries-loads",
            f"{key}: the solver's step {own} is taken as one load alone, but it still holds "
            f"{steps.carried[own]}. Unless that is meant, add OP=NEW to the first such card of "
            f"step {own} (an empty card will do), and solve again. A preload that must stay can be "
            "taken off by a channel of its own step, with the opposite sign.",
        )


def read_step(source: Source, index: int) -> Floats:
    """One step at all sites, without holding the others."""
    values = np.empty(source.shape[1:])
    for sites, block in blocks(source, 4 * _BLOCK_BYTES):
        values[sites] = block[index]
    return values


def most_stressed(source: Source) -> int:
    """The site with the greatest component in any step."""
    greatest = [np.abs(block).max(axis=(0, 2)) for _, block in blocks(source, 4 * _BLOCK_BYTES)]
    return int(np.nan_to_num(np.concatenate(greatest), posinf=0).argmax())


def blocks(source: Source, limit: int | None = None) -> Iterator[tuple[slice, Array]]:
    """Runs of sites and their values, of about `limit` bytes each."""
    size = max(1, (limit or _BLOCK_BYTES) // source.bytes_per_site)
    for start in range(0, source.shape[1], size):
        stop = min(start + size, source.shape[1])
        yield slice(start, stop), source.read(start, stop)

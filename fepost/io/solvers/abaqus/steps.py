"""From a listing's frames to modes, responses and steps, with what the deck and the .dat add."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints
from fepost.io.solvers.abaqus.listing import DISPLACEMENT, REACTION, Frame
from fepost.io.solvers.conventions import sweeps_of, warn_of_instability
from fepost.io.solvers.inp import Deck
from fepost.io.solvers.inp.dat import read_printouts
from fepost.io.text import printed_row
from fepost.model.model import Modes, Responses, Steps
from fepost.model.source import Source, StepStore


@dataclass
class Procedure:
    number: int | None  # of the step, from 1
    dynamic: bool | None = None
    unit_mass: bool = False  # whether its modes are normalised to the mass


def procedures(frames: Iterable[Frame], deck: Deck | None) -> dict[str, Procedure]:
    """By the frames' names for their steps. With no deck, a name such as Step-2 is its number."""
    steps: dict[str, Procedure] = {}
    last = Procedure(0)
    for card in deck.cards if deck else ():
        if card.keyword == "STEP":
            last = Procedure((last.number or 0) + 1, dynamic=False)
            name = card.parameters.get("NAME", f"Step-{last.number}")
            steps[name.upper()] = steps[str(last.number)] = last
        elif card.keyword.startswith(("DYNAMIC", "MODALDYNAMIC")):
            last.dynamic = True
        elif card.keyword == "FREQUENCY":
            last.unit_mass = card.parameters.get("NORMALIZATION", "").upper() == "MASS"
    return {f.step: steps.get(f.step.upper()) or _by_name(f.step) for f in frames}


def _by_name(step: str) -> Procedure:
    number = re.fullmatch(r"(?:step[-_ ]?)?(\d{1,9})", step, re.IGNORECASE)
    return Procedure(int(number[1]) if number else None)


_TOTAL_MASS = re.compile(rb"\s*TOTAL MASS OF MODEL")


@dataclass(frozen=True)
class PrintedModes:
    # By mode: the generalised mass, then any participation factors along x, y and z.
    table: dict[int, list[float]] = field(default_factory=dict)
    total_mass: float | None = None


def printed_modes(dat: Path, frames: Iterable[Frame]) -> PrintedModes | None:
    """From the step in the .dat file that has the frames' frequencies, to their five digits."""
    modes = [frame for frame in frames if frame.kind == "modal"]
    modes = [frame for frame in modes if frame.step == modes[-1].step]
    for printout in reversed(read_printouts(dat) if modes else []):
        rows = {int(row[0]): row for row in printout.eigenvalues if len(row) == 6}
        if all(f.mode in rows and np.isclose(rows[f.mode][3], f.value, 2e-4) for f in modes):
            warn_of_instability(*np.array([row[:2] for row in rows.values()]).T)
            factors = {int(row[0]): row[1:4] for row in printout.factors if len(row) == 7}
            table = {mode: [row[4], *factors.get(mode, ())] for mode, row in rows.items()}
            return PrintedModes(table, _total_mass(dat))
    return None


def _total_mass(dat: Path) -> float | None:
    """The number follows its title, on that line or on the next that is not blank."""
    mass = None
    with dat.open("rb") as file:
        for line in file:
            if title := _TOTAL_MASS.match(line):
                rest = line[title.end() :].strip(b" :=\t\r\n")
                row = printed_row(rest or next(filter(bytes.strip, file), b""))
                mass = row[0] if len(row) == 1 and row[0] > 0 else mass
    return mass


@dataclass(frozen=True)
class Frames:
    all: Sequence[Frame]
    procedures: Mapping[str, Procedure]  # by step
    tensors: Callable[[Frame], tuple[Array, Array | None]]  # stress at the sites, and any strain
    nodal: Callable[[Frame], Array]  # (nodes, 12), NaN where there is no output


def results(frames: Frames, kind: str | None, printed: PrintedModes) -> dict[str, Any]:
    """The fields of a Model. `kind` overrules what the file says or leaves open."""
    by_kind: dict[str, list[Frame]] = {}
    histories = _histories(frames)
    instants = {frame.value for frame in frames.all if frame.kind == "transient"}
    for frame in frames.all:
        own: str = frame.kind
        if own in ("timed", "static", "transient") and kind in ("static", "transient"):
            own = kind
        elif own == "timed":
            own = "transient" if frame.step in histories else "static"
        elif own == "transient" and len(instants) == 1:
            own = "static"
        elif own == "modal" and kind == "harmonic":
            own = kind
        by_kind.setdefault(own, []).append(frame)
    found: dict[str, Any] = {}
    if chosen := by_kind.get("static"):
        found["static"] = _steps(chosen, np.arange(1.0, len(chosen) + 1), frames)
    if chosen := by_kind.get("transient"):
        found["transient"] = _steps(*_on_one_clock(chosen), frames)
    if chosen := by_kind.get("modal"):
        found["modes"] = _modes(chosen, frames, printed)
    if chosen := by_kind.get("harmonic"):
        found["responses"] = _responses(chosen, frames)
    return found


def solver_steps(frames: Sequence[Frame], procedures: Mapping[str, Procedure]) -> Ints | None:
    numbers = [procedures[frame.step].number for frame in frames]
    return None if None in numbers else np.array(numbers, np.int64)


def _histories(frames: Frames) -> set[str]:
    """Which steps make a history, of those that a report calls neither static nor dynamic.

    One frame a step makes load cases, and several a history. Beside modes the deck says which
    steps are dynamic; without it, those before the modes are a preload.
    """
    kinds = [frame.kind for frame in frames.all]
    start = kinds.index("modal") if "modal" in kinds else 0
    counts = Counter(frame.step for frame in frames.all[start:] if frame.kind == "timed")
    histories = set(counts) if any(count > 1 for count in counts.values()) else set()
    if "modal" not in kinds:
        return histories
    return {
        step
        for step, procedure in frames.procedures.items()
        if (step in histories if procedure.dynamic is None else procedure.dynamic)
    }


def _by_step(frames: Sequence[Frame]) -> list[list[Frame]]:
    steps: dict[str, list[Frame]] = {}
    for frame in frames:
        steps.setdefault(frame.step, []).append(frame)
    return [sorted(step, key=lambda frame: frame.value) for step in steps.values()]


def _on_one_clock(frames: Sequence[Frame]) -> tuple[list[Frame], Floats]:
    """A step's time starts from zero, where its first frame repeats the end of the step before."""
    if not any(frame.value for frame in frames):
        diagnostics.warn(
            "step-times-assumed",
            "The frames have no times, and are taken to be one unit of time apart.",
        )
        return list(frames), np.arange(len(frames), dtype=np.float64)
    kept: list[Frame] = []
    times: list[float] = []
    for step in _by_step(frames):
        end, first = times[-1] if times else 0.0, step[0]
        runs_on = first.total_time and (first.value > end or (first.value == end and step[1:]))
        start = 0.0 if runs_on else end
        own = step[1:] if times and start + first.value == end else step
        kept += own
        times += [start + frame.value for frame in own]
    return kept, np.array(times)


def _steps(chosen: Sequence[Frame], values: Floats, frames: Frames) -> Steps:
    stresses, strains = StepStore(np.float32), StepStore(np.float32)
    for frame in chosen:
        stress, strain = frames.tensors(frame)
        stresses.append(stress)
        if strain is not None:
            strains.append(strain)
    return Steps(
        values,
        stresses.source(),
        strains.source() if len(strains) == len(chosen) else None,
        solver_step=solver_steps(chosen, frames.procedures),
    )


def _modes(chosen: Sequence[Frame], frames: Frames, printed: PrintedModes) -> Modes:
    """Abaqus scales a mode to a largest displacement of 1, unless it is told otherwise."""
    *earlier, chosen = _by_step(chosen)
    if earlier:
        diagnostics.warn(
            "steps-left-out",
            "The file holds the modes of several steps. Only the last one is used.",
        )
    listed = all(frame.mode in printed.table for frame in chosen)
    rows = [printed.table[frame.mode] if listed else [1.0] for frame in chosen]
    if not all(row[0] > 0 for row in rows):
        raise ValueError("a generalised mass is not positive")
    root, factors = np.sqrt([row[0] for row in rows]), None
    if all(len(row) > 1 for row in rows):  # Abaqus divides its factors by the generalised mass
        factors = np.array([[*row[1:], 0.0, 0.0][:3] for row in rows]) * root[:, None]
    stress, shapes, reactions = StepStore(np.float32), StepStore(np.float32), []
    for frame, scale in zip(chosen, 1 / root, strict=True):
        stress.append(scale * frames.tensors(frame)[0])
        nodal = frames.nodal(frame)
        if not np.isnan(nodal[:, DISPLACEMENT]).any(axis=1).all():
            shapes.append(scale * nodal[:, DISPLACEMENT])
        # The sum is NaN unless every node is listed, so no support can be missed.
        reactions.append(scale * nodal[:, REACTION].sum(axis=0, dtype=np.float64))
    return Modes(
        np.array([frame.value for frame in chosen]),
        stress.source(),
        factors,
        np.full(3, printed.total_mass) if printed.total_mass else None,
        displacement=shapes.source() if len(shapes) == len(chosen) else None,
        reaction=np.array(reactions) if np.isfinite(reactions).all() else None,
        unit_mass=listed or frames.procedures[chosen[0].step].unit_mass,
    )


def _responses(chosen: Sequence[Frame], frames: Frames) -> Responses:
    """Each step, and each load case in it, is an input."""
    steps: dict[tuple[str, str], dict[float, Frame]] = {}
    repeats = []
    for frame in chosen:
        lines = steps.setdefault((frame.step, frame.case), {})
        first = lines.setdefault(frame.value, frame)
        # Abaqus solves a frequency twice where two of its ranges meet.
        if first is not frame and not np.allclose(
            frames.tensors(first)[0], frames.tensors(frame)[0], 1e-4, equal_nan=True
        ):
            repeats.append(frame.value)
    if repeats:
        diagnostics.warn(
            "steps-repeated",
            f"{len(repeats)} frames repeat a frequency with other stress, such as {repeats[0]:g}, "
            "and are left out. A report rounds its frequencies: convert the .odb instead.",
        )
    sources: list[Source] = []
    for sweep in sweeps_of(steps.values()):
        store = StepStore(np.complex64)
        for frame in sweep:
            store.append(frames.tensors(frame)[0])
        sources.append(store.source())
    return Responses(np.array([frame.value for frame in sweep]), tuple(sources))

"""Which subcases of a run make up each kind of result."""

import math
import re
from collections.abc import Iterable

from fepost import diagnostics
from fepost.errors import JobError
from fepost.io.corrupt import CorruptFile
from fepost.io.options import ReadOptions
from fepost.io.solvers.nastran.results import Analysis, Results, Subcase

Subcases = dict[int, Subcase]


def field_names(results: Results) -> list[str]:
    """What `model.fields.stress` may name."""
    return [f"SUBCASE {number}" for number in sorted(set().union(*results.stress.values()))]


def choose(results: Results, options: ReadOptions) -> dict[Analysis, Subcases]:
    named = _named(options.fields.get("stress", ()), results)
    chosen: dict[Analysis, Subcases] = {}
    for analysis, subcases in results.stress.items():
        numbers = [number for number in named or sorted(subcases) if number in subcases]
        if not numbers:
            continue
        if analysis == "modal":  # each has its own supports or preload
            kept = {numbers[0]: _ascending(subcases[numbers[0]])}
            _warn_of_rest(numbers, kept, "modes of their own")
        else:
            kept = {n: _ascending(subcases[n]) for n in numbers}
        if analysis == "harmonic":
            lines = list(kept[numbers[0]])
            kept = {number: steps for number, steps in kept.items() if list(steps) == lines}
            _warn_of_rest(numbers, kept, "other frequencies")
        elif analysis == "transient":
            kept = _one_history(kept)
            _warn_of_rest(numbers, kept, "histories of their own")
        chosen[analysis] = kept
    return chosen


def _ascending(steps: Subcase) -> Subcase:
    if not all(map(math.isfinite, steps)):
        raise CorruptFile("the time or frequency of a step is not a number")
    return dict(sorted(steps.items()))


def _named(names: str | tuple[str, ...], results: Results) -> list[int]:
    known, numbers = field_names(results), []
    for name in (names,) if isinstance(names, str) else names:
        match = re.fullmatch(r"\s*(?:SUBCASE)?[\s_]*(\d{1,9})\s*", name.upper())
        if not match or f"SUBCASE {int(match[1])}" not in known:
            raise JobError(
                f"model.fields.stress: '{name}' is not a subcase with stress. "
                f"Choose among: {', '.join(known)}."
            )
        numbers.append(int(match[1]))
    return list(dict.fromkeys(numbers))


def _one_history(subcases: Subcases) -> Subcases:
    """In a nonlinear run each subcase goes on from the last. In a linear one it starts again."""
    kept: Subcases = {}
    end = -float("inf")
    for number, steps in subcases.items():
        if min(steps) < end:
            break
        kept[number] = {time: step for time, step in steps.items() if time > end}
        end = max(steps)
    return kept


def _warn_of_rest(numbers: Iterable[int], kept: Subcases, reason: str) -> None:
    if rest := [number for number in numbers if number not in kept]:
        diagnostics.warn(
            f"Subcases that are left out, since they have {reason}: {', '.join(map(str, rest))}. "
            f'To assess one, set model.fields.stress = "SUBCASE {rest[0]}".'
        )

"""The steps of a deck, which tell what a report leaves open about its frames."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from fepost.io.solvers.abaqus.listing import Frame
from fepost.io.solvers.inp import Deck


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

"""What takes a load's inputs to stress: a model's modes, or its frequency responses."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fepost.arrays import Complexes, Floats
from fepost.loads.excitation import Lines, RandomExcitation, SineExcitation
from fepost.loads.load import Block
from fepost.loads.stress import Moments
from fepost.signals.profile import Profile

MODES = "modes"  # the name in a block of the modal stresses


@dataclass(frozen=True, eq=False)
class Integral:
    """A load integrated over frequency, once for the whole model."""

    moments: Callable[[Block], Moments]
    key: str  # equal for integrals that give equal moments
    bytes_per_site: int
    mode_variance: Floats | None = None  # of each modal coordinate


class Transfer(Protocol):
    """Frequencies are in Hz, inputs in the solver's units, and stress in the job's unit.

    A transfer goes to the workers, so it knows its sources only by their names in a block.
    """

    @property
    def poles(self) -> Complexes:
        """Where the resonances are: frequency + i times the half-width."""

    def panels(self, edges: Floats, reach: float) -> Floats:
        """A load's panels, cut to the band that is known and made fine near resonances."""

    def integrate(self, orders: tuple[float, ...], lines: Iterable[Lines]) -> Integral: ...

    def mode_variance(self, lines: Lines) -> Floats | None:
        """Of each modal coordinate, if there are any."""

    def stress(self, block: Block, frequency: Floats) -> list[Complexes]:
        """Terms H (frequencies, inputs, sites, 6): the stress's PSD is the sum of their H S H^H."""

    # The rest warn of a load that the model cannot answer well, or refuse it.

    def check_psd(self, psd: RandomExcitation) -> None: ...

    def check_truncation(self, lines: Iterable[Lines]) -> None:
        """Of the whole load, random part and sines together."""

    def usable_sines(self, sines: SineExcitation) -> SineExcitation:
        """Those of these steady sines whose response is known."""

    def sweep_points(self, profile: Profile) -> tuple[Floats, Floats]:
        """Frequencies, and weights that integrate over them a high power of the response."""


def stress_power(transfer: Transfer, lines: Lines, block: Block) -> Complexes:
    """The mean of S S^H for the stress S on each line: (lines, sites, 6, 6)."""
    frequency, power = lines
    terms = transfer.stress(block, frequency)
    return np.asarray(sum(np.einsum("fpni,fpq,fqnj->fnij", h, power, h.conj()) for h in terms))


def digest(*parts: object) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return total.hexdigest()

"""A history load: how a block of the model becomes its stress history."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.arrays import Array, Floats, Mask
from fepost.errors import FileError
from fepost.loads.history.stress import StressHistory
from fepost.loads.history.tensors import Tensors, separate, shared
from fepost.loads.load import Block
from fepost.signals.oscillator import Response
from fepost.signals.waveform import NO_VALUE

USUAL_SLOPE = 10.0  # of a strain-life curve's elastic part
_SIGNAL_BYTES = 32 * 2**20  # of modal coordinates; more are worked out again for each block
_TENSOR_SHEAR = np.array([1, 1, 1, 0.5, 0.5, 0.5])


@dataclass(frozen=True)
class Playback:
    """How a record is to be played on a model. Where None, the record's shape decides."""

    repeats: float = 1.0
    residual: str = "half"
    residual_is_own: bool = False  # stated for this record, not as a default for any load
    interpolation: str | None = None  # "band-limited" or "linear"
    substeps: int | None = None  # the least instants for each sample
    counted: bool = True  # False where only its spectrum is taken, which needs no peaks
    slope: float = USUAL_SLOPE  # of the S-N curve: the steeper, the more a missed peak costs

    @property
    def fixes_substeps(self) -> bool:
        """Whether no more are added for the peaks: all is said about the instants."""
        return self.substeps is not None and self.interpolation == "linear"


@dataclass(frozen=True, eq=False)
class TimeHistory:
    """The steps of the source "stress", each times its signal, or else taken as the instants.

    `unit_cases.on_unit_cases` and `modal.on_modes` make one from a record.
    """

    time: Floats  # seconds
    pass_duration: float  # without the ring-out
    signals: Floats | Response | None = None  # (steps, instants)
    repeats: float = 1.0
    residual: str = "half"
    scale: float = 1.0  # on stress and strain
    to_stress: float = 1.0  # from the source's unit to the job's
    has_strain: bool = False  # whether there is a source "strain" too, with engineering shear
    ring_out: int = 0  # so many instants come after the record's end
    resolved: bool = False  # see `StressHistory`, for this and the next
    rings_out: bool = False
    # For messages, the summary and a closer look.
    model_name: str = "the model"
    mode_frequency: tuple[float, ...] = ()  # in Hz, where the first steps are modes
    interpolation: str | None = None  # of a record that was refined
    participation: str | None = None  # where the factors for base motion come from

    cache_key = None

    @property
    def duration(self) -> float:
        return self.pass_duration * self.repeats

    @property
    def record_time(self) -> Floats:
        return self.time[: len(self.time) - self.ring_out]

    @property
    def facts(self) -> dict[str, Any]:
        facts = {"samples": len(self.time), "repeats": self.repeats, "residual": self.residual}
        known = {"interpolation": self.interpolation, "participation": self.participation}
        return facts | {name: value for name, value in known.items() if value}

    @property
    def bytes_per_site(self) -> int:
        """Each tensor's history is kept, and its statistics take two copies for a moment."""
        return (3 + self.has_strain) * self.tensor_bytes()

    def tensor_bytes(self, most_shared: int = 6) -> int:
        """Of one tensor's history at one site."""
        if isinstance(self.signals, np.ndarray) and len(self.signals) <= most_shared:
            return 48 * len(self.signals)
        return 48 * len(self.time)

    def stress(self, block: Block, most_shared: int = 6) -> StressHistory:
        """Past `most_shared` signals, they are summed into each site's own six components."""
        values, missing = self._usable(block, "stress")
        stress = self._tensors(values, np.full(6, self.scale * self.to_stress), most_shared)
        strain = None
        if self.has_strain:
            values, no_strain = self._usable(block, "strain")
            strain = self._tensors(values, self.scale * _TENSOR_SHEAR, most_shared)
            missing = missing | no_strain
        return StressHistory(
            stress,
            self.time,
            missing,
            strain,
            self.repeats,
            self.residual,
            self.resolved,
            self.rings_out,
        )

    def _usable(self, block: Block, name: str) -> tuple[Array, Mask]:
        """A site that the file leaves out is marked. One with a gap in its history is an error."""
        values = block.read(name)
        if max(values.max(initial=0), -values.min(initial=0)) < NO_VALUE:
            return values, np.zeros(values.shape[1], bool)
        known = np.asarray((abs(values) < NO_VALUE).all(axis=2))
        missing = np.asarray(~known.all(axis=0))
        if self.signals is None and (gaps := missing & known.any(axis=0)).any():
            site = int(gaps.argmax())
            step = int(known[:, site].argmin())
            raise FileError(
                f"{self.model_name}: the {name} of node {block.node_id[site]} is NaN or "
                f"infinite at step {step + 1} (time {self.time[step]:g} s). Solve or export that "
                "step again, or leave the node out of the analysis."
            )
        return np.where(missing[:, None], 0, values), missing

    def _tensors(self, values: Array, factor: Floats, most_shared: int) -> Tensors:
        by_site = np.multiply(values.transpose(1, 2, 0), factor[:, None], order="C")
        if self.signals is None:
            return separate(by_site)
        if isinstance(self.signals, np.ndarray) and len(self.signals) <= most_shared:
            return shared(self.signals, by_site)
        components = np.zeros((len(by_site), 6, len(self.time)))
        at_once = max(_SIGNAL_BYTES // self.time.nbytes, 1)
        for first in range(0, len(values), at_once):
            some = slice(first, first + at_once)
            signals = self.signals[some]
            for site, basis in zip(components, by_site, strict=True):
                site += basis[:, some] @ signals
        return separate(components)


def held_if_small(response: Response, time: Floats) -> Floats | Response:
    """The coordinates themselves, if they fit in memory."""
    return response[:] if len(response) * time.nbytes <= _SIGNAL_BYTES else response

"""The [analysis] and [output] sections."""

from typing import Annotated

from pydantic import Field

from fepost.job.schema.section import Duration, JobPath, Name, Section, one_of
from fepost.job.schema.selection import Selection


class Verification(Section):
    rainflow_nodes: Annotated[int, Field(ge=0, le=100_000)] = 0
    """How many of the worst nodes to assess again, by counting a simulated random stress."""
    rainflow_tolerance: Annotated[float, Field(ge=0.005, le=0.5)] = 0.05
    """The simulation stops once its damage is known to within this share."""
    rainflow_confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    """The chance that the simulation's interval holds the expected damage."""
    rainflow_seed: Annotated[int, Field(ge=0)] = 0
    """Starts the simulation's random numbers. The same seed gives the same result."""


class HistoryAnalysis(Section):
    residual: Annotated[str, one_of("half", "repeat")] = "half"
    """What rainflow leaves open: ASTM E1049 half cycles, or closed as the history repeats."""
    plane: Annotated[str, one_of("max-damage", "max-variance", "max-range")] | None = None
    """How a history's critical plane is chosen. Default: the criterion's own way."""
    accumulation: Annotated[str, one_of("miner", "nonlinear")] = "miner"
    """How `carpinteri-spagnoli` adds up the reversals of a history."""
    threshold: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """Cycles under this share of `sn.strength` do no damage in `carpinteri-spagnoli` and
    `lagoda-macha` on a history."""


class AnalysisSettings(Verification, HistoryAnalysis, Selection):
    criterion: Name | Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The criterion, or several: the first gives the main fields, the rest stand beside them."""
    method: Name = "dirlik"
    """How a random stress's spectral moments become damage."""
    mean_stress: Annotated[str, one_of("none", "goodman", "gerber", "soderberg", "morrow")] = "none"
    """The mean-stress rule."""
    compression_credit: bool = False
    """Whether a compressive mean stress lengthens life on an S-N curve: under a mean-stress rule,
    or in a criterion's own term for the mean."""
    peak_period: Duration = 3600.0
    """The time over which Carpinteri-Spagnoli takes the expected peak, to find direction 1."""


class OutputSettings(Section):
    file: JobPath | None = None
    """The map to write: .vtu, .vtk, .xdmf or .csv."""

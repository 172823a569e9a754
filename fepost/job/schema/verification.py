"""The [analysis] keys that check a spectral result against a simulated signal."""

from typing import Annotated

from pydantic import Field

from fepost.job.schema.section import Section


class Verification(Section):
    rainflow_nodes: Annotated[int, Field(ge=0, le=100_000)] = 0
    """How many of the worst nodes to assess again, by counting a simulated random stress."""
    rainflow_tolerance: Annotated[float, Field(ge=0.005, le=0.5)] = 0.05
    """The simulation stops once its damage is known to within this share."""
    rainflow_confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    """The chance that the simulation's interval holds the expected damage."""
    rainflow_seed: Annotated[int, Field(ge=0)] = 0
    """Starts the simulation's random numbers. The same seed gives the same result."""

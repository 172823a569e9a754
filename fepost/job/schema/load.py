"""The keys that every [[load]] table has."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from fepost.job.schema.section import Name, Positive, Section
from fepost.job.schema.site_data import Static, Temperature


def _fit_for_a_field(name: str) -> str:
    name = name.strip()
    if not re.fullmatch(r"\w[\w .+-]{0,63}", name):
        raise ValueError(
            f"{name[:80]!r} cannot name a field of the map. Use up to 64 letters, digits, "
            "spaces and the signs _ . + -, and start with a letter or a digit."
        )
    return name


class LoadSettings(Section):
    type: Name
    """The kind of load. Each has its own keys, below."""
    name: Annotated[str, AfterValidator(_fit_for_a_field)] = ""
    """Names the load's own damage field. The default is load1, load2 and so on."""
    criterion: Name | None = None
    """This load's criterion, in place of `analysis.criterion`."""
    scale: Annotated[Positive, Field(le=1e30)] = 1.0
    """A factor on the load's dynamic stress. The static stress is not scaled."""
    static: Static | None = None
    """The static stress under this load: six numbers, or a result file and its step."""
    temperature: Temperature | None = None
    """For curves that depend on it: one number, rows of [node id, value], or a table file."""

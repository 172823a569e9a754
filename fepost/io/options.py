"""What a job can tell a reader beyond the file's name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from fepost.job.schema.model import ResultFile


@dataclass(frozen=True)
class ReadOptions:
    components: tuple[str, ...] | None = None  # the order of a tensor's components in the file
    mesh: Path | None = None  # the deck or mesh file, where the result file has no geometry or sets
    # The file's name for each quantity, where it is not a usual one: {"stress": "sigma"}.
    fields: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    kind: str | None = None  # what the steps are, where the format cannot say
    frequencies: tuple[float, ...] | None = None  # of the modes, where the steps do not carry them

    @classmethod
    def of(cls, job: ResultFile) -> Self:
        return cls(job.components, job.mesh, job.fields or {}, job.kind, job.frequencies)

"""The third stage: a life model turns the stress on a block into damage."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol, TypeVar

from fepost.arrays import Array, Floats, Mask
from fepost.diagnostics import Diagnostic
from fepost.loads.load import Stress
from fepost.materials.material import Material


class Status(IntEnum):
    """The codes in the `status` field of a map.

    Attributes
    ----------
    OK
        Assessed, with none of the findings below.
    NO_STRESS
        The file has no usable stress here. The fields hold NaN.
    PAST_YIELD
        The elastic stress passes the yield strength, so the numbers are doubtful.
    MEAN_FAILURE
        The mean stress alone reaches the strength. The life is 0.
    NOT_SELECTED
        Outside the set or surface that the job assesses. The fields hold NaN.
    UNSUPPORTED
        Only on beams, springs, laminates and the like. The fields hold NaN.
    PAST_ULTIMATE
        The peak stress passes the tensile strength, which fails a verdict.

    Examples
    --------
    >>> status = fepost.run("job.toml").fields["status"]
    >>> bool((status == fepost.Status.OK).all())
    True
    """

    OK = 0
    NO_STRESS = 1
    PAST_YIELD = 2
    MEAN_FAILURE = 3
    NOT_SELECTED = 4
    UNSUPPORTED = 5
    PAST_ULTIMATE = 6


@dataclass(frozen=True, eq=False)
class Assessment:
    """One load on one block of n sites of one material."""

    damage: Floats  # (n,), for the load's whole duration; NaN with no stress, inf where failed
    # Output fields, each (n,) or (n, 3): plane_normal, rms_equivalent, status, and so on.
    fields: dict[str, Array] = field(default_factory=dict)
    # Where damage is exactly proportional to the load to this power, nothing below is needed.
    exponent: float | Floats | None = None
    # The damage with every dynamic stress times a factor (n,), on the planes already found.
    damage_at: Callable[[Floats], Floats] | None = None
    # Where the critical plane depends on that factor: a `damage_at` on the planes that are
    # critical at the given factor. Its argument too is relative to the load as the job gives it.
    replan: Callable[[Floats], Callable[[Floats], Floats]] | None = None
    # The sites that each warning concerns. Its text has {nodes} where "12 nodes" belongs.
    warnings: Mapping[Diagnostic, Mask] = field(default_factory=dict)


S_contra = TypeVar("S_contra", bound=Stress, contravariant=True)


class LifeModel(Protocol[S_contra]):
    """A criterion with its settings. It goes to the workers, as a load does."""

    @property
    def criterion(self) -> str: ...

    @property
    def bytes_per_site(self) -> int:
        """The memory that `assess` needs, beyond the stress itself."""

    @property
    def facts(self) -> Mapping[str, Any]:
        """Plain values for the summary, such as {"method": "dirlik"}."""

    def assess(self, stress: S_contra, material: Material) -> Assessment: ...

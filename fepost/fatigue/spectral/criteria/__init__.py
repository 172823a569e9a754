"""The criteria for random loads. Each makes one equivalent stress of a site's moment matrices."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from fepost.errors import JobError, nearest
from fepost.fatigue.spectral.criteria import carpinteri_spagnoli, max_normal, max_shear, projections
from fepost.fatigue.spectral.criteria.von_mises import von_mises
from fepost.fatigue.spectral.equivalent import Equivalent, StressState


@dataclass(frozen=True)
class Criterion:
    """A criterion's function, and what it uses beyond the S-N curve and the mean-stress rule."""

    equivalent: Callable[[StressState], Equivalent]
    _: KW_ONLY
    # It is given the curve between torsion and tension, in place of the tension curve.
    mixed_curve: bool = False
    # Its plane is tilted from the direction of the greatest peak in `peak_period`.
    tilted: bool = False
    # It reads the torsion curve itself, and through it feels a mean with no mean-stress rule.
    own_mean_term: bool = False
    # Its damage is that of one stress, whose cycles a simulation can count.
    countable: bool = True

    def __call__(self, state: StressState) -> Equivalent:
        return self.equivalent(state)


DEFAULT_CRITERION = "carpinteri-spagnoli-cone"
CRITERIA = {
    DEFAULT_CRITERION: Criterion(carpinteri_spagnoli.whole_cone, mixed_curve=True, tilted=True),
    "carpinteri-spagnoli": Criterion(carpinteri_spagnoli.as_printed, mixed_curve=True, tilted=True),
    "max-normal": Criterion(max_normal.max_normal),
    "max-shear": Criterion(max_shear.max_shear),
    "max-normal-shear": Criterion(max_shear.max_normal_shear, mixed_curve=True),
    "von-mises": Criterion(von_mises),
    "projection-by-projection": Criterion(
        projections.projection_by_projection, own_mean_term=True, countable=False
    ),
}


def criterion_name(text: str) -> str:
    if (name := text.strip().lower()) not in CRITERIA:
        raise JobError(
            f"'{text}' is not a criterion for random and sine loads. {nearest(text, CRITERIA)} "
            "In a duty cycle, each load may name its own `criterion`."
        )
    return name

"""Mean-stress rules: the reversed amplitude that does the same damage."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats

LEAST_MARGIN = 1e-9  # a mean this close to the limit has reached it


class MeanRule(NamedTuple):
    """S_reversed = S / (1 - (mean / limit)^power).

    Goodman, Soderberg and Morrow have power 1, with the ultimate strength, the yield strength and
    the fatigue strength coefficient as the limit. Gerber has power 2. A compressive mean counts as
    zero unless `credit` is set, which it never is for Gerber, whose parabola would punish it.

    With no rule the limit is infinite, and `credit` holds for a criterion's own mean term.
    """

    limit: float
    power: int
    credit: bool

    def factor(self, mean: Floats) -> Floats:
        """S_reversed / S. It stops at 1 / LEAST_MARGIN, where the mean alone is a failure."""
        share = (mean if self.credit else np.maximum(mean, 0)) / self.limit
        return 1 / np.maximum(1 - share**self.power, LEAST_MARGIN)


NO_MEAN_RULE = MeanRule(float("inf"), 1, False)

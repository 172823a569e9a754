"""The angle by which Carpinteri-Spagnoli tilts its plane, for spectra and for histories."""

import math


def free_tilt(ratio: float) -> float:
    """(3 pi / 8)(1 - r^2), where r is the strength in torsion over that in tension."""
    return 3 * math.pi / 8 * (1 - ratio**2)


def clamped_tilt(ratio: float) -> float:
    """Clamped between 0 and 45 degrees, which real materials may fall a little outside."""
    return min(max(free_tilt(ratio), 0), math.pi / 4)

"""The angle by which Carpinteri-Spagnoli tilts its plane, for spectra and for histories."""

import math

from fepost.diagnostics import warn


def _free_tilt(ratio: float) -> float:
    """(3 pi / 8)(1 - r^2), where r is the strength in torsion over that in tension."""
    return 3 * math.pi / 8 * (1 - ratio**2)


def clamped_tilt(ratio: float) -> float:
    """Clamped between 0 and 45 degrees, which real materials may fall a little outside."""
    return min(max(_free_tilt(ratio), 0), math.pi / 4)


def check_tilt(ratio: float) -> None:
    if not -0.01 <= (tilt := math.degrees(_free_tilt(ratio))) <= 45.01:
        warn(
            "strength-ratio-out-of-range",
            f"The ratio of shear to normal strength, {ratio:.3g}, lies outside the 0.577 to 1 of "
            f"Carpinteri-Spagnoli: the tilt of the plane is kept at {0 if tilt < 0 else 45} "
            "degrees.",
        )

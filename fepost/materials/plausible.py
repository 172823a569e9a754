"""Constants that no material has: nearly always a wrong unit, or a range for an amplitude."""

import math
from collections.abc import Iterator, Sequence

from fepost.diagnostics import warn
from fepost.job.schema.material import MaterialSettings
from fepost.materials.polyline import Polyline
from fepost.model.units import Units

# In MPa: from foams and solders to drawn wire, and to diamond's stiffness.
_STRENGTH = (0.01, 10_000.0)
_COEFFICIENT = (0.01, 100_000.0)
_MODULUS = (1.0, 1.3e6)
_RATIO = (0.25, 1.5)  # torsion over tension; metals lie between 0.5 and 1


def faults(settings: MaterialSettings, lines: Sequence[Polyline], units: Units) -> Iterator[str]:
    """A sentence for each constant that cannot be right."""
    stresses = [("the strength of `sn`", _high_cycle_strength(line), _STRENGTH) for line in lines]
    for key, limits in [
        ("ultimate_strength", _STRENGTH),
        ("yield_strength", _STRENGTH),
        ("fatigue_strength_coefficient", _COEFFICIENT),
        ("youngs_modulus", _MODULUS),
    ]:
        if value := getattr(settings, key):
            stresses.append((f"`{key}`", value, limits))
    unit = units.stress_unit
    wrong = [
        each for each in stresses if not each[2][0] <= each[1] / units.megapascal <= each[2][1]
    ]
    for what, value, _ in wrong:
        yield (
            f"{what} is {value:.4g} {unit}, which no material has. "
            f"Give it in {unit}, or change `stress_unit`."
        )
    if not wrong:
        yield from _contradictions(settings, lines, unit)


def _high_cycle_strength(line: Polyline) -> float:
    """A curve may be pinned at one cycle, far above any real strength."""
    return math.exp(line.stress_at(math.log(min(max(line.cycles, 1e5), 1e8))))


def _contradictions(
    settings: MaterialSettings, lines: Sequence[Polyline], unit: str
) -> Iterator[str]:
    ultimate, yielding = settings.ultimate_strength, settings.yield_strength
    if ultimate and yielding and yielding > ultimate:
        yield "`yield_strength` is above `ultimate_strength`. Check whether they are swapped."
    strongest = max(map(_high_cycle_strength, lines), default=0.0)
    if ultimate and strongest > ultimate:
        yield (
            f"the fatigue strength of {strongest:.4g} {unit} is above `ultimate_strength`. "
            f"Give both in {unit}, and check `sn.measure`."
        )
    modulus = settings.youngs_modulus
    if modulus and modulus < 2 * max(strongest, ultimate or 0, yielding or 0):
        yield f"`youngs_modulus` is too small for the strengths. Give it in {unit}, like them."
    if not lines and settings.shear_strength:
        yield "`shear_strength` is compared with the S-N curve. Add `sn`, or remove it."
    if lines and settings.shear_strength:
        ratio = settings.shear_strength / lines[0].strength
        if not _RATIO[0] <= ratio <= _RATIO[1]:
            yield (
                f"`shear_strength` is {ratio:.3g} times the normal amplitude of "
                f"{lines[0].strength:.4g} {unit} at {lines[0].cycles:.4g} cycles, which no "
                "material has. Give it as an amplitude at that life."
            )


def warn_of_doubts(name: str, settings: MaterialSettings, lines: Sequence[Polyline]) -> None:
    """What may be meant, but more likely is not."""
    if not lines:
        return
    sn, line = settings.curves[0], lines[0]
    if settings.shear_strength and not sn.cycles:
        warn(
            f"{name}: `shear_strength` is taken to hold at {line.cycles:.4g} cycles. "
            "Set `sn.cycles` to say where it does."
        )
    if (
        settings.shear_strength
        and sn.measure == "range"
        and settings.shear_strength > line.strength
    ):
        warn(f"{name}: `shear_strength` is an amplitude, even where `sn` gives ranges. Check it.")
    if settings.strain_life and (settings.knock_down < 1 or settings.survival > 0.5):
        warn(f"{name}: `knock_down` and `survival` lower the S-N curve, but not `strain_life`.")

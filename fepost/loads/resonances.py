"""The resonances in frequency responses or stress PSDs, and whether their lines are close enough.

Near one mode, H = background + R / (p - f^2) with p = fn^2 (1 + 2 i zeta). Three neighbouring
lines give p, even where they step right over the peak. A PSD has only |H|^2, whose inverse is
a parabola in f^2 there.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Complexes, Floats, Ints, Mask
from fepost.diagnostics import warn
from fepost.loads.excitation import Lines
from fepost.loads.sample import sample
from fepost.model.source import Source
from fepost.signals import frequency_grid as grid

_ONE_SHAPE = 0.8  # the least cosine between successive changes of H that one mode explains
_LIGHTEST, _USUAL, _HEAVIEST = 1e-5, 0.01, 0.3  # damping ratios
_JUMP = 0.7  # of |H1 - H0|^2 / (|H0|^2 + |H1|^2): a turn of the phase by about 70 degrees
_FLANK = 3.0  # how far a PSD's next lines may be from one mode's curve, as a factor
_CLIFF, _FLOOR = 4.0, 1e-6  # ratios of a PSD's neighbouring lines: steep, and as good as zero
_MUCH = 0.05  # a gap's share of the variance
_CORNERS = 8  # the most lines of a PSD that is taken as typed
_MOST = 200  # resonances for each input
_TOLERANCE = 0.03  # on the variance of one resonance; damage moves about 3.5 times as much
_MATTERS = 1e-3  # the share of all variance below which a resonance is ignored


@dataclass(frozen=True, eq=False)
class Resonances:
    lines: Floats  # Hz
    energy: Floats  # (lines, inputs): |H|^2 summed over the sampled sites
    jumps: Mask  # (lines - 1, inputs): where H changes out of all recognition from line to line
    poles: Complexes  # fn (1 + i zeta)
    strength: Floats  # |R|^2 summed over the sampled sites
    input: Ints  # whose response shows each
    what: str = "frequency responses"

    def _peaks(self, frequency: Floats) -> Floats:
        return np.asarray(self.strength / abs(self.poles**2 - frequency[:, None] ** 2) ** 2)

    def check_lines(self, load: Iterable[Lines]) -> None:
        """Warn where joining the lines gives a resonance the wrong variance under this load."""
        exact, error = np.zeros((2, len(self.poles)))
        at_lines, total, unsure = self._peaks(self.lines), 0.0, np.zeros(len(self.lines))
        for frequency, power in load:
            auto = np.einsum("fpp->fp", power).real
            variance = auto * _joined(frequency, self.lines, self.energy)
            total += variance.sum()
            between = ~np.isin(frequency, self.lines) & (len(self.lines) > 1)
            gap = np.clip(np.searchsorted(self.lines, frequency[between]), 1, len(self.jumps)) - 1
            np.add.at(unsure, gap, (variance[between] * self.jumps[gap]).sum(axis=1))
            true, driving = self._peaks(frequency), auto[:, self.input]
            exact += (driving * true).sum(axis=0)
            error += (driving * (_joined(frequency, self.lines, at_lines) - true)).sum(axis=0)
        wrong = abs(error) > np.maximum(_TOLERANCE * exact, _MATTERS * total)
        if wrong.any():
            worst = int((abs(error) * wrong).argmax())
            ratio = 1 + error[worst] / exact[worst]
            effect = f"its variance comes out about {ratio:.3g} times the true one"
            known = _is_known(self.poles[worst])
            self._warn(worst, effect if known else "the lines step over its peak", wrong)
        elif unsure.sum() > _TOLERANCE * total:
            # Several modes between two lines, or too few lines to fit.
            low, high = self.lines[unsure.argmax() :][:2]
            warn(
                "lines-too-coarse",
                f"The {self.what} are too coarse between {low:.4g} and {high:.4g} Hz: they "
                "jump there, as across a resonance, so damage may be far off. Solve again with a "
                f"step of at most {low / 100 or high / 100:.2g} Hz there for 2 % damping, and in "
                "proportion for other damping.",
            )

    def check_sweep(self, low: float, high: float) -> None:
        """A sweep's damage comes from the very top of each peak, so it needs close lines."""
        step = np.array([self._step(pole) for pole in self.poles])
        wrong = (self.poles.real > low) & (self.poles.real < high) & (step > self.poles.imag)
        if wrong.any():
            height = self.strength / abs(self.poles.real * self.poles.imag) ** 2
            self._warn(int((height * wrong).argmax()), "the shape of its peak is lost", wrong)

    def _step(self, pole: complex) -> float:
        """The widest gap between lines that touches the peak's half-power band."""
        near = (self.lines[1:] > pole.real - pole.imag) & (self.lines[:-1] < pole.real + pole.imag)
        return float(np.diff(self.lines)[near].max(initial=0))

    def _warn(self, index: int, effect: str, wrong: Mask) -> None:
        pole = self.poles[index]
        step = (pole.imag if _is_known(pole) else _USUAL * pole.real) / 2
        others = np.unique([float(f"{f:.3g}") for f in self.poles.real[wrong]])
        where = f" Lines are too sparse near {', '.join(f'{f:g}' for f in others[:8])} Hz."
        warn(
            "lines-too-coarse",
            f"The {self.what} are too coarse for the resonance near {pole.real:.4g} Hz: "
            f"{effect}, so damage may be far off.{where * (len(others) > 1)} Solve again with a "
            f"step of at most {step:.2g} Hz on that peak and its flanks, or use the modes.",
        )


def find_resonances(lines: Floats, responses: Sequence[Source]) -> Resonances:
    energy, jumps, poles, strength, inputs = [], [], [], [], []
    for index, source in enumerate(responses):
        h = sample(source, responses[0])
        h = np.where(np.isfinite(h).all(axis=0), h, 0).reshape(len(lines), -1).astype(complex)
        energy.append((abs(h) ** 2).sum(axis=1))
        change = (abs(np.diff(h, axis=0)) ** 2).sum(axis=1)
        jumps.append(change > _JUMP * (energy[-1][:-1] + energy[-1][1:]))
        found, size = _fit(lines, h)
        poles.append(found)
        strength.append(size)
        inputs.append(np.full(len(found), index))
    return Resonances(
        lines,
        np.stack(energy, axis=1),
        np.stack(jumps, axis=1),
        np.concatenate(poles),
        np.concatenate(strength),
        np.concatenate(inputs),
    )


def _fit(lines: Floats, h: Complexes) -> tuple[Complexes, Floats]:
    """The poles, and |R|^2, from each three lines that have one nearest to their middle."""
    x = lines**2
    slope = np.diff(h, axis=0) / np.diff(x)[:, None]  # R / ((p - x0) (p - x1))
    size = (abs(slope) ** 2).sum(axis=1)
    overlap = (slope[:-1].conj() * slope[1:]).sum(axis=1)
    with np.errstate(all="ignore"):
        cosine = abs(overlap) / np.sqrt(size[:-1] * size[1:])
        ratio = overlap / size[:-1] / cosine  # (p - x0) / (p - x2)
        p = (ratio * x[2:] - x[:-2]) / (ratio - 1)
        strength = size[:-1] * abs((p - x[:-2]) * (p - x[1:-1])) ** 2
        natural, width = np.sqrt(p).real, abs(np.sqrt(p).imag)
    bounds = (lines[:-1] + lines[1:]) / 2
    bounds[:1], bounds[-1:] = lines[:1], lines[-1:]
    # Two neighbouring fits may each put the pole just beyond their common bound: let them overlap.
    slack = np.diff(lines) / 4
    near = (natural >= bounds[:-1] - slack[:-1]) & (natural <= bounds[1:] + slack[1:])
    kept = near & (cosine > _ONE_SHAPE) & (width < _HEAVIEST * natural)
    kept[1:] &= ~(kept[:-1] & (abs(np.diff(natural)) < 2 * slack[1:-1]))
    natural, strength = natural[kept], strength[kept]
    width = np.maximum(width[kept], _LIGHTEST * natural)
    best = np.argsort(-strength / (width * natural**2))[:_MOST]
    return (natural + 1j * width)[best], strength[best]


def _is_known(pole: complex) -> bool:
    """Lines far from a light peak show that it is there, but not how wide it is."""
    return pole.imag > 2 * _LIGHTEST * pole.real


def check_psd_lines(lines: Floats, matrices: Source) -> None:
    """Warn where joining the lines of stress PSD matrices gives a resonance the wrong variance."""
    level = np.einsum("fnii->fn", sample(matrices)).real
    energy = level[:, np.isfinite(level).all(axis=0)].sum(axis=1, dtype=np.float64)
    poles, strength = _fit_power(lines, energy)
    # Lines that are further apart than a peak is wide cannot tell its width, whatever the fit.
    beside = (lines[:-1, None] <= poles.real) & (lines[1:, None] >= poles.real)
    stepped = (beside & (np.diff(lines)[:, None] > 2 * poles.imag)).any(axis=1)
    jumps = (_cliffs(lines, energy) | stepped)[:, None]
    if len(poles) or jumps.any():
        inputs = np.zeros(len(poles), np.int64)
        found = Resonances(lines, energy[:, None], jumps, poles, strength, inputs, "PSD matrices")
        frequency, weight = grid.gauss(grid.refine(lines, poles))
        found.check_lines([(frequency, weight[:, None, None].astype(complex))])


def _cliffs(lines: Floats, energy: Floats) -> Mask:
    """Steep gaps that each hold much of the variance: lines too far apart for any fit.

    A measured spectrum's scatter is spread over many gaps, and a typed one ends at zero or has
    only a few corners.
    """
    low, high = np.minimum(energy[:-1], energy[1:]), np.maximum(energy[:-1], energy[1:])
    area = (low + high) * np.diff(lines)
    steep = (high > _CLIFF * low) & (low > _FLOOR * high)
    return np.asarray(steep & (area > _MUCH * area.sum()) & (len(lines) > _CORNERS))


def _fit_power(lines: Floats, energy: Floats) -> tuple[Complexes, Floats]:
    """As `_fit`, from each peak of energy = |R|^2 / ((x - Re p)^2 + (Im p)^2), with x = f^2."""
    top = 1 + np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:]))
    around = np.clip(top + np.arange(-3, 4)[:, None], 0, len(lines) - 1)
    x, e = lines[around] ** 2, energy[around]
    with np.errstate(all="ignore"):
        left, right = np.diff(1 / e[2:5], axis=0) / np.diff(x[2:5], axis=0)
        strength = (x[4] - x[2]) / (right - left)
        centre = (x[2] + x[3] - left * strength) / 2
        width_squared = np.maximum(
            strength / e[3] - (x[3] - centre) ** 2, (2 * _LIGHTEST * centre) ** 2
        )
        # The scatter of a measured spectrum has peaks too, but not a resonance's long flanks.
        flanks = (e * ((x - centre) ** 2 + width_squared) / strength)[[0, 1, 5, 6]]
        fits = (flanks > 1 / _FLANK) & (flanks < _FLANK)
        poles = np.sqrt(centre + 1j * np.sqrt(width_squared))
    kept = (fits[:2].all(axis=0) | fits[2:].all(axis=0)) & fits[1:3].all(axis=0)
    kept &= (e[2:5] > 0).all(axis=0) & (poles.imag < _HEAVIEST * poles.real)
    best = np.argsort(-(strength / np.sqrt(width_squared))[kept])[:_MOST]
    return poles[kept][best], strength[kept][best]


def _joined(frequency: Floats, lines: Floats, table: Floats) -> Floats:
    """The columns of a table (lines, n), joined linearly."""
    columns = [np.interp(frequency, lines, column) for column in table.T]
    return np.array(columns).reshape(-1, len(frequency)).T

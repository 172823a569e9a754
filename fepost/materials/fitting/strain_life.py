"""Strain-life constants from fully reversed, strain-controlled tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import InputError
from fepost.materials.fitting.regression import (
    fit_line,
    positive,
    positive_column,
    require,
    runout_column,
)

_TERMS = (
    "strength_coefficient",
    "strength_exponent",
    "ductility_coefficient",
    "ductility_exponent",
)


@dataclass(frozen=True)
class StrainLifeFit:
    """Amplitude = (strength_coefficient / modulus) (2N)^b + ductility_coefficient (2N)^c.

    Attributes
    ----------
    strength_coefficient, strength_exponent : float
        sigma_f', in the unit of the tests' stress, and b. In torsion, tau_f' and b0.
    ductility_coefficient, ductility_exponent : float
        eps_f', as a ratio, and c. In torsion, gamma_f' and c0.
    modulus : float
        E, or G in torsion, in the unit of the stress.
    cycles : float
        The geometric mean of the failures' lives.

    Examples
    --------
    >>> fit = fepost.StrainLifeFit(1000, -0.1, 0.5, -0.6, modulus=2e5, cycles=1e4)
    >>> fit.strength_coefficient / fit.modulus
    0.005
    """

    strength_coefficient: float
    strength_exponent: float
    ductility_coefficient: float
    ductility_exponent: float
    modulus: float
    cycles: float

    def amplitude(self, cycles: ArrayLike) -> Floats:
        """The strain amplitude that has this median life.

        Parameters
        ----------
        cycles : array_like
            Lives in cycles, not reversals.

        Returns
        -------
        numpy.ndarray
            Strains as ratios, in the shape of `cycles`.

        Examples
        --------
        >>> fit = fepost.StrainLifeFit(1000, -0.1, 0.5, -0.6, modulus=2e5, cycles=1e4)
        >>> fit.amplitude([0.5, 5e4]).round(5)
        array([0.505  , 0.00208])
        """
        elastic, plastic = self._parts(np.asarray(cycles, float))
        return np.asarray(elastic + plastic)

    def _parts(self, cycles: Any) -> tuple[Any, Any]:
        stress = self.strength_coefficient * (2 * cycles) ** self.strength_exponent
        plastic = self.ductility_coefficient * (2 * cycles) ** self.ductility_exponent
        return stress / self.modulus, plastic

    def material(
        self,
        torsion: "StrainLifeFit | None" = None,
        *,
        poissons_ratio: float,
        yield_strength: float | None = None,
        cycles: float | None = None,
    ) -> dict[str, Any]:
        """The keys of a job's [material], from this fit of axial tests.

        Parameters
        ----------
        torsion : StrainLifeFit, optional
            The fit of torsion tests. With it come the weights of socie and wang-brown.
        poissons_ratio : float
            The elastic one.
        yield_strength : float, optional
            In the unit of the stress. With `torsion`, it gives the weight of fatemi-socie.
        cycles : float, optional
            The life at which each weight makes its criterion agree with both curves. By default,
            the middle of the tested lives.

        Returns
        -------
        dict
            The elastic constants, any `yield_strength`, and `strain_life`.

        Examples
        --------
        >>> fit = fepost.StrainLifeFit(1000, -0.1, 0.5, -0.6, modulus=2e5, cycles=1e4)
        >>> list(fit.material(poissons_ratio=0.3))
        ['youngs_modulus', 'poissons_ratio', 'strain_life']
        """
        constants = {term: getattr(self, term) for term in _TERMS}
        keys = {"youngs_modulus": self.modulus, "poissons_ratio": poissons_ratio}
        if yield_strength is not None:
            keys["yield_strength"] = positive("yield_strength", yield_strength)
        if torsion:
            if not 2 <= (ratio := self.modulus / torsion.modulus) <= 3.2:
                raise InputError(
                    f"The axial fit's modulus is {ratio:.3g} times that of `torsion`. Fit the "
                    "axial tests with E and the torsion tests with G, in one unit."
                )
            life = (self.cycles * torsion.cycles) ** 0.5 if cycles is None else cycles
            constants |= {f"shear_{term}": getattr(torsion, term) for term in _TERMS}
            constants["shear_modulus"] = torsion.modulus
            constants |= self._weights(
                torsion, positive("cycles", life), poissons_ratio, yield_strength
            )
        return {**keys, "strain_life": constants}

    def _weights(
        self, torsion: "StrainLifeFit", cycles: float, poisson: float, yielding: float | None
    ) -> dict[str, float]:
        """Banvillet et al. 2004, Eqs. 1, 3 and 4, on the plane of greatest shear."""
        elastic, plastic = self._parts(cycles)
        normal_stress = self.modulus * elastic / 2  # the shear stress there is the same
        shear_strain = (1 + poisson) * elastic + 1.5 * plastic
        normal_strain_range = (1 - poisson) * elastic + 0.5 * plastic
        excess = float(torsion.amplitude(cycles)) - shear_strain
        weights = {
            "socie": torsion.modulus * torsion._parts(cycles)[0] / normal_stress - 1,
            "wang_brown": excess / normal_strain_range,
        }
        if yielding:
            weights["fatemi_socie"] = excess / shear_strain * yielding / normal_stress
        if negative := [name for name, weight in weights.items() if weight < 0]:
            warn(
                "fit-weight-negative",
                f"At {cycles:.3g} cycles the material is weaker in torsion than shear alone "
                f"explains, so these weights are set to 0: {', '.join(negative)}. With 0, "
                "wang-brown overstates the life in torsion, and the others ignore a mean stress.",
            )
        return {name: max(float(weight), 0.0) for name, weight in weights.items()}


def fit_strain_life(
    strain: ArrayLike,
    stress: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    modulus: float,
    least_plastic_strain: float = 5e-4,
) -> StrainLifeFit:
    """Fit life to stress (Basquin) and to plastic strain (Coffin and Manson).

    Parameters
    ----------
    strain : array_like
        Each test's strain amplitude, not in percent. In torsion, the engineering shear strain.
    stress : array_like
        Each test's stress amplitude at half life, in the job's stress unit.
    cycles : array_like
        Each test's life in cycles (not reversals), or the count at which it was stopped.
    runout : array_like of bool, optional
        True for the tests that were stopped unbroken.
    modulus : float
        E for axial tests and G for torsion, in the unit of `stress`.
    least_plastic_strain : float
        A smaller one is lost in the error of strain - stress / modulus, so that test serves only
        the line of stress.

    Returns
    -------
    StrainLifeFit

    Examples
    --------
    >>> cycles = np.array([1e2, 1e3, 1e4])
    >>> stress = 1000 * (2 * cycles) ** -0.1
    >>> strain = stress / 2e5 + 0.5 * (2 * cycles) ** -0.6
    >>> fit = fepost.fit_strain_life(strain, stress, cycles, modulus=2e5)
    >>> round(fit.strength_coefficient), round(fit.ductility_exponent, 3)
    (1000, -0.6)
    """
    strains = positive_column("strain", strain)
    stresses = positive_column("stress", stress, len(strains))
    lives = positive_column("cycles", cycles, len(strains))
    unbroken = runout_column(runout, len(strains))
    stiffness = positive("modulus", modulus)
    least = positive("least_plastic_strain", least_plastic_strain)
    of_stress = fit_line("stress", stresses, lives, unbroken)
    _check_units(strains, stresses / stiffness)
    plastic = strains - stresses / stiffness
    used = plastic >= least
    what = f"plastic strain (from {least:g} up)"
    of_plastic = fit_line(what, plastic[used], lives[used], unbroken[used])
    if not -1.2 <= (exponent := -1 / of_plastic.slope) <= -0.25:
        warn(
            "fit-ductility-unusual",
            f"The ductility exponent is {exponent:.2g}, from {used.sum()} tests, where most metals "
            "have -0.4 to -0.9. Do not use the curve at shorter lives than were tested.",
        )
    return StrainLifeFit(
        strength_coefficient=of_stress.level_at(0.5),
        strength_exponent=-1 / of_stress.slope,
        ductility_coefficient=of_plastic.level_at(0.5),
        ductility_exponent=exponent,
        modulus=stiffness,
        cycles=float(np.exp(np.log(lives[~unbroken]).mean())),
    )


def _check_units(strain: Floats, elastic: Floats) -> None:
    require("strain", strain, strain < 0.2, "Give strains as ratios: 0.5 % is 0.005.")
    share = elastic / strain
    if np.median(share) > 1.2 or share.max() < 0.05:
        raise InputError(
            f"stress / modulus is {np.median(share):.2g} times the strain. Give amplitudes, the "
            "modulus in the unit of the stress, and the strain as a ratio."
        )

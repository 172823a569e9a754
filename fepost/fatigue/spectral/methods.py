"""The damage methods by name, and the spectral moments that each needs."""

from fepost.diagnostics import warn
from fepost.errors import JobError, nearest
from fepost.loads.stress import ORDERS
from fepost.materials.material import Material

# A kernel knows a method by its place here. The formulas are in `mixtures.py`.
METHODS = (
    "dirlik",
    "tovo-benasciutti",
    "tovo-benasciutti-2002",
    "tovo-benasciutti-2006",
    "zhao-baker",
    "wirsching-light",
    "narrowband",
    "chaudhury-dover",
    "alpha-075",
    "single-moment",
    "ortiz-chen",
    "lalanne",
    "steinberg",
)
_FITTED_TO_ONE_SLOPE = ("wirsching-light", "single-moment", "ortiz-chen")


def method_name(text: str) -> str:
    if (name := text.strip().lower()) not in METHODS:
        raise JobError(f"analysis.method: '{text}' is not known. {nearest(name, METHODS)}")
    return name


def own_orders(method: str, slope: float) -> tuple[float, ...]:
    """The orders in the places where the kernels expect them."""
    if method in ("tovo-benasciutti-2006", "alpha-075"):
        return (*ORDERS, 0.75, 1.5)
    if method in ("single-moment", "ortiz-chen"):
        return (*ORDERS, 2 / slope, 2 / slope + 2)
    return ORDERS


def check_method(method: str, material: Material) -> None:
    """Refuse a material that the method has no meaning for, or warn where it is stretched."""
    if material.sn is None:
        raise JobError("A random or sine load needs an S-N curve. Add `sn` to [material].")
    # Outside this range the fitted exponent or weight changes sign.
    if method == "wirsching-light" and not 1.5 <= material.slope <= 28:
        raise JobError(
            f"The method wirsching-light has no meaning at a slope of {material.slope:g}. "
            'Set analysis.method = "dirlik".'
        )
    if method in _FITTED_TO_ONE_SLOPE and not material.has_one_slope:
        warn(
            "method-needs-one-slope",
            f"The method {method} is defined for one S-N slope. Its correction for the slope "
            f"{material.slope:g} is used on the whole curve; dirlik needs no such assumption.",
        )

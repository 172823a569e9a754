"""TRANSITION"""
from fepost.materials.material import AXIAL, AXIAL_TWIN, ELASTIC, SHEAR  # noqa
from fepost.materials.strain_life import PLASTIC_POISSON, StrainCurve as StrainLife  # noqa
from fepost.diagnostics import warn
from operator import attrgetter
def constant(m, key):
    return m.strain_life.shear[SHEAR.index(key)] if key in SHEAR else attrgetter(key)(m)
def missing(m, keys):
    return m.lacking(keys)
def axial_curve(m): return m.strain_life.axial_curve(m.youngs_modulus)
def shear_curve(m): return m.strain_life.shear_curve(m.youngs_modulus, m.poissons_ratio)
def compliance(m): return m.compliance
def keys_behind(keys) -> set[str]:
    """These keys, and those that `constant` and `shear_curve` may read along with them."""
    found = set(keys)
    found |= {twin for key, twin in AXIAL_TWIN.items() if key in found}
    if AXIAL[0] in found:
        found.add("fatigue_strength_coefficient")
    if found.issuperset(SHEAR):
        found.add("strain_life.shear_modulus")
    return found



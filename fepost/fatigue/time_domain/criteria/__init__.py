"""The criteria for histories. Each is a file with a kernel, and a line in this table."""

from fepost.errors import JobError, nearest
from fepost.fatigue.time_domain.criteria import (
    carpinteri_spagnoli,
    fatemi_socie,
    findley,
    lagoda_macha,
    max_normal,
    max_shear,
    mmccm,
    morel,
    signed_von_mises,
    sines,
    smith_watson_topper,
    socie,
    wang_brown,
)
from fepost.fatigue.time_domain.criterion import Criterion

DEFAULT_CRITERION = "findley"

CRITERIA = {
    "findley": findley.CRITERION,
    "carpinteri-spagnoli": carpinteri_spagnoli.CRITERION,
    "fatemi-socie": fatemi_socie.CRITERION,
    "smith-watson-topper": smith_watson_topper.CRITERION,
    "socie": socie.CRITERION,
    "wang-brown": wang_brown.CRITERION,
    "mmccm": mmccm.CRITERION,
    "morel": morel.CRITERION,
    "lagoda-macha": lagoda_macha.CRITERION,
    "max-normal": max_normal.CRITERION,
    "max-shear": max_shear.CRITERION,
    "signed-von-mises": signed_von_mises.CRITERION,
    "sines": sines.CRITERION,
}


def criterion_named(name: str) -> Criterion:
    if name not in CRITERIA:
        raise JobError(
            f"'{name}' is not a criterion for histories. {nearest(name, CRITERIA)} "
            'For a criterion of random loads, set domain = "frequency" in the load.'
        )
    return CRITERIA[name]

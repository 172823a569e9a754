"""The criteria for histories. Each is a file with a kernel, and a line in this table."""

import importlib

from fepost.fatigue.time_domain.criterion import Criterion

DEFAULT_CRITERION = "findley"

# Each name, and the module here that holds its CRITERION. Only the chosen ones are imported.
CRITERIA = {
    "findley": "findley",
    "carpinteri-spagnoli": "carpinteri_spagnoli",
    "fatemi-socie": "fatemi_socie",
    "smith-watson-topper": "smith_watson_topper",
    "socie": "socie",
    "wang-brown": "wang_brown",
    "mmccm": "mmccm",
    "morel": "morel",
    "lagoda-macha": "lagoda_macha",
    "max-normal": "max_normal",
    "max-shear": "max_shear",
    "signed-von-mises": "signed_von_mises",
    "sines": "sines",
}


def criterion_named(name: str) -> Criterion:
    criterion: Criterion = importlib.import_module(f"{__name__}.{CRITERIA[name]}").CRITERION
    return criterion

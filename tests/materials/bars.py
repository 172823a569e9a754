"""One stress tensor under each kind of load, with every criterion that reads the S-N curve."""

import numpy as np

import fepost
from fepost.fatigue.spectral.criteria import CRITERIA as SPECTRAL
from fepost.fatigue.time_domain.criteria import CRITERIA as COUNTED
from fepost.fatigue.time_domain.criteria import criterion_named
from tests.history.cases import MATERIAL, noise, wave

_NOISE = {"psd": [[0.5, 0.2], [2, 0.2]], "duration": 100}
SPECTRAL_LOADS = {
    "random": {"type": "random", **_NOISE},
    "kurtosis": {"type": "random", "kurtosis": 5, **_NOISE},
    "sine": {"type": "sine", "amplitude": 1, "frequency": 1, "duration": 4},
    "sweep": {"type": "sweep", "amplitude": [[0.5, 1], [2, 1]], "rate": "1 oct/min", "sweeps": 1},
    "sine-on-random": {"type": "sine-on-random", "tones": [[1, 0.5]], **_NOISE},
    "welch": {"type": "history", "domain": "frequency"},
}
CASES = [
    *(("random", name) for name in SPECTRAL),
    *(
        (kind, name)
        for kind in list(SPECTRAL_LOADS)[1:]
        for name in ("carpinteri-spagnoli-cone", "projection-by-projection")
    ),
    *(("history", name) for name in COUNTED if "sn" in criterion_named(name).needs),
]


def run(kind, criterion, stress, static=None, material=None, load=None, **analysis):
    """`stress` is (nodes, 6) at a unit load. A sine and a history make four cycles."""
    stress = np.atleast_2d(stress).astype(float)
    if kind in ("history", "welch"):
        signal = wave() if kind == "history" else noise(1, 2000, (0.1, 0.2)) / 2
        signal = signal - (kind == "welch") * np.trapezoid(signal) / (len(signal) - 1)
        time = np.arange(len(signal)) / 100
        model = fepost.from_arrays(time=time, stress=signal[:, None, None] * stress)
    else:
        response = np.array([stress, stress], complex)
        model = fepost.from_arrays(frequency=np.array([0.5, 2]), stress_frf=response)
    load = SPECTRAL_LOADS.get(kind, {"type": "history"}) | (load or {})
    given = MATERIAL | (material or {})
    job = {
        "model": {"units": "mm-t-s"},
        "material": {key: value for key, value in given.items() if value is not None},
        "load": [load if static is None else load | {"static": list(static)}],
        "analysis": {"criterion": criterion, **analysis},
    }
    return fepost.run(job, model=model, jobs=1)


def damage(*arguments, **keys):
    return run(*arguments, **keys).fields["damage"]

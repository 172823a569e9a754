"""Small models whose response is known in closed form, and a short way to run a load on them."""

import numpy as np

import fepost
from fepost.job.reading import read_job
from fepost.job.resolve.material import build_material
from fepost.job.resolve.spectral import resolve_spectral
from fepost.loads.load import Block
from fepost.model.units import SYSTEMS, Units

G = 9806.65  # mm/s^2
SN = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 6}
NAVMAT = [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]]
XX = np.eye(6)[0]
ORDERS = (0, 1, 2, 4)


def job_of(load, *, damping=0.02, sn=SN, criterion="max-normal", model=None, **more):
    load = {"type": "random", "duration": 1} | load
    return {
        "model": {"units": "mm-t-s", "damping": damping} | (model or {}),
        "material": {"sn": sn} | more.pop("material", {}),
        "load": [{key: value for key, value in load.items() if value is not None}],
        "analysis": {"criterion": criterion} | more,
    }


def run(arrays, load, **settings):
    return fepost.run(job_of(load, **settings), model=fepost.from_arrays(**arrays))


def resolved(arrays, load, **settings):
    """The `LoadCase`."""
    job = read_job(job_of(load, **settings))
    units = Units(SYSTEMS[job.model.units], job.stress_unit)
    materials = (build_material(job.material[0], units, job.analysis),)
    return resolve_spectral(job.load[0], job, fepost.from_arrays(**arrays), units, (), materials)


def block_of(case):
    arrays = {name: source.read(0, source.shape[1]) for name, source in case.sources.items()}
    return Block(1 + np.arange(next(iter(arrays.values())).shape[1]), arrays.__getitem__)


def moments(arrays, load, **settings):
    """The moment matrices (sites, orders, 6, 6)."""
    case = resolved(arrays, load, **settings)
    return case.load.stress(block_of(case)).moments.matrices()


def shaken(psd=NAVMAT, base="z"):
    return {"base": base, "psd": psd, "psd_unit": "g^2/Hz"}


def oscillator(frequency=100.0, per_g=1.0, shape=XX):
    """One mode, whose stress is `per_g` times `shape` under a steady 1 g along z."""
    stress = per_g * (2 * np.pi * frequency) ** 2 / G * np.reshape(shape, (1, -1, 6))
    return {"mode_frequency": [frequency], "mode_stress": stress, "participation": [[0, 0, 1]]}


def several_modes(frequency=(60, 300, 303, 1400, 3500), sites=3, seed=1):
    rng, frequency = np.random.default_rng(seed), np.array(frequency, float)
    return {
        "mode_frequency": frequency,
        "mode_stress": rng.normal(size=(len(frequency), sites, 6)) * frequency[:, None, None],
        "participation": rng.normal(size=(len(frequency), 3)),
        "mode_displacement": rng.normal(size=(len(frequency), sites, 3)),
    }


def response(arrays, force, frequency, damping=0.02):
    """Complex stress (frequencies, sites, 6) under these modal forces, by the textbook sum."""
    natural, omega = (
        2 * np.pi * np.asarray(arrays["mode_frequency"]),
        2 * np.pi * frequency[:, None],
    )
    q = force / (natural**2 - omega**2 + 2j * damping * natural * omega)
    return np.tensordot(q, arrays["mode_stress"], 1)


def per_g(arrays, axis, frequency, damping=0.02):
    force = -G * np.asarray(arrays["participation"], float)[:, axis]
    return response(arrays, force, frequency, damping)


def log_log(rows, frequency):
    f, value = np.log(np.array(rows, float)).T
    return np.exp(np.interp(np.log(frequency), f, value))


def integrated(h, psd, frequency):
    """Moment matrices of the stress h (frequencies, sites, 6) by the trapezoid rule."""
    weight = np.convolve(np.diff(frequency), [0.5, 0.5]) * psd
    by_site = h.transpose(1, 2, 0)
    each = [(by_site * weight * frequency**n) @ by_site.conj().swapaxes(1, 2) for n in ORDERS]
    return np.stack(each, axis=1).real


def assert_same_matrices(found, expected, tolerance):
    """Each entry to a share of the root of its two variances."""
    root = np.sqrt(np.einsum("...ii->...i", expected))
    assert (abs(found - expected) <= tolerance * root[..., :, None] * root[..., None, :]).all()


def warned(result, words):
    return [text for text in result.warnings if words in text]

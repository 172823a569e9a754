"""Modes with a known stress under 1 g, and their damage by SciPy's integration."""

import numpy as np
from pytest import approx
from scipy.signal import cont2discrete, lfilter

import fepost
from fepost.signals.rainflow import count

G, PER_G = 9806.65, 20.0  # MPa of each mode under a steady 1 g


def within_5_percent(damage):
    return approx(damage, rel=0.05, abs=0)


def oscillators(hz):
    """With a far mode that carries no stress."""
    hz = np.append(hz, 1e5)
    stress, participation = np.zeros((len(hz), 1, 6)), np.zeros((len(hz), 3))
    stress[:-1, 0, 0], participation[:-1, 2] = PER_G * (2 * np.pi * hz[:-1]) ** 2 / G, 1
    return fepost.from_arrays(mode_frequency=hz, mode_stress=stress, participation=participation)


def job(*loads, slope=8, damping=0.02, **analysis):
    sn = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": slope}
    return {
        "model": {"units": "mm-t-s"} | ({"damping": damping} if damping else {}),
        "material": {"sn": sn},
        "load": [{"type": "history", **load} for load in loads],
        "analysis": {"criterion": "max-normal", **analysis},
    }


def run(hz, *loads, **keys):
    return fepost.run(job(*loads, **keys), model=oscillators(hz), jobs=1)


def sampled(g, rate, **keys):
    return {"channels": [{"values": g, "base": "z", "unit": "g"}], "sample_rate": rate, **keys}


def tabled(folder, time, g, **keys):
    np.savetxt(folder / "record.csv", np.column_stack([time, g]), delimiter=",")
    return {"record": folder / "record.csv", "base": "z", "record_unit": "g", **keys}


def stress(g, rate, hz, damping=0.02):
    """From rest, for a record so fine that straight lines follow it."""
    total = 0
    for omega in 2 * np.pi * np.atleast_1d(hz):
        system = [omega**2], [1, 2 * damping * omega, omega**2]
        top, bottom, _ = cont2discrete(system, 1 / rate, "foh")
        total = total - PER_G * lfilter(top.ravel(), bottom, g)
    return total


def counted(signal, slope=8, residual="half"):
    ranges, _, counts = count(signal, residual)
    return counts @ (ranges / 200) ** slope / 1e6


def steady(cycles, ratio, slope=8, damping=0.02):
    """Of a sine of 1 g, at this ratio to the mode's frequency."""
    return cycles * (PER_G / 100 / np.hypot(1 - ratio**2, 2 * damping * ratio)) ** slope / 1e6


def band_noise(samples, rate, low, high, seed=0):
    """Periodic, with an RMS of 1."""
    hz = np.fft.rfftfreq(samples, 1 / rate)
    phase = np.random.default_rng(seed).random(len(hz))
    signal = np.fft.irfft(((hz > low) & (hz < high)) * np.exp(2j * np.pi * phase), samples)
    return signal / signal.std()

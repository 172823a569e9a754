"""Time histories: counting against pyLife, and a map against a plain grid of planes."""

import numpy as np
from benchmarks.models import seconds
from scipy.signal import butter, lfilter

import fepost
from fepost.mechanics.tensors import resolution
from fepost.signals.rainflow import count

SAMPLES, NODES = 20_000, 400
SN = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 5}


def noise(shape: tuple[int, ...], band: float | None) -> np.ndarray:
    """White noise, or noise up to this share of Nyquist's frequency."""
    signals = np.random.default_rng(0).normal(size=shape)
    signals = lfilter(*butter(4, band), signals) if band else signals
    return signals / signals.std()


def pylife_count(signal: np.ndarray):
    from pylife.stress import rainflow

    recorder = rainflow.LoopValueRecorder()
    return rainflow.FourPointDetector(recorder=recorder).process(signal)


def pylife_damage(signal: np.ndarray) -> float:
    detector = pylife_count(signal)
    closed = abs(np.subtract(detector.recorder.values_to, detector.recorder.values_from))
    halves = abs(np.diff(detector.residuals))
    power = (closed ** SN["slope"]).sum() + (halves ** SN["slope"]).sum() / 2
    return power / (2 * SN["strength"]) ** SN["slope"] / SN["cycles"]


def grid_damage(cases: np.ndarray, signals: np.ndarray, degrees: int) -> float:
    """The greatest damage at one node. The cases are resolved first, as in fepost."""
    polar, azimuth = np.radians(np.mgrid[0:180:degrees, 0:180:degrees].reshape(2, -1))
    normal = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    return max(pylife_damage(row @ signals) for row in (cases @ resolution(normal, normal)).T)


def map_damage(cases: np.ndarray, signals: np.ndarray, **analysis) -> np.ndarray:
    channels = [{"values": values, "case": case} for case, values in enumerate(signals, 1)]
    job = {
        "model": {"units": "mm-t-s"},
        "material": {"sn": SN},
        "load": [{"type": "history", "channels": channels, "sample_rate": 1000}],
        "analysis": {"criterion": "max-normal", **analysis},
    }
    model = fepost.from_arrays(time=np.arange(len(cases)), stress=cases)
    return fepost.run(job, model=model, jobs=1).fields["damage"]


def counting_row(name: str, band: float | None) -> tuple[str, str, str, bool]:
    signal = noise((2_000_000,), band)
    ours, theirs = seconds(lambda: count(signal), 5), seconds(lambda: pylife_count(signal), 5)
    measured = f"{theirs / ours:.1f} times, {len(signal) / ours / 1e6:.0f} million samples a second"
    return f"Rainflow of {name}, against pyLife", measured, "at least 1", ours <= theirs


def rows() -> list[tuple[str, str, str, bool]]:
    signals = noise((3, SAMPLES), 0.15)
    cases = 30 * np.random.default_rng(1).normal(size=(3, NODES, 6))
    ours = seconds(lambda: map_damage(cases, signals)) / NODES
    theirs = seconds(lambda: [grid_damage(cases[:, node], signals, 10) for node in range(5)]) / 5
    fine = [grid_damage(cases[:, node], signals, 2) for node in range(8)]
    error = abs(map_damage(cases[:, :8], signals) / fine - 1).max()
    table = [
        counting_row("white noise", None),
        counting_row("filtered noise", 0.15),
        (
            "`max-normal` map, 3 cases by 20,000 samples, against pyLife on a 10-degree grid",
            f"{theirs / ours:.0f} times, {ours * 1e3:.1f} ms a node on one core",
            "at least 20",
            theirs >= 20 * ours,
        ),
        ("Its damage, against a 2-degree grid", f"{error:.2%} at most", "1 %", bool(error <= 0.01)),
    ]
    for plane, nodes in (("max-damage", 50), ("max-variance", NODES)):
        keys = {"criterion": "findley", "plane": plane}
        time = seconds(lambda n=nodes, keys=keys: map_damage(cases[:, :n], signals, **keys), 2)
        table.append((f"`findley`, `{plane}`", f"{time / nodes * 1e3:.2g} ms a node", "", True))
    return table

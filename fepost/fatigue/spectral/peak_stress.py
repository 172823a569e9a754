"""The greatest von Mises stress of a random or sine load, on top of its static stress.

In deviatoric coordinates, where von Mises' stress is a vector's length, let s be the static stress
and C the covariance. A stress that swings to k times its RMS along one direction reaches

    peak^2 = s's + 2 k sqrt(s'Cs) + k^2 lambda,     lambda = the greatest eigenvalue of C.

With several directions the two last terms need not peak together, so the result errs high.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, Lanes, maximum, splat, sqrt
from fepost.compiled.memory import Scratch, load, load_shared, scratch, store
from fepost.mechanics.tensors import DEVIATORIC, product_weights

_AXES = np.sqrt(3) * DEVIATORIC
# From a packed 6x6 covariance to the 25 entries of C.
_TO_C = np.array([product_weights(a, b) for a in _AXES for b in _AXES])
_ENTRY, _PACKED = np.argwhere(_TO_C).T.copy()  # numba caches only contiguous constants
_WEIGHT = _TO_C[_ENTRY, _PACKED]


def expected_peak(crossings: Floats) -> Floats:
    """The greatest |stress| over its RMS, in so many up-crossings (Davenport, 1964)."""
    root = np.sqrt(2 * np.log(np.maximum(2 * crossings, 2)))
    return np.asarray(root + np.euler_gamma / root)


def random_peak(covariance: Floats, static: Floats | None, swing: Floats) -> Floats:
    """`covariance` is (21, sites), `static` is (6, sites), and `swing` is k at each site."""
    return _peak(covariance, static, swing, sine=False)


def sine_peak(covariance: Floats, static: Floats | None) -> Floats:
    """The greatest over the sines of `covariance`, (sines, 21, sites)."""
    return _peak(covariance, static, np.sqrt([2.0]), sine=True)


def _peak(covariance: Floats, static: Floats | None, swing: Floats, sine: bool) -> Floats:
    sites = covariance.shape[-1]
    mean = np.zeros((5, 1)) if static is None else _AXES @ static
    peak = np.empty((1, sites))
    rows = np.ascontiguousarray(covariance).reshape(-1, sites)
    _peaks(rows, mean, np.array(swing, np.float64).reshape(1, -1), sine, peak)
    return peak.ravel()


@lane_piece
def _of_ellipse(c: Scratch) -> Lanes:
    """A sine's C has rank 2, so its trace and its norm give lambda exactly."""
    trace, norm = splat(0.0), splat(0.0)
    for i in range(5):
        trace += c[6 * i]
        for j in range(5):
            norm += c[5 * i + j] * c[5 * i + j]
    return (trace + sqrt(maximum(2 * norm - trace * trace, 0.0))) / 2


@lane_piece
def _of_cloud(c: Scratch) -> Lanes:
    """trace(C^4)^(1/4). It passes lambda by about what the lesser axes add to a random peak."""
    total = splat(0.0)
    for i in range(5):
        for j in range(i + 1):
            squared = splat(0.0)
            for k in range(5):
                squared += c[5 * i + k] * c[5 * k + j]
            total += (1.0 if i == j else 2.0) * squared * squared
    return sqrt(sqrt(total))


@lane_kernel
def _peaks(covariance: Floats, mean: Floats, swing: Floats, sine: bool, out: Floats) -> None:
    c, s = scratch(25), scratch(5)
    for start in range(0, out.shape[1], WIDTH):
        k, still, most = load_shared(swing, 0, start), splat(0.0), splat(0.0)
        for i in range(5):
            s[i] = load_shared(mean, i, start)
            still += s[i] * s[i]
        for first in range(0, len(covariance), 21):
            for entry in range(25):
                c[entry] = splat(0.0)
            for term in range(len(_WEIGHT)):
                c[_ENTRY[term]] += _WEIGHT[term] * load(covariance, first + _PACKED[term], start)
            along = splat(0.0)
            for i in range(5):
                for j in range(5):
                    along += s[i] * c[5 * i + j] * s[j]
            greatest = _of_ellipse(c) if sine else _of_cloud(c)
            most = maximum(most, k * (2 * sqrt(maximum(along, 0.0)) + k * greatest))
        store(out, 0, start, sqrt(still + most))

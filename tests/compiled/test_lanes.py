import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding
from scipy import special

from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.functions import exp, gamma_shares, log, log_gamma
from fepost.compiled.lanes import WIDTH
from fepost.compiled.memory import load, store
from fepost.loads.modal_transfer import ModalMoments
from fepost.mechanics.planes import grid


@lane_kernel
def apply_functions(given, out):
    for start in range(0, given.shape[1], WIDTH):
        a, log_x = load(given, 0, start), load(given, 1, start)
        below, above = gamma_shares(a, log_x, log_gamma(a))
        store(out, 0, start, exp(60 * log_x))
        store(out, 1, start, log(a))
        store(out, 2, start, log_gamma(a))
        store(out, 3, start, below)
        store(out, 4, start, above)


def test_the_functions_on_lanes_equal_scipys():
    rng = np.random.default_rng(0)
    a, log_x = rng.uniform(2.5, 50, 1003), rng.uniform(-8, 6, 1003)
    found, x = np.empty((5, 1003)), np.exp(log_x)
    apply_functions(np.array([a, log_x]), found)
    expected = [
        x**60,
        np.log(a),
        special.gammaln(a),
        special.gammainc(a, x),
        special.gammaincc(a, x),
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-290)


def test_a_generic_processor_has_the_same_width_on_every_host():
    script = (
        "from llvmlite import binding\n"
        "binding.get_host_cpu_features = lambda: binding.targets.FeatureMap(avx512f=True)\n"
        "from fepost.compiled.lanes import WIDTH; print(WIDTH)"
    )
    own = os.environ | {"NUMBA_CPU_NAME": "generic"}
    assert int(subprocess.check_output([sys.executable, "-c", script], env=own)) == 8


def test_llvm_takes_the_masked_load_and_store_as_they_are_written(monkeypatch):
    """LLVM rewrites an outdated call while it parses it, but need not do so for ever."""

    def masked(text):
        lines = [line for line in text.splitlines() if line.startswith("declare")]
        return sorted(line.count(",") + 1 for line in lines if "llvm.masked" in line)

    @lane_piece
    def copy(given, out):
        store(out, 0, 0, load(given, 0, 0))

    written, parse = [], binding.parse_assembly
    monkeypatch.setattr(binding, "parse_assembly", lambda t, *a: written.append(t) or parse(t, *a))
    copy.compile("(float64[:, ::1], float64[:, ::1])")
    (text,) = filter(masked, written)
    assert len(masked(text)) == 2 and masked(text) == masked(str(parse(text)))


@pytest.mark.parametrize("sites", [1, 7, 16, 37])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_modal_moments_equal_the_plain_product_in_blocks_of_any_size(sites, precision):
    rng = np.random.default_rng(sites)
    roots = [rng.normal(size=(9, rank)) * np.geomspace(1, 1e-6, 9)[:, None] for rank in (9, 3, 0)]
    modal = np.array([root @ root.T for root in roots])
    stress = (rng.normal(size=(9, sites, 6)) * np.geomspace(1, 1e6, 9)[:, None, None]).astype(
        precision
    )
    expected = np.einsum("ani,oab,bnj->noij", stress.astype(float), modal, stress.astype(float))
    found = ModalMoments((0, 1, 2), modal)(stress).matrices()
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_no_direction_is_farther_from_the_grid_than_the_search_assumes():
    directions = np.random.default_rng(1).normal(size=(100_000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    assert abs(directions @ grid.FRAMES[0]).max(axis=1).min() > np.cos(grid.COVERING_RADIUS)

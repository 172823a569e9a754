"""Where the time of the main job goes, on one core, and what the compiler made of the kernels."""

import collections
import contextlib
import os
import pkgutil
import re
import subprocess
import sys
import tempfile
import time
from unittest import mock

import numpy as np
from benchmarks.models import MILLION, container, job, path, seconds
from threadpoolctl import threadpool_limits

import fepost

_STAGES = {
    "reading": ["fepost.model.source.FileSource.read"],
    "moments": ["fepost.loads.modal_transfer.ModalMoments.__call__"],
    "direction 1": ["fepost.mechanics.planes.search.Search.frames"],
    "cone": ["fepost.fatigue.spectral.criteria.carpinteri_spagnoli.worst_on_cone"],
    "damage": [
        "fepost.fatigue.spectral.amplitudes.damage_rate",
        "fepost.fatigue.spectral.equivalent.StressState.on_plane",
    ],
    "writing": ["fepost.results.fatigue_map.write_map"],
}

# numba shows the assembly only of what it has just compiled, so this runs with an empty cache.
_ASSEMBLY = """
import sys, fepost, warnings
from fepost.loads.modal_transfer import _project
from fepost.mechanics.planes.peaks import find_peaks
from fepost.fatigue.spectral.criteria.cone import _worst_planes
warnings.simplefilter("ignore")
fepost.run({job!r})
for kernel in (_project, find_peaks, _worst_planes):
    print(*kernel.inspect_asm().values())
"""


def split(settings: dict) -> dict[str, float]:
    spent = collections.Counter()

    def clocked(stage, function):
        def call(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            spent[stage] += time.perf_counter() - start
            return result

        return call

    with contextlib.ExitStack() as patches:
        for stage, names in _STAGES.items():
            for name in names:
                patches.enter_context(mock.patch(name, clocked(stage, pkgutil.resolve_name(name))))
        total = seconds(lambda: fepost.run(settings, jobs=1), 1)
    return {**spent, "the rest": total - spent.total()}


def rows():
    settings = job(container(MILLION), output={"file": str(path("map.vtu"))})
    spent = min((split(settings) for _ in range(4)), key=lambda times: sum(times.values()))
    parts = ", ".join(f"{stage} {value:.2f}" for stage, value in spent.items())
    yield "Microseconds a node on one core", parts, "", True

    square = np.random.default_rng(0).normal(size=(1500, 1500))
    with threadpool_limits(1):
        product_rate = 2 * 1500**3 / seconds(lambda: square @ square)
    # Four triangular factors of 20 modes on 6 components, then 21 products for each of their rows.
    rate = 2 * 4 * (6 * 20 * 21 / 2 + 21 * 20) * MILLION / spent["moments"]
    measured = f"{rate / 1e9:.0f} GFLOP/s, {rate / product_rate:.0%} of NumPy's matrix product"
    yield "The moment step", measured, "", True

    with tempfile.TemporaryDirectory() as empty:
        assembly = subprocess.check_output(
            [sys.executable, "-c", _ASSEMBLY.format(job=job(container(1000)))],
            env={**os.environ, "FEPOST_CACHE_DIR": empty},
            text=True,
        )
    kinds = re.findall(r"\tv?(?:fn?m(?:add|sub)\d*|mul|add|sub|div|sqrt)([ps])d\s", assembly)
    if kinds:  # the mnemonics are those of x86
        share = kinds.count("p") / len(kinds)
        yield "Arithmetic instructions of the kernels", f"{share:.1%} on vectors", "", True

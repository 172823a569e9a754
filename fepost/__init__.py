"""Critical-plane fatigue maps from finite-element results.

The names in `__all__` are the public interface, which later releases keep. Every submodule is
private. The names load on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fepost.diagnostics import Diagnostic, FatigueWarning
from fepost.errors import FileError, InputError, JobError, SetupError
from fepost.version import __version__

if TYPE_CHECKING:
    from fepost.api.explanation import Explanation, explain
    from fepost.api.result import Result, read_map, run
    from fepost.fatigue.life_model import Status
    from fepost.io.solvers.container import from_arrays
    from fepost.job.reading import read_job
    from fepost.job.resolve.model import read_model
    from fepost.job.schema.job import Job
    from fepost.materials.fitting.scores import Scores, score_lives
    from fepost.materials.fitting.sn import SnFit, fit_sn
    from fepost.materials.fitting.strain_life import StrainLifeFit, fit_strain_life
    from fepost.model.mesh import Mesh
    from fepost.model.model import Model
    from fepost.results import HotSpot, Verdict
    from fepost.results.left_out import LeftOut, Place
    from fepost.signals.rainflow import Cycles
    from fepost.signals.rainflow import count as rainflow
    from fepost.studies.compare import compare
    from fepost.studies.comparison import Comparison
    from fepost.studies.explain.node import LoadExplanation
    from fepost.studies.sweep import sweep

_HOMES = {
    "Comparison": "studies.comparison",
    "Cycles": "signals.rainflow",
    "Explanation": "api.explanation",
    "HotSpot": "results",
    "Job": "job.schema.job",
    "LeftOut": "results.left_out",
    "LoadExplanation": "studies.explain.node",
    "Mesh": "model.mesh",
    "Model": "model.model",
    "Place": "results.left_out",
    "Result": "api.result",
    "Scores": "materials.fitting.scores",
    "SnFit": "materials.fitting.sn",
    "Status": "fatigue.life_model",
    "StrainLifeFit": "materials.fitting.strain_life",
    "Verdict": "results",
    "compare": "studies.compare",
    "explain": "api.explanation",
    "fit_sn": "materials.fitting.sn",
    "fit_strain_life": "materials.fitting.strain_life",
    "from_arrays": "io.solvers.container",
    "rainflow": "signals.rainflow:count",
    "read_job": "job.reading",
    "read_map": "api.result",
    "read_model": "job.resolve.model",
    "run": "api.result",
    "score_lives": "materials.fitting.scores",
    "sweep": "studies.sweep",
}

__all__ = [
    "Comparison",
    "Cycles",
    "Diagnostic",
    "Explanation",
    "FatigueWarning",
    "FileError",
    "HotSpot",
    "InputError",
    "Job",
    "JobError",
    "LeftOut",
    "LoadExplanation",
    "Mesh",
    "Model",
    "Place",
    "Result",
    "Scores",
    "SetupError",
    "SnFit",
    "Status",
    "StrainLifeFit",
    "Verdict",
    "__version__",
    "compare",
    "explain",
    "fit_sn",
    "fit_strain_life",
    "from_arrays",
    "rainflow",
    "read_job",
    "read_map",
    "read_model",
    "run",
    "score_lives",
    "sweep",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fepost' has no attribute '{name}'")
        module, _, own_name = _HOMES[name].partition(":")
        return getattr(importlib.import_module(f"fepost.{module}"), own_name or name)

    def __dir__() -> list[str]:
        return __all__

"""A history load of the job with domain = "frequency": a random load, by Welch's method."""

from fepost.fatigue.load_case import LoadCase
from fepost.job.resolve.history import time_history
from fepost.job.resolve.spectral import spectral_life_models, use_mean_stress_keys
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.loads.history.welch import WelchLoad
from fepost.loads.stress import RandomStress
from fepost.materials.material import Material
from fepost.model.model import Model
from fepost.model.units import Units


def resolve_welch(
    load: HistoryLoad,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> LoadCase[RandomStress]:
    models, orders = spectral_life_models(job, criteria, materials)
    use_mean_stress_keys(load, job, [each.criterion for each in models], materials)
    history, sources = time_history(load, job, model, units, materials)
    slope = max(material.slope for material in materials)
    return LoadCase(WelchLoad.of(history, orders, load.segment, slope), models, sources)

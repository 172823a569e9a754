"""What a finished map says about itself: nodes without a number, and numbers past belief."""

from collections.abc import Mapping

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.fatigue.life_model import Status
from fepost.job.resolve.plan import Plan
from fepost.results.fields import UNLIMITED, criterion_suffix
from fepost.results.verdict import without_stress

# A slip of units is a factor of 145 (psi for MPa) or far more.
_LEAST_FACTOR, _MOST_FACTOR = 1 / 30, 1000.0
_STRONGEST = 5000.0  # MPa: no structural material bears this

_STATUS_WARNINGS = {
    Status.NO_STRESS: "The file has no usable stress at {nodes}: NaN in the map, and not safe. "
    "Ask the solver for stress there, or assess only a set.",
    Status.PAST_YIELD: "The elastic stress passes the yield strength at {nodes}, whose life is "
    "therefore doubtful.",
    Status.PAST_ULTIMATE: "The peak stress passes the tensile strength at {nodes}. The part may "
    "break there at once, whatever life the map shows.",
    Status.MEAN_FAILURE: "The mean stress alone reaches the material's strength at {nodes}: the "
    "life there is 0. Under some criteria, tensions in several directions add up to that mean.",
    Status.UNSUPPORTED: "Only elements that fepost does not assess touch {nodes}: NaN in the map, "
    "and not safe.",
}


def check_field_names(plan: Plan) -> None:
    taken = {"lower", "upper", "rainflow"}
    if len(plan.criteria) > 1:
        taken |= {criterion_suffix(name)[1:] for name in plan.criteria}
    for load in plan.loads:
        if len(plan.loads) > 1 and load.name in taken:
            raise JobError(f"The field damage_{load.name} has another use. Rename that load.")


def check_map(plan: Plan, fields: Mapping[str, Array]) -> None:
    counts = np.bincount(fields["status"], minlength=len(Status))
    counts[Status.NO_STRESS] = len(without_stress(plan.model.mesh, fields["status"]))
    for status, text in _STATUS_WARNINGS.items():
        if count := int(counts[status]):
            warn(text.format(nodes=f"{count:,} node{'s' * (count > 1)}") + f" (Status {status:d}.)")

    factor = fields["load_factor"]
    least = float(np.min(factor, where=factor > 0, initial=np.inf))
    if (factor == 0).any():  # beside a mean that fails alone, the factor says nothing of units
        least = 1.0
    rms = fields.get("rms_von_mises", np.zeros(1))
    greatest = float(np.max(rms, where=rms > 0, initial=0))
    mend = "The units are probably wrong: check model.units, stress_unit and the unit of the load."
    if UNLIMITED <= least < np.inf:
        warn("No node is stressed by this load. Check its direction and its frequency band.")
    elif least < _LEAST_FACTOR:
        warn(f"The stresses are {1 / least:.3g} times what the material could bear. {mend}")
    elif _MOST_FACTOR < least < np.inf:
        warn(f"The load could grow {least:.3g} times before the part fails. {mend}")
    elif greatest > _STRONGEST * plan.units.megapascal:
        warn(f"The RMS stress reaches {greatest:.3g} {plan.units.stress_unit}. {mend}")

"""Whether the modes are enough for a nodal force.

Base motion has the effective mass to go by. A force has no such total, so the first mode that was
left out is estimated: it lies just above the last, and moves the loaded nodes along the force as
far as any mode moves them. Its strain energy is compared with that of the response.
"""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.job.schema.excitation import Excitation
from fepost.loads.modes import Oscillators, nodal_work
from fepost.model.model import Model
from fepost.model.units import Units

_MOST_MISSING = (
    0.06  # of the strain energy: on a cantilever, the greatest stress is then within 5 %
)


def missing_flexibility(
    inputs: Sequence[Excitation], modes: Oscillators, model: Model, units: Units
) -> Floats:
    """Of that mode, under each input: 0 for base motion, and with a static correction."""
    flexibility = np.zeros(len(inputs))
    for number, each in enumerate(inputs):
        if each.force is not None and each.static_correction is None:
            aligned = nodal_work(each, model, units)[1][modes.elastic]
            flexibility[number] = aligned.max() ** 2 / modes.stiffness.max()
    return flexibility


def check_forces(modes: Oscillators, modal: Floats, flexibility: Floats, inputs: Floats) -> None:
    """`modal` and `inputs` are the squared sizes of the modal coordinates, and of the inputs."""
    if flexibility @ inputs > _MOST_MISSING * (modes.stiffness @ modal) > 0:
        warn(
            f"The modes, up to {modes.frequency.max():.4g} Hz, are too few to carry the force, so "
            "the stress may be far too low. Add a static_correction to the force, or extract more "
            "modes."
        )

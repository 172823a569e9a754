"""Participation factors and total mass, which CalculiX prints to the .dat file only."""

from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats
from fepost.io.solvers.inp.dat import read_printouts


def read_participation(path: Path, frequency: Floats) -> tuple[Floats | None, Floats | None]:
    """The factors (modes, 3) of the modes that have these frequencies, and the total mass (3,)."""
    printouts = [printout for printout in read_printouts(path) if printout.factors]
    for printout in reversed(printouts):
        # With friction the stiffness is not symmetric, and the table has no column for w^2.
        listed = [row for row in printout.eigenvalues if len(row) in (4, 5)]
        # Where the step sets a lowest frequency, the factors still start from mode 1.
        factors = {row[0]: row[1:4] for row in printout.factors if len(row) == 7}
        if (
            len(listed) == len(frequency)
            and np.allclose([row[-2] for row in listed], frequency, rtol=2e-5, atol=0)
            and all(row[0] in factors for row in listed)
        ):
            if len(listed[0]) == 4:
                diagnostics.warn(
                    "The modes come from an unsymmetric stiffness, as contact with friction gives. "
                    "They are not quite independent, so their sum is approximate. To avoid that, "
                    "use *TIE or leave out *FRICTION."
                )
            masses = [row[:3] for row in printout.mass if len(row) == 6]
            total = np.array(masses[0]) if masses else None
            return np.array([factors[row[0]] for row in listed]), total
    if printouts:
        diagnostics.warn(
            f"{path.name} is cut off or comes from another run: its modes are not those of the "
            ".frd file, so its participation factors are not used. Run the solver again."
        )
    return None, None

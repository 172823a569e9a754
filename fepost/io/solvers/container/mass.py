"""The densities and point masses of a container."""

import numpy as np

from fepost.arrays import Floats
from fepost.io.solvers.container.contents import Contents
from fepost.model.mass import MassModel
from fepost.model.mesh import Cells, Mesh


def build_mass(contents: Contents, mesh: Mesh) -> MassModel | None:
    if not contents.starting("mass_density") and "node_mass" not in contents:
        return None
    density = tuple(_density(contents, cells) for cells in mesh.cells)
    at_nodes = contents.floats("node_mass", len(mesh)) if "node_mass" in contents else np.zeros(0)
    if any((values < 0).any() for values in (*density, at_nodes)):
        raise contents.error("a density or a mass is below 0. Correct it.")
    return MassModel(density, np.flatnonzero(at_nodes), at_nodes[at_nodes > 0])


def _density(contents: Contents, cells: Cells) -> Floats:
    if (name := f"mass_density_{cells.type}") in contents:
        return contents.floats(name, len(cells.nodes))
    common = contents.number("mass_density") if "mass_density" in contents else np.nan
    return np.full(len(cells.nodes), common)

"""The mass that the modes were solved with, as far as the mesh shows it, and the test of that.

Modes of unit mass have phi_i' M phi_j = 1 for i = j and 0 otherwise. A mass matrix that is built
from the mesh and fails this is not the solver's: a point mass or a second material is missing.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.model.mass import MassModel
from fepost.model.mesh import Mesh
from fepost.model.modal.integrals import Inertia, Products, cell_count, inertia, nodal_masses
from fepost.model.model import Model
from fepost.model.shape_functions import dimension

LARGE_MASS = 300  # times the rest: the modes are then those of the part fixed at that mass
_LEADING = 6  # the lowest elastic modes, which are tested closely
_TOLERANCE, _TOLERANCE_OF_THE_REST = 0.015, 0.15
_COARSE_CELLS = 20_000  # in a finer mesh, a lumped matrix is as good as a consistent one
_RIGID_FREQUENCY, _RIGID_GAP = 0.1, 1e-3


@dataclass(frozen=True, eq=False)
class MassFit:
    """What one form of the mass matrix gives, and how well the modes are orthonormal in it."""

    factors: Floats  # phi' M r, (modes, 3)
    leeway: Floats  # by how much other sound ways of finding them may differ
    masses: Floats  # phi' M phi, (modes,)
    total: float
    density: float | None  # the one density that was fitted, where the files give none
    misfit: float  # of the masses from 1; over 1 is a failure
    overlap: float  # of different modes, whatever their scale; over 1 is a failure
    is_rough: bool  # whether the mesh is too coarse even for the first mode

    @property
    def sound(self) -> bool:
        return self.misfit <= 1 and self.overlap <= 1


def elastic_modes(frequency: Floats) -> Mask:
    """Rigid-body modes lie near 0, and far below the next one."""
    ordered = np.sort(frequency)
    below_gap = ordered[:-1] < np.minimum(_RIGID_FREQUENCY, _RIGID_GAP * ordered[1:])
    return frequency > float(ordered[:-1][below_gap].max(initial=0.0))


def is_quadratic(mesh: Mesh) -> bool:
    return all(cells.type[-1].isdigit() for cells in mesh.cells)


class MassMatrix:
    """The mass matrix as the mesh gives it. Each integral is found once, when first needed."""

    def __init__(self, model: Model) -> None:
        assert model.modes is not None
        self._mesh, self._modes = model.mesh, model.modes
        self.elastic = elastic_modes(model.modes.frequency)
        order = np.argsort(model.modes.frequency, kind="stable")
        self.leading = order[self.elastic[order]][:_LEADING]
        given = model.mass
        self.uniform = given is None or (
            any(np.isnan(own).any() for own in given.density)
            and not any((own > 0).any() for own in given.density)
        )
        self.fitted = self.uniform or (given is not None and given.relative)
        if given is None or self.uniform:
            # Cells of a lower dimension are often just the named faces and edges of the others.
            top = max((dimension(cells.type) for cells in model.mesh.cells), default=0)
            ones = (
                np.full(len(c.nodes), 1.0 * (dimension(c.type) == top)) for c in model.mesh.cells
            )
            self._mass = MassModel(tuple(ones))
        else:
            self._mass = dataclasses.replace(
                given, density=tuple(map(np.nan_to_num, given.density))
            )
        self._consistent: dict[Inertia, tuple[Products, Floats]] = {}

    @property
    def is_coarse(self) -> bool:
        return cell_count(self._mesh) <= _COARSE_CELLS

    @property
    def is_decisive(self) -> bool:
        """One or two frequencies can be fitted with one density, however the mass really lies."""
        frequency = np.sort(self._modes.frequency[self.leading])
        return not self.fitted or (np.diff(frequency) > 0.01 * frequency[1:]).sum() >= 2

    def total(self) -> float:
        """The mass that the files give, which needs no modes."""
        if self.whole or self._mesh.points is None:
            return self.whole.total if self.whole else 0.0
        points = self._mass.point_mass.sum() + sum(each.mass for each in self._mass.remote)
        return float(nodal_masses(self._mesh, self._mass.density)[0].sum() + points)

    @cached_property
    def whole(self) -> Inertia | None:
        return self._inertia(self._mass)

    @cached_property
    def part(self) -> Inertia | None:
        """Without the large mass, in a model that has one: point masses, or very dense cells."""
        mass = self._mass
        if self.uniform or self.whole is None:
            return None
        known = np.concatenate([own[own > 0] for own in mass.density])
        usual = np.median(known) if len(known) else 0
        heavy = [own > 1e4 * usual for own in mass.density]
        if not (len(mass.point_mass) or mass.remote or any(map(np.any, heavy))):
            return None
        density = tuple(own * ~dense for own, dense in zip(mass.density, heavy, strict=True))
        limit = 10 * nodal_masses(self._mesh, density)[0].sum()
        if self.whole.total < LARGE_MASS / 10 * limit:
            return None
        light, remote = mass.point_mass < limit, tuple(m for m in mass.remote if m.mass < limit)
        rest = MassModel(density, mass.point_node[light], mass.point_mass[light], remote=remote)
        part = self._inertia(rest)
        return part if part and self.whole.total > LARGE_MASS * part.total else None

    def fit(self, of: Inertia, *, closely: bool, any_scale: bool = False) -> MassFit:
        """With the form of mass matrix that fits best. Not `closely`, only the lumped is tried."""
        if not closely:
            return self._judge(of, of.lumped, of.lumped, 0 * of.factors)
        if of not in self._consistent:
            self._consistent[of] = of.consistent()
        consistent, at_supports = self._consistent[of]
        # Nastran's coupled mass lies half-way.
        mean = Products(*((a + b) / 2 for a, b in zip(consistent, of.lumped, strict=True)))
        tried = [
            self._judge(of, form, consistent, at_supports) for form in (consistent, mean, of.lumped)
        ]
        return min(tried, key=lambda w: w.overlap if any_scale else max(w.misfit, w.overlap))

    def _inertia(self, mass: MassModel) -> Inertia | None:
        shapes = self._modes.displacement
        if shapes is None or self._mesh.points is None or not len(self.leading):
            return None
        found = inertia(self._mesh, mass, shapes, self.leading)
        masses = found.lumped.masses if found else np.full(shapes.shape[0], np.nan)
        return found if np.isfinite(masses).all() and masses[self.leading].all() else None

    def _judge(self, of: Inertia, form: Products, other: Products, at_supports: Floats) -> MassFit:
        density = 1 / np.median(form.masses[self.leading[:3]]) if self.fitted else 1.0
        masses = density * form.masses
        # Where the mesh is coarse for a mode, solvers' elements differ: linear ones the most, with
        # their reduced integration and incompatible modes.
        share = 0.2 if is_quadratic(self._mesh) else 0.7
        with np.errstate(all="ignore"):
            coarseness = np.nan_to_num(abs(np.log(of.lumped.masses / other.masses)), posinf=0)
        allowed = np.full(len(masses), _TOLERANCE_OF_THE_REST) + coarseness
        allowed[self.leading] = _TOLERANCE + share * coarseness[self.leading]
        root, frequency = np.sqrt(form.mutual.diagonal()), self._modes.frequency[self.leading]
        distinct = abs(frequency - frequency[:, None]) > 1e-3 * frequency
        near = allowed[self.leading]
        overlap = distinct * abs(form.mutual) / np.outer(root, root) / np.maximum.outer(near, near)
        return MassFit(
            density * form.factors,
            density * (abs(of.factors - of.lumped.factors) + 1.5 * abs(at_supports)),
            masses,
            density * of.total,
            density if self.fitted else None,
            misfit=float((abs(masses - 1) / allowed)[self.elastic].max()),
            overlap=float(overlap.max()),
            is_rough=bool(near[0] > 0.1),
        )

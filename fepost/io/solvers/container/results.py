"""From the named arrays to a model."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Ints
from fepost.errors import FileError, nearest
from fepost.io.solvers.container.contents import STRESSES, Axis, Contents
from fepost.io.solvers.container.mesh import FACES, Corners, build_mass, build_mesh
from fepost.io.solvers.container.stored import computable, six_components
from fepost.io.solvers.conventions import RIGID_BODY_SHARE, positions
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Modes, Responses, Steps, StressPsd, Temperatures
from fepost.model.source import Source
from fepost.model.units import SYSTEMS

T = TypeVar("T")

FORMAT_VERSION = 1.1  # 1.1 adds arrays that change what the others mean


def build_model(contents: Contents, components: Sequence[str] | None) -> Model:
    _check_version(contents)
    for text in contents.texts("export_warnings"):
        diagnostics.warn("export-warning", text)
    results = _Results(contents, components)
    corners = results.corners
    # The results come first: their checks show that the file holds as many nodes as it claims.
    return Model(
        modes=results.modes() if "mode_stress" in contents else None,
        responses=results.responses() if "stress_frf" in contents else None,
        psd=results.psd() if "stress_psd" in contents else None,
        transient=results.transient() if "stress" in contents else None,
        static=results.static() if "static_stress" in contents else None,
        mesh=results.mesh,
        sites=corners.sites if corners else None,
        unsupported=corners.unsupported if corners else None,
        mass=_if_it_fits(build_mass, contents, results.mesh),
        units=_units(contents) if "units" in contents else None,
        fields=contents.names,
    )


def build_temperatures(contents: Contents) -> Temperatures:
    _check_version(contents)
    name = "node_temperature"
    if name not in contents:
        raise contents.error(f"there are no temperatures. Add the array '{name}'.")
    steps = ("steps",) if len(contents[name].shape) > 1 else ()
    array = contents.check(name, *steps, "nodes")
    count, nodes = (1, *array.shape)[-2:]
    values = computable(array.sources((1, count, nodes, 1), by_site=False)[0])
    solver_step = _solver_steps(contents, "temperature_solver_step", count)
    return Temperatures(build_mesh(contents, nodes), values, solver_step)


class _Results:
    def __init__(self, contents: Contents, components: Sequence[str] | None) -> None:
        self._contents, self._components = contents, components
        self._width: Axis = (6, 3) if components is None else "components"
        self.nodes = _node_count(contents)
        self.corners = Corners(contents, self.mesh) if contents.starting(FACES) else None

    @cached_property
    def mesh(self) -> Mesh:
        return build_mesh(self._contents, self.nodes)

    def modes(self) -> Modes:
        contents = self._contents
        contents.require("mode_frequency", by="mode_stress")
        frequency = contents.floats("mode_frequency", "modes")
        count = len(frequency)
        stress = self._tensors("mode_stress", count)[0]
        if frequency.min() < -RIGID_BODY_SHARE * frequency.max():
            raise contents.error(f"'mode_frequency' holds {frequency.min():g}. Give none below 0.")
        participation = total_mass = displacement = reaction = None
        if "participation" in contents:  # solvers print three rotations after the translations
            participation = contents.floats("participation", count, (3, 6))[:, :3].copy()
        if "total_mass" in contents:
            axes = ((1, 3),) if contents["total_mass"].shape else ()
            total_mass = contents.floats("total_mass", *axes) * np.ones(3)
            if total_mass.min() <= 0:
                raise contents.error("'total_mass' must be above 0.")
        if "mode_displacement" in contents:
            array = contents.check("mode_displacement", count, self.nodes, 3)
            displacement = computable(array.sources((1, *array.shape), by_site=False)[0])
        if "mode_reaction" in contents:
            reaction = _if_it_fits(contents.floats, "mode_reaction", count, 3)
        return Modes(
            np.maximum(frequency, 0),
            stress,
            participation,
            total_mass,
            displacement,
            reaction,
            unit_mass=contents.flag("mode_unit_mass") if "mode_unit_mass" in contents else None,
            grounded=participation is not None,  # there may be springs: the given factors go first
        )

    def responses(self) -> Responses:
        frequency = self._ascending("frequency", by="stress_frf")
        inputs = ("inputs",) if len(self._contents["stress_frf"].shape) > 3 else ()
        stress = self._tensors("stress_frf", *inputs, len(frequency), as_complex=True)
        return Responses(frequency, tuple(stress))

    def psd(self) -> StressPsd:
        if self.corners:
            raise self._contents.error("PSD matrices cannot be averaged. Give them at the nodes.")
        frequency = self._ascending("frequency", by="stress_psd")
        axes = (self.nodes, len(frequency), self._width)
        width = self._contents.check("stress_psd", *axes, self._width, kinds="fiuc").shape[2]
        array = self._contents.check("stress_psd", *axes, width, kinds="fiuc")
        order = positions(self._components, width, "stress_psd")
        matrices = array.sources((1, *array.shape), by_site=True)[0]
        return StressPsd(frequency, computable(matrices), order)

    def transient(self) -> Steps:
        time = self._ascending("time", by="stress")
        stress, strain = self._tensors("stress", len(time))[0], self._strain("strain", len(time))
        solver_step = _solver_steps(self._contents, "time_solver_step", len(time))
        return Steps(time, stress, strain, solver_step)

    def static(self) -> Steps:
        cases = ("cases",) if len(self._contents["static_stress"].shape) > 2 else ()
        stress = self._tensors("static_stress", *cases)[0]
        count = stress.shape[0]
        strain = _if_it_fits(self._strain, "static_strain", *(count,) * len(cases))
        solver_step = _solver_steps(self._contents, "static_solver_step", count)
        return Steps(np.arange(1.0, count + 1), stress, strain, solver_step)

    def _strain(self, name: str, *leading: Axis) -> Source | None:
        if name not in self._contents:
            return None
        strain = self._tensors(name, *leading)[0]
        if 2 not in positions(self._components, self._contents[name].shape[-1], name):
            diagnostics.warn(
                "component-taken-as-zero",
                f"The array '{name}' has no zz component, so it is taken as zero. Under plane "
                "stress it is not: give all six components for criteria that use strain.",
            )
        return strain

    def _tensors(self, name: str, *leading: Axis, as_complex: bool = False) -> list[Source]:
        kinds = "fiuc" if as_complex else "fiu"
        places = self.corners.count if self.corners else self.nodes
        array = self._contents.check(name, *leading, places, self._width, kinds=kinds)
        order = positions(self._components, array.shape[-1], name)
        inputs, steps, *step_shape = (1, 1, *array.shape)[-4:]
        # Averaging takes a step at a time, so each step is then a source of its own.
        shape = (inputs * steps, 1) if self.corners else (inputs, steps)
        sources = array.sources((*shape, *step_shape), by_site=False)
        sources = [six_components(computable(s, as_complex=as_complex), order) for s in sources]
        if not self.corners:
            return sources
        return [
            self.corners.averaged(step.read(0, places)[0] for step in sources[at : at + steps])
            for at in range(0, len(sources), steps)
        ]

    def _ascending(self, name: str, by: str) -> Floats:
        contents = self._contents
        contents.require(name, by)
        values = contents.floats(name, "steps")
        # A solver repeats the time where one of its steps ends and the next begins.
        wrong = np.diff(values) < 0 if name == "time" else np.diff(values) <= 0
        if wrong.any():
            at = int(wrong.argmax())
            raise contents.error(
                f"'{name}' must rise, but {values[at + 1]:g} follows {values[at]:g} at index "
                f"{at + 1}. Sort it, and '{by}' with it."
            )
        if name == "frequency" and (values < 0).any():
            raise contents.error(f"'frequency' starts at {values[0]:g}. Give one-sided spectra.")
        return values


def _if_it_fits(read: Callable[..., T], *arguments: object) -> T | None:
    """A file of version 1 may hold arrays of its own under the names that 1.1 gives a meaning."""
    try:
        return read(*arguments)
    except FileError as error:
        diagnostics.warn("array-not-used", f"An optional array is not used. {error}")
        return None


def _solver_steps(contents: Contents, name: str, count: int) -> Ints | None:
    return contents.integers(name, count) if name in contents else None


def _node_count(contents: Contents) -> int:
    present = [name for name in STRESSES if name in contents]
    if not present:
        raise contents.error(
            f"there is no stress. Add one of the arrays {', '.join(STRESSES)}. "
            f"Found: {', '.join(contents.names[:30]) or 'no arrays'}."
        )
    for name in present:
        if 0 in contents[name].shape:
            raise contents.error(f"'{name}' is empty: its shape is {contents[name].shape}.")
    # The mesh is the better witness, as a stress array with swapped axes is the usual mistake.
    if "points" in contents:
        return contents.check("points", "nodes", (3, 2)).shape[0]
    if "node_id" in contents and len(contents["node_id"].shape) == 1:
        return contents["node_id"].shape[0]
    shape = (1, 1, *contents[present[0]].shape)
    return shape[min(2, len(shape) - 1)] if present[0] == "stress_psd" else shape[-2]


def _units(contents: Contents) -> str:
    units = contents.text("units").lower()
    if units not in SYSTEMS:
        raise contents.error(f"'units' is '{units}', which is not known. {nearest(units, SYSTEMS)}")
    return units


def _check_version(contents: Contents) -> None:
    if "format_version" in contents:
        version = contents.number("format_version")
        if round(version, 3) > FORMAT_VERSION:  # it may be in single precision
            raise contents.error(
                f"its format version is {version:g}, and this fepost reads {FORMAT_VERSION}. "
                "Install a newer fepost."
            )

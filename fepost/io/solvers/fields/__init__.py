"""From a mesh with named arrays, as VTK, XDMF, Gmsh, Exodus and MED files hold, to a model."""

from collections import Counter
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Mask
from fepost.errors import FileError, JobError
from fepost.io.options import Request
from fepost.io.solvers.fields import companions
from fepost.io.solvers.fields.choice import Arrays
from fepost.io.solvers.fields.frames import Contents, finished_mesh
from fepost.io.solvers.fields.groups import with_groups
from fepost.io.solvers.fields.kinds import Timeline, kind_of, results
from fepost.io.solvers.fields.names import name_score, parse
from fepost.io.solvers.fields.placing import AtNodes, InCells, Shells
from fepost.io.solvers.fields.series import (
    check_components,
    faces_of,
    in_order,
    steps_of,
    with_phase_unit,
)
from fepost.io.solvers.fields.temperatures import is_temperature
from fepost.io.solvers.meshes import with_sets_of
from fepost.model.cells import SHAPES
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Sites

_MOST_NAMES = 30


def build_model(path: Path, contents: Contents, options: Request) -> Model:
    try:
        return _build(path, contents, options)
    except JobError as error:
        raise JobError(f"{path}: {error}") from None


def build_mesh(contents: Contents) -> Mesh:
    return finished_mesh(with_groups(contents))


def _build(path: Path, contents: Contents, options: Request) -> Model:
    frames = contents.frames
    numbered = contents.numbered and len(frames) == 1
    arrays = Arrays(contents.catalogue, options.fields, numbered=numbered)
    named = arrays.stress()
    # The last step shows how the stress is laid out: the first is often all zeros.
    sample = next(steps_of(named, frames, backwards=True), None) if named else None
    if named is None or sample is None:
        raise _no_stress(path, contents, arrays)
    grid = with_groups(contents, stress_at_nodes=named.place == "node")
    stress = in_order(with_phase_unit(named, frames), options.components, sample, warn=True)
    shells, shown = Shells(grid, stress.first.columns), faces_of(stress, sample)
    declared = bool(options.components) or not isinstance(options.fields.get("stress", ""), str)
    check_components(stress, solid=bool(shells.on_solid.any()), declared=declared)
    placing = (AtNodes if stress.place == "node" else InCells)(grid, shells, shown)
    del shown
    is_complex = stress.is_complex
    strain = None
    if not is_complex and options.kind not in ("modal", "harmonic"):
        found = arrays.strain(stress.place)
        strain = companions.strain_beside(named, found, placing, sample, options)
    stated = (
        options.kind == "modal" or options.frequencies or "mode_frequency" in contents.constants
    )
    may_be_modal = not is_complex and (stated or (numbered and sample.number is not None))
    moves, forces = (
        companions.vector_arrays(quantity, contents.catalogue, stress, numbered=numbered)
        if may_be_modal
        else {}
        for quantity in ("displacement", "reaction")
    )

    stresses, strains, shapes, reactions = (companions.OptionalSteps() for _ in range(4))
    values, numbers = [], []
    loaded = np.zeros(len(grid.mesh if placing.sites is None else placing.sites.node), np.bool_)
    lacking = loaded.copy()
    for step in steps_of(stress, frames):
        tensors = placing.apply(faces_of(stress, step))
        finite = np.isfinite(tensors).all(axis=1, keepdims=True)
        tensors = np.where(finite, tensors, np.nan)
        loaded |= tensors.any(axis=1)
        lacking |= ~finite.ravel()
        stresses.add(tensors * np.complex64(1) if options.kind == "harmonic" else tensors)
        strains.add(strain.at(step) if strain and strains.whole else None)
        shapes.add(companions.vector(moves, step))
        force = companions.vector(forces, step)
        reactions.add(None if force is None else np.nansum(force, axis=0, keepdims=True))
        values.append(step.value)
        numbers.append(step.number)
    source = stresses.source()
    if source is None or lacking.all():
        raise FileError(
            f"{path}: '{stress.first.name}' has no values in solids or shells for every step, and "
            f"beams are not assessed. {contents.advice}"
        )
    skipped = 0 if contents.own_steps else len(frames) - len(values)
    _warn_of_gaps(skipped, loaded, placing.sites, grid.mesh)
    if options.kind == "harmonic" and not is_complex:
        diagnostics.warn(
            "phase-missing",
            "The stress has no imaginary part, so its phase is taken as 0 or 180 degrees. With "
            "damping that misses the resonances. Name it in model.fields.stress_imaginary.",
        )
    elif stress.part and not is_complex:
        diagnostics.warn(
            "phase-missing",
            f"'{stress.first.name}' is named as only the {stress.part} part of a stress. Name both "
            "parts, in model.fields.stress and model.fields.stress_imaginary or stress_phase.",
        )
    timeline = Timeline(values, numbers, stress.counter, contents.constants, options.frequencies)
    kind = kind_of(timeline, options.kind, is_complex=is_complex)
    mesh = finished_mesh(grid)
    if options.mesh:
        mesh = with_sets_of(options.mesh, mesh, options.read_mesh)
    return Model(
        mesh,
        placing.sites,
        unsupported=placing.unsupported,
        fields=_names(contents),
        files=(path, *filter(None, [options.mesh])),
        **results(kind, timeline, source, strains.source(), shapes.source(), reactions.source()),
    )


def _names(contents: Contents) -> tuple[str, ...]:
    """As the job can give them: with the place, where two arrays share a name."""
    counts = Counter(field.name for field in contents.catalogue)
    return tuple(f.key if counts[f.name] > 1 else f.name for f in contents.catalogue)


def _no_stress(path: Path, contents: Contents, arrays: Arrays) -> FileError:
    names = _names(contents)
    if not names:
        solid = any(cells.type in SHAPES for cells in contents.grid.mesh.cells)
        return FileError(
            f"{path} holds {'a mesh' if solid else 'nodes'} but no results. {contents.advice}"
        )
    if shortfall := arrays.shortfall():
        return FileError(f"{path} {shortfall}. {contents.advice}")
    listed = ", ".join(names[:_MOST_NAMES]) + (", ..." if names[_MOST_NAMES:] else "")
    fields = contents.catalogue
    mechanical = any(
        f.width > 3 or name_score("displacement", parse(f.name, scalar=f.width == 1).base, ())
        for f in fields
    )
    if any(map(is_temperature, fields)) and not mechanical:
        return FileError(
            f"{path} holds temperatures and no stress under a usual name, as a heat-transfer "
            f"result does. Its arrays: {listed}. Give the structural result as model.file, and "
            "this one as a load's `temperature`; or name the stress in model.fields.stress."
        )
    return FileError(
        f"{path} has no stress tensor under a usual name. Its arrays: {listed}. Name the tensor "
        "or its components in model.fields.stress (or with --field stress=NAME). A von Mises or "
        f"principal stress has no planes, and will not do. {contents.advice}"
    )


def _warn_of_gaps(skipped: int, loaded: Mask, sites: Sites | None, mesh: Mesh) -> None:
    if skipped > 0:
        diagnostics.warn("steps-left-out", f"Steps that have no stress are left out: {skipped:,}.")
    unloaded = np.flatnonzero(~loaded)
    if sites is not None and len(unloaded):
        unloaded = np.setdiff1d(sites.node[unloaded], sites.node[loaded])
    if len(unloaded):
        diagnostics.warn(
            "zero-stress",
            f"Nodes whose stress is exactly zero in every step: {len(unloaded):,}. They show no "
            "damage. Check that they are unloaded, since solvers also write zero where they have "
            "no value.",
            mesh.node_id[unloaded],
        )

"""Ansys Mechanical results: the .rst file, with the solver's output beside it."""

import dataclasses
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.options import ReadOptions
from fepost.io.solvers.ansys.axes import euler_axes
from fepost.io.solvers.ansys.element_groups import material_nodes, sort_elements
from fepost.io.solvers.ansys.element_results import ElementResults, applied_temperatures
from fepost.io.solvers.ansys.geometry import (
    Geometry,
    coupled_nodes,
    is_grounded,
    read_components,
    read_geometry,
)
from fepost.io.solvers.ansys.headers import Analysis, Contents, DataSet, read_contents
from fepost.io.solvers.ansys.modes import find_participation, read_mass, read_modes
from fepost.io.solvers.ansys.nodal_results import MOTIONS, NodalResults
from fepost.io.solvers.ansys.records import Header, Records
from fepost.io.solvers.ansys.steps import read_responses, read_steps
from fepost.model.constraints import constrained_nodes
from fepost.model.elements import not_assessed
from fepost.model.mesh import Mesh, with_materials
from fepost.model.model import Model, Modes, Temperatures
from fepost.model.source import StepStore

# By the labels of /UNITS: SI, BIN, MKS and MPA.
_UNITS = {1: "m-kg-s", 4: "in-lbf-s", 5: "m-kg-s", 6: "mm-t-s"}
_OTHER_UNITS = {2: "CGS", 3: "BFT (feet)", 7: "uMKS"}
_HARMONIC = (Analysis.HARMONIC, Analysis.MODAL_HARMONIC)
_TRANSIENT = (Analysis.TRANSIENT, Analysis.MODAL_TRANSIENT)


def read(path: Path, options: ReadOptions) -> Model:
    with parsing(path, "an Ansys result"), path.open("rb") as file:
        records = Records(file)
        contents = read_contents(records)
        header, geometry = _whole_geometry(path, records, contents)
        _check(path, contents, stages=header[54])
        found = sort_elements(geometry)
        if not found.groups:
            held = ", ".join(f"{count:,} {name}" for name, count in found.left_out.items())
            raise FileError(
                f"{path} holds no solid and no homogeneous shell (its elements: {held or 'none'}). "
                "Laminates, beams and the like are not assessed, so no fatigue result follows."
            )
        if any(group.type.one_point for group in found.groups):
            diagnostics.warn(
                "stress-at-centres",
                "The stress of SOLID185 and PLANE182 with reduced integration is known at their "
                "centres only, which understates it at the surface. Use enhanced strain, or "
                "quadratic elements.",
            )
        elements = ElementResults(records, geometry, found.groups, contents.sets)
        nodes = NodalResults(records, geometry, contents.node_order)
        sets = read_components(records, header, geometry)
        mesh = Mesh(geometry.node_id, geometry.points, tuple(found.cells), sets)
        mesh = with_materials(mesh, material_nodes(found.groups, len(mesh)))
        model = Model(
            _with_constraints(mesh, geometry, nodes, contents.sets[-1]),
            elements.sites,
            units=_UNITS.get(contents.units),
            unsupported=not_assessed(found.left_out, found.left_out_nodes, elements.sites),
            files=(path,),
        )
        if contents.analysis == Analysis.MODAL:
            if modes := read_modes(contents.sets, elements, nodes):
                modes = dataclasses.replace(modes, grounded=is_grounded(geometry))
                mass = read_mass(records, header, geometry, mesh.cells)
                model = _with_modes(dataclasses.replace(model, mass=mass), modes)
        elif contents.analysis in _HARMONIC:
            model = dataclasses.replace(
                model, responses=read_responses(path, contents.sets, elements)
            )
        elif contents.analysis in _TRANSIENT or options.kind == "transient":
            steps = read_steps(contents.sets, elements, timed=True)
            model = dataclasses.replace(model, transient=steps)
        else:
            steps = read_steps(contents.sets, elements, timed=False)
            model = dataclasses.replace(model, static=steps)
    fields = ("displacement",) * bool(contents.sets[0].nodal_solution) + tuple(elements.fields)
    if not (model.modes or model.responses or model.transient or model.static):
        raise FileError(
            f"{path} holds no element stress (it has {', '.join(fields) or 'only a mesh'}). Add "
            "OUTRES,STRS,ALL; for modes, MXPAND,ALL,,,YES; and expand a mode-superposition solve. "
            "In Workbench, set Analysis Settings > Output Controls > Stress to Yes."
        )
    return dataclasses.replace(model, fields=fields)


def read_temperatures(path: Path, options: ReadOptions) -> Temperatures:
    with parsing(path, "an Ansys result"), path.open("rb") as file:
        records = Records(file)
        contents = read_contents(records)
        _, geometry = _whole_geometry(path, records, contents)
        nodes = NodalResults(records, geometry, contents.node_order)
        groups = sort_elements(geometry).groups
        store, steps = StepStore(np.float32), []
        for data_set in contents.sets:
            values = nodes.temperature(data_set)
            if values is None:
                values = applied_temperatures(records, geometry, groups, data_set)
            if values is not None and data_set.converged:
                store.append(values[:, None])
                steps.append(data_set.load_step)
    if not steps:
        raise FileError(
            f"{path} holds no temperatures. Give the .rth file of the thermal analysis, or solve "
            "with OUTRES,ETMP,ALL."
        )
    return Temperatures(Mesh(geometry.node_id, geometry.points), store.source(), np.array(steps))


def _whole_geometry(path: Path, records: Records, contents: Contents) -> tuple[Header, Geometry]:
    piece = FileError(
        f"{path} is one piece of a distributed solve, and holds only part of the results. Use the "
        "combined file, which has the job's own name, or make it with COMBINE,RST."
    )
    if contents.distributed_piece:
        raise piece
    if not contents.sets:
        raise FileError(f"{path} holds no results. Check that the solver finished.")
    if len({data_set.geometry for data_set in contents.sets}) > 1:
        raise FileError(
            f"The mesh in {path} changes during the solve, so no node has a whole history. "
            "Solve without rezoning, adaptivity or crack growth."
        )
    header = Header(records, contents.sets[0].geometry)
    geometry = read_geometry(records, header)
    # Contact elements can give a piece every node, but not the elements that they lie on.
    if contents.by_one_process:
        material = geometry.nodes[geometry.where(lambda k: k.is_target or not k.is_immaterial)]
        if not np.isin(np.arange(len(geometry.node_id)), material).all():
            raise piece
    return header, geometry


def _with_constraints(mesh: Mesh, geometry: Geometry, nodes: NodalResults, last: DataSet) -> Mesh:
    coupled = coupled_nodes(geometry)
    if not (last.constraints or len(coupled)):
        return mesh
    axes = euler_axes(geometry.node_angles) if geometry.node_angles.any() else None
    constrained = constrained_nodes(mesh, nodes.prescribed(last), coupled, axes)
    return dataclasses.replace(mesh, constrained=constrained)


def _with_modes(model: Model, modes: Modes) -> Model:
    """And with what the solver printed of them."""
    files = model.files
    if printed := find_participation(files[0], modes.frequency):
        output, factors, mass = printed
        modes = dataclasses.replace(modes, participation=factors, total_mass=mass)
        files += (output,)
    return dataclasses.replace(model, modes=modes, files=files)


def _check(path: Path, contents: Contents, stages: int) -> None:
    """Refuse the analyses from which no fatigue result follows."""
    analysis, sets = contents.analysis, contents.sets
    if sets[0].dofs and not set(sets[0].dofs) & set(MOTIONS):
        raise FileError(
            f"{path} holds thermal, electric, magnetic or fluid results, and no stress. Give the "
            ".rst of the structural analysis. A thermal result can be a load's temperature."
        )
    if stages > 0:
        raise FileError(
            f"{path} comes from a multistage cyclic analysis. It holds one sector of each of its "
            f"{stages} stages, whose results are harmonics of the stress in the whole part. Solve "
            "the whole part."
        )
    if analysis == Analysis.SPECTRUM or contents.random_vibration:
        raise FileError(
            f"{path} comes from a spectrum or random-vibration analysis, whose stresses have lost "
            "their signs and phases. Give the result of the modal analysis, and the PSD in the job."
        )
    if analysis not in (Analysis.STATIC, Analysis.MODAL, *_HARMONIC, *_TRANSIENT):
        raise FileError(
            f"{path} comes from a buckling, substructure or other analysis from which no fatigue "
            "result follows. Give a modal, harmonic, transient or static result."
        )
    if contents.sectors > 1:
        if analysis != Analysis.STATIC or any(data_set.harmonic_index for data_set in sets):
            raise FileError(
                f"{path} holds waves that travel round a cyclic sector, not the stress in any one "
                f"of its {contents.sectors} sectors. Solve the whole part."
            )
        diagnostics.warn(
            "cyclic-sector",
            f"The model is one cyclic sector of {contents.sectors}, and its results hold only for "
            "loads that are the same on all. Ansys may add a copy of the sector in the same place.",
        )
    if analysis not in _HARMONIC and (contents.complex or any(s.imaginary for s in sets)):
        raise FileError(
            f"{path} holds complex modes, which cannot be superposed as real ones. Solve for "
            "undamped modes (MODOPT,LANB) and give the damping in the job."
        )
    if label := _OTHER_UNITS.get(contents.units):
        diagnostics.warn(
            "units-unsupported",
            f"{path.name} is labelled with the units {label}, which model.units cannot name. "
            "Solve in SI, MPA or BIN units, or convert the stress with load.scale.",
        )

"""Turn an Abaqus output database into fepost's container.

    abaqus python odb_to_npz.py job.odb

writes job.npz, with the mesh, its sets and materials, and the stress of every static, dynamic,
frequency and steady-state step. Give that file to fepost as model.file.
"""

# This file stands alone, and runs on the Python 2.7 or 3 of Abaqus with NumPy 1.6 or later.
# mypy: ignore-errors
# ruff: noqa: B905, RUF005, SIM118, T201, UP004, UP010, UP031
# ruff: noqa: PTH100, PTH104, PTH107, PTH110, PTH113, PTH118, PTH119, PTH120, PTH122, PTH123
from __future__ import division, print_function

import argparse
import collections
import os
import re
import shutil
import struct
import sys
import tempfile
import zipfile

import numpy as np

# Cell types by their count of nodes, with their count of corners. Abaqus orders nodes as VTK does.
SOLIDS = {4: ("tetra", 4), 5: ("pyramid", 5), 6: ("wedge", 6), 8: ("hexahedron", 8)}
SOLIDS.update({10: ("tetra10", 4), 15: ("wedge15", 6), 20: ("hexahedron20", 8)})
SURFACES = {3: ("triangle", 3), 4: ("quad", 4), 6: ("triangle6", 3), 8: ("quad8", 4)}
SURFACES[9] = ("quad9", 4)
LINES = {2: ("line", 2), 3: ("line", 2)}
# By the start of an element type's name: its shapes, and how many faces are assessed.
FAMILIES = (
    (r"C3D", SOLIDS, 1),
    (r"CPS|CPE|CAX|CGAX|M3D", SURFACES, 1),
    (r"STRI|S\d", SURFACES, 2),
    (r"SC\d|CSS|COH3D|GK3D|DC3D|AC3D", SOLIDS, 0),
    (r"R3D|SFM3D|DS\d|DC2D|DCAX|COH2D", SURFACES, 0),
    (r"B[23]|PIPE|T[23]D", LINES, 0),
)
COMPONENTS = ("11", "22", "33", "12", "23", "13")  # in fepost's order
ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
ASSEMBLY = "ASSEMBLY"  # owns the nodes that are in no instance


class Refusal(Exception):
    """What is wrong, and what to do about it."""


def text(name):
    return name.decode("utf-8", "replace") if isinstance(name, bytes) else name


def items(repository):
    """Abaqus's repositories are not quite dictionaries."""
    return [(text(key), repository[key]) for key in repository.keys()]


def field(frame, *names):
    """The first of these outputs that a frame has, or None."""
    held = {text(key): key for key in frame.fieldOutputs.keys()}
    return next((frame.fieldOutputs[held[name]] for name in names if name in held), None)


def unknown(shape, dtype=np.float32):
    return np.nan * np.ones(shape, dtype)


def positions(wanted, labels):
    """The place of each wanted label in `labels`, which ascend; or -1."""
    wanted = np.asarray(wanted, np.int64)
    if not len(labels):
        return -np.ones(wanted.shape, np.int64)
    at = np.minimum(np.searchsorted(labels, wanted), len(labels) - 1)
    return np.where(labels[at] == wanted, at, -1)


def owner(block):
    return ASSEMBLY if block.instance is None else text(block.instance.name)


def numbers(block, name):
    """An array of a block, one row for each place; or None. Double precision has other names."""
    try:
        values = getattr(block, name)
    except Exception:  # Abaqus raises its own kinds
        values = getattr(block, name + "Double")
    if values is None or not len(values):
        return None
    return np.asarray(values, np.float64).reshape(len(values), -1)


class Container(object):
    """The .npz file. Its arrays wait in a folder, so that only one frame is in memory."""

    def __init__(self, folder):
        self._folder, self._members, self._warnings = folder, [], []

    def warn(self, message):
        if message not in self._warnings:
            self._warnings.append(message)
            print("Warning: " + text(message).encode("ascii", "replace").decode("ascii"))

    def add(self, name, values):
        with self._open(name) as file:
            np.save(file, np.asarray(values))

    def add_steps(self, name, leading, steps):
        """An array of the shape `leading` + that of a step, written a step at a time."""
        with self._open(name) as file:
            for step in steps:
                if not file.tell():
                    shape = "".join("%d, " % length for length in leading + step.shape)
                    header = "{'descr': '%s', 'fortran_order': False, 'shape': (%s)}"
                    header = (header % (step.dtype.str, shape)).ljust(117) + "\n"
                    file.write(b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)))
                    file.write(header.encode("ascii"))
                np.ascontiguousarray(step).tofile(file)

    def save(self, path):
        if self._warnings:
            self.add("export_warnings", [text(message) for message in self._warnings])
        whole = os.path.join(self._folder, "whole")
        with zipfile.ZipFile(whole, "w", zipfile.ZIP_STORED, allowZip64=True) as archive:
            for name, member in self._members:
                archive.write(member, name + ".npy")
                os.remove(member)
        if os.path.exists(path):
            os.remove(path)
        os.rename(whole, path)

    def _open(self, name):
        member = os.path.join(self._folder, "%d" % len(self._members))
        self._members.append((re.sub(r"[/\\]", "_", name), member))
        return open(member, "wb")


class Mesh(object):
    """The instances as one mesh. Each one's labels are raised by a round number to stay apart."""

    def __init__(self, odb):
        self.assembly = odb.rootAssembly
        self.instances = collections.OrderedDict(items(self.assembly.instances))
        owners = list(self.instances.items())
        if ASSEMBLY not in self.instances:
            owners.append((ASSEMBLY, self.assembly))
        nodes = [(name, [(n.label, n.coordinates) for n in own.nodes]) for name, own in owners]
        nodes = [(name, sorted(own, key=lambda node: node[0])) for name, own in nodes if own]
        elements = [
            (name, element.label, text(element.type), element.connectivity, category(element))
            for name, instance in self.instances.items()
            if name != ASSEMBLY
            for element in instance.elements
        ]
        largest = max([own[-1][0] for _, own in nodes] + [element[1] for element in elements])
        step = 10 ** len("%d" % largest)
        self.offsets = collections.OrderedDict((n[0], i * step) for i, n in enumerate(nodes))
        ids = [self.offsets[name] + label for name, own in nodes for label, _ in own]
        self.node_id = np.array(ids, np.int64)
        self.points = np.array([(tuple(xyz) + (0,))[:3] for _, own in nodes for _, xyz in own])
        self._sort_elements(elements, sections_of(odb, self.instances))

    def _sort_elements(self, elements, sections):
        """Into arrays in the container's order: by cell type, and alphabetically."""
        shapes, kept = {}, []
        self.left_out = collections.Counter(text(e.type) for e in self.assembly.elements)
        for name, label, kind, nodes, (material, layered) in elements:
            if (kind, len(nodes)) not in shapes:
                shapes[kind, len(nodes)] = shape_of(kind, len(nodes))
            cell, corners, faces = shapes[kind, len(nodes)]
            section, material, composite = sections.get((name, label), ("", material, False))
            layered = faces and (layered or composite)
            if layered or not faces:
                self.left_out["layered " + kind if layered else kind] += 1
            if cell:
                offset = self.offsets[name]
                nodes = (nodes[0], nodes[-1]) if cell == "line" else nodes
                # Stress jumps where the material does, and where a shell's thickness does.
                group = material, section if faces == 2 else ""
                faces = 0 if layered else faces
                kept.append((cell, offset + label, corners, faces, group, kind, offset, nodes))
        if not kept:
            raise Refusal("it has no solids or shells.")
        kept.sort(key=lambda element: element[:2])
        cell, ids, corners, faces, groups, kinds, offsets, nodes = zip(*kept)
        self.cell, self.kind = np.array(cell), np.array(kinds)
        self.corners, self.faces = np.array(corners), np.array(faces)
        self.element_id = np.array(ids, np.int64)
        self._by_id = np.argsort(self.element_id)
        self._ascending = self.element_id[self._by_id]
        self.groups = sorted(set(groups))
        number = {group: at for at, group in enumerate(self.groups)}
        self.group = np.array([number[group] for group in groups])
        self.width = np.array([len(own) for own in nodes])
        labels = np.array([tuple(own) + (0,) * (20 - len(own)) for own in nodes], np.int64)
        rows = positions(labels + np.array(offsets)[:, None], self.node_id)
        self.nodes = np.where(np.arange(20) < self.width[:, None], rows, -1)

    def node_rows(self, instance, labels):
        return self._find(instance, labels, self.node_id)

    def element_rows(self, instance, labels):
        at = self._find(instance, labels, self._ascending)
        return np.where(at < 0, -1, self._by_id[at])

    def _find(self, instance, labels, ids):
        if instance not in self.offsets:
            return -np.ones(len(labels), np.int64)
        return positions(np.asarray(labels, np.int64) + self.offsets[instance], ids)

    def nodal(self, output):
        """(nodes, 3) of a nodal output, NaN where it has none. A scalar is in the first column."""
        values = unknown((len(self.node_id), 3))
        for block in output.bulkDataBlocks if output is not None else ():
            rows, data = self.node_rows(owner(block), block.nodeLabels), numbers(block, "data")
            values[rows[rows >= 0]] = 0
            values[rows[rows >= 0], : data.shape[1]] = data[rows >= 0]
        return values

    def sets(self):
        """Element sets become their nodes. Where both kinds have one name, the node set stands."""
        found = {}
        for kind, members in (("elementSets", "elements"), ("nodeSets", "nodes")):
            for instance, own in self.instances.items():
                for name, region in named_sets(own, kind):
                    rows = self._set_rows(members, [(instance, getattr(region, members))])
                    found[instance + "." + name] = rows
                    if len(self.instances) == 1:
                        found[name] = rows
            for name, region in named_sets(self.assembly, kind):
                found[name] = self._set_rows(members, by_instance(region, members))
        return [(n, rows) for n, rows in sorted(found.items()) if len(rows)]

    def _set_rows(self, members, pieces):
        rows = [np.zeros(0, np.int64)]
        for instance, piece in pieces:
            labels = [member.label for member in piece or ()]
            if members == "nodes":
                rows.append(self.node_rows(instance, labels))
            else:
                elements = self.element_rows(instance, labels)
                rows.append(self.nodes[elements[elements >= 0]].ravel())
        return distinct(np.concatenate(rows))

    def materials(self):
        for name in sorted({material for material, _ in self.groups}):
            own = np.array([material == name for material, _ in self.groups])
            rows = distinct(self.nodes[own[self.group] & (self.faces > 0)])
            if name and len(rows):
                yield name, rows


def named_sets(holder, kind):
    """Without Abaqus's own, which are many and large."""
    return [pair for pair in items(getattr(holder, kind)) if not pair[0].startswith(("_", " "))]


def by_instance(region, members):
    """A set of the assembly has a sequence for each instance. The set or its members name it."""
    for at, piece in enumerate(getattr(region, members) or ()):
        if len(piece):
            names = region.instanceNames
            yield text((names[at] if names else piece[0].instanceName) or ASSEMBLY), piece


def distinct(rows):
    return np.unique(rows[rows >= 0])


def shape_of(kind, count):
    """The cell type, the corners and the assessed faces of an element type."""
    for start, shapes, faces in FAMILIES:
        if re.match(start, kind) and count in shapes:
            return shapes[count] + (faces,)
    return None, 0, 0


def category(element):
    """The material, and whether it is a laminate, from a name like "solid < STEEL >"."""
    name = "" if element.sectionCategory is None else text(element.sectionCategory.name)
    material = re.search(r"<\s*(.*?)\s*>", name)
    material = material.group(1) if material else ""
    return material, material.lower() == "composite"


def sections_of(odb, instances):
    """By instance and label: an element's section, its material, and whether it is a laminate."""
    known, found = dict(items(odb.sections)), {}
    for name, instance in instances.items():
        for assignment in instance.sectionAssignments:
            section = known.get(text(assignment.sectionName))
            material = text(getattr(section, "material", None) or "")
            layered = bool(getattr(section, "layup", None))
            own = text(assignment.sectionName), material, layered
            for element in assignment.region.elements if material or layered else ():
                found[name, element.label] = own
    return found


class Corners(object):
    """Tensors at the corners of the elements, in global axes. fepost averages them."""

    def __init__(self, mesh, frames, position, container):
        """`frames` show which elements and faces have a stress: one of each step will do."""
        self._mesh, self._position = mesh, position
        # How far out on its top and bottom each element has a stress, over half the thickness.
        self._reach = np.zeros((len(mesh.faces), 2))
        self.alone = np.zeros(len(mesh.faces), bool)  # not to be averaged with others
        for frame in frames:
            self._survey(field(frame, "S"))
        self.faces = np.minimum(mesh.faces, (self._reach > 0).sum(axis=1))
        if not self.faces.any():
            raise Refusal("it has no stress of a solid or of a homogeneous shell.")
        sizes = self.faces * mesh.corners
        self._start, self.count = np.cumsum(sizes) - sizes, int(sizes.sum())
        self._axes = unknown((self.count, 4))
        self._warn(container.warn)
        self.alone |= (mesh.faces == 2) & (self.faces == 1)  # which face that is, is lost

    def _survey(self, stress):
        has_axes = np.zeros(len(self.alone), bool)
        listed = has_axes.copy()
        for block, elements in self._blocks(stress.getSubset(position=self._position)):
            elements = elements[elements >= 0]
            side, reach = side_of(block)
            reach = np.where(self._mesh.faces[elements] == 2, reach, 1)
            self._reach[elements, side] = np.maximum(self._reach[elements, side], reach)
            listed[elements] = True
            has_axes[elements] = numbers(block, "localCoordSystem") is not None
        local = self._mesh.faces == 2
        for block, elements in self._blocks(stress):
            local[elements[elements >= 0]] |= numbers(block, "localCoordSystem") is not None
        self.alone |= listed & local & ~has_axes

    def _warn(self, warn):
        mesh, shell = self._mesh, (self._mesh.faces == 2) & (self.faces > 0)
        if (shell & (self.faces == 1)).any():
            warn(
                "Some shells have stress on one face only, and the other may be worse. Ask for "
                "the default section points in the field output."
            )
        if ((self._reach[shell] > 0) & (self._reach[shell] < 0.999)).any():
            warn(
                "Some shells have stress only at section points inside their faces, which "
                "understates bending. Use Simpson's rule, and the default section points."
            )
        if (self.alone & (self.faces > 0)).any():
            warn(
                "Some elements have their stress in local axes that the database lacks, so it is "
                "not averaged, and their plane normals are in those axes. Use DIRECTIONS=YES."
            )
        if ((mesh.faces > 0) & (self.faces == 0)).any():
            warn("Some solids or shells have no stress output, and get no result.")
        if ((mesh.kind == "C3D8R") & (self.faces > 0)).any():
            warn(
                "The stress of C3D8R elements is known at their centres only, which understates it "
                "at the surface. Use C3D8I or C3D20R, or cover the surface with thin membranes."
            )

    def _blocks(self, output):
        for block in output.bulkDataBlocks:
            if block.elementLabels is not None and len(block.elementLabels):
                yield block, self._mesh.element_rows(owner(block), block.elementLabels)

    def tensors(self, output, is_complex=False, shear=1):
        """(corners, 6), NaN where the frame has none. `shear` is 2 for engineering strain."""
        mesh = self._mesh
        values = unknown((self.count, 6), np.complex64 if is_complex else np.float32)
        for block, elements in self._blocks(output.getSubset(position=self._position)):
            side, reach = side_of(block)
            wanted = (elements >= 0) & (self.faces[elements] > 0)
            wanted &= (mesh.faces[elements] == 1) | (self._reach[elements, side] == reach)
            wanted &= (mesh.faces[elements] == 1) | (reach > 0)
            nodes = mesh.node_rows(owner(block), block.nodeLabels)
            is_corner = np.arange(8) < mesh.corners[elements, None]
            matches = (mesh.nodes[elements, :8] == nodes[:, None]) & is_corner
            given, corner = np.nonzero(matches & wanted[:, None])
            element = elements[given]
            face = np.where(self.faces[element] == 2, side, 0)
            rows = self._start[element] + face * mesh.corners[element] + corner
            if len(rows):
                local = components(block, output, is_complex)[given]
                values[rows] = self._turned(local, block, given, rows, shear)
        return values

    def _turned(self, local, block, given, rows, shear):
        """To global axes.

        Under large rotation the local ones turn with the material. Keeping the first gives the
        history that the material feels, which a critical plane needs.
        """
        quaternions = numbers(block, "localCoordSystem")
        if quaternions is None:
            return local
        new = np.isnan(self._axes[rows, 0])
        self._axes[rows[new]] = 0  # a plane model gives only the last two numbers
        self._axes[rows[new], -quaternions.shape[1] :] = quaternions[given[new]]
        axes, weights = axes_of(self._axes[rows]), np.array([1, 1, 1, shear, shear, shear])
        half = np.einsum("nij,njk->nik", (local / weights)[:, MATRIX], axes)
        return np.einsum("nji,njk->nik", axes, half)[:, ROWS, COLUMNS] * weights


def side_of(block):
    """Of a section point: 0 if above the middle and 1 below; and how far, in half thicknesses."""
    point = block.sectionPoint
    if point is None:
        return 0, 1.0
    fraction = re.search(r"fraction = *([-+.\dEe]+)", text(point.description))
    height = float(fraction.group(1)) if fraction else -1.0 if point.number == 1 else 1.0
    return int(height < 0), abs(height)


def components(block, output, is_complex):
    """(places, 6). Those that an element type lacks are zero."""
    data = numbers(block, "data")
    imaginary = numbers(block, "conjugateData") if is_complex else None
    if imaginary is not None:
        data = data + 1j * imaginary
    names = [text(name)[-2:] for name in block.componentLabels]
    if len(names) != data.shape[1] or not set(names) <= set(COMPONENTS):
        raise Refusal("the components of %s are not those of a tensor." % text(output.name))
    full = np.zeros((len(data), 6), data.dtype)
    full[:, [COMPONENTS.index(name) for name in names]] = data
    return full


def axes_of(quaternions):
    """The local axes, one a row. Abaqus gives the turn from global to local, its scalar last."""
    x, y, z, w = np.asarray(quaternions, np.float64).T
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.array(rows).transpose(2, 0, 1)


def kind_of(step):
    procedure = text(step.procedure).upper()
    if procedure.startswith("*FREQUENCY"):
        return "modal"
    if "STEADY STATE DYNAMICS" in procedure:
        return "harmonic"
    if "DYNAMIC" in procedure:
        return "transient"
    if re.search(r"\*(STATIC|VISCO|GEOSTATIC|SOILS|COUPLED T|HEAT TRANSFER)", procedure):
        return "static"
    return None


def frames_of(step, kind, output="S"):
    """Those that have an output. Increment 0 is the state before, which only a history needs.

    The other frames of a perturbation step are changes from its base state, so that is left out.
    """
    return [
        frame
        for frame in step.frames
        if field(frame, output) is not None
        and "BASE STATE" not in text(frame.description).upper()
        and (
            kind == "transient"
            or frame.incrementNumber > 0
            or (case_of(frame) and kind == "static")
        )
    ]


def case_of(frame):
    return "" if frame.loadCase is None else text(frame.loadCase.name)


class Export(object):
    def __init__(self, mesh, corners, container):
        self._mesh, self._corners, self._container = mesh, corners, container

    def static(self, steps):
        pairs = [(step.number, frame) for step, frames in steps for frame in frames]
        self._steps("static_stress", "static_strain", "static_solver_step", pairs)

    def transient(self, steps):
        """A step's time starts from zero, where its first frame repeats the end of the last."""
        pairs, times = [], []
        for step, frames in steps:
            start = times[-1] if times else 0.0
            for frame in frames[1:] if times and not frames[0].frameValue else frames:
                pairs.append((step.number, frame))
                times.append(start + frame.frameValue)
        self._container.add("time", times)
        self._steps("stress", "strain", "time_solver_step", pairs)

    def _steps(self, stress, strain, solver_step, pairs):
        frames, container = [frame for _, frame in pairs], self._container
        container.add(solver_step, [number for number, _ in pairs])
        self._stress(stress, (len(frames),), frames)
        # Abaqus writes no strain through the thickness of a shell, or of a plane-stress element.
        kinds = set(self._mesh.kind[self._corners.faces > 0].tolist())
        if all(re.match(r"C3D|CPE|CAX|CGAX", kind) for kind in kinds) and all(
            field(frame, "LE", "E") is not None for frame in frames
        ):
            strains = (self._corners.tensors(field(f, "LE", "E"), shear=2) for f in frames)
            container.add_steps(strain, (len(frames),), strains)

    def _stress(self, name, leading, frames, is_complex=False):
        stresses = (self._corners.tensors(field(frame, "S"), is_complex) for frame in frames)
        self._container.add_steps(name, leading, stresses)

    def modal(self, steps):
        """Abaqus may scale a mode to a largest displacement of 1, so each is scaled to its mass."""
        (step, frames), container, mesh = steps[-1], self._container, self._mesh
        if steps[1:]:
            container.warn("The database holds the modes of several steps. Only the last is used.")
        printed = whole_model_history(step, [frame.mode for frame in frames])
        root = np.sqrt(printed.get("GM", np.ones(len(frames))))
        scaled = list(zip(frames, (1 / root).tolist()))
        container.add("mode_frequency", [frame.frequency for frame in frames])
        container.add("mode_unit_mass", "GM" in printed)
        stresses = (scale * self._corners.tensors(field(frame, "S")) for frame, scale in scaled)
        container.add_steps("mode_stress", (len(frames),), stresses)
        if "GM" in printed and "PF1" in printed:  # Abaqus divides its factors by that mass
            factors = [printed.get("PF%d" % axis, 0) * root for axis in (1, 2, 3)]
            container.add("participation", np.transpose(factors))
        if step.mass is not None and step.mass > 0:
            container.add("total_mass", step.mass)
        if all(field(frame, "U") is not None for frame in frames):
            shapes = (scale * mesh.nodal(field(frame, "U")) for frame, scale in scaled)
            container.add_steps("mode_displacement", (len(frames),), shapes)
        if any(kind.startswith(("SPRING", "CONN")) for kind in mesh.left_out):
            return  # they may go to ground, past the reactions
        # The sum needs the output at every node of an element, lest a support be missed.
        used, sums = distinct(mesh.nodes), []
        for frame, scale in scaled:
            reactions = mesh.nodal(field(frame, "RF")).astype(np.float64)
            if np.isnan(reactions[used]).any():
                return
            sums.append(scale * np.nansum(reactions, axis=0))
        container.add("mode_reaction", sums)

    def harmonic(self, steps):
        """Each step, and each load case in it, is an input. A frequency may be solved twice."""
        sweeps = collections.OrderedDict()
        for step, frames in steps:
            for frame in frames:
                sweeps.setdefault((step.number, case_of(frame)), {})[frame.frameValue] = frame
        frequencies = sorted(list(sweeps.values())[-1])
        inputs = [sweep for sweep in sweeps.values() if sorted(sweep) == frequencies]
        if len(inputs) < len(sweeps):
            self._container.warn(
                "The steady-state steps have different frequencies, so only those like the last "
                "are used. Choose one with --step."
            )
        self._container.add("frequency", frequencies)
        frames = [sweep[frequency] for sweep in inputs for frequency in frequencies]
        self._stress("stress_frf", (len(inputs), len(frequencies)), frames, is_complex=True)


def whole_model_history(step, modes):
    """The generalised masses and participation factors, of those that every mode has."""
    found = {}
    for _, region in items(step.historyRegions):
        for name, output in items(region.historyOutputs):
            if name in ("GM", "PF1", "PF2", "PF3"):
                by_mode = {round(mode): value for mode, value in output.data}
                if all(mode in by_mode for mode in modes):
                    found[name] = np.array([by_mode[mode] for mode in modes], np.float64)
    return found


def write_mesh(mesh, corners, container):
    container.add("points", mesh.points)
    container.add("node_id", mesh.node_id)
    for cell in np.unique(mesh.cell).tolist():
        own = np.flatnonzero(mesh.cell == cell)
        container.add("cells_" + cell, mesh.nodes[own, : mesh.width[own[0]]])
        if corners is not None:
            group = np.where(corners.alone[own], len(mesh.groups) + own, mesh.group[own])
            container.add("stress_faces_" + cell, corners.faces[own])
            container.add("averaging_group_" + cell, group)
    sets, materials = mesh.sets(), []
    taken = {name.upper() for name, _ in sets}
    for name, rows in mesh.materials():
        materials.append("MATERIAL." + name if name.upper() in taken else name)
        sets.append((materials[-1], rows))
    for name, rows in sets:
        container.add("set_" + name, rows)
    if materials:
        container.add("material_sets", [re.sub(r"[/\\]", "_", name) for name in materials])
    shifted = ["%s %d" % pair for pair in mesh.offsets.items() if pair[1] and pair[0] != ASSEMBLY]
    if shifted:
        container.warn(
            "To keep the instances apart, these amounts are added to their node numbers: %s%s."
            % (", ".join(shifted[:12]), ", and so on" if shifted[12:] else "")
        )
    if mesh.left_out and corners is not None:
        listed = ", ".join("%d %s" % (n, kind) for kind, n in sorted(mesh.left_out.items()))
        container.warn(
            "Elements that are not assessed: %s. Only solids and homogeneous shells are, so check "
            "these by other means." % listed
        )


def write_supports(mesh, frames, container):
    """The database has no boundary conditions, but only they have reactions."""
    frames = [frame for frame in frames if field(frame, "RF") is not None]
    reacts = np.zeros((len(mesh.node_id), 6), bool)
    for frame in frames:
        both = np.hstack([mesh.nodal(field(frame, "RF")), mesh.nodal(field(frame, "RM"))])
        reacts |= np.nan_to_num(both) != 0
    if frames:
        container.add("constrained", reacts)


def write_temperatures(mesh, steps, container):
    """Whether there are any. A shell has several through its thickness: the highest stands."""
    pairs = [(step, frame) for step, kind in steps for frame in frames_of(step, kind, "NT11")]

    def hottest(frame):
        layers = [out for name, out in items(frame.fieldOutputs) if re.match(r"NT\d+$", name)]
        return np.fmax.reduce([mesh.nodal(layer)[:, 0] for layer in layers])

    if pairs:
        container.add_steps("node_temperature", (len(pairs),), (hottest(f) for _, f in pairs))
        container.add("temperature_solver_step", [step.number for step, _ in pairs])
    return bool(pairs)


def chosen_steps(odb, names, as_history, container):
    """Each step that can be used, with its kind."""
    steps = sorted(items(odb.steps), key=lambda pair: pair[1].number)
    known = [name for name, _ in steps]
    for name in names:
        if name.upper() not in [own.upper() for own in known]:
            raise Refusal("it has no step '%s'. Its steps are: %s." % (name, ", ".join(known)))
    for name, step in steps:
        if names and name.upper() not in [own.upper() for own in names]:
            continue
        kind = kind_of(step)
        if kind is None:
            container.warn("Step %s (%s) is not read." % (name, text(step.procedure)))
        elif kind == "modal" and any(frame.cyclicModeNumber is not None for frame in step.frames):
            raise Refusal("it holds the modes of a cyclic sector. Solve the whole part.")
        else:
            yield step, "transient" if as_history and kind == "static" else kind


def convert(odb, position, container, options):
    steps = list(
        chosen_steps(odb, [text(name) for name in options.step], options.history, container)
    )
    by_kind = collections.OrderedDict()
    for step, kind in steps:
        frames = frames_of(step, kind)
        if frames:
            by_kind.setdefault(kind, []).append((step, frames))
    mesh, corners = Mesh(odb), None
    timed = [pair for pair in steps if pair[1] in ("static", "transient")]
    if not (write_temperatures(mesh, timed, container) or by_kind):
        raise Refusal("it has no stress. Add S to the field output of the step, and solve again.")
    ends = [(own[0], own[-1]) for kind in by_kind.values() for _, own in kind]
    if by_kind:
        corners = Corners(mesh, [first for first, _ in ends], position, container)
    for kind, own in by_kind.items():
        print("Writing %d %s frames" % (sum(len(frames) for _, frames in own), kind))
        getattr(Export(mesh, corners, container), kind)(own)
    write_mesh(mesh, corners, container)
    write_supports(mesh, [frame for pair in ends for frame in pair], container)
    container.add("format_version", 1.1)
    if options.units:
        container.add("units", text(options.units))


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("odb", help="the output database")
    parser.add_argument("npz", nargs="?", help="the file to write; by default, beside the database")
    parser.add_argument("--step", action="append", default=[], help="only this step; may repeat")
    parser.add_argument("--history", action="store_true", help="static increments make a history")
    parser.add_argument("--units", choices=["m-kg-s", "mm-t-s", "mm-kg-ms", "in-lbf-s"])
    options = parser.parse_args(arguments)
    path = os.path.abspath(options.npz or os.path.splitext(options.odb)[0] + ".npz")
    if not path.lower().endswith(".npz"):
        parser.error("the file to write must end in .npz")
    if not os.path.isfile(options.odb):
        sys.exit("%s does not exist." % text(options.odb))
    try:
        import abaqusConstants
        import odbAccess
    except ImportError:
        sys.exit("Only Abaqus can open the database. Run this script with: abaqus python")
    if odbAccess.isUpgradeRequiredForOdb(upgradeRequiredOdbPath=options.odb):
        sys.exit("It is from an earlier release. First run: abaqus upgrade job=NEW odb=OLD")
    odb = odbAccess.openOdb(path=options.odb, readOnly=True)
    folder = tempfile.mkdtemp(dir=os.path.dirname(path))
    try:
        container = Container(folder)
        convert(odb, abaqusConstants.ELEMENT_NODAL, container, options)
        container.save(path)
    except Refusal as refusal:
        sys.exit("%s cannot be converted: %s" % (text(options.odb), refusal.args[0]))
    finally:
        odb.close()
        shutil.rmtree(folder)
    print("Written. Go on with: fepost init " + os.path.basename(path))


if __name__ == "__main__":
    main(sys.argv[1:])

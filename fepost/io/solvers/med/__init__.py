"""MED 3 and 4, which Code_Aster and Salome write: an HDF5 file of meshes and fields."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile, NotRead, parsing
from fepost.io.isolated import Child, Hdf5
from fepost.io.options import Request
from fepost.io.solvers.fields import build_mesh, build_model
from fepost.io.solvers.fields.frames import Contents, Field, Frame
from fepost.io.solvers.fields.temperatures import build_temperatures
from fepost.io.solvers.med.mesh import read_grid
from fepost.io.solvers.med.values import CUT_OFF, SHELL_ADVICE, Values, quantity_name
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Temperatures

_ADVICE = (
    "In Code_Aster, compute SIGM_ELNO with CALC_CHAMP and write it with IMPR_RESU. For shells, "
    f"{SHELL_ADVICE}."
)
_LABEL = 16  # characters


def read(path: Path, options: Request) -> Model:
    with _opened(path, options.fields.get("stress"), "SIXX") as contents:
        return build_model(path, contents, options)


def read_mesh(path: Path) -> Mesh:
    with _opened(path, None, "SIXX") as contents:
        return build_mesh(contents)


def read_temperatures(path: Path, options: Request) -> Temperatures:
    with _opened(path, options.fields.get("temperature"), "TEMP") as contents:
        return build_temperatures(path, contents, options)


@contextmanager
def _opened(path: Path, named: object, label: str) -> Iterator[Contents]:
    """The mesh is that of the `named` field, or else of those with a component of this label."""
    with parsing(path, "a MED file"), Child("hdf5") as child:
        file = Hdf5(path, child)
        meshes = _meshes(file)
        fields = {name: file.attributes(f"CHA/{name}") for name in file.members("CHA")}
        mesh = _mesh_in_use(meshes, fields, named, label)
        grid, blocks = read_grid(file, mesh)
        values = Values(file, grid, blocks)
        held = {
            name: [f"CHA/{name}/{member}" for member in members]
            for name, about in fields.items()
            if about["MAI"] == mesh and (members := file.members(f"CHA/{name}"))
        }
        arrays = {name: values.arrays(groups[-1]) for name, groups in held.items()}
        layered = {quantity_name(n) for n, own in arrays.items() if any(face for _, face in own)}
        steps: dict[tuple[int, int, float], list[Field]] = {}
        for name, groups in held.items():
            labels = _labels(fields[name])
            is_cut = values.is_cut(groups, labels, layered=quantity_name(name) in layered)
            flaw = CUT_OFF if is_cut else ""
            for step in groups:
                when = file.attributes(step)
                own = steps.setdefault((int(when["NDT"]), int(when["NOR"]), float(when["PDT"])), [])
                for place, face in arrays[name]:
                    load = partial(values.load, step, place, face, labels)
                    own.append(Field(name + face, place, len(labels), load, labels, flaw=flaw))
        frames = [Frame(when[2], steps[when].copy) for when in sorted(steps)]
        catalogue = {field.key: field for frame in frames for field in frame.fields()}
        yield Contents(grid, frames, list(catalogue.values()), _ADVICE, own_steps=True)


def _meshes(file: Hdf5) -> list[str]:
    if not (meshes := file.members("ENS_MAA")):
        raise NotRead("it is an HDF5 file with no MED mesh. Write the mesh with the results")
    if (version := int(file.attributes("INFOS_GENERALES")["MAJ"])) < 3:
        raise FileError(
            f"{file.path} is of MED version {version}. Convert it with Salome's medimport."
        )
    return meshes


def _mesh_in_use(
    meshes: list[str], fields: dict[str, dict[str, Any]], named: object, label: str
) -> str:
    if isinstance(named, str) and named in fields:
        return str(fields[named]["MAI"])
    columns = Counter[str]()
    for about in fields.values():
        columns[about["MAI"]] += int(about["NCO"]) + 1000 * (label in str(about["NOM"]))
    mesh = max(meshes, key=lambda name: columns[name])
    if meshes[1:]:
        diagnostics.warn(
            "other-meshes-not-read",
            f"The file has {len(meshes)} meshes, and only '{mesh}' is read. For another, name a "
            "field on it in model.fields.",
        )
    return mesh


def _labels(about: dict[str, Any]) -> tuple[str, ...]:
    count, text = int(about["NCO"]), str(about["NOM"])
    if not 0 < count < 10_000:
        raise CorruptFile(f"a field has {count} components")
    return tuple(text[at : at + _LABEL].strip() for at in range(0, count * _LABEL, _LABEL))

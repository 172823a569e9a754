"""The table from a file's format to its reader."""

import dataclasses
import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.options import ReadOptions
from fepost.io.signatures import format_of
from fepost.io.unused_options import Watched, warn_of_unused
from fepost.model.modal import check_modes
from fepost.model.model import Model, Temperatures
from fepost.model.source import remove_abandoned_scratch

# Each module has `read(path: Path, options: ReadOptions) -> Model`, and is imported when needed.
READERS = {
    ".frd": "fepost.io.solvers.calculix",
    ".npz": "fepost.io.solvers.container",
    ".h5": "fepost.io.solvers.container",
    ".hdf5": "fepost.io.solvers.container",
    ".op2": "fepost.io.solvers.nastran",
    ".nastran.h5": "fepost.io.solvers.nastran",
    ".rst": "fepost.io.solvers.ansys",
    ".rstp": "fepost.io.solvers.ansys",
    ".d3plot": "fepost.io.solvers.lsdyna",
    ".ptf": "fepost.io.solvers.lsdyna",
    ".fil": "fepost.io.solvers.abaqus",
    ".fin": "fepost.io.solvers.abaqus",
    ".rpt": "fepost.io.solvers.abaqus",
    ".odb": "fepost.io.solvers.abaqus",
    ".csv": "fepost.io.solvers.abaqus",
    ".tsv": "fepost.io.solvers.abaqus",
    ".txt": "fepost.io.solvers.abaqus",
    ".e": "fepost.io.solvers.exodus",
    ".exo": "fepost.io.solvers.exodus",
    ".ex2": "fepost.io.solvers.exodus",
    ".exii": "fepost.io.solvers.exodus",
    ".exoii": "fepost.io.solvers.exodus",
    ".exodus": "fepost.io.solvers.exodus",
    ".g": "fepost.io.solvers.exodus",
    ".gen": "fepost.io.solvers.exodus",
    ".med": "fepost.io.solvers.med",
    ".rmed": "fepost.io.solvers.med",
    ".vtu": "fepost.io.solvers.generic",
    ".vtk": "fepost.io.solvers.generic",
    ".vtp": "fepost.io.solvers.generic",
    ".vts": "fepost.io.solvers.generic",
    ".vtr": "fepost.io.solvers.generic",
    ".vti": "fepost.io.solvers.generic",
    ".vtm": "fepost.io.solvers.generic",
    ".pvtu": "fepost.io.solvers.generic",
    ".series": "fepost.io.solvers.generic",
    ".pvd": "fepost.io.solvers.generic",
    ".xdmf": "fepost.io.solvers.generic",
    ".xmf": "fepost.io.solvers.generic",
    ".msh": "fepost.io.solvers.generic",
}

# Files that users often have in place of a result, by the end of their name, and what to give.
_INSTEAD = {
    r"(d3plot|\.ptf)\d+": "is a later part of LS-DYNA results. Name the first file, which has no "
    "number",
    r"d3eigv\d*|d3thdt\d*|binout\d*": "is an LS-DYNA database that is not read. Give the d3plot",
    r"\.(k|key|dyn)": "is an LS-DYNA deck. Solve it, and give the d3plot",
    r"\.inp": "is a deck, which holds no stress. Solve it, and give CalculiX's .frd, or a field "
    "report or .fil from Abaqus. The deck can be model.mesh",
    r"\.(bdf|nas|fem|inc|blk)": "is a deck, which holds no stress. Solve it with PARAM,POST,-1, "
    "and give the .op2. The deck can be model.mesh",
    r"\.dat": "is a deck or a printout. Give the run's .frd (CalculiX), .op2 (Nastran), .rst "
    "(Ansys), or a field report or .fil (Abaqus)",
    r"\.(f06|pch|xdb|h3d)": "is not read. Solve with PARAM,POST,-1 (OUTPUT,OP2 in OptiStruct), and "
    "give the .op2",
    r"\.(rth|rmg|rfl)": "holds thermal, magnetic or fluid results, and no stress. Give the .rst of "
    "the structural analysis",
    r"\.(cdb|db|mechdb|mechdat|wbpj|wbpz)": "is an Ansys model or project. Give the file.rst in "
    "the analysis's solver folder",
    r"\.(comm|mail|resu|mess)": "is a Code_Aster deck or printout. Give the .rmed from IMPR_RESU",
    r"\.(e|exo|ex2|g)\.\d+\.\d+": "is one processor's part of an Exodus result. Join the parts "
    "with SEACAS's epu, and give the joined file",
    r"\.vtkhdf|\.pos|\.case": "is not read. In ParaView or Gmsh, save it as .vtu or .msh",
    r"\.gmsh40\.msh": "is of Gmsh's version 4.0, which is read only as model.mesh. Save it as 4.1",
    r"\.(fluent\.msh|tec|stl|ply|off|mesh|vol|su2|cgns|mdpa)": "is read only as model.mesh. Give "
    "the solver's result file, or a table of stress",
    r"\.xdmf\.h5": "holds only the numbers of an XDMF file. Give the .xdmf file beside it",
    r"\.npy": "is a bare array, with no frequencies or times. Save it with them as .npz, under the "
    "names in docs/formats/container.md",
    r"\.(uff|unv)": "is read only as a load. Give the solver's own result file",
    r"\.toml": "is a job. Run it with: fepost run",
    r"\.lfs": "is only Git LFS's pointer to a file. Fetch the file with: git lfs pull",
    r"\.(gz|zip|bz2|xz|7z|zst)": "is compressed. Unpack it first",
}


def read_model(path: Path, options: ReadOptions | None = None) -> Model:
    """Read a result file of any known format."""
    options = options or ReadOptions()
    remove_abandoned_scratch()
    with diagnostics.gather() as warnings, reader_of(path) as reader:
        from fepost.io import meshes  # it reads meshes with these readers

        for_reader = options.mesh if meshes.suits(reader.__name__, options.mesh) else None
        watched = Watched.around(dataclasses.replace(options, mesh=for_reader))
        model: Model = reader.read(path, watched)
        model = dataclasses.replace(model, files=model.files or (path,))
        if options.mesh and not (for_reader and "mesh" in watched.seen):
            model = meshes.joined(model, options.mesh)
        warn_of_unused(path, options, watched.seen, model)
        model = check_modes(meshes.with_deck_mass(model, reader.__name__, options.mesh))
    return dataclasses.replace(model, warnings=tuple(warnings), read_with=dict(vars(options)))


def read_temperatures(path: Path, options: ReadOptions | None = None) -> Temperatures:
    """Read the nodal temperatures of a result file, which need hold no stress."""
    with reader_of(path) as reader:
        if not hasattr(reader, "read_temperatures"):
            raise FileError(
                f"Temperatures are not read from files of the format of {path}. Export them as a "
                "table of node numbers and temperatures."
            )
        found: Temperatures = reader.read_temperatures(path, options or ReadOptions())
    return dataclasses.replace(found, files=found.files or (path,))


@contextmanager
def reader_of(path: Path) -> Iterator[ModuleType]:
    """The module that reads the file. A failure of the disk while it does so names the file."""
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise FileError(f"{path} {problem}. Give the path of the solver's result file.")
    if (suffix := format_of(path)) not in READERS:
        raise _refusal(path, suffix)
    if path.stat().st_size == 0:
        raise FileError(f"{path} is empty. Check that the solver finished, and run it again.")
    try:
        yield importlib.import_module(READERS[suffix])
    except OSError as error:
        raise FileError(
            f"Cannot read {error.filename or path}: {error.strerror or error}. "
            "Check that it is whole, and that no other program holds it."
        ) from error


def _refusal(path: Path, suffix: str) -> FileError:
    """By the contents where they tell, or else by the name."""
    for name in (suffix, path.name.lower()):
        for ending, advice in _INSTEAD.items():
            if re.search(f"({ending})$", name):
                return FileError(f"{path} {advice}.")
    known = ", ".join(suffix for suffix in READERS if suffix.count(".") == 1)
    return FileError(f"{path} is not a result file that fepost reads: {known}.")

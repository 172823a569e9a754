"""Meshes with named arrays, which many solvers write: VTK's formats, XDMF and Gmsh."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from fepost.io.corrupt import parsing
from fepost.io.isolated import Child
from fepost.io.options import Request
from fepost.io.solvers.fields import build_mesh, build_model
from fepost.io.solvers.fields.choice import may_hold_stress
from fepost.io.solvers.fields.frames import Contents, Field
from fepost.io.solvers.fields.temperatures import build_temperatures, may_hold_temperature
from fepost.io.solvers.generic import gmsh, vtk, xdmf
from fepost.io.solvers.signatures import format_of
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Temperatures


def read(path: Path, options: Request) -> Model:
    with _opened(path, partial(may_hold_stress, named=options.fields)) as contents:
        return build_model(path, contents, options)


def read_mesh(path: Path) -> Mesh:
    with _opened(path, lambda _: True) as contents:
        return build_mesh(contents)


def read_temperatures(path: Path, options: Request) -> Temperatures:
    with _opened(path, partial(may_hold_temperature, named=options.fields)) as contents:
        return build_temperatures(path, contents, options)


@contextmanager
def _opened(path: Path, wanted: Callable[[Field], bool]) -> Iterator[Contents]:
    suffix = format_of(path)
    if suffix == ".msh":
        with parsing(path, "a Gmsh file"):
            yield gmsh.contents(path)
    elif suffix in (".xdmf", ".xmf"):
        with parsing(path, "an XDMF file"), Child("hdf5") as child:
            yield xdmf.contents(path, child)
    else:
        with parsing(path, "a VTK file"), Child("vtk") as child:
            yield vtk.contents(path, child, wanted)

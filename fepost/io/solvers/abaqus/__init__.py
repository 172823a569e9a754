"""Abaqus field reports (.rpt, .csv) and ASCII results (.fil); and any table of stress by node."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.neighbours import beside
from fepost.io.options import ReadOptions
from fepost.io.signatures import format_of
from fepost.io.solvers.abaqus.fil import Fil, read_fil
from fepost.io.solvers.abaqus.geometry import Geometry, read_geometry
from fepost.io.solvers.abaqus.joining import join
from fepost.io.solvers.abaqus.listing import TEMPERATURE, Listing
from fepost.io.solvers.abaqus.printout import PrintedModes, printed_modes
from fepost.io.solvers.abaqus.procedures import procedures
from fepost.io.solvers.abaqus.report import read_report
from fepost.io.solvers.abaqus.steps import solver_steps
from fepost.io.solvers.abaqus.table import give_frequencies, read_table
from fepost.io.solvers.abaqus.words import open_text
from fepost.io.solvers.inp import Deck, read_deck
from fepost.io.solvers.inp.loads import carried_loads
from fepost.io.solvers.inp.mass import mass_model
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Temperatures
from fepost.model.source import StepStore

ODB_SCRIPT = Path(__file__).parent / "script" / "odb_to_npz.py"
_TO_GROUND = {"SPRING", "CONNECTORSECTION", "FOUNDATION"}  # force may pass by the reactions


def read(path: Path, options: ReadOptions) -> Model:
    deck_path = options.mesh or beside(path, ".inp")
    with _listed(path, options) as (listing, fil):
        _drop_half_complex_frames(listing)
        if fil:
            _require_stress(listing, "Add *EL FILE, with S on the next line, to the step.")
            deck = _optional_deck(deck_path, required=bool(options.mesh))
            geometry, apart = _geometry_of_results(listing, fil, deck)
        else:
            _require_stress(listing, "Export the components S11, S22, S33, S12, S13 and S23.")
            geometry, apart = read_geometry(listing, deck_path), False
            deck = geometry.deck
        dat = beside(path, ".dat") or (deck_path and beside(deck_path, ".dat"))
        printed = printed_modes(dat, listing.frames) if dat else None
        files = (dat,) if dat and printed else ()
        printed = printed or PrintedModes()
        if fil:
            printed = dataclasses.replace(printed, table=fil.modes)
        steps = procedures(listing.frames, deck)
        model = join(listing, geometry, options.kind, printed, steps, apart=apart)
        model = _with_deck(model, deck)
    return dataclasses.replace(model, files=(*model.files, *files))


def read_temperatures(path: Path, options: ReadOptions) -> Temperatures:
    with _listed(path, options) as (listing, fil):
        frames = [
            frame
            for frame in listing.nodal_frames
            if np.isfinite(listing.nodal_rows(frame)["values"][:, TEMPERATURE]).any()
        ]
        if not frames:
            raise FileError(
                f"{path} holds no nodal temperatures. Export NT11, or add *NODE FILE, with NT on "
                "the next line, to the step."
            )
        if fil:
            geometry = Geometry(fil.deck(path).mesh, np.zeros(1, np.int64))
        else:
            geometry = read_geometry(listing, options.mesh or beside(path, ".inp"))
        listed = geometry.renumbered(listing.nodal_rows(frames[-1]))["node"]
        mesh, store = geometry.mesh or Mesh(np.unique(listed).astype(np.int64)), StepStore()
        for frame in frames:
            store.append(geometry.nodal(listing, frame, mesh)[:, [TEMPERATURE]])
    steps = solver_steps(frames, procedures(frames, geometry.deck))
    return Temperatures(mesh, store.source(), steps, (path, *geometry.files))


@contextmanager
def _listed(path: Path, options: ReadOptions) -> Iterator[tuple[Listing, Fil | None]]:
    suffix = format_of(path)
    if suffix == ".odb":
        raise FileError(
            f"{path} is an output database, which only Abaqus can open. Convert it with\n"
            f'    abaqus python "{ODB_SCRIPT}" "{path}"\n'
            f"and give {path.with_suffix('.npz').name}. The script is one file, which can be "
            "copied to the machine that has Abaqus. Or choose Report > Field Output in Abaqus/CAE."
        )
    is_fil = suffix in (".fil", ".fin")
    what = "an Abaqus results file" if is_fil else "a table of stress"
    with parsing(path, what), Listing(path) as listing:
        fil = None
        if is_fil:
            fil = read_fil(listing)
        elif _is_report(path):
            read_report(listing)
        else:
            read_table(listing, options)
            give_frequencies(listing, options.frequencies)
        yield listing, fil


def _with_deck(model: Model, deck: Deck | None) -> Model:
    """What the deck tells of loads and supports; and of the mass, if its mesh is the model's."""
    modes, static, mass = model.modes, model.static, None
    if modes:
        modes = dataclasses.replace(modes, grounded=not deck or bool(deck.keywords & _TO_GROUND))
        mass = mass_model(deck, model.mesh) if deck and deck.mesh is model.mesh else None
    if static and deck:
        static = dataclasses.replace(static, carried=carried_loads(deck))
    return dataclasses.replace(model, modes=modes, static=static, mass=mass)


def _is_report(path: Path) -> bool:
    with open_text(path) as file:
        head = file.read(20_000)
    return "@Loc" in head or "Field Output Report" in head


def _drop_half_complex_frames(listing: Listing) -> None:
    if not (half := listing.half_complex()):
        return
    problem = (
        f"{listing.path.name} lists only one part of the complex stress of a steady-state step, or "
        "does not say which part each table is"
    )
    advice = (
        'Convert the .odb; or report the real and the imaginary part, with a line "Complex: Real" '
        'or "Complex: Imaginary" under each "Frame:".'
    )
    steps = {frame.step for frame in half}
    kept = [f for f in listing.frames if f.kind != "harmonic" or f.step not in steps]
    if not kept:
        raise FileError(f"{problem}. {advice}")
    diagnostics.warn(f"{problem}, so that step is not read. {advice}")
    listing.relabel({frame: frame for frame in kept})


def _geometry_of_results(listing: Listing, fil: Fil, given: Deck | None) -> tuple[Geometry, bool]:
    """And whether each element must be assessed apart, its axes or its material being unknown."""
    deck = fil.deck(listing.path)
    apart, files = fil.local_axes, deck.files + (given.files if given else ())
    if given and _same_elements(deck, given):
        deck = given
    elif given:  # the file numbers an assembly anew, so the deck's sections cannot be placed
        materials = {section.material for section in given.sections}
        apart |= len(materials) > 1 or any(section.oriented for section in given.sections)
        if any(section.layered for section in given.sections):
            raise FileError(
                f"{listing.path} numbers its elements otherwise than {given.files[0]}, so the "
                "laminates cannot be left out. Export a field report instead."
            )
    elif sum(len(group.ids) for group in deck.elements) > 1:
        diagnostics.warn(
            "With no deck, all elements are taken to be of one homogeneous material, and stress "
            "is averaged over all neighbours. Give the .inp file as model.mesh."
        )
    deck = dataclasses.replace(deck, files=files)
    return Geometry(deck.mesh, np.zeros(1, np.int64), deck, deck.files), apart


def _optional_deck(path: Path | None, *, required: bool) -> Deck | None:
    try:
        return read_deck(path) if path else None
    except FileError as error:
        if required:
            raise
        diagnostics.warn(f"The deck is not used. {error}")
        return None


def _same_elements(one: Deck, other: Deck) -> bool:
    def contents(deck: Deck) -> dict[str, bytes]:
        tables = {
            g.type: np.column_stack([g.ids, deck.mesh.node_id[g.nodes]]) for g in deck.elements
        }
        return {kind: table[table[:, 0].argsort()].tobytes() for kind, table in tables.items()}

    return contents(one) == contents(other)


def _require_stress(listing: Listing, fix: str) -> None:
    if listing.frames:
        return
    if listing.left_out:
        kinds = " and ".join(sorted(listing.left_out))
        raise FileError(f"{listing.path} holds only the stress of {kinds}, which is not assessed.")
    found = ", ".join(list(listing.fields)[:20]) or "no results"
    raise FileError(f"{listing.path} holds no stress tensor (it has {found}). {fix}")

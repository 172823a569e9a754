"""Nastran results: the .op2 or .h5 file, with the deck and the listing where it needs them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.isolated.child import Child
from fepost.io.isolated.hdf5 import Hdf5
from fepost.io.options import ReadOptions
from fepost.io.solvers.nastran import mystran, sources, subcases
from fepost.io.solvers.nastran.bulk import BadBulk, Bulk
from fepost.io.solvers.nastran.catalogue import Catalogue
from fepost.io.solvers.nastran.hdf5_results import Hdf5Results
from fepost.io.solvers.nastran.layouts import UnknownLayout
from fepost.io.solvers.nastran.mass import mass_model
from fepost.io.solvers.nastran.modes import ModeReader
from fepost.io.solvers.nastran.placement import Mismatch
from fepost.io.solvers.nastran.records import Op2
from fepost.io.solvers.nastran.refusals import no_stress
from fepost.io.solvers.nastran.results import Analysis, Results, Step
from fepost.io.solvers.nastran.stress import Stress
from fepost.io.solvers.nastran.structure import Structure
from fepost.model.averaging import stored
from fepost.model.cells import SHAPES
from fepost.model.elements import not_assessed
from fepost.model.mesh import Mesh
from fepost.model.model import Model, Responses, Steps, Temperatures
from fepost.model.source import Source

T = TypeVar("T")


def read(path: Path, options: ReadOptions) -> Model:
    with _opened(path) as results:
        if not results.stress:
            raise no_stress(path, results)

        def placed(bulk: Bulk) -> tuple[Bulk, dict[Analysis, subcases.Subcases], Stress]:
            bulk = mystran.correct(results, bulk) if results.like_mystran else bulk
            chosen = subcases.choose(results, options)
            every = (list(steps.values()) for kind in chosen.values() for steps in kind.values())
            structure = Structure(bulk)
            bulk.elements.clear()  # to spare memory
            return bulk, chosen, Stress(results.real, structure, every)

        bulk, chosen, stress = _with_bulk(path, results, options.mesh, placed)
        structure, files = stress.structure, [path, *bulk.files]
        if not stress.averaging.blocks:
            raise no_stress(path, results, laminates=bool(chosen))
        modes = mass = None
        for number in chosen.get("modal", {}):
            listing = sources.listing(path)
            files += [listing] if listing else []
            modes = ModeReader(results, number, bulk, listing).read(stress, structure)
            # With neither WTMASS nor the modes' scale known, a density would mislead.
            if modes.unit_mass or bulk.parameters is not None:
                mass = mass_model(bulk, structure)
        transient, static = _real_steps(chosen, stress, options.kind == "transient")
        _warn_of_gaps(stress)
        _warn_of_shells(results, bulk, stress)
        others = structure.others | results.others
        return Model(
            structure.mesh,
            stress.averaging.sites,
            modes=modes,
            responses=_responses(chosen.get("harmonic", {}), stress),
            transient=transient,
            static=static,
            mass=mass,
            unsupported=not_assessed(others, structure.other_nodes, stress.averaging.sites),
            fields=(*subcases.field_names(results), *results.tables),
            files=tuple(dict.fromkeys(files)),
        )


def read_mesh(path: Path) -> Mesh:
    """Of a result file, which need hold no stress."""
    with _opened(path) as results:
        return _with_bulk(path, results, None, Structure).mesh


def read_temperatures(path: Path, options: ReadOptions) -> Temperatures:
    """The temperatures of a heat transfer run, in order of subcase and time."""
    with _opened(path) as results:
        if not results.temperatures:
            raise FileError(
                f"{path} holds no temperatures. Give the result of the heat transfer run, with "
                "THERMAL(PLOT, SORT1) = ALL."
            )
        bulk, structure = _with_bulk(path, results, options.mesh, lambda b: (b, Structure(b)))
        keys = sorted(results.temperatures)
        return Temperatures(
            structure.mesh,
            stored(structure.at_grids(results.temperatures[key], 1) for key in keys),
            np.array([subcase for subcase, _ in keys], np.int64),
            (path, *bulk.files),
        )


@contextmanager
def _opened(path: Path) -> Iterator[Results]:
    with ExitStack() as cleanup:
        file = cleanup.enter_context(path.open("rb"))
        is_hdf5 = file.read(4) == b"\x89HDF"
        with parsing(path, f"a Nastran {'.h5' if is_hdf5 else '.op2'} file"):
            try:
                if is_hdf5:
                    yield Hdf5Results(Hdf5(path, cleanup.enter_context(Child("hdf5"))))
                else:
                    yield _catalogued(path, Op2(file), cleanup)
            except UnknownLayout as error:
                raise FileError(
                    f"{path} holds stress in a form that is not read ({error}). Leave these "
                    "elements out of the STRESS request."
                ) from error


def _catalogued(path: Path, op2: Op2, cleanup: ExitStack) -> Results:
    results = Catalogue(op2, cleanup)
    # A whole file with no header may have no end mark either. Then only its results can tell.
    if not op2.closed_properly and (op2.has_header or results.last_subcase_lacks_stress()):
        diagnostics.warn(
            f"{path.name} lacks its end mark, so later results may be missing. Check that "
            "Nastran finished."
        )
    return results


def _with_bulk(path: Path, results: Results, deck: Path | None, use: Callable[[Bulk], T]) -> T:
    """`use` on the first bulk data that fits. If none does, the error is about the last."""
    problem = ""
    for bulk in sources.candidates(path, results, deck):
        origin = bulk.deck or path
        try:
            return use(bulk)
        except Mismatch as error:
            problem = f"The stress in {path} does not fit the mesh in {origin}: {error}"
        except BadBulk as error:
            problem = f"In {origin}, {error}"
    raise FileError(f"{problem}. Name the deck of this very run as model.mesh.")


def _source(steps: Iterable[Step], stress: Stress) -> Source:
    return stored(map(stress.at_sites, steps))


def _responses(inputs: subcases.Subcases, stress: Stress) -> Responses | None:
    """Each subcase is an input. Nastran's phase convention, exp(+i omega t), is ours."""
    if not inputs:
        return None
    frequency = np.array(list(next(iter(inputs.values()))), np.float64)
    return Responses(frequency, tuple(_source(lines.values(), stress) for lines in inputs.values()))


def _real_steps(
    chosen: dict[Analysis, subcases.Subcases], stress: Stress, static_is_transient: bool
) -> tuple[Steps | None, Steps | None]:
    """The history, and the load cases. A linear case's value is its subcase's number."""

    def listed(analysis: Analysis) -> list[tuple[float, int, Step]]:
        return [
            (number if analysis == "static" else value, number, step)
            for number, steps in chosen.get(analysis, {}).items()
            for value, step in steps.items()
        ]

    def collected(found: list[tuple[float, int, Step]]) -> Steps | None:
        if not found:
            return None
        times, numbers, steps = zip(*found, strict=True)
        values = np.array(times, np.float64)
        if len(set(values)) < len(values) or (static_is_transient and any(np.diff(values) < 0)):
            values = np.arange(1.0, len(values) + 1)  # load factors that start again
        return Steps(values, _source(steps, stress), solver_step=np.array(numbers, np.int64))

    history, cases = listed("transient"), listed("static") + listed("nonlinear")
    if static_is_transient and not history:
        history, cases = cases, []
    return collected(history), collected(cases)


def _warn_of_gaps(stress: Stress) -> None:
    if gaps := ", ".join(f"{count:,} {card}" for card, count in (+stress.without).items()):
        diagnostics.warn(
            f"Elements with no stress in the file, which are not assessed: {gaps}. To assess them, "
            "ask for STRESS(PLOT, CORNER) = ALL."
        )


def _warn_of_shells(results: Results, bulk: Bulk, stress: Stress) -> None:
    if not any(SHAPES[block.cells.type].is_surface for block in stress.averaging.blocks):
        return
    if bulk.properties is None:
        diagnostics.warn(
            "No property cards were found, so every shell is taken as metal, laminates included. "
            "Name the whole deck as model.mesh."
        )
    if isinstance(results, Hdf5Results) and bulk.parameter("OMID", "NO") == "YES":
        diagnostics.warn(
            "The shells' stress is taken to be in element axes, despite PARAM,OMID,YES: an .h5 "
            "file does not say which it holds. Remove the parameter, or give the .op2 file."
        )

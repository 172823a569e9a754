"""Nastran results: the .op2 or .h5 file, with the deck and the listing where it needs them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile, parsing
from fepost.io.isolated import Child, Hdf5
from fepost.io.neighbours import beside
from fepost.io.options import ReadOptions
from fepost.io.solvers.nastran import mystran
from fepost.io.solvers.nastran.bulk import ASSESSED, BadBulk, Bulk
from fepost.io.solvers.nastran.deck import read_deck
from fepost.io.solvers.nastran.hdf5_results import Hdf5Results
from fepost.io.solvers.nastran.layouts import UnknownLayout
from fepost.io.solvers.nastran.mass import mass_model
from fepost.io.solvers.nastran.modes import ModeReader
from fepost.io.solvers.nastran.op2_records import Op2
from fepost.io.solvers.nastran.op2_results import Op2Results
from fepost.io.solvers.nastran.results import (
    Analysis,
    Results,
    Step,
    Subcases,
    choose_subcases,
    field_names,
)
from fepost.io.solvers.nastran.stress import Mismatch, Stress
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
            raise _no_stress(path, results)

        def placed(bulk: Bulk) -> tuple[Bulk, dict[Analysis, Subcases], Stress]:
            bulk = mystran.correct(results, bulk) if results.like_mystran else bulk
            chosen = choose_subcases(results, options)
            every = (list(steps.values()) for kind in chosen.values() for steps in kind.values())
            structure = Structure(bulk)
            bulk.elements.clear()  # to spare memory
            return bulk, chosen, Stress(results.real, structure, every)

        bulk, chosen, stress = _with_bulk(path, results, options.mesh, placed)
        structure, files = stress.structure, [path, *bulk.files]
        if not stress.averaging.blocks:
            raise _no_stress(path, results, laminates=bool(chosen))
        modes = mass = None
        for number in chosen.get("modal", {}):
            listing = _listing(path)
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
            fields=(*field_names(results), *results.tables),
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
                    yield _op2_results(path, Op2(file), cleanup)
            except UnknownLayout as error:
                raise FileError(
                    f"{path} holds stress in a form that is not read ({error}). Leave these "
                    "elements out of the STRESS request."
                ) from error


def _op2_results(path: Path, op2: Op2, cleanup: ExitStack) -> Results:
    results = Op2Results(op2, cleanup)
    # A whole file with no header may have no end mark either. Then only its results can tell.
    if not op2.closed_properly and (op2.has_header or results.last_subcase_lacks_stress()):
        diagnostics.warn(
            "file-cut-short",
            f"{path.name} lacks its end mark, so later results may be missing. Check that "
            "Nastran finished.",
        )
    return results


def _with_bulk(path: Path, results: Results, deck: Path | None, use: Callable[[Bulk], T]) -> T:
    """`use` on the first bulk data that fits. If none does, the error is about the last."""
    problem = ""
    for bulk in _candidates(path, results, deck):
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


def _responses(inputs: Subcases, stress: Stress) -> Responses | None:
    """Each subcase is an input. Nastran's phase convention, exp(+i omega t), is ours."""
    if not inputs:
        return None
    frequency = np.array(list(next(iter(inputs.values()))), np.float64)
    return Responses(frequency, tuple(_source(lines.values(), stress) for lines in inputs.values()))


def _real_steps(
    chosen: dict[Analysis, Subcases], stress: Stress, static_is_transient: bool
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
            "elements-without-stress",
            f"Elements with no stress in the file, which are not assessed: {gaps}. To assess them, "
            "ask for STRESS(PLOT, CORNER) = ALL.",
        )


def _warn_of_shells(results: Results, bulk: Bulk, stress: Stress) -> None:
    if not any(SHAPES[block.cells.type].is_surface for block in stress.averaging.blocks):
        return
    if bulk.properties is None:
        diagnostics.warn(
            "materials-unknown",
            "No property cards were found, so every shell is taken as metal, laminates included. "
            "Name the whole deck as model.mesh.",
        )
    if isinstance(results, Hdf5Results) and bulk.parameter("OMID", "NO") == "YES":
        diagnostics.warn(
            "stress-axes-assumed",
            "The shells' stress is taken to be in element axes, despite PARAM,OMID,YES: an .h5 "
            "file does not say which it holds. Remove the parameter, or give the .op2 file.",
        )


_DECKS = (".bdf", ".dat", ".nas", ".blk", ".fem")


def _listing(path: Path) -> Path | None:
    return beside(path, ".f06", ".out")


def _candidates(path: Path, results: Results, named: Path | None) -> Iterator[Bulk]:
    """The best first. The file's own comes before a deck beside it, which may have been edited."""
    if named:
        yield _from_deck(named, results)
        return
    deck, problem = beside(path, *_DECKS), "holds no mesh"
    try:
        bulk = results.bulk()
    except CorruptFile as error:
        bulk, problem = Bulk([]), f"holds a mesh that is not read, since {error}"
    if bulk.grids and bulk.elements.keys() & ASSESSED.keys():
        if deck and _lacks_cards(bulk, results, _listing(path)):
            with suppress(FileError):  # it may be no deck, or one that is not read
                bulk.complete_from(read_deck(deck, with_mesh=False))
        yield bulk
    elif deck is None:
        raise FileError(
            f"{path} {problem}, and no deck of the same name is beside it. Name the deck as "
            "model.mesh, or solve again with PARAM,POST,-1 and PARAM,OGEOM,YES."
        )
    if deck:
        yield _from_deck(deck, results)


def _from_deck(deck: Path, results: Results) -> Bulk:
    """A deck may be the mesh alone. How the modes were scaled is surest in the result file."""
    bulk = read_deck(deck)
    if bulk.properties is None or "modal" in results.stress:
        with suppress(CorruptFile):
            own = results.bulk()
            bulk.complete_from(own)
            bulk.normalisations = own.normalisations or bulk.normalisations
    return bulk


def _lacks_cards(bulk: Bulk, results: Results, listing: Path | None) -> bool:
    """A deck is slow to read, so it is read only for what changes the result."""
    scale_is_known = bool(results.eigenvalue_tables or bulk.normalisations or listing)
    return bulk.properties is None or ("modal" in results.stress and not scale_is_known)


_REASONS = {
    "thermal": (
        "holds the results of a heat transfer analysis, and no stress. Give the result of the "
        "structural analysis."
    ),
    "random": (
        "holds the auto-PSDs or RMS values of a random analysis, and no other stress. Without the "
        "cross-spectra between components, no critical plane can be found. Write the frequency "
        "response instead: keep STRESS(PLOT) = ALL, remove the RANDOM command, and give the PSD in "
        "the job. The modes of a SOL 103 run also serve."
    ),
    "nonlinear": (
        "holds stress only in the nonlinear tables, which are not read. Ask for STRESS(PLOT) = ALL "
        "as well as NLSTRESS."
    ),
    "laminate": (
        "holds stress only for laminates. The criteria are for metals, and do not apply to plies. "
        "Ask for the stress of the solids and PSHELL shells, if the model has any."
    ),
    "spectrum": (
        "holds only the peak stress of a response spectrum, which has neither signs nor cycles. "
        "Write the stress of the modes, and give the load in the job."
    ),
    "buckling": (
        "holds stress only for buckling or complex modes, which have no amplitude. Solve a static, "
        "normal modes, frequency response or transient analysis."
    ),
}


def _no_stress(path: Path, results: Results, *, laminates: bool = False) -> FileError:
    """`laminates`: the stress that was found is that of laminates, taken as homogeneous."""
    found = {"laminate"} if laminates else results.passed_over
    if results.temperatures and not (found or results.others):
        found = {"thermal"}
    for reason, text in _REASONS.items():
        if reason in found:
            return FileError(f"{path} {text}")
    if results.others:
        return FileError(
            f"{path} holds stress only for elements that are not assessed "
            f"({', '.join(sorted(results.others))}). Model the part with solids or shells, and "
            "ask for their stress."
        )
    return FileError(
        f"{path} holds no stress (its tables: {', '.join(results.tables)[:300] or 'none'}). Add "
        "STRESS(PLOT, CORNER) = ALL to the case control, and run Nastran again."
    )

"""Where MYSTRAN's .OP2 files depart from Nastran's. The deck says what the file does not."""

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.solvers.nastran.axes import ELEMENT_SYSTEM, MYSTRAN_SYSTEM
from fepost.io.solvers.nastran.bulk import ASSESSED, Bulk
from fepost.io.solvers.nastran.deck import read_solution
from fepost.io.solvers.nastran.results import Results, Rows

_MODAL = ("3", "103", "MODES", "MODAL", "NORMAL")


def correct(results: Results, bulk: Bulk) -> Bulk:
    """Puts the results right, and returns the bulk data that goes with them."""
    for name in ("QUADAXIS", "HEXAXIS"):
        if bulk.parameter(name, "SPLITD") != "SPLITD":
            raise FileError(
                f"MYSTRAN's axes under PARAM,{name} are not read. Remove it, and solve again."
            )
    _warn_of_mixed_systems(bulk)
    _find_modes(results, read_solution(bulk.deck) if bulk.deck else None)
    for subcases in results.stress.values():
        for step in (step for steps in subcases.values() for step in steps.values()):
            step[:] = [rows if rows.form.layout.is_shell else _solids(rows, bulk) for rows in step]
    if bulk.properties is None:
        return bulk
    # CORDM has no say in the axes of the stress.
    properties = {n: found._replace(in_basic=False) for n, found in bulk.properties.items()}
    return dataclasses.replace(bulk, properties=properties)


def _warn_of_mixed_systems(bulk: Bulk) -> None:
    """Version 16 turns an element's displacements wrongly if only some of its grids have a CD."""
    ids = np.concatenate([grids.id for grids in bulk.grids])
    turned = np.concatenate([grids.displacement_system for grids in bulk.grids]) > 0
    mixed: list[int] = []
    for cards in (cards for name in ASSESSED for cards in bulk.elements.get(name, ())):
        own, basic = (np.isin(cards.grids, ids[some]).any(axis=1) for some in (turned, ~turned))
        mixed += cards.id[own & basic].tolist()
    if mixed:
        diagnostics.warn(
            "mystran-mixed-systems",
            "MYSTRAN 16 writes a wrong stress, by any amount, for an element that has grids both "
            f"with and without a CD system. This model has {len(mixed):,}, such as element "
            f"{mixed[0]}. Give every grid a CD system, or none, and solve again.",
        )


def _find_modes(results: Results, solution: str | None) -> None:
    """All stress is marked static, with the number of the mode or else of the subcase."""
    cases = results.stress.pop("static", {})
    has_modes = "modal" in results.stress  # then another program wrote the file
    for index, (subcase, steps) in enumerate(cases.items()):
        has_shapes = all((subcase, mode) in results.eigenvectors for mode in steps)
        if not has_modes and (solution in _MODAL if solution else has_shapes):
            results.stress["modal"][subcase] = steps
        elif len(steps) > 1 or (index and solution in ("5", "105", "BUCKLING")):
            results.passed_over.add("buckling")
        else:
            (results.stress["static"][subcase][0],) = steps.values()


def _solids(rows: Rows, bulk: Bulk) -> Rows:
    first = next(rows.chunks())
    if first[0, 1] != ELEMENT_SYSTEM or b"CEN/" not in first[0, 2:3].tobytes():
        return rows  # another program's
    # Version 16 writes a row for each point of an element, with that point's stress all along it.
    repeats = rows.form.layout.corners + 1 if len(first) > 1 and first[0, 0] == first[1, 0] else 1
    system = int(bulk.parameter("STR_CID", ELEMENT_SYSTEM))
    advice = "Solve again with PARAM,STR_CID,0."
    if system not in (0, ELEMENT_SYSTEM):  # version 16 turns the stress the wrong way
        raise FileError(f"MYSTRAN's axes under PARAM,STR_CID,{system} are not read. {advice}")
    if system == ELEMENT_SYSTEM:
        system = MYSTRAN_SYSTEM
        if repeats == 1:
            diagnostics.warn(
                "stress-axes-assumed",
                "MYSTRAN's solids have stress in axes of their own, which are taken to be those of "
                f"version 16. This file is from another version. {advice}",
            )
    return Rows(rows.form, rows.length // repeats, partial(_solid_chunks, rows, repeats, system))


def _solid_chunks(rows: Rows, repeats: int, system: int) -> Iterator[Array]:
    values, left = rows.form.layout.values[0], None
    for chunk in rows.chunks():
        words = chunk if left is None else np.concatenate([left, chunk], dtype=chunk.dtype)
        whole = len(words) - len(words) % repeats
        elements, left = words[:whole:repeats].copy(), words[whole:]
        for point in range(1, repeats):
            elements[:, values[point]] = words[point:whole:repeats, values[point]]
        elements[:, 1] = system
        yield elements

"""`fepost.compare`: is the next design better, and where?"""

import dataclasses
import math
import warnings
from os import PathLike

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Mask
from fepost.errors import FileError
from fepost.model.units import SYSTEMS
from fepost.results import Result, read_map
from fepost.studies.comparison import Comparison, ratio_fields
from fepost.studies.likeness import changed_keys, warn_if_unlike
from fepost.studies.spots import Design, spots_by_id, spots_by_position
from fepost.studies.transfer import LifeField, coincident_nodes, same_nodes, size_of
from fepost.studies.worst import worst_of

_METRES = {system.length_name: system.metres for system in SYSTEMS.values()}


def compare(
    a: Result | str | PathLike[str], b: Result | str | PathLike[str], *, hot_spots: int = 5
) -> Comparison:
    """Design B against design A, each a result or the path of a map. Their meshes may differ.

    hot_spots: how many of each design's hot spots to look at.

    Each of the comparison's `warnings` is also raised as a `FatigueWarning`.
    """
    a, b = (each if isinstance(each, Result) else read_map(each) for each in (a, b))
    with diagnostics.gather() as doubts:
        warn_if_unlike(a, b)
        a = _in_unit(a, b.length_unit)
        one, other = (Design(each, hot_spots) for each in (a, b))
        rows = same_nodes(a.mesh, b.mesh)
        if rows is None:
            life, found = _by_position(one.field, other.field)
            spots = spots_by_position(one, other)
        else:
            life, found = one.field.at_rows(rows)
            spots = spots_by_id(one, other)
            if a.mesh.points is None or b.mesh.points is None:
                diagnostics.warn(
                    "Without coordinates, nodes are paired by id: the meshes must be one."
                )
        _warn_of_misfit(a, b, found)
    doubts += [f"A: {text}" for text in a.warnings if text not in b.warnings]
    doubts += [f"{'A and B' if text in a.warnings else 'B'}: {text}" for text in b.warnings]
    for text in doubts:
        warnings.warn(text, diagnostics.FatigueWarning, stacklevel=2)
    return Comparison(
        mesh=b.mesh,
        fields=ratio_fields(life, b.fields["life"], found) | {"node_id": b.mesh.node_id},
        a=worst_of(a),
        b=worst_of(b),
        hot_spots=spots,
        matched_by="position" if rows is None else "node id",
        changed_keys=changed_keys(a, b),
        length_unit=b.length_unit or a.length_unit,
        warnings=doubts,
    )


def _in_unit(result: Result, unit: str) -> Result:
    points, own = result.mesh.points, result.length_unit
    if points is None or own == unit or not {own, unit} <= _METRES.keys():
        return result
    mesh = dataclasses.replace(result.mesh, points=points * (_METRES[own] / _METRES[unit]))
    return dataclasses.replace(result, mesh=mesh, length_unit=unit)


def _by_position(source: LifeField, target: LifeField) -> tuple[Floats, Mask]:
    points = target.mesh.points
    assert points is not None and source.mesh.points is not None
    if not (np.isfinite(points).all() and np.isfinite(source.mesh.points).all()):
        raise FileError("The meshes differ, and one has nodes without coordinates. Give it them.")
    life, found = source.at_rows(coincident_nodes(source.mesh, target.mesh))
    if len(rest := np.flatnonzero(~found)):
        life[rest], found[rest] = source.at_points(points[rest])
        if not source.mesh.cells:
            diagnostics.warn(
                "A has no cells to interpolate in, so its nearest node is taken, if near."
            )
    return life, found


def _warn_of_misfit(a: Result, b: Result, found: Mask) -> None:
    if found.mean() < 0.75:
        diagnostics.warn(
            f"{(~found).sum():,} of B's {len(found):,} nodes have no counterpart in A. "
            "Check that the two lie in the same place, with the same axes and unit."
        )
    if a.mesh.points is not None and b.mesh.points is not None:
        sizes = size_of(a.mesh.points), size_of(b.mesh.points)
        if max(sizes) > 2 * min(sizes):
            diagnostics.warn(
                f"A is {sizes[0]:.4g} across and B {sizes[1]:.4g}. Unless one is a piece of the "
                "other, check their units."
            )
    shares = [np.mean(~np.isnan(each.fields["life"])) for each in (a, b)]
    if not math.isclose(*shares, rel_tol=0.25):
        diagnostics.warn(
            f"{shares[0]:.0%} of A's nodes have a life and {shares[1]:.0%} of B's, so the shortest "
            "lives may not cover the same places."
        )

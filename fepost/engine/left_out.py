"""The nodes near constraints are kept out of the map, but assessed apart: one may be real."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import JobError
from fepost.job.resolve.plan import Plan
from fepost.job.resolve.selection import regions, selected_nodes
from fepost.model.selection import constraint_gap, near_constraints
from fepost.results.doubts import doubts_at
from fepost.results.left_out import LeftOut, Place
from fepost.results.peaks import peaks

_MOST_PEAKS = 40  # those on the constraints themselves come first
_SHORTER = 0.9  # of the map's shortest life


def assess_left_out(
    plan: Plan, fields: Mapping[str, Array], assess: Callable[[Plan], Mapping[str, Array]]
) -> LeftOut | None:
    """Warns if the map lacks the shortest life. `fields` are the map's."""
    analysis, mesh = plan.job.analysis, plan.model.mesh
    if (distance := analysis.exclude_near_constraints) is None:
        return None
    zone = near_constraints(mesh, distance)
    if (selected := selected_nodes(analysis.with_constraints(), mesh)) is not None:
        zone &= selected
    with diagnostics.gather():  # warnings about these nodes are not about the map
        masks = (
            zone if own is None else zone & own for own in regions(plan.job.material, plan.model)
        )
        try:
            own = assess(dataclasses.replace(plan, regions=tuple(masks)))
        except JobError:  # none of them has a stress
            return None
    life, factor = (np.where(zone, own[name], fields[name]) for name in ("life", "load_factor"))

    def place(row: int) -> Place:
        return Place(
            node_id=int(mesh.node_id[row]),
            position=None if mesh.points is None else tuple(mesh.points[row].tolist()),
            life=float(life[row]),
            damage=float(own["damage"][row]),
            gap=constraint_gap(mesh, row),
        )

    rows = [row for row in peaks(mesh, life, factor, _MOST_PEAKS) if zone[row]]
    doubts = doubts_at(mesh, factor, rows)
    apart = [row for row, its in zip(rows, doubts, strict=True) if "constraint" not in its]
    found = LeftOut(
        nodes=int(np.count_nonzero(~np.isnan(own["life"]))),
        distance=distance,
        worst=place(int(np.nanargmin(own["life"]))),
        peak=place(apart[0]) if apart else None,
    )
    unit, least = plan.units.system.length_name, _SHORTER * np.nanmin(fields["life"])
    if found.peak and found.peak.life < least:
        diagnostics.warn("hot-spot-left-out", found.peak_text(unit), [found.peak.node_id])
    elif found.worst.life < least:
        diagnostics.warn(
            "shortest-life-left-out",
            f"The map leaves out {found.text(unit)} A stiff fixture exaggerates the stress, but "
            "the part may really crack there, as at a cantilever's root or a bolt hole. To assess "
            "those nodes, remove analysis.exclude_near_constraints.",
            [found.worst.node_id],
        )
    return found

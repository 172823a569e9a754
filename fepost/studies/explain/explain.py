"""A few nodes, each assessed alone and in detail."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.engine.site import RANDOM_TYPES, Site, SiteLoad, worst_site
from fepost.engine.verify import FIELDS, total
from fepost.errors import JobError
from fepost.job.reading import JobSource, read_job
from fepost.job.resolve.model import open_model
from fepost.job.resolve.plan import Plan, PlannedLoad, make_plan
from fepost.model.mesh import find_nodes
from fepost.model.model import Face, Model
from fepost.studies.explain.details import Details
from fepost.studies.explain.history import HistoryDetails
from fepost.studies.explain.node import ExplainedNode, LoadExplanation
from fepost.studies.explain.spectral import random_details, sine_details
from fepost.studies.explain.spread import has_method, spread


def explain_nodes(
    job: JobSource,
    node_ids: Iterable[int],
    *,
    model: Model | None = None,
    settings: Mapping[str, Any] | None = None,
) -> list[ExplainedNode]:
    """Several nodes, with the model read and the loads prepared once."""
    with diagnostics.gather() as of_job:
        checked = read_job(job, settings)
        # The run names nodes that it left out near constraints, so those can be explained too.
        checked = checked.model_copy(update={"analysis": checked.analysis.with_constraints()})
        plan = make_plan(checked, open_model(checked.model, model))
    rows, sites, of_sites = [], [], []
    for node_id in node_ids:
        with diagnostics.gather() as of_site:
            row, site = _site(plan, _rows(plan, node_id))
        rows.append(row)
        sites.append(site)
        of_sites.append([*plan.model.warnings, *of_job, *of_site])
    loads = [_explain_load(plan, number, sites) for number in range(len(plan.loads))]
    return [
        _explanation(plan, row, site, tuple(its_loads), texts)
        for row, site, texts, *its_loads in zip(rows, sites, of_sites, *loads, strict=True)
    ]


def _rows(plan: Plan, node_id: int) -> list[int]:
    """A deck's node stands for all those that the solver expanded it into."""
    try:
        ids = np.array([operator.index(node_id)])
    except TypeError:
        raise JobError(f"{node_id!r} is not a node id. Give a whole number.") from None
    _, rows = find_nodes(plan.model.mesh, ids, plan.model.name)
    if not len(rows := rows[plan.selected()[rows]]):
        raise JobError(
            f"Node {node_id} is not among those that the job assesses. Add it to the selection in "
            "[analysis], and see that a [material] covers it."
        )
    return list(map(int, rows))


def _site(plan: Plan, rows: list[int]) -> tuple[int, Site]:
    """The worst of these nodes."""
    found = [(row, worst_site(plan, row)) for row in rows]
    stressed = [(row, site) for row, site in found if site and site.fields["life"][0] >= 0]
    if not stressed:
        raise JobError(
            f"Node {plan.model.mesh.node_id[rows[0]]} has no usable stress in {plan.model.name}. "
            "Choose another node."
        )
    row, site = min(stressed, key=lambda each: each[1].fields["life"][0])
    for part in site.parts:
        for text in part.assessment.doubts:
            diagnostics.warn(text.replace("{count} nodes", "this node").replace("{count}", "1"))
    return row, site


def _look_at(plan: Plan, load: PlannedLoad) -> Callable[[SiteLoad], Details]:
    if load.settings.type == "history":
        return HistoryDetails(plan, load)
    return partial(random_details, plan) if load.settings.type in RANDOM_TYPES else sine_details


def _explain_load(plan: Plan, number: int, sites: list[Site]) -> list[LoadExplanation]:
    load, found = plan.loads[number], []
    look = _look_at(plan, load)
    for site, (criteria, methods) in zip(sites, spread(plan, number, sites), strict=True):
        part, damage = site.parts[number], np.array([each.damage for each in site.parts])
        weight = np.isinf(damage) if np.isinf(damage).any() else damage
        with diagnostics.gather():
            details = look(part)
        found.append(
            LoadExplanation(
                **vars(details),
                name=load.name,
                type=load.settings.type,
                criterion=part.criterion,
                method=plan.job.analysis.method if has_method(load) else None,
                duration=load.prepared.duration,
                damage=part.damage,
                share=float(weight[number] / (weight.sum() or 1)),
                fields={
                    name: values[0].tolist() for name, values in part.assessment.fields.items()
                },
                criteria=criteria,
                methods=methods,
            )
        )
    return found


def _explanation(
    plan: Plan, row: int, site: Site, loads: tuple[LoadExplanation, ...], texts: list[str]
) -> ExplainedNode:
    mesh, sites = plan.model.mesh, plan.model.sites
    fields = {name: values[0].tolist() for name, values in site.fields.items()}
    simulated = [load.rainflow for load in loads if load.rainflow]
    if simulated and all(load.rainflow or load.type not in RANDOM_TYPES for load in loads):
        rest = sum(load.damage for load in loads if not load.rainflow)
        fields |= dict(zip(FIELDS, total(simulated, rest).tolist(), strict=True))
    face = Face(sites.face[site.index]) if sites else Face.SOLID
    return ExplainedNode(
        node_id=int(mesh.node_id[row]),
        position=None if mesh.points is None else tuple(mesh.points[row].tolist()),
        face=face.name.lower() if face else None,
        material=site.material.name if len(plan.materials) > 1 else None,
        fields=fields,
        loads=loads,
        confidence=plan.job.analysis.rainflow_confidence,
        stress_unit=plan.units.stress_unit,
        length_unit=plan.units.system.length_name,
        job_warnings=tuple(dict.fromkeys(texts)),
    )

"""`fepost.run`: the main job."""

import dataclasses
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.engine.block import Work
from fepost.engine.checks import check_field_names, check_map
from fepost.engine.duty import blank
from fepost.engine.left_out import assess_left_out
from fepost.engine.method_limits import check_methods
from fepost.engine.moment_cache import MomentCache
from fepost.engine.pieces import block_size, pieces
from fepost.engine.pool import Pool, open_pool
from fepost.errors import FileError, JobError
from fepost.fatigue.life_model import Status
from fepost.io.maps import check_writable
from fepost.job.reading import JobSource, as_record, read_job
from fepost.job.resolve.model import open_model
from fepost.job.resolve.plan import Plan, make_plan
from fepost.model.model import Model
from fepost.results import Result

Progress = Callable[[int, int], None]


def run(
    job: JobSource,
    *,
    model: Model | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    keep_bytes: int = 2**30,
) -> Result:
    """Assess every node, and write the map if the job has an `output.file`.

    job: the path of a job file, or a dict shaped like one.
    model: from `read_model` or `from_arrays`, in place of the job's `model.file`.
    settings: changes to the job, such as {"material.sn.slope": 5}.
    jobs: the number of threads; all cores by default.
    scheduler: the address of a Dask scheduler, or a `distributed.Client`.
    progress: called with the number of sites done, and their total.
    keep_bytes: how much of its moments a given `model` keeps for the next run.

    Each of the result's `warnings` is also raised as a `FatigueWarning`.
    """
    with diagnostics.gather() as doubts:
        checked = read_job(job, settings)
        if checked.output.file:
            check_writable(checked.output.file)
        with open_pool(jobs, scheduler) as pool:
            plan = make_plan(checked, open_model(checked.model, model))
            _check_output(plan)
            check_field_names(plan)
            if checked.analysis.rainflow_nodes:
                from fepost.engine.verify import check_verification, verify

                check_verification(plan)
            kept = None
            # A model with no files points into the caller's arrays, which may change in place.
            if plan.model is model and model.files and pool.shares_memory:
                kept = MomentCache.of(
                    model, {load.prepared.reduce_key for load in plan.loads}, keep_bytes
                )
            fields = _assess(plan, pool, kept, progress)
            if checked.analysis.rainflow_nodes:
                fields |= verify(plan, fields, pool)
            left_out = assess_left_out(plan, fields, lambda own: _assess(own, pool, kept, None))
        check_map(plan, fields)
        check_methods(plan, fields)
    result = Result(
        mesh=plan.model.mesh,
        fields=fields,
        job=as_record(checked),
        loads=tuple(load.facts() for load in plan.loads),
        length_unit=plan.units.system.length_name,
        files=plan.model.files,
        left_out=left_out,
        warnings=list(dict.fromkeys([*plan.model.warnings, *doubts])),
    )
    if checked.output.file:
        result.write(checked.output.file)
    for text in result.warnings:
        warnings.warn(text, diagnostics.FatigueWarning, stacklevel=2)
    return result


def _check_output(plan: Plan) -> None:
    if output := plan.job.output.file:
        check_writable(output, plan.model.mesh)
        if not output.exists():
            return
        inputs = [*plan.model.files, *_paths(plan.job.model_dump(exclude={"output"}))]
        if any(path.exists() and path.samefile(output) for path in inputs):
            raise FileError(f"{output} is an input of this job. Give the map another name.")


def _paths(value: Any) -> list[Path]:
    if isinstance(value, dict | list | tuple):
        members = value.values() if isinstance(value, dict) else value
        return [path for member in members for path in _paths(member)]
    return [value] if isinstance(value, Path) else []


def _assess(
    plan: Plan, pool: Pool, kept: MomentCache | None, progress: Progress | None
) -> dict[str, Array]:
    model = plan.model
    work = Work(
        {load.name: dataclasses.replace(load.prepared, sources={}) for load in plan.loads},
        tuple(tuple(load.sources) for load in plan.loads),
        plan.materials,
        plan.criteria,
        kept,
    )
    sources = {
        f"{index}/{name}": source
        for index, load in enumerate(plan.loads)
        for name, source in load.sources.items()
    }
    fields: dict[str, Array] = {}
    status = np.full(len(model.mesh), Status.NO_STRESS, np.int8)
    status[model.unsupported if model.unsupported is not None else []] = Status.UNSUPPORTED
    status[~plan.selected()] = Status.NOT_SELECTED
    texts, doubts, done = set(), Counter[str](), 0
    blocks = pieces(plan, block_size(plan, pool.threads))
    with closing(pool.map(work, blocks, sources)) as outcomes:
        for piece, outcome in outcomes:
            _enter(fields, outcome.node, outcome.fields, status)
            texts.update(outcome.warnings)
            doubts.update(outcome.doubts)
            done += piece.stop - piece.start
            if progress:
                progress(done, model.site_count)
    if not fields or np.isnan(fields["damage"]).all():
        raise JobError(
            f"No node that the job selects has a usable stress in {model.name}. "
            "Check the sets of the job, and the solver's stress output."
        )
    if progress and done < model.site_count:
        progress(model.site_count, model.site_count)
    for text in sorted([*texts, *(t.replace("{count}", f"{n:,}") for t, n in doubts.items() if n)]):
        diagnostics.warn(text)
    return fields | {"node_id": model.mesh.node_id.copy(), "status": status}


def _enter(
    fields: dict[str, Array], node: Array, found: Mapping[str, Array], status: Array
) -> None:
    """Copy a block's fields into the map."""
    whole = node[-1] - node[0] + 1 == len(node)
    rows = slice(node[0], node[-1] + 1) if whole else node
    missing = node[found["status"] == Status.NO_STRESS]
    unsupported = missing[status[missing] == Status.UNSUPPORTED]
    status[rows] = found["status"]
    status[unsupported] = Status.UNSUPPORTED
    for name, values in found.items():
        if name != "status":
            if name not in fields:
                fields[name] = blank(len(status), values)
            fields[name][rows] = values
            fields[name][missing] = blank(1, values)

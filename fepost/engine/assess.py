"""Every node assessed: the model is split into blocks, whose results are entered in the map."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import emit
from fepost.engine.block import BlockResult, BlockTask, BlockWork, Concerned
from fepost.engine.moment_cache import MomentCache
from fepost.engine.pool import Pool
from fepost.errors import JobError
from fepost.fatigue.life_model import Status
from fepost.job.resolve.plan import Plan
from fepost.results.fields import described

Progress = Callable[[int, int], None]

_BLOCK_BYTES = 24 * 2**20
_ALL_BLOCKS_BYTES = 128 * 2**20  # with many threads, blocks shrink
_MOST_SITES = 9000  # enough to hide Python's share of the work
_BLOCKS_A_WORKER = 4  # so that a small model with a costly load still keeps every core busy


def assess_nodes(
    plan: Plan, pool: Pool, cache: MomentCache | None, progress: Progress | None = None
) -> dict[str, Array]:
    """The fields of the map."""
    model = plan.model
    cases = {load.name: replace(load.case, sources={}) for load in plan.loads}
    work = BlockWork(cases, plan.materials, plan.criteria, cache)
    sources = {
        f"{load.name}/{name}": source
        for load in plan.loads
        for name, source in load.case.sources.items()
    }
    fields: dict[str, Array] = {}
    status = np.full(len(model.mesh), Status.NO_STRESS, np.int8)
    status[model.unsupported if model.unsupported is not None else []] = Status.UNSUPPORTED
    status[~plan.selected()] = Status.NOT_SELECTED
    concerned: Concerned = defaultdict(list)
    done = 0
    with closing(pool.map(work, _tasks(plan, _block_size(plan, pool.threads)), sources)) as results:
        for task, result in results:
            _enter(fields, status, result)
            for warning, nodes in result.warnings.items():
                concerned[warning] += nodes
            done += task.stop - task.start
            if progress:
                progress(done, model.site_count)
    if not fields or np.isnan(fields["damage"]).all():
        raise JobError(
            f"No node that the job selects has a usable stress in {model.name}. "
            "Check the sets of the job, and the solver's stress output."
        )
    if progress and done < model.site_count:
        progress(model.site_count, model.site_count)
    for warning in sorted(concerned):  # blocks finish in any order
        emit(warning.at(np.unique(np.concatenate(concerned[warning]))))
    return fields | {"node_id": model.mesh.node_id.copy(), "status": status}


def _block_size(plan: Plan, workers: int) -> int:
    cases = [load.case for load in plan.loads]
    distinct = {id(source): source for case in cases for source in case.sources.values()}
    site_bytes = sum(source.bytes_per_site for source in distinct.values())
    site_bytes += sum(case.bytes_per_site for case in cases)
    fitting = min(_BLOCK_BYTES, _ALL_BLOCKS_BYTES // workers) // max(site_bytes, 1)
    shared_out = math.ceil(plan.model.site_count / (workers * _BLOCKS_A_WORKER))
    size = min(fitting, _MOST_SITES, max(shared_out, 16))
    # An odd number of 16s: rows of a power of two in length would evict each other from the cache.
    return size - (size - 16) % 32 if size > 16 else max(size, 1)


def _tasks(plan: Plan, size: int) -> Iterator[BlockTask]:
    """Blocks of about `size` sites, leaving out those with nothing to assess."""
    model, sites = plan.model, plan.model.sites
    has_shells = sites is not None and bool(sites.face.any())
    start = 0
    while start < model.site_count:
        stop = min(start + size, model.site_count)
        if sites is None:
            node = np.arange(start, stop)
        else:
            stop = int(np.searchsorted(sites.node, sites.node[stop - 1], side="right"))
            node = sites.node[start:stop]
        inside = [None if region is None else region[node] for region in plan.regions]
        rows = tuple(None if own is None or own.all() else np.flatnonzero(own) for own in inside)
        if any(own is None or len(own) for own in rows):
            face = sites.face[start:stop] if sites and has_shells else None
            yield BlockTask(start, stop, node, model.mesh.node_id[node], face, rows)
        start = stop


def _enter(fields: dict[str, Array], status: Array, result: BlockResult) -> None:
    """Copy a block's fields into the map."""
    node, found = result.node, result.fields
    rows = slice(node[0], node[-1] + 1) if node[-1] - node[0] + 1 == len(node) else node
    missing = node[found["status"] == Status.NO_STRESS]
    unsupported = missing[status[missing] == Status.UNSUPPORTED]
    status[rows] = found["status"]
    status[unsupported] = Status.UNSUPPORTED
    for name, field in described(found).items():
        if name != "status":
            if name not in fields:
                fields[name] = field.blank(len(status))
            fields[name][rows] = found[name]
            fields[name][missing] = field.fill

"""Splitting a model into blocks that fit a worker's memory and cache."""

import math
from collections.abc import Iterator

import numpy as np

from fepost.engine.block import Piece
from fepost.job.resolve.plan import Plan

_BLOCK_BYTES = 24 * 2**20
_ALL_BLOCKS_BYTES = 128 * 2**20  # with many threads, blocks shrink
_MOST_SITES = 9000  # enough to hide Python's share of the work
_BLOCKS_A_WORKER = 4  # so that a small model with a costly load still keeps every core busy


def block_size(plan: Plan, workers: int) -> int:
    distinct = {id(source): source for load in plan.loads for source in load.sources.values()}
    site_bytes = sum(source.bytes_per_site for source in distinct.values())
    site_bytes += sum(load.prepared.work_bytes_per_site for load in plan.loads)
    fitting = min(_BLOCK_BYTES, _ALL_BLOCKS_BYTES // workers) // max(site_bytes, 1)
    shared_out = math.ceil(plan.model.site_count / (workers * _BLOCKS_A_WORKER))
    size = min(fitting, _MOST_SITES, max(shared_out, 16))
    # An odd number of 16s: rows of a power of two in length would evict each other from the cache.
    return size - (size - 16) % 32 if size > 16 else max(size, 1)


def pieces(plan: Plan, size: int) -> Iterator[Piece]:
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
            yield Piece(start, stop, node, model.mesh.node_id[node], face, rows)
        start = stop

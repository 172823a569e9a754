"""The temperatures among a file's arrays, at its nodes."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.errors import FileError, JobError, nearest
from fepost.io.options import ReadOptions
from fepost.io.solvers.fields.choice import Named
from fepost.io.solvers.fields.frames import Contents, Field, finished_mesh
from fepost.io.solvers.fields.names import parse
from fepost.model.averaging import stored
from fepost.model.mesh import Mesh
from fepost.model.model import Temperatures

_USUAL = re.compile("temp|temperatures?|nt|nt 11|ndtemp|t")
# Code_Aster's components. A shell has three, of which the hottest counts.
_LABELS = ("TEMP", "TEMP_INF", "TEMP_MIL", "TEMP_SUP")


def build_temperatures(path: Path, contents: Contents, options: ReadOptions) -> Temperatures:
    numbered = contents.numbered and len(contents.frames) == 1
    keys = [field.key for field in _chosen(path, contents.catalogue, options.fields, numbered)]
    mesh = finished_mesh(contents.grid)
    present = ({field.key: field for field in frame.fields()} for frame in contents.frames)
    values = stored(_at_nodes(own[key], mesh) for own in present for key in keys if key in own)
    return Temperatures(mesh, values)


def is_temperature(field: Field, *, numbered: bool = False) -> bool:
    if set(field.labels) & set(_LABELS):
        return True
    name = parse(field.name, scalar=False, numbered=numbered)
    return field.width == 1 and bool(_USUAL.fullmatch(name.base or name.counter[:1]))


def may_hold_temperature(field: Field, named: Named) -> bool:
    wanted = _listed(named)
    return field.name in wanted if wanted else is_temperature(field, numbered=True)


def _listed(named: Named) -> tuple[str, ...]:
    wanted = named.get("temperature", ())
    return (wanted,) if isinstance(wanted, str) else tuple(wanted)


def _chosen(path: Path, catalogue: Sequence[Field], named: Named, numbered: bool) -> list[Field]:
    """One array, or one for each step."""
    if wanted := _listed(named):
        return [_named(path, catalogue, name) for name in wanted]
    found = [field for field in catalogue if is_temperature(field, numbered=numbered)]
    found = [field for field in found if field.place == "node"] or found
    if not found:
        listed = ", ".join(field.name for field in catalogue[:30]) or "none"
        raise FileError(
            f"{path} has no temperature under a usual name. Its arrays: {listed}. Name it in "
            "load.temperature.field."
        )
    names = [parse(field.name, scalar=False, numbered=numbered) for field in found]
    numbers = [name.number for name in names]
    if found[1:] and (None in numbers or len(set(numbers)) < len(found)):
        listed = ", ".join(f"'{field.name}'" for field in found[:12])
        raise JobError(
            f"{path}: several arrays could be the temperature: {listed}. Name one in "
            "load.temperature.field."
        )
    return [found[row] for row in np.argsort([number or 0 for number in numbers])]


def _named(path: Path, catalogue: Sequence[Field], name: str) -> Field:
    found = [field for field in catalogue if name in (field.name, field.key)]
    if not found:
        known = {field.name for field in catalogue}
        raise JobError(
            f"load.temperature.field: {path} has no array '{name}'. {nearest(name, known)}"
        )
    field = min(found, key=lambda field: field.place != "node")
    if field.width > 1 and not is_temperature(field):
        raise JobError(f"load.temperature.field: '{name}' has {field.width} components, not one.")
    return field


def _at_nodes(field: Field, mesh: Mesh) -> Array:
    """(nodes, 1). Values by cell are averaged over the cells around each node."""
    columns = [i for i, label in enumerate(field.labels) if label in _LABELS] or [0]
    parts = [None if p is None else p[..., columns].max(axis=-1) for p in field.load()]
    if field.place == "node":
        return np.full((len(mesh), 1), np.nan) if parts[0] is None else parts[0].astype(np.float64)
    total, count = np.zeros((2, len(mesh)))
    for cells, part in zip(mesh.cells, parts, strict=True):
        if part is not None:
            if part.shape[1] != cells.nodes.shape[1]:
                part = part.mean(axis=1, keepdims=True)
            values = np.broadcast_to(part, cells.nodes.shape)
            known = np.isfinite(values)
            total += np.bincount(cells.nodes[known], values[known], len(mesh))
            count += np.bincount(cells.nodes[known], minlength=len(mesh))
    return np.asarray(total / np.where(count, count, np.nan))[:, None]

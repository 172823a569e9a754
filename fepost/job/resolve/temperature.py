"""The temperature of each site during a load."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.errors import JobError
from fepost.io.options import ReadOptions
from fepost.io.readers import READERS, read_temperatures
from fepost.io.solvers.signatures import format_of
from fepost.io.tables import read_quantities
from fepost.io.tables.quantities import NODE, TEMPERATURE
from fepost.job.resolve.selection import whole_ids
from fepost.job.schema.load import LoadSettings, Temperature, TemperatureResult, TemperatureTable
from fepost.job.schema.material import MaterialSettings
from fepost.job.schema.section import mark_used, unrecorded
from fepost.model.matching import matching_nodes
from fepost.model.mesh import Mesh, rows_of
from fepost.model.model import Model
from fepost.model.source import ArraySource, Source
from fepost.model.steps import Increments, read_step

_TABLES = (".csv", ".tsv", ".txt", ".rpt")


def load_temperature(
    load: LoadSettings, materials: Sequence[MaterialSettings]
) -> Temperature | None:
    """The load's key. It counts as used if it chooses among curves, or is that of every curve."""
    with unrecorded():
        temperature = load.temperature
        stated = {curve.temperature for material in materials for curve in material.curves}
        chooses = any(len(material.curves) > 1 for material in materials)
    if chooses or list(stated) == [temperature]:
        mark_used(load, "temperature")
    return temperature


def site_temperature(temperature: Temperature, model: Model) -> Source:
    """(1, sites, 1), on the scale that the material's curves use."""
    if isinstance(temperature, float | int):
        return ArraySource(np.broadcast_to(float(temperature), (1, model.site_count, 1)))
    if isinstance(temperature, TemperatureTable) and _is_result(temperature):
        temperature = TemperatureResult(file=temperature.file, default=temperature.default)
    if isinstance(temperature, TemperatureResult):
        by_node = _of_result(temperature, model)
    elif isinstance(temperature, TemperatureTable):
        table = read_quantities(temperature.source, (NODE, TEMPERATURE))
        whole_ids(table, 0)
        by_node = _by_node(table.values, temperature.default, model.mesh, table.name)
    else:
        rows = np.array(temperature, float).reshape(-1, 2)
        by_node = _by_node(rows, None, model.mesh, "load.temperature")
    if model.unsupported is not None and not np.isnan(by_node).all():
        by_node[model.unsupported] = np.nanmax(by_node)  # they have no stress, so any will do
    by_site = by_node if model.sites is None else by_node[model.sites.node]
    if np.isnan(by_site).any():
        sites = np.flatnonzero(np.isnan(by_site))
        nodes = np.unique(sites if model.sites is None else model.sites.node[sites])
        raise JobError(
            f"load.temperature lacks {len(nodes):,} nodes of {model.name}, such as node "
            f"{model.mesh.node_id[nodes[0]]}. Add them, or give a `default` beside the `file`."
        )
    return ArraySource(by_site[None, :, None])


def _is_result(table: TemperatureTable) -> bool:
    """A path alone may be either."""
    suffix = format_of(table.file)
    return suffix not in _TABLES and suffix in READERS


def _of_result(result: TemperatureResult, model: Model) -> Floats:
    if (file := result.file or next(iter(model.files), None)) is None:
        raise JobError("load.temperature: the model came from no file. Name one as `file`.")
    fields = {"temperature": result.field} if result.field else {}
    deck = None if result.file else model.read_with.get("mesh")  # the model's file may need it
    found = read_temperatures(file, ReadOptions(mesh=deck, fields=fields))
    results = Increments(found.values.shape[0], found.solver_step, file.name, "temperature field")
    index = results.choose(result.step, result.solver_step, "load.temperature.step")
    # The extra value is for the nodes that the result lacks.
    values = np.append(read_step(found.values, index), np.nan)
    values = values[matching_nodes(model, found.mesh, file.name)]
    return values if result.default is None else np.where(np.isnan(values), result.default, values)


def _by_node(rows: Floats, default: float | None, mesh: Mesh, name: str) -> Floats:
    ids, values = rows.T
    first = rows_of(ids, ids)
    for row in np.flatnonzero(values != values[first])[:1]:
        raise JobError(f"{name} gives node {ids[row]:.0f} two temperatures. Keep one.")
    found = rows_of(mesh.node_id, ids)
    if mesh.deck_node_id is not None:
        found = np.where(found < 0, rows_of(mesh.deck_node_id, ids), found)
    if (found < 0).all():
        raise JobError(f"{name} names no node of the model. Give rows of [node id, temperature].")
    return np.where(found < 0, np.nan if default is None else default, values[found])

"""`fepost.read_map`: a stored map as a result again.

Every later release must open every map, so nothing here checks the job against its schema, and
each key of the record is optional.
"""

import dataclasses
from os import PathLike
from pathlib import Path

import numpy as np

from fepost.errors import FileError
from fepost.fatigue.life_model import Status
from fepost.io import maps
from fepost.results.left_out import LeftOut
from fepost.results.result import Result

_NEEDED = ("damage", "life", "load_factor", "status")
_WHOLE = dict.fromkeys(("dominant_mode", "dominant_load", "material"), np.int32)
_WHOLE_NUMBERS = {**_WHOLE, "status": np.int8, "shell_face": np.int8}


def read_map(path: str | PathLike[str]) -> Result:
    """The result that a .vtu, .vtk, .xdmf or .csv map holds. A .csv map has no cells and no job."""
    file = Path(path)
    mesh, fields, record = maps.read_map(file)
    for name in _NEEDED:
        if name not in fields or fields[name].ndim != 1:
            raise FileError(f"{file} has no field {name}. Give the map that `fepost run` wrote.")
    if np.isnan(fields["life"]).all():
        raise FileError(f"{file} has no node with a life. Give the map that `fepost run` wrote.")
    if not np.isin(fields["status"], list(Status)).all():
        raise FileError(f"{file} has status codes that this fepost does not know. Upgrade fepost.")
    if "constrained" in fields:
        mesh = dataclasses.replace(mesh, constrained=np.flatnonzero(fields.pop("constrained")))
    if "deck_node_id" in fields:
        mesh = dataclasses.replace(mesh, deck_node_id=fields.pop("deck_node_id").astype(np.int64))
    for name, kind in _WHOLE_NUMBERS.items():
        if name in fields:
            fields[name] = fields[name].astype(kind)
    return Result(
        mesh=mesh,
        fields=fields,
        job=record.get("job", {}),
        loads=tuple(record.get("loads", ())),
        length_unit=record.get("length_unit", ""),
        files=tuple(map(Path, record.get("files", ()))),
        warnings=list(record.get("warnings", ())),
        left_out=LeftOut.from_record(record["left_out"]) if "left_out" in record else None,
        version=record.get("fepost_version", ""),
        made=file.stat().st_mtime,
    )

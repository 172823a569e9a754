"""The text of a first job. Its load suits the kind of result, and the band that was solved."""

import json
import os
from pathlib import Path

import numpy as np

from fepost.io.describe import mass_shares
from fepost.job.schema.model import ResultFile
from fepost.model.model import Model, Modes, Responses, Steps
from fepost.model.selection import fixture_distance
from fepost.model.units import SYSTEMS

_MOST_CHANNELS = 12
_MOST_MATERIALS = 50

_MATERIAL = """\
# EDIT: a steel from a paper, not design data. Remove this line, and give your own curve below.
example = "18G2A"
# `strength` lives `cycles` cycles, and N S^slope is constant. `measure` is "amplitude" or "range".
# sn = { measure = "amplitude", strength = 200, cycles = 2e6, slope = 7 }
# shear_strength = 125      # torsion amplitude at the same cycles; default: strength / sqrt 3
# EDIT: give both strengths. Without them, a stress that yields or breaks the part goes unnoticed.
# yield_strength = 355
# ultimate_strength = 510
"""


def job_text(model: Model, settings: ResultFile, job: Path) -> str:
    """`job` is where it will be saved, which its paths are relative to."""
    units = settings.units or model.units
    suffix = ".csv" if model.mesh.points is None else ".vtu"
    return "\n".join(
        [
            "# A fatigue job for `fepost run`. Check each line marked EDIT.\n",
            'stress_unit = "MPa"   # of the stresses in this file and in the map\n',
            _model(model, settings, job.parent),
            *_materials(model.mesh.materials),
            "# Several [[load]] tables make a duty cycle: their damage adds.",
            f"[[load]]\n{_load(model, SYSTEMS[units].seconds if units else 1.0)}",
            _analysis(model),
            f"[output]\nfile = {_toml(f'{job.stem}_fatigue{suffix}')}\n",
        ]
    )


def _toml(value: object) -> str:
    """A string or a list. JSON writes them as TOML does, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _path(file: Path, folder: Path) -> str:
    try:
        relative = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
        return _toml(Path(relative).as_posix())
    except ValueError:  # on another drive
        return _toml(file.absolute().as_posix())


def _model(model: Model, settings: ResultFile, folder: Path) -> str:
    lines = ["[model]"]
    paths = {"file": settings.file, "mesh": settings.mesh}
    lines += [f"{key} = {_path(file, folder)}" for key, file in paths.items() if file]
    options: dict[str, object] = {"kind": settings.kind, "components": settings.components}
    options |= {"frequencies": settings.frequencies}
    options |= {f"fields.{_toml(key)}": name for key, name in (settings.fields or {}).items()}
    lines += [f"{key} = {_toml(value)}" for key, value in options.items() if value]
    if units := settings.units or model.units:
        lines += [f"units = {_toml(units)}"]
    else:
        lines += ["# EDIT: the file does not say its units. Remove the # before the solver's."]
        if model.mesh.points is not None:
            lines += [f"# (The model is {np.ptp(model.mesh.points, axis=0).max():.4g} across.)"]
        lines += [f'# units = "{name}"' for name in SYSTEMS]
    if model.kind == "modal":
        lines += ["damping = 0.02   # EDIT: ratio of critical; or a list, with one for each mode"]
    return "\n".join(lines) + "\n"


def _materials(names: tuple[str, ...]) -> list[str]:
    if not 1 < len(names) <= _MOST_MATERIALS:
        return [f"[material]\n{_MATERIAL}"]
    return [
        f"[[material]]\nname = {_toml(name)}\nset = {_toml(name)}\n{_MATERIAL}" for name in names
    ]


def _load(model: Model, seconds: float) -> str:
    if model.responses:
        return _on_responses(model.responses, seconds)
    if model.psd:
        return 'type = "random"    # with the PSD matrices in the file\nduration = "1 h"   # EDIT\n'
    if model.transient:
        return (
            'type = "history"   # of the time steps in the file\n'
            "repeats = 1        # EDIT: how many times it acts\n"
        )
    if model.modes:
        return _on_modes(model, model.modes) + _preload(model.static)
    assert model.static is not None
    return _on_cases(model.static)


def _preload(static: Steps | None) -> str:
    if static is None:
        return ""
    key, number = _cases(static, "step")[-1]
    return f"# static = {{ {key} = {number} }}   # the file's preload, for analysis.mean_stress\n"


def _cases(static: Steps, key: str) -> list[tuple[str, int]]:
    """How a job names each static load case. An increment inside a solver's step is none."""
    if static.solver_step is not None:
        steps = np.unique(static.solver_step).tolist()
        if len(steps) < len(static.value):
            return [("solver_step", step) for step in steps]
    return [(key, case) for case in range(1, len(static.value) + 1)]


def _on_modes(model: Model, modes: Modes) -> str:
    if modes.participation is None and modes.displacement is not None:
        shape = np.abs(np.nan_to_num(modes.displacement.read(0, min(len(model.mesh), 10_000))[0]))
        row, axis = np.unravel_index(shape.argmax(), shape.shape)
        along = "xyz"[axis]
        return (
            'type = "random"\n'
            "# The file has no participation factors. With model.participation, a row of x, y, z\n"
            '# for each mode, `base = "z"` and "g^2/Hz" can take the place of this force.\n'
            f'force = {{ node = {model.mesh.node_id[row]}, direction = "{along}" }}   # EDIT\n'
            "psd = [[20, 1.0], [2000, 1.0]]   # EDIT: rows of [Hz, level], or a file\n"
            'psd_unit = "N^2/Hz"\n'
            'duration = "1 h"   # EDIT\n'
        )
    note, direction = "", "z"
    if modes.participation is None:
        note = "# EDIT: `base` needs model.participation, a row of x, y, z for each mode.\n"
    else:
        direction = "xyz"[int((modes.participation**2).sum(axis=0).argmax())]
    if (shares := mass_shares(modes)) is not None:
        x, y, z = shares.sum(axis=0)
        note = f"# The modes carry {x:.0%} of the mass along x, {y:.0%} along y, {z:.0%} along z.\n"
    return (
        f'type = "random"\n{note}'
        f'base = "{direction}"   # EDIT: the direction in which the supports shake\n'
        "# EDIT: rows of [Hz, level], joined on log-log axes; or the name of a file\n"
        "psd = [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]]\n"
        'psd_unit = "g^2/Hz"\n'
        'duration = "1 h"   # EDIT\n'
    )


def _on_responses(responses: Responses, seconds: float) -> str:
    hertz = (responses.frequency[responses.frequency > 0] / seconds).tolist() or [1.0]
    which = ""
    if (count := len(responses.stress)) > 1:
        which = f"response = 1   # EDIT: which of the {count} responses the load drives\n"
    if len(hertz) == 1:
        return (
            f'type = "sine"\n{which}frequency = {hertz[0]!r}   # Hz: the one that was solved\n'
            "amplitude = 1.0   # EDIT: in multiples of the solver's load\n"
            'duration = "1 h"   # EDIT\n'
        )
    return (
        f'type = "random"\n{which}'
        "# EDIT: rows of [Hz, level] within the solved band, in the solver's load squared per Hz\n"
        f"psd = [[{hertz[0]!r}, 0.01], [{hertz[-1]!r}, 0.01]]\n"
        '# psd_unit = "g^2/Hz"   # if that load was a unit acceleration\n'
        'duration = "1 h"   # EDIT\n'
    )


def _on_cases(cases: Steps) -> str:
    channels = "".join(
        f"    {'# ' if place else ''}{{ {key} = {number}, values = [0, 1, 0, -1, 0] }},\n"
        for place, (key, number) in enumerate(_cases(cases, "case")[:_MOST_CHANNELS])
    )
    return (
        'type = "history"\n'
        "# EDIT: each channel multiplies a static case. For measured signals, give\n"
        '# record = "signals.csv", and a `column` in place of `values` and `sample_rate`.\n'
        f"channels = [\n{channels}]\n"
        "sample_rate = 4     # EDIT: samples a second\n"
        "repeats = 1000000   # EDIT: how many times the history acts\n"
        'residual = "repeat"   # each repeat follows the last, so that all cycles close\n'
    )


def _analysis(model: Model) -> str:
    lines = ["[analysis]", '# criterion = "findley"']
    if model.kind not in ("transient", "static"):
        lines[1:] = ['# criterion = "carpinteri-spagnoli-cone"', '# method = "dirlik"']
    lines += ['# mean_stress = "goodman"   # needs ultimate_strength']
    if distance := fixture_distance(model.mesh):
        lines += [
            "# EDIT: supports, rigid bodies and ties exaggerate stress. Nodes within this distance",
            "# of them are LEFT OUT of the map, and a run names the worst. Remove the line if the",
            "# part can really crack there, as at the root of a cantilever.",
            f"exclude_near_constraints = {distance:g}",
        ]
    return "\n".join(lines) + "\n"

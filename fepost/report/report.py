"""The report: one HTML page that needs no network and runs no script.

The command line imports this module on every run, so the libraries load inside the functions.
"""

import base64
import hashlib
import io
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from fepost import diagnostics
from fepost.errors import FileError, InputError, JobError
from fepost.io.atomic_write import atomic_write, check_writable
from fepost.io.readers import read_model
from fepost.job.reading import input_paths, read_job
from fepost.job.resolve.model import open_model
from fepost.job.schema.job import Job
from fepost.model.model import Model
from fepost.model.units import SYSTEMS, Units
from fepost.report import DRAWING
from fepost.report.scale import MATTERS
from fepost.results import FatigueMap, HotSpot, Verdict, wording

_MOST_CHARTS = 12  # of loads; a longer duty cycle shows those that damage the worst node most


@dataclass
class _Parts:
    """What takes drawing or the model. Pictures are data URLs, and numbers as keys are node ids."""

    overview: str | None = None
    close_ups: dict[int, str] = field(default_factory=dict)
    charts: dict[str, str] = field(default_factory=dict)  # by the load's name
    findings: dict[int, list[str]] = field(default_factory=dict)
    diagnoses: dict[int, str] = field(default_factory=dict)
    omissions: list[str] = field(default_factory=list)

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """The numbers are still worth reporting without a picture. The page says what it lacks."""
        try:
            yield
        except InputError as error:
            self.omissions.append(f"This report has no {what}. {error}")


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise FileError(f"Cannot write a report as {path}. End its name in .html.")
    check_writable(path)


def write_report(
    result: FatigueMap, path: Path, verdict: Verdict | None, model: Model | None
) -> None:
    import jinja2

    check_destination(path)
    spots, parts = result.hot_spots(), _Parts()
    # The others lie beyond the colour scale, and only have their row in the table.
    main = [spot for spot in spots if spot.load_factor <= MATTERS * spots[0].load_factor]
    # Preparing the loads again only repeats the run's warnings.
    with DRAWING, diagnostics.gather():
        job = _job_of(result)
        with parts.optional("pictures"):
            _draw(parts, result, spots, main)
        with parts.optional("charts of the loads or diagnosis of the hot spots"):
            if job is None:
                raise JobError("The map holds no job that this release can run.")
            model = model or _read_again(result, job)
            _explain(parts, job, model, main)
            _chart_loads(parts, result, job, model, spots)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("fepost.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    files = _input_files(result, job)
    page = pages.get_template("report.html").render(
        title=Path(result.job.get("model", {}).get("file") or next(iter(result.files), "")).name,
        made=f"{datetime.fromtimestamp(result.made).astimezone():%Y-%m-%d %H:%M %Z}",
        result=result,
        summary=result.summary(),
        verdict=verdict,
        spots=spots,
        parts=parts,
        shares=_shares(result, spots),
        settings=list(_settings(result.job)),
        files=files,
        wording=wording,
    )
    with atomic_write(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))


def _draw(parts: _Parts, result: FatigueMap, spots: list[HotSpot], main: list[HotSpot]) -> None:
    from fepost.report.picture import Scene

    scene = Scene(result, spots)
    parts.overview = _data_url(scene.overview())
    parts.close_ups = {spot.node_id: _data_url(scene.close_up(spot)) for spot in main}


def _read_again(result: FatigueMap, job: Job) -> Model:
    if job.model.file:
        return open_model(job.model)
    if not result.files:
        raise JobError("The model came from arrays: pass it to the report as `model`.")
    return read_model(result.files[0])


def _shares(result: FatigueMap, spots: list[HotSpot]) -> dict[str, float]:
    """Of each load in the damage of the worst node."""
    if len(result.loads) < 2 or not spots or not spots[0].damage:
        return {}
    own = {load["name"]: result.fields.get(f"damage_{load['name']}") for load in result.loads}
    return {name: d[spots[0].row] / spots[0].damage for name, d in own.items() if d is not None}


def _chart_loads(
    parts: _Parts, result: FatigueMap, job: Job, model: Model, spots: list[HotSpot]
) -> None:
    from fepost.report.load_chart import load_chart

    units = Units(SYSTEMS[job.model.units or model.units or ""], job.stress_unit)
    shares = _shares(result, spots)
    for load in sorted(job.load, key=lambda load: -shares.get(load.name, 0))[:_MOST_CHARTS]:
        if figure := load_chart(load, job, model, units):
            parts.charts[load.name] = _figure_url(figure)


def _explain(parts: _Parts, job: Job, model: Model, spots: list[HotSpot]) -> None:
    from fepost.report import node_figure, node_text
    from fepost.studies.explain.explain import explain_nodes

    explanations = explain_nodes(job, [spot.node_id for spot in spots], model=model)
    for spot, found in zip(spots, explanations, strict=True):
        if not math.isclose(found.fields["damage"], spot.damage, rel_tol=1e-3):
            raise JobError(
                f"The input files now give node {spot.node_id} another damage than the map has. "
                "Run the job again."
            )
        parts.findings[spot.node_id] = [*node_text.findings(found), *found.doubts]
        parts.diagnoses[spot.node_id] = _figure_url(node_figure.draw(found, found.load()))


def _figure_url(figure: Any) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=1500 / figure.get_figwidth())
    return _data_url(file.getvalue())


def _data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


class _InputFile(NamedTuple):
    """What the report records so that its numbers can be found again."""

    path: Path
    size: int | None  # None where it cannot be read
    sha256: str | None
    changed: bool  # since the run, so that the hash may not be that of what was read


def _job_of(result: FatigueMap) -> Job | None:
    """None for a .csv map, or for a job that this release cannot read."""
    try:
        return read_job(result.job)
    except InputError:
        return None


def _settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Dotted keys as `--set` takes them, and their values."""
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        value = value[0] if len(value) == 1 else dict(enumerate(value))
    if isinstance(value, Mapping):
        for name, member in value.items():
            yield from _settings(member, f"{key}.{name}" if key else str(name))
    else:
        yield key, _as_typed(value)


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _input_files(result: FatigueMap, job: Job | None) -> list[_InputFile]:
    named = input_paths(job) if job else ()
    return [_hashed(path, result.made) for path in dict.fromkeys([*result.files, *named])]


def _hashed(path: Path, made: float) -> _InputFile:
    try:
        with path.open("rb") as file:
            digest, state = hashlib.file_digest(file, "sha256").hexdigest(), path.stat()
    except OSError:
        return _InputFile(path, None, None, False)
    return _InputFile(path, state.st_size, digest, state.st_mtime > made)

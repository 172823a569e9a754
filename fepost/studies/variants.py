"""The variants of a sweep: their values as typed, each checked as a job, and their order."""

import glob
import hashlib
import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from fepost import diagnostics
from fepost.errors import FileError, InputError, JobError
from fepost.job.reading import JobSource, as_record, parse_value, read_job
from fepost.job.schema.analysis import OutputSettings
from fepost.job.schema.job import Job
from fepost.job.schema.model import ResultFile
from fepost.model.units import PASCALS
from fepost.plain import plain

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_FILE = "model.file"
# The keys of a load that act after its moments are formed.
_LATE_KEYS = {"name", "duration", "criterion", "static", "temperature"}

_MOST_VARIANTS = 10_000

_NUMBER = r"[-+]?(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*([A-Za-z]*|%)\s*")
# Quoted text, or any one character. An apostrophe inside a word opens no quotation.
_TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Variant:
    values: dict[str, Any]  # of the varied keys, as the table shows them
    label: str  # the same for these values in any run of this sweep, and for no other sweep
    job: Job | None  # with no output; None where the values make no valid job
    error: str = ""

    @property
    def name(self) -> str:
        """For its map: readable, and safe in any file system."""
        words = (f"{key.rpartition('.')[2]}={value}" for key, value in self.values.items())
        readable = re.sub(r"[^A-Za-z0-9.=+-]+", "_", "_".join(words))
        return f"{readable[:60].strip('_.')}_{self.label[:8]}"


def make_variants(
    job: JobSource, vary: Mapping[str, Any], files: Files, settings: Mapping[str, Any]
) -> list[Variant]:
    """Every combination of the values, the last key changing fastest."""
    path = Path(job).absolute() if isinstance(job, str | os.PathLike) else None
    grid = {key: _listed(key, values) for key, values in vary.items()}
    patterns = [files] if isinstance(files, str | os.PathLike) else list(files)
    _check_keys([*([_FILE] if patterns else []), *grid], settings)
    if patterns:
        grid = {_FILE: patterns, **grid}
    if _FILE in grid:
        # Files on the command line start from here; a key of the job starts from the job.
        folder = path.parent if path and not patterns else Path()
        names = [_matching_files(str(pattern), folder) for pattern in grid[_FILE]]
        grid[_FILE] = list(dict.fromkeys(itertools.chain(*names)))
    if (count := math.prod(map(len, grid.values()))) > _MOST_VARIANTS:
        raise JobError(f"That makes {count:,} variants. Keep a sweep to {_MOST_VARIANTS:,}.")
    origin = digest(str(path.resolve()) if path else job, settings)
    variants = []
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        changes = {**settings, **values}
        if patterns:
            changes[_FILE] = str(Path(values[_FILE]).absolute())
        variants.append(Variant(plain(values), digest(origin, changes), *_checked(job, changes)))
    if all(variant.job is None for variant in variants):
        raise JobError(variants[0].error)
    return variants


def _listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | os.PathLike | Mapping) or not isinstance(values, Iterable):
        values = [values]
    members = list(itertools.islice(values, _MOST_VARIANTS + 1))
    if not members:
        raise JobError(f"{key} has no values. Give it at least one.")
    return list({digest(member): member for member in members}.values())


def _check_keys(varied: Sequence[str], settings: Mapping[str, Any]) -> None:
    if not varied:
        raise JobError("Nothing varies. Give result files, or a key with its values.")
    keys = [key.strip().lower() for key in (*varied, *settings)]
    for key in keys:
        if keys.count(key) > 1:
            raise JobError(f"{key} is given twice. Put all its values in one list.")
        if key.partition(".")[0] == "output":
            raise JobError(f"A sweep does not use {key}. Name a folder for its maps instead.")
    for earlier, later in itertools.combinations([key.lower() for key in varied], 2):
        if earlier.startswith(f"{later}."):
            raise JobError(f"{later} would undo {earlier}. Give {later} first.")


def _checked(job: JobSource, changes: Mapping[str, Any]) -> tuple[Job | None, str]:
    stresses = {key: found for key, value in changes.items() if (found := _as_stress(key, value))}

    def read(unit: str) -> Job:
        numbers = {key: n * (PASCALS[own] / PASCALS[unit]) for key, (n, own) in stresses.items()}
        return read_job(job, {**changes, **numbers})

    try:
        with diagnostics.gather():  # the run gives these warnings again
            checked = read("MPa")
            if stresses and checked.stress_unit != "MPa":
                checked = read(checked.stress_unit)
    except InputError as error:
        return None, str(error)
    return checked.model_copy(update={"output": OutputSettings()}), ""


def reading_key(source: ResultFile) -> str:
    """The same for two tables that read the same file in the same way."""
    return digest(source.file, source.mesh, source.components, source.fields, source.kind)


def in_working_order(variants: Sequence[Variant]) -> list[Variant]:
    """Those of one result file together, and among them those that share their moments."""
    first_seen: dict[str, int] = {}

    def rank(variant: Variant) -> list[int]:
        if not (job := variant.job):
            return []
        record = as_record(job)
        loads = [{key: load[key] for key in load.keys() - _LATE_KEYS} for load in record["load"]]
        keys = [reading_key(job.model), digest(record["model"], loads, job.analysis.method)]
        return [first_seen.setdefault(key, len(first_seen)) for key in keys]

    return sorted(variants, key=rank)


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(plain(parts), sort_keys=True).encode()).hexdigest()


def parse_variation(text: str, *, unwrap: bool = True) -> tuple[str, list[Any]]:
    """KEY=a,b,c or KEY=start:stop:step. With `unwrap`, KEY=[a,b,c] is three values, not one."""
    key, _, typed = (part.strip() for part in text.partition("="))
    items = _split(typed)
    if unwrap and len(items) == 1 and items[0].startswith("[") and items[0].endswith("]"):
        items = _split(items[0][1:-1])
    if not (key and items):
        raise JobError(f"'{text}' gives no values. Write KEY=a,b,c: model.damping=0.01,0.02.")
    items = [member for item in items for member in _range(item) or [item]]
    _refuse_ambiguous(key, items)
    return key, [_value(item) for item in items]


def _split(text: str) -> list[str]:
    """At the commas, or else the semicolons, outside brackets and quotes."""
    depth, cuts = 0, {",": list[int](), ";": list[int]()}
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth == 0 and token[0] in cuts:
            cuts[token[0]].append(token.start())
    ends = [-1, *(cuts[";"] or cuts[","]), len(text)]
    items = (text[ends[i] + 1 : ends[i + 1]].strip() for i in range(len(ends) - 1))
    return [item for item in items if item]


def _range(item: str) -> list[str]:
    """The members of start:stop:step or start..stop, in decimals so that 0.3 is not 0.30...04."""
    found = [_QUANTITY.fullmatch(part) for part in re.split(r":|\.\.| to | step ", item)]
    parts = [part for part in found if part]
    if len(found) not in (2, 3) or len(parts) < len(found):
        return []
    fix = "Write start:stop:step, such as 0.5:2:0.25 or 1h:4h:1h."
    units = {part[2] for part in parts} - {""}
    if len(units) > 1:
        raise JobError(f"The range {item} mixes units. {fix}")
    start, stop, *given = (Decimal(part[1]) for part in parts)
    if not given and any(end != end.to_integral_value() for end in (start, stop)):
        raise JobError(f"The range {item} has no step. {fix}")
    step = abs(given[0]) if given else Decimal(1)
    if not 0 < step <= abs(stop - start):
        raise JobError(f"The step of the range {item} does not fit between its ends. {fix}")
    if (count := int(abs(stop - start) / step) + 1) > _MOST_VARIANTS:
        raise JobError(f"The range {item} has over {_MOST_VARIANTS:,} values. Take a longer step.")
    step, unit = step.copy_sign(stop - start), "".join(units)
    return [f"{(start + i * step).normalize():f} {unit}".strip() for i in range(count)]


def _refuse_ambiguous(key: str, items: list[str]) -> None:
    quantities = [match for item in items if (match := _QUANTITY.fullmatch(item))]
    if any(re.match(r"0\d", match[1]) for match in quantities):
        raise JobError(
            f"The values of {key} seem to have commas inside numbers. "
            "Write 0.02 and 1000, with commas only between values."
        )
    # In "1,2,4 h" the first two would be seconds.
    if len(quantities) == len(items) and len({bool(match[2]) for match in quantities}) > 1:
        raise JobError(f"Only some values of {key} have a unit. Give each its own: 1h,2h,4h.")


def _value(item: str) -> Any:
    match = _QUANTITY.fullmatch(item)
    return float(Decimal(match[1]) / 100) if match and match[2] == "%" else parse_value(item)


def _as_stress(key: str, value: Any) -> tuple[float, str] | None:
    """The number and the unit of a material's stress that is typed like "75 MPa"."""
    match = _QUANTITY.fullmatch(value) if isinstance(value, str) else None
    if not (match and re.match(r"material\..*(strength|coefficient)$", key.lower())):
        return None
    return next(((float(match[1]), u) for u in PASCALS if u.lower() == match[2].lower()), None)


def _matching_files(pattern: str | os.PathLike[str], folder: Path) -> list[str]:
    """The names that a pattern stands for in `folder`. Windows shells leave that to the program."""
    text = os.path.expanduser(pattern)  # noqa: PTH111 (never raises)
    if not re.search(r"[*?[]", text) or os.path.exists(folder / text):  # noqa: PTH110
        return [text]
    # Brackets are a choice of letters, or else part of a folder's name.
    for spelling in (text, text.replace("[", "[[]")):
        names = glob.glob(spelling, root_dir=folder, recursive=True)  # noqa: PTH207
        if files := [name for name in names if (folder / name).is_file()]:
            return sorted(files, key=_natural_order)
    raise FileError(f"No file matches {text} in {folder.absolute()}. Check the pattern.")


def _natural_order(name: str) -> list[str | int]:
    """run2 before run10."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]

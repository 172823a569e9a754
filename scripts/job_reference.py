"""Write docs/job.md from the classes that check a job: python scripts/job_reference.py"""

import inspect
import json
from pathlib import Path

from fepost.job.schema.job import LOAD_TYPES, Job
from fepost.job.schema.load import LoadSettings
from fepost.job.schema.section import Choice, Section, parts_of, sections_in
from fepost.job.schema.table_file import TableFile

PAGE = Path(__file__).parents[1] / "docs" / "job.md"

INTRODUCTION = """\
# The job file

<!-- Written by scripts/job_reference.py from the docstrings in fepost/job/schema. Edit those. -->

A job is a TOML file. `fepost init FILE` writes one for a result file, and `fepost.run` also takes
a dict of the same shape.

```toml
[model]
file = "arm.frd"
units = "mm-t-s"
damping = 0.02

[material]
sn = { measure = "amplitude", strength = 270, cycles = 2.375e6, slope = 7.2 }

[[load]]
type = "random"
base = "z"
psd = [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]]
psd_unit = "g^2/Hz"
duration = "1 h"
```

- Keys and names may be in any case. An unknown key is an error. A key that differs from its
  default and has no effect in this job is named in an `unused-key` warning.
- Paths are relative to the job file. Write a Windows path with forward slashes or single quotes.
- Stresses are in `stress_unit` and frequencies in Hz, whatever the solver's units.
- A duration is a number of seconds, or text with one of ms, s, min, h, d, week and y: `"1.5 h"`.
- A job file holds at most 16 MB, 1,000 loads and 1,000 materials.

[Materials](materials.md) explains curves, mean stress and sets, and [Tables](tables.md) the files
that hold a job's numbers.

## Changing a job for one run

`--set KEY=VALUE`, or `settings={KEY: VALUE}` in Python, acts as if the value were typed in the job
file, so a path is relative to that file. Text needs no quotes.

| Setting | Changes |
|---|---|
| `material.sn.slope=5` | Every material |
| `load.duration=7200` | Every load |
| `load.0.duration=7200` | The first load: places in a list count from 0 |
| `load.road.scale=1.2` | The load named `road`. A material's name works in the same way |
| `material.knock_down=null` | Removes the key (`None` in Python) |
"""


def page() -> str:
    parts = [INTRODUCTION, "## Top level\n", keys(Job)]
    shown: dict[type[Section], str] = {TableFile: "table file"}
    for name in ("model", "material"):
        parts += table(name, *sections_in(Job.model_fields[name].annotation), shown, level=2)
    parts += table("load", LoadSettings, shown, level=2)
    for kind, section in LOAD_TYPES.items():
        title = f'`type = "{kind}"`'
        parts += table("load", section, shown, level=3, title=title, base=LoadSettings)
    for name in ("analysis", "output"):
        parts += table(name, *sections_in(Job.model_fields[name].annotation), shown, level=2)
    parts += ["## Table files\n", "A path alone stands for `{ file = ... }`.\n", keys(TableFile)]
    return "\n".join(parts)


def table(key, section, shown, level, title=None, base=Section):
    """A heading and its keys, then those of the tables inside it that were not shown before."""
    parts = [f"{'#' * level} {title or f'`{key}`'}\n"]
    if about := vars(section).get("__doc__"):
        parts.append(f"{one_line(about)}\n")
    if issubclass(section, TableFile):
        parts.append("The keys of a [table file](#table-files), and:\n")
        base = TableFile
    parts.append(keys(section, base, shown))
    for name, field in own_fields(section, base).items():
        for inner in sections_in(field.annotation):
            if inner not in shown:
                shown[inner] = f"{key}.{name}"
                parts += table(f"{key}.{name}", inner, shown, level + 1)
    return parts


def own_fields(section, base):
    """A class's own keys first, then those that it inherits."""
    order = [name for each in section.__mro__ for name in inspect.get_annotations(each)]
    names = sorted(section.model_fields, key=lambda name: (name != "file", order.index(name)))
    return {name: section.model_fields[name] for name in names if name not in base.model_fields}


def keys(section, base=Section, shown=None):
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for name, field in own_fields(section, base).items():
        text = one_line(field.description or "")
        names = choices(field)
        if any(choice not in text.rstrip(".") for choice in names):
            text += f" Takes `{'`, `'.join(names)}`."
        for inner in sections_in(field.annotation):
            if inner is not TableFile and shown and inner in shown:
                text += f" Its keys are those of `{shown[inner]}`."
        rows.append(f"| `{name}` | {default(field)} | {text.replace('|', '&#124;')} |")
    return "\n".join(rows) + "\n"


def choices(field):
    checks = [
        getattr(part, "func", None) for part in [*field.metadata, *parts_of(field.annotation)]
    ]
    return [name for check in checks if isinstance(check, Choice) for name in check.names]


def default(field):
    if field.is_required():
        return "required"
    is_plain = isinstance(field.default, str | int | float) and field.default != ""
    return f"`{json.dumps(field.default).removesuffix('.0')}`" if is_plain else ""


def one_line(text):
    return " ".join(text.split())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")

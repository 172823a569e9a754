"""The values of a key as they are typed: a list, a range, or names with wildcards."""

import glob
import os
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from fepost.errors import FileError, JobError
from fepost.job.reading import parse_value
from fepost.model.units import PASCALS

MOST_VARIANTS = 10_000

_NUMBER = r"[-+]?(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*([A-Za-z]*|%)\s*")
# Quoted text, or any one character. An apostrophe inside a word opens no quotation.
_TOKEN = re.compile(r"""(?<!\w)"[^"]*"|(?<!\w)'[^']*'|.""", re.DOTALL)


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
    mend = "Write start:stop:step, such as 0.5:2:0.25 or 1h:4h:1h."
    units = {part[2] for part in parts} - {""}
    if len(units) > 1:
        raise JobError(f"The range {item} mixes units. {mend}")
    start, stop, *given = (Decimal(part[1]) for part in parts)
    if not given and any(end != end.to_integral_value() for end in (start, stop)):
        raise JobError(f"The range {item} has no step. {mend}")
    step = abs(given[0]) if given else Decimal(1)
    if not 0 < step <= abs(stop - start):
        raise JobError(f"The step of the range {item} does not fit between its ends. {mend}")
    if (count := int(abs(stop - start) / step) + 1) > MOST_VARIANTS:
        raise JobError(f"The range {item} has over {MOST_VARIANTS:,} values. Take a longer step.")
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


def as_stress(key: str, value: Any) -> tuple[float, str] | None:
    """The number and the unit of a material's stress that is typed like "75 MPa"."""
    match = _QUANTITY.fullmatch(value) if isinstance(value, str) else None
    if not (match and re.match(r"material\..*(strength|coefficient)$", key.lower())):
        return None
    return next(((float(match[1]), u) for u in PASCALS if u.lower() == match[2].lower()), None)


def matching_files(pattern: str | os.PathLike[str], folder: Path) -> list[str]:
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

"""From what the validator found to one message in the job's own words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from fepost.job.schema.job import Job
from fepost.job.schema.section import UnknownKey, all_keys

_MOST_FAULTS = 6
_EXPECTED = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a path in quotes",
    "tuple": "a list in [ ]",
    "list": "a list in [ ]",
    "dict": "a table of keys",
    "model": "a table of keys",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_MISSING = {
    "measure": 'Add measure = "amplitude" or "range": a wrong guess would cost a factor 2^slope.',
    "duration": 'Add it, such as duration = "1 h".',
    "material": "Add a [material] table with an S-N curve.",
    "load": "Add a [[load]] table.",
}
_IN_A_LOAD = {
    "duration": "A history lasts as long as its samples: give its number of `repeats`.",
    "repeats": "Only a history repeats: give the whole `duration`.",
    "file": "Give a table file as `psd`, or as a history's `record`. Results go in [model].",
}

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class _Fault:
    key: Key
    text: str = ""
    expected: tuple[str, ...] = ()  # in place of a text: the value is not of the right kind
    value: Any = None


def explain(error: ValidationError, table: Mapping[str, Any], name: str, text: str) -> str:
    """`name` is how to refer to the job, and `text` is its file's contents, if it has one."""
    found = [(tuple(each["loc"]), dict(each)) for each in error.errors(include_url=False)[:500]]
    messages = []
    for fault in _faults(found, table, ()):
        line = _line_of(text, fault.key)
        place = f"{name}, line {line}" if line else name
        problem = (
            fault.text or f"{_shown(fault.value)} does not fit. Give {_either(fault.expected)}."
        )
        messages.append(": ".join(filter(None, [place, _dotted(fault.key, table), problem])))
    return "\n".join(list(dict.fromkeys(messages))[:_MOST_FAULTS])


def _faults(found: list[tuple[Key, dict[str, Any]]], value: Any, key: Key) -> list[_Fault]:
    """Follow the errors down the job. A step that is no key of it names one form of a union."""
    steps: dict[str | int, list[tuple[Key, dict[str, Any]]]] = {}
    faults, forms = [], []
    for rest, error in found:
        if rest:
            steps.setdefault(rest[0], []).append((rest[1:], error))
        elif error["type"] != "too_short" or len(found) == 1:  # its faulty items were not counted
            faults.append(_fault(error, key, value))
    for step, inner in steps.items():
        if isinstance(step, int):
            items = value if isinstance(value, list | tuple) else [value]
            faults += _faults(inner, items[step] if step < len(items) else None, (*key, step))
        elif step.isidentifier() and inner[0][0] == () and inner[0][1]["type"] == "missing":
            faults += _faults(inner, None, (*key, step))
        elif (child := _child(value, step)) is not _ABSENT:
            faults += _faults(inner, child, (*key, step))
        else:
            forms.append(_faults(inner, value, key))
    return faults + _likeliest(forms)


_ABSENT = object()


def _child(table: Any, name: str) -> Any:
    if not isinstance(table, Mapping):
        return table if name == "file" else _ABSENT  # a path alone
    return next((v for k, v in table.items() if str(k).strip().lower() == name.lower()), _ABSENT)


def _likeliest(forms: list[list[_Fault]]) -> list[_Fault]:
    """The faults of the form that the value came closest to."""
    if not forms:
        return []

    def closeness(faults: list[_Fault]) -> tuple[int, bool, bool, int]:
        first = faults[0]
        return len(first.key), not first.expected, "Known:" not in first.text, -len(faults)

    best = max(forms, key=closeness)
    if not best[0].expected:
        return best
    kinds = [kind for form in forms if form[0].key == best[0].key for kind in form[0].expected]
    return [_Fault(best[0].key, "", tuple(dict.fromkeys(kinds)), best[0].value)]


def _fault(error: dict[str, Any], key: Key, value: Any) -> _Fault:
    kind, context = error["type"], error.get("ctx", {})
    if isinstance(cause := context.get("error"), UnknownKey):
        return _Fault((*key, cause.key), _unknown(cause, key))
    if isinstance(cause, Exception):
        return _Fault(key, str(cause))
    if kind == "missing" and isinstance(key[-1], int):
        fix = "Give xx, yy, zz, xy, yz and xz." if key[-2] == "static" else "Add the rest."
        return _Fault(key[:-1], f"{_shown(error['input'])} has too few values. {fix}")
    if kind == "missing":
        return _Fault(key, f"is missing. {_MISSING.get(str(key[-1]), 'Add it.')}")
    if kind == "too_long":
        return _Fault(key, f"has too many values. Give at most {context['max_length']:,}.")
    if kind == "too_short":
        return _Fault(key, f"has too few values. Give at least {context['min_length']}.")
    if kind == "finite_number":
        return _Fault(key, f"{_shown(value)} is not a finite number. Give one.")
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = f"{words} {context[bound]:g}"
            return _Fault(key, f"{_shown(value)} is out of range. Give a value {limit}.")
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return _Fault(key, "", (expected,), value)
    if kind == "is_instance_of":
        return _Fault(key, "", ("a path" if "Path" in context["class"] else "an array",), value)
    return _Fault(key, f"{_shown(value)} does not fit. {error['msg']}.")


def _unknown(cause: UnknownKey, table: Key) -> str:
    """A key in the wrong table is as common as a misspelt one."""
    here = ".".join(step for step in table if isinstance(step, str))
    if here == "load" and cause.key.lower() in _IN_A_LOAD:
        return f"unknown key '{cause.key}'. {_IN_A_LOAD[cause.key.lower()]}"
    homes = [key.rpartition(".") for key in all_keys(Job)]
    tables = sorted({home for home, _, name in homes if name == cause.key.lower()}, key=len)
    if here in tables:
        return f"{cause} Only another type or form of `{here}` has this key."
    if not tables or ("Did you mean" in str(cause) and tables[0].count(".") and here != "material"):
        return str(cause)
    where = f"in [{tables[0]}]" if tables[0] else "at the top, above the first [table]"
    return f"unknown key '{cause.key}'. It belongs {where}."


def _dotted(key: Key, table: Mapping[str, Any]) -> str:
    """Such as "load.psd (load 2, item 3)", counted from 1 as people count."""
    names = [step for step in key if isinstance(step, str)]
    counts = []
    for position, step in enumerate(key):
        if isinstance(step, int) and position == 1:
            tables = _child(table, names[0])
            if isinstance(tables, list | tuple) and len(tables) > 1:
                counts.append(f"{names[0]} {step + 1}")
        elif isinstance(step, int):
            is_row = isinstance(key[position + 1 :][:1] and key[position + 1], int)
            counts.append(f"{'row' if is_row else 'item'} {step + 1}")
    return ".".join(names) + (f" ({', '.join(counts)})" if counts else "")


def _shown(value: Any) -> str:
    text = "a table" if isinstance(value, Mapping) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _either(kinds: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))


def _line_of(text: str, key: Sequence[str | int]) -> int | None:
    """The line on which a key is written, or else that of the nearest table that holds it."""
    names = [step.lower() for step in key if isinstance(step, str)]
    wanted = key[1] if len(key) > 1 and isinstance(key[1], int) else 0
    best, depth = None, 0
    table: list[str] = []
    counts: dict[str, int] = {}
    for number, line in enumerate(text.lower().split("\n"), 1):
        if header := re.match(r"\s*\[+\s*([a-z_][\w.]*)\s*\]", line):
            path = table = header[1].split(".")
            counts[table[0]] = counts.get(table[0], -1) + (len(table) == 1)
        elif entry := re.match(r"\s*([\w.-]+)\s*=", line):
            path = table + entry[1].split(".")
        else:
            continue
        in_turn = max(counts.get(path[0], 0), 0) == wanted
        if in_turn and len(path) > depth and path == names[: len(path)]:
            best, depth = number, len(path)
    return best

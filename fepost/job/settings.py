"""Changes to a job by dotted key, as `--set` gives them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from fepost.errors import JobError, nearest
from fepost.job.schema.job import Job
from fepost.job.schema.section import Section, all_keys, listed


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE. The value is read as in a job file, but text needs no quotes; null removes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise JobError(f"'{text}' is not a setting. Write KEY=VALUE, such as model.damping=0.03.")
    return key, parse_value(value)


def parse_value(text: str) -> Any:
    if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)  # TOML has no ".5"
    if text.lower() in ("true", "false", "null"):
        return {"true": True, "false": False, "null": None}[text.lower()]
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith(("[", "{")):
            raise JobError(
                f"Cannot read the value {text[:100]}. Write it as in a job file: close every "
                "bracket, and put text inside it in quotes."
            ) from None
        return text
    is_plain = isinstance(value, int | float | list | dict) or text[0] in "\"'"
    return value if is_plain and not ("#" in text and isinstance(value, int | float)) else text


def with_settings(table: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A changed copy. A value of None removes the key."""
    changed = dict(table)
    for name, value in table.items():
        if str(name).lower() in ("load", "material"):
            changed[name] = listed(value)
    for key, value in settings.items():
        steps = [step.strip() for step in key.split(".")]
        if not all(steps) or len(steps) > 20:
            raise JobError(f"'{key}' is not a key. Join names with dots: material.sn.slope.")
        changed = _changed(changed, steps, value, key)
    return changed


def _changed(node: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    node = node.tolist() if hasattr(node, "tolist") else node
    if isinstance(node, list | tuple) and (steps[0].isdecimal() or any(map(_is_table, node))):
        chosen = _chosen(node, steps, key)
        rest = steps if chosen is None else steps[1:]
        if not rest and value is None:
            return [item for i, item in enumerate(node) if i != chosen]
        return [
            _changed(item, rest, value, key) if chosen in (None, i) else item
            for i, item in enumerate(node)
        ]
    table = _as_table(node)
    name = next((name for name in table if str(name).lower() == steps[0].lower()), steps[0])
    if len(steps) == 1 and value is None:
        if name not in table:
            raise JobError(f"{key} cannot be removed: the job has no such key.")
        del table[name]
    else:
        table[name] = _changed(table.get(name), steps[1:], value, key)
    return table


def _is_table(node: Any) -> bool:
    return isinstance(node, Mapping | Section)


def _as_table(node: Any) -> dict[str, Any]:
    if isinstance(node, Section):
        return {key: value for key, value in node if key in node.model_fields_set}
    if isinstance(node, Mapping):
        return dict(node)
    return {"file": node} if isinstance(node, str) or hasattr(node, "__fspath__") else {}


def _chosen(items: Sequence[Any], steps: list[str], key: str) -> int | None:
    """The item that the first step names by its place from 0 or its name; None for every item."""
    step = steps[0].lower()
    if step.isdecimal():
        if int(step) >= len(items):
            raise JobError(f"{key}: there is no number {step}. Count from 0 to {len(items) - 1}.")
        return int(step)
    kind = key.partition(".")[0].lower()
    names = []
    for number, item in enumerate(items, 1):
        table = {str(name).lower(): value for name, value in _as_table(item).items()}
        names.append(str(table.get("name") or f"{kind}{number}").lower())
    if len(steps) > 1 and step in names:
        return names.index(step)
    if len(steps) > 1 and not _is_key(step):
        raise JobError(f"{key}: no {kind} or key is named '{steps[0]}'. {nearest(step, names)}")
    return None


def _is_key(name: str) -> bool:
    return any(key.endswith(f".{name}") for key in all_keys(Job))

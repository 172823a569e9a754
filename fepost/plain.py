"""Values as JSON holds them: for the record in a map, for `--json` and for a sweep's digests."""

import math
from collections.abc import Mapping
from typing import Any


def plain(value: Any, *, strict: bool = False, lean: bool = False) -> Any:
    """Only dicts, lists, strings, numbers and None.

    strict: None for NaN and infinity. lean: without the keys that hold None or nothing.
    """
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    elif hasattr(value, "model_dump"):  # a table of the job
        value = dict(value)
    if isinstance(value, float):
        return None if strict and not math.isfinite(value) else value
    if isinstance(value, Mapping):
        items = ((key, own) for key, own in value.items() if not (lean and _is_nothing(own)))
        return {str(key): plain(own, strict=strict, lean=lean) for key, own in items}
    if isinstance(value, list | tuple):
        as_is = None if strict else float  # a job may hold millions
        return [
            own if type(own) is as_is else plain(own, strict=strict, lean=lean) for own in value
        ]
    return value if value is None or isinstance(value, int) else str(value)


def _is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | dict) and not value)

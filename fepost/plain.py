"""Values as JSON holds them: for the record in a map, for `--json` and for a sweep's digests."""

import math
from collections.abc import Mapping
from typing import Any


def plain(value: Any, *, strict: bool = False) -> Any:
    """Only dicts, lists, strings, numbers and None. Strict JSON has None for NaN and infinity."""
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    elif hasattr(value, "model_dump"):  # a table of the job
        value = dict(value)
    if isinstance(value, float):
        return None if strict and not math.isfinite(value) else value
    if isinstance(value, Mapping):
        return {str(key): plain(member, strict=strict) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member, strict=strict) for member in value]
    return value if value is None or isinstance(value, int) else str(value)

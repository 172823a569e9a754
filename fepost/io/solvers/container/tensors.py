"""Stress and strain arrays as sources, in our order of components and a precision we compute in."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.errors import JobError
from fepost.model.model import COMPONENTS
from fepost.model.source import DerivedSource, Source

_USUAL = {6: (0, 1, 2, 3, 4, 5), 3: (0, 1, 3)}
_AXES = str.maketrans("123", "xyz")


def positions(declared: Sequence[str] | None, count: int, name: str) -> tuple[int, ...]:
    """Which of COMPONENTS each entry along the last axis of the array `name` is."""
    if declared is None:
        return _USUAL[count]
    spelt = ["".join(sorted(c.strip().lower().lstrip("s_").translate(_AXES))) for c in declared]
    if not set(spelt) <= set(COMPONENTS) or len(set(spelt)) != len(spelt):
        raise JobError(
            f"model.components is {list(declared)}. Name each one once, from "
            f"{', '.join(COMPONENTS)}, in the order that the file has them."
        )
    if len(spelt) != count:
        raise JobError(
            f"model.components names {len(spelt)} components, but '{name}' has {count}. "
            "Name each of them, in the order that the file has them."
        )
    return tuple(map(COMPONENTS.index, spelt))


def computable(source: Source, *, as_complex: bool = False) -> Source:
    """Single or double precision in this machine's byte order. Usually the source itself."""
    single = source.dtype.str[1:] in ("f2", "f4", "c8")
    if as_complex or source.dtype.kind == "c":
        dtype: np.dtype[Any] = np.dtype(np.complex64 if single else np.complex128)
    else:
        dtype = np.dtype(np.float32 if single else np.float64)
    return (
        source if source.dtype == dtype else DerivedSource(source, partial(np.asarray, dtype=dtype))
    )


def six_components(source: Source, order: tuple[int, ...]) -> Source:
    return source if order == _USUAL[6] else DerivedSource(source, partial(_spread, order))


def _spread(order: tuple[int, ...], block: Array) -> Array:
    full = np.zeros((*block.shape[:2], 6), block.dtype)
    for given, own in enumerate(order):
        full[..., own] = block[..., given]
    return full

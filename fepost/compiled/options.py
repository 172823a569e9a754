"""The decorators that turn a plain function into machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from fepost.compiled.cache import enable_cache

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    # Threads come from the pool: numba's own (parallel=True) can abort inside another pool.
    "nogil": True,
    # Division by zero gives inf or NaN, as in NumPy, and costs no branch.
    "error_model": "numpy",
    # Full fastmath would let the compiler drop NaN checks.
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: F) -> F:
    """Compile on first call and keep the code on disk. For functions that Python calls."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    enable_cache(dispatcher)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """A named piece of a kernel. It is merged into its callers, and cached with them."""
    return cast(F, numba.njit(**_OPTIONS, forceinline=True)(function))


def lane_kernel(function: F) -> F:
    """A `kernel` on lanes. It cannot allocate, and so pays for no reference counting."""
    dispatcher = numba.njit(**_OPTIONS, _nrt=False)(function)
    enable_cache(dispatcher)
    return cast(F, dispatcher)


def lane_piece(function: F) -> F:
    """An `inline` piece that takes or returns lanes. Python cannot call it."""
    options = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(**options)(function))


def lane_function(function: F) -> F:
    """A `lane_piece` too large to copy into each place that calls it."""
    options = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True}
    return cast(F, numba.njit(**options)(function))

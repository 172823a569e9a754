"""The arrays of a container by name, with the checks that all of them share."""

import difflib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.errors import FileError, InputError, JobError, nearest
from fepost.io.solvers.container.stored import Stored

STRESSES = ("mode_stress", "stress_frf", "stress_psd", "stress", "static_stress")
NAMES = (
    *STRESSES,
    *("points", "node_id", "constrained", "units", "format_version", "frequency", "time", "strain"),
    *("mode_frequency", "participation", "total_mass", "mode_displacement"),
)
# A file may hold other arrays with names like these, so their misspellings are not looked for.
EXTRAS = (
    *("mode_reaction", "mode_unit_mass", "mass_density", "node_mass", "static_strain"),
    *("static_solver_step", "time_solver_step", "node_temperature", "temperature_solver_step"),
    *("material_sets", "export_warnings"),
)
PREFIXES = ("cells_", "set_", "stress_faces_", "averaging_group_", "mass_density_")

# The length of an axis, the lengths that it may have, or its name if it may have any.
Axis = int | tuple[int, ...] | str


class Contents:
    def __init__(self, arrays: Mapping[str, Stored], path: Path | None) -> None:
        self.path, self.names = path, tuple(arrays)
        self._arrays: dict[str, Stored] = {}
        for name, array in arrays.items():
            key = f"set_{name[4:]}" if name.lower().startswith("set_") else name.strip().lower()
            if self._arrays.setdefault(key, array) is not array:
                raise self.error(f"'{key}' is there twice, in different case. Remove one.")
        self._refuse_misspelt_names()

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> Stored:
        return self._arrays[name]

    def starting(self, prefix: str) -> list[str]:
        return [name for name in self._arrays if name.startswith(prefix)]

    def error(self, text: str) -> InputError:
        return FileError(f"{self.path}: {text}") if self.path else JobError(f"Arrays: {text}")

    def require(self, name: str, by: str) -> None:
        if name not in self:
            raise self.error(f"there is '{by}' but no '{name}'. Add it.")

    def check(self, name: str, *axes: Axis, kinds: str = "fiu") -> Stored:
        """The array, once its type and shape are known to be right."""
        array = self[name]
        if array.dtype.hasobject:
            raise self.error(
                f"'{name}' holds Python objects, which fepost never unpickles. "
                "Save it as a plain array of numbers."
            )
        if array.dtype.kind not in kinds:
            wanted = "numbers" if "c" in kinds else "real numbers"
            raise self.error(f"'{name}' holds {array.dtype.name}. Save it as {wanted}.")
        if len(array.shape) != len(axes) or not all(map(_fits, array.shape, axes)):
            raise self.error(
                f"'{name}' has the shape {array.shape}, where ({', '.join(map(_show, axes))}) "
                "is needed. Check the order of its axes, and that all arrays are of one model."
            )
        return array

    def numbers(self, name: str, *axes: Axis) -> Array:
        """A small array of finite real numbers."""
        array = self[name]
        # MATLAB saves a list as one row or one column.
        is_list = len(axes) == 1 and len(array.shape) == 2 and 1 in array.shape
        padded = ((1, *axes) if array.shape[0] == 1 else (*axes, 1)) if is_list else axes
        values = self.check(name, *padded).whole()
        values = values.reshape(-1) if is_list else values
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            row = np.argwhere(~np.isfinite(np.atleast_1d(values)))[0, 0]
            raise self.error(f"'{name}' is NaN or infinite at index {row}. Give a number there.")
        return values

    def floats(self, name: str, *axes: Axis) -> Floats:
        return self.numbers(name, *axes).astype(np.float64)

    def integers(self, name: str, *axes: Axis) -> Ints:
        values = self.numbers(name, *axes)
        if values.dtype.kind == "f" and ((values % 1 != 0) | (abs(values) > 2.0**53)).any():
            raise self.error(f"'{name}' holds fractions. Save it as whole numbers.")
        return np.ascontiguousarray(values, np.int64)

    def number(self, name: str) -> float:
        axes = (1,) if self[name].shape else ()
        return float(self.floats(name, *axes).item())

    def flag(self, name: str) -> bool:
        return bool(self.check(name, *(1,) * len(self[name].shape), kinds="biuf").whole().item())

    def text(self, name: str) -> str:
        array = self[name]
        if array.dtype.kind not in "SU" or array.shape not in ((), (1,)):
            raise self.error(f"'{name}' must be one text, such as 'mm-t-s'.")
        return self.texts(name)[0]

    def texts(self, name: str) -> list[str]:
        """Empty if there is no such array."""
        if name not in self:
            return []
        if self[name].dtype.kind not in "SU":
            raise self.error(f"'{name}' must be a list of texts.")
        values = self[name].whole().ravel().tolist()
        return [(v.decode("latin-1") if isinstance(v, bytes) else v).strip() for v in values]

    def _refuse_misspelt_names(self) -> None:
        """A file may carry other arrays, but a misspelt name would silently drop an input."""
        absent = [name for name in NAMES if name not in self]
        for name in self._arrays:
            if name in NAMES + EXTRAS or name.startswith(PREFIXES):
                continue
            if name == "cells" or (name.startswith("cell_") and name[5:8] in _CELL_STARTS):
                raise self.error(f"name '{name}' after its cell type, such as 'cells_tetra10'.")
            close = difflib.get_close_matches(name, NAMES, n=1, cutoff=0.8)
            if self.path is None or (close and close[0] in absent):
                raise self.error(f"the name '{name}' is not known. {nearest(name, NAMES + EXTRAS)}")


_CELL_STARTS = ("tet", "hex", "wed", "pyr", "tri", "qua")


def _fits(length: int, axis: Axis) -> bool:
    if isinstance(axis, str):
        return True
    return length in axis if isinstance(axis, tuple) else length == axis


def _show(axis: Axis) -> str:
    return " or ".join(map(str, axis)) if isinstance(axis, tuple) else str(axis)

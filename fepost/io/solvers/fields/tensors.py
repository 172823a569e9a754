"""One tensor, stored as one array or as an array a component, in our order of components."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import JobError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.conventions import positions
from fepost.io.solvers.fields.frames import Field, Parts
from fepost.model.model import COMPONENTS

# The orders that VTK and ParaView use. A full matrix holds each shear twice.
USUAL = {3: (0, 1, 3), 4: (0, 1, 2, 3), 6: (0, 1, 2, 3, 4, 5), 9: (0, 3, 5, 3, 1, 4, 5, 4, 2)}
_FULL_2D = (0, 3, 3, 1)
_OTHER_ORDERS = " SfePy and Abaqus have xx, yy, zz, xy, xz, yz; MFEM has xx, xy, xz, yy, yz, zz."
_ASYMMETRY = 0.01  # of the greatest component: more than round-off and smoothing leave


@dataclass(frozen=True)
class Tensor:
    fields: tuple[Field, ...]
    columns: tuple[int, ...] | None  # which of COMPONENTS each is, or -1; None if not yet known

    @property
    def width(self) -> int:
        return sum(field.width for field in self.fields)

    @property
    def name(self) -> str:
        return self.fields[0].name + (", ..." if len(self.fields) > 1 else "")

    def is_in(self, present: Mapping[str, Field]) -> bool:
        return all(field.key in present for field in self.fields)

    def stored(self, present: Mapping[str, Field]) -> Parts:
        """The columns as the file has them."""
        if any(present[field.key].width != field.width for field in self.fields):
            raise CorruptFile(f"the number of components of '{self.name}' changes between steps")
        loaded = [present[field.key].load() for field in self.fields]
        return [_side_by_side(parts) for parts in zip(*loaded, strict=True)]

    def read(self, present: Mapping[str, Field]) -> Parts:
        """Six components. One that the file lacks is zero."""
        return [None if part is None else self._six(part) for part in self.stored(present)]

    def _six(self, part: Array) -> Array:
        assert self.columns is not None
        precision = np.float32 if part.dtype.str[1:] == "f4" else np.float64
        if self.columns == USUAL[6]:
            return part.astype(precision, copy=False)
        six = np.zeros((*part.shape[:2], 6), precision)
        for given, own in enumerate(self.columns):
            if own >= 0:
                six[..., own] += part[..., given] / self.columns.count(own)
        pairs = [[i for i, c in enumerate(self.columns) if c == own] for own in (3, 4, 5)]
        gaps = [_peak(part[..., pair[0]] - part[..., pair[1]]) for pair in pairs if pair[1:]]
        if gaps and max(gaps) > _ASYMMETRY * _peak(six):
            diagnostics.warn(
                "tensor-not-symmetric",
                f"'{self.name}' is not symmetric, so it is not a Cauchy stress or a small strain, "
                "or it is not stored row by row. Its symmetric part is used.",
            )
        return six


def _side_by_side(parts: Sequence[Array | None]) -> Array | None:
    given = [part for part in parts if part is not None]
    if len(given) < len(parts):
        return None
    return given[0] if len(given) == 1 else np.concatenate(given, axis=-1)


def _peak(values: Array) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))


def may_be_tensor(array: Field) -> bool:
    """For one that does not name a tensor's components. Other names, such as DX, rule it out."""
    names = set(array.labels) - {"unknown"}  # as Gmsh calls them all in a MED file
    return array.width in USUAL and not any(re.search("[A-Za-z]", name) for name in names)


def ordered(
    tensor: Tensor, declared: Sequence[str] | None, sample: Mapping[str, Field], *, warn: bool
) -> Tensor:
    """The tensor with its columns: by the job, by the file, or else as is usual, with a warning."""
    if declared and (len(tensor.fields) == 1 or tensor.columns is None):
        columns = _columns(declared, tensor)
        if tensor.columns not in (None, columns):
            diagnostics.warn(
                "components-overruled",
                f"model.components overrules the file's own names for the components of "
                f"'{tensor.name}', which are {', '.join(tensor.fields[0].labels)}.",
            )
        return replace(tensor, columns=columns)
    if tensor.columns is not None:
        if declared and warn and set(tensor.columns) >= set(USUAL[6]):
            diagnostics.warn(
                "unused-key",
                "model.components has no effect: the arrays' names say which is which.",
            )
        return tensor
    if tensor.width not in USUAL:
        raise JobError(
            f"'{tensor.name}' is not a tensor of 3, 4, 6 or 9 components: it has {tensor.width}. "
            "Name another array in model.fields, or say which they are in model.components."
        )
    if len(tensor.fields) == 1 and not may_be_tensor(tensor.fields[0]):
        raise JobError(
            f"'{tensor.name}' holds {', '.join(tensor.fields[0].labels)}, which are not a tensor's "
            "components. Name another array in model.fields, or give model.components."
        )
    usual = tensor.fields[0].usual
    columns = _columns(usual, tensor) if usual else USUAL[tensor.width]
    if tensor.width == 4 and tensor.is_in(sample) and _is_matrix(tensor.stored(sample)):
        columns = _FULL_2D
    if warn and tensor.fields[0].order_warning:
        diagnostics.warn("component-order-assumed", tensor.fields[0].order_warning)
    elif warn and tensor.width != 9:
        diagnostics.warn(
            "component-order-assumed",
            "The file does not name the components of the stress. They are taken as "
            f"{', '.join(COMPONENTS[column] for column in columns)}, and another order would "
            "give wrong results. Give the order in model.components."
            + _OTHER_ORDERS
            * (tensor.width == 6),
        )
    return replace(tensor, columns=columns)


def _columns(names: Sequence[str], tensor: Tensor) -> tuple[int, ...]:
    """A whole matrix names each shear twice, as xy and yx."""
    if len(set(names)) == len(names) == tensor.width and len(names) in (4, 9):
        return tuple(positions([name], 1, tensor.name)[0] for name in names)
    return positions(names, tensor.width, tensor.name)


def _is_matrix(parts: Parts) -> bool:
    """Whether four columns are xx, xy, yx, yy. Uniaxial stress along x also has two alike."""
    given = [part for part in parts if part is not None]
    alike = all(_peak(part[..., 1] - part[..., 2]) <= 1e-9 * _peak(part) for part in given)
    return alike and all(any(_peak(part[..., i]) for part in given) for i in (1, 3))


def shear_factor(stress: Array, strain: Array) -> float | None:
    """What turns the strain's shear into engineering shear: 2, 1, or None if it does not show.

    In an isotropic solid, differences of normal stress are 2G times those of normal strain, and
    so is a shear stress times tensor shear strain.
    """
    known = np.isfinite(stress + strain).all(axis=1)
    stress, strain = stress[known].astype(np.float64), strain[known].astype(np.float64)
    if not strain[:, 3:].any():
        return 2.0
    normal_stress, normal_strain = (t[:, 0] - t[:, 1] for t in (stress, strain))
    twice_g = normal_stress @ normal_strain / (normal_strain @ normal_strain)
    ratio = (stress[:, 3:] * strain[:, 3:]).sum() / (strain[:, 3:] ** 2).sum() / twice_g
    return next((factor for factor in (2.0, 1.0) if abs(2 * ratio / factor - 1) < 0.05), None)

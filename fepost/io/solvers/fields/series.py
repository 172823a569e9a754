"""The steps of a quantity, read one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import JobError
from fepost.io.solvers.fields.choice import Quantity
from fepost.io.solvers.fields.frames import Field, Frame, Parts
from fepost.io.solvers.fields.placing import Faces
from fepost.io.solvers.fields.tensors import ordered

NO_ZZ = (
    "The stress has no zz component, so it is taken as zero. That is right for plane stress and "
    "shells, and wrong for plane strain and axisymmetric models."
)


class Step(NamedTuple):
    value: float | None  # the frame's
    number: float | None  # in the arrays' names
    present: Mapping[str, Field]


def steps_of(
    quantity: Quantity, frames: Sequence[Frame], *, backwards: bool = False
) -> Iterator[Step]:
    """Those that have the quantity."""
    numbers = sorted({slot.number for slot in quantity.tensors}, key=lambda n: n or 0)
    if None in numbers[1:] or (numbers[1:] and numbers[0] is None):
        raise JobError(
            f"Some arrays named like '{quantity.first.name}' have a number and some have none. "
            "List the arrays of the steps in model.fields.stress."
        )
    for frame in frames[:: -1 if backwards else 1]:
        present = {field.key: field for field in frame.fields()}
        for number in numbers[:: -1 if backwards else 1]:
            if has(quantity, step := Step(frame.value, number, present)):
                yield step


def has(quantity: Quantity, step: Step) -> bool:
    own = [tensor for slot, tensor in quantity.tensors.items() if slot.number == step.number]
    return bool(own) and all(tensor.is_in(step.present) for tensor in own)


def in_order(
    quantity: Quantity, declared: Sequence[str] | None, sample: Step, *, warn: bool
) -> Quantity:
    """Every step's arrays take the order that the sample step shows."""
    shown = next(t for slot, t in quantity.tensors.items() if slot.number == sample.number)
    settled = ordered(shown, declared, sample.present, warn=warn)
    tensors = {
        slot: replace(tensor, columns=settled.columns)
        if (tensor.columns, tensor.width) == (shown.columns, shown.width)
        else ordered(tensor, declared, sample.present, warn=warn)
        for slot, tensor in quantity.tensors.items()
    }
    return replace(quantity, tensors=tensors)


def faces_of(quantity: Quantity, step: Step) -> Faces:
    own = {s[1:]: tensor for s, tensor in quantity.tensors.items() if s.number == step.number}
    is_complex = quantity.is_complex
    faces: dict[str, Parts] = {}
    for (face, _), tensor in own.items():
        if is_complex and not {(face, False), (face, True)} <= own.keys():
            raise JobError(
                f"'{tensor.name}' is only one part of a complex stress. Name both, in "
                "model.fields.stress and model.fields.stress_imaginary or stress_phase."
            )
        if face not in faces:
            faces[face] = own[face, False].read(step.present)
            if is_complex:
                pairs = zip(faces[face], own[face, True].read(step.present), strict=True)
                faces[face] = [_complex(quantity, *pair) for pair in pairs]
    return faces


def _complex(quantity: Quantity, first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return None
    joined: Array = (
        first * np.exp(1j * quantity.phase_unit * second) if quantity.polar else first + 1j * second
    )
    return joined


def with_phase_unit(quantity: Quantity, frames: Sequence[Frame]) -> Quantity:
    """Degrees or radians, by the name or else by the values: opposite signs lie 180 or pi apart."""
    if not (quantity.polar and quantity.is_complex):
        return quantity
    phases = {slot: tensor for slot, tensor in quantity.tensors.items() if slot.imaginary}
    name = next(iter(phases.values())).name
    peaks = (
        np.nanmax(np.abs(part), initial=0)
        for step in steps_of(quantity, frames)
        for slot, tensor in phases.items()
        if slot.number == step.number
        for part in tensor.stored(step.present)
        if part is not None
    )
    if "deg" in name.lower() or any(peak > 2.001 * np.pi for peak in peaks):
        return replace(quantity, phase_unit=np.pi / 180)
    if "rad" not in name.lower():
        diagnostics.warn(
            "phase-unit-assumed",
            f"The phase in '{name}' is taken to be in radians, since it never passes 2 pi. Put "
            "'deg' or 'rad' in its name to say which it is.",
        )
    return quantity


def check_components(quantity: Quantity, *, solid: bool, declared: bool) -> None:
    """A component that the file lacks counts as zero, which only plane stress justifies."""
    for tensor in quantity.tensors.values():
        given = set(tensor.columns or ())
        if solid and not given >= set(range(6)) and not declared:
            raise JobError(
                f"'{tensor.name}' has {len(given - {-1})} of the 6 components that the stress in "
                "solids needs. Write all six. If the others really are zero, list the arrays in "
                "model.fields.stress, or the components in model.components."
            )
        if 2 not in given and not declared:
            diagnostics.warn("component-taken-as-zero", NO_ZZ)

"""What is read beside the stress: strain, and the modes' displacements and reactions."""

from collections.abc import Mapping, Sequence

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.errors import JobError
from fepost.io.options import ReadOptions
from fepost.io.solvers.fields.choice import Quantity
from fepost.io.solvers.fields.frames import Field
from fepost.io.solvers.fields.names import name_score, parse
from fepost.io.solvers.fields.placing import AtNodes, InCells
from fepost.io.solvers.fields.series import Step, faces_of, has, in_order
from fepost.io.solvers.fields.tensors import shear_factor
from fepost.model.source import Source, StepStore


class OptionalSteps:
    """Steps of something that is used only if every step has it."""

    def __init__(self) -> None:
        self._store: StepStore | None = None
        self.whole = True

    def add(self, step: Array | None) -> None:
        self.whole = self.whole and step is not None
        if self.whole and step is not None:
            self._store = StepStore(step.dtype) if self._store is None else self._store
            self._store.append(step)

    def source(self) -> Source | None:
        return self._store.source() if self.whole and self._store is not None else None


class Strain:
    """The strain at the sites, with engineering shear."""

    def __init__(self, quantity: Quantity, placing: AtNodes | InCells, factor: float) -> None:
        self._quantity, self._placing = quantity, placing
        self._factors = np.array([1, 1, 1, factor, factor, factor], np.float32)

    def at(self, step: Step) -> Array | None:
        if not has(self._quantity, step):
            return None
        faces = {
            face: [None if part is None else part * self._factors for part in parts]
            for face, parts in faces_of(self._quantity, step).items()
        }
        return self._placing.apply(faces, strain=True)


def strain_beside(
    stress: Quantity,
    strain: Quantity | None,
    placing: AtNodes | InCells,
    sample: Step,
    options: ReadOptions,
) -> Strain | None:
    """One that the job does not name is used only if it is whole and laid out like the stress."""
    named = "strain" in options.fields
    if strain is None or strain.tensors.keys() != stress.tensors.keys() or not has(strain, sample):
        if named:
            raise JobError("model.fields.strain must have the same steps and faces as the stress.")
        return None
    alike = strain.first.width == stress.first.width
    if not (named or alike or strain.first.columns):
        return None
    declared = options.components if alike and stress.first.columns is None else None
    strain = in_order(strain, declared, sample, warn=False)
    stress = in_order(stress, options.components, sample, warn=False)
    if not set(strain.first.columns or ()) >= {2, *(stress.first.columns or ())} - {-1}:
        if not named:
            return None
        diagnostics.warn(
            "component-taken-as-zero",
            f"'{strain.first.name}' lacks components, which are taken as zero.",
        )
    pairs = [
        (a.reshape(-1, 6), b.reshape(-1, 6))
        for face, parts in faces_of(stress, sample).items()
        for a, b in zip(parts, faces_of(strain, sample)[face], strict=True)
        if a is not None and b is not None and a.shape == b.shape
    ]
    if not pairs:
        return None
    factor = 2.0 if strain.first.width == 9 else shear_factor(*max(pairs, key=lambda p: len(p[0])))
    if factor is None:
        diagnostics.warn(
            "shear-strain-assumed",
            f"The shear in '{strain.first.name}' is taken as tensor shear, half the engineering "
            "shear. The file does not say. Only criteria that use strain depend on it.",
        )
    return Strain(strain, placing, factor or 2.0)


def vector_arrays(
    quantity: str, catalogue: Sequence[Field], stress: Quantity, *, numbered: bool
) -> dict[object, list[str]]:
    """For each number in the names, the keys of one vector or of its x, y and z."""
    nodal = (array for array in catalogue if array.place == "node")
    names = [(parse(a.name, scalar=a.width == 1, numbered=numbered), a.key) for a in nodal]
    names = [
        (n, key) for n, key in names if name_score(quantity, n.base, ()) and n.part in ("", "real")
    ]
    # Code_Aster starts the name of each field with that of its result.
    result = stress.base.rpartition(" ")[0]
    found: dict[object, dict[str, str]] = {}
    for name, key in [pair for pair in names if pair[0].base.startswith(f"{result} ")] or names:
        own = found.setdefault(name.number, {})
        own["rival" if name.component in own else name.component] = key
    whole = ([""], ["x", "y"], ["x", "y", "z"])
    return {n: [own[c] for c in sorted(own)] for n, own in found.items() if sorted(own) in whole}


def vector(arrays: Mapping[object, Sequence[str]], step: Step) -> Array | None:
    """(nodes, 3), from the arrays that `vector_arrays` found."""
    keys = arrays.get(step.number)
    if not keys or not all(key in step.present for key in keys):
        return None
    parts = [part for key in keys for part in step.present[key].load() if part is not None]
    given = np.concatenate(parts, axis=-1)[:, 0, :3].astype(np.float64)
    return np.pad(given, ((0, 0), (0, 3 - given.shape[1])))

"""Which of a file's arrays hold the stress: those that the job names, or those of a usual name."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, get_args

from fepost import diagnostics
from fepost.errors import JobError, nearest
from fepost.io.solvers.fields.frames import Field, Place
from fepost.io.solvers.fields.names import Name, columns_of, name_score, parse
from fepost.io.solvers.fields.tensors import Tensor, may_be_tensor
from fepost.model.model import COMPONENTS

Named = Mapping[str, str | tuple[str, ...]]

_PLACES: tuple[Place, ...] = get_args(Place)  # the best first
_IN_PLANE = {0, 1, 3}
# The job's keys for further parts of the stress, with the face and whether it is the second
# part of a complex number.
_FURTHER = {
    "stress_imaginary": ("", True),
    "stress_bottom": ("bottom", False),
    "stress_bottom_imaginary": ("bottom", True),
    "stress_phase": ("", True),
    "stress_bottom_phase": ("bottom", True),
}
_KEYS = ("stress", *_FURTHER, "strain", "temperature")
_POLAR = ("magnitude", "phase")


class Slot(NamedTuple):
    number: float | None = None  # of the step, where each has its own array
    face: str = ""
    imaginary: bool = False  # or the phase


@dataclass
class Quantity:
    """The arrays at one place whose names differ only by step, face, part and component."""

    base: str
    place: Place
    tensors: dict[Slot, Tensor] = field(default_factory=dict)
    counter: str = ""
    part: str = ""  # such as "real" or "phase", where the first array's name says so
    polar: bool = False  # its parts are a magnitude and a phase
    phase_unit: float = 1.0  # in radians

    @property
    def first(self) -> Tensor:
        return next(iter(self.tensors.values()))

    @property
    def is_complex(self) -> bool:
        return any(slot.imaginary for slot in self.tensors)

    @property
    def flaw(self) -> str:
        """Why it cannot be used. With both faces of shells, no other value of theirs is."""
        if self.polar and self.is_complex and self.place == "gauss":
            return (
                "has a magnitude and a phase at Gauss points, which cannot be extrapolated. Write "
                "them at the elements' nodes, or write the real and imaginary parts"
            )
        if {slot.face for slot in self.tensors} >= {"top", "bottom"}:
            return ""
        return max(tensor.fields[0].flaw for tensor in self.tensors.values())

    @property
    def rank(self) -> tuple[int, ...]:
        """Named components are surer than an order. Code_Aster's SIEF repeats its SIGM."""
        place, first = _PLACES.index(self.place), self.first
        return bool(self.flaw), self.polar, place, first.columns is None, "SIEF" in first.name


class Arrays:
    def __init__(self, catalogue: Sequence[Field], named: Named, *, numbered: bool) -> None:
        for key in named:
            if key not in _KEYS:
                raise JobError(f"model.fields has the key '{key}'. {nearest(key, _KEYS)}")
        self._catalogue, self._named, self._numbered = catalogue, named, numbered
        self._quantities = _quantities(catalogue, numbered)

    def stress(self) -> Quantity | None:
        # A magnitude has no sign, so it is of no use without its phase.
        whole = [q for q in self._quantities if not q.polar or _has_both_parts(q)]
        found = self._by_job("stress") or self._usual("stress", whole)
        if found is None:
            return None
        for key, (face, imaginary) in _FURTHER.items():
            if further := self._by_job(key, found.place):
                own = {slot.number for slot in found.tensors}
                if {slot.number for slot in further.tensors} != own and len(own) > 1:
                    raise JobError(f"model.fields.{key} names other steps than the stress has.")
                for slot, tensor in further.tensors.items():
                    number = slot.number if len(own) > 1 else min(own, key=str)
                    faces = {s.face for s in found.tensors} - {"bottom"}
                    found.tensors[Slot(number, face or min(faces), imaginary)] = tensor
                if imaginary:
                    found.polar = key.endswith("phase") or further.polar
        if found.flaw:
            raise JobError(f"'{found.first.name}' {found.flaw}.")
        return found

    def shortfall(self) -> str | None:
        """What is wrong with the arrays that are named like a stress, where none is whole."""
        for q in self._quantities:
            if q.polar and name_score("stress", q.base, q.first.fields[0].labels):
                return (
                    f"holds only the {q.part} of the stress, in '{q.first.name}'. Write both parts"
                )
        scalars = [(f.name, parse(f.name, scalar=True)) for f in self._catalogue if f.width == 1]
        own = {text: n.component for text, n in scalars if name_score("stress", n.base, ()) == 2}
        given = set(columns_of([component for component in own.values() if component]))
        if not given or given >= _IN_PLANE:
            return None
        lacking = ", ".join(c for column, c in enumerate(COMPONENTS) if column not in given)
        return (
            f"holds only some components of the stress ({', '.join(list(own)[:6])}), and lacks "
            f"{lacking}. Write them all; if the rest really are zero, list the arrays in "
            "model.fields.stress"
        )

    def strain(self, place: Place) -> Quantity | None:
        if found := self._by_job("strain", place):
            return found
        if "stress" in self._named:  # a strain of a usual name may belong to another result
            return None
        near = [
            q for q in self._quantities if q.place == place and name_score("strain", q.base, ())
        ]
        near = [q for q in near if not (q.flaw or q.polar)]
        return near[0] if len(near) == 1 else None

    def _usual(self, quantity: str, among: Sequence[Quantity]) -> Quantity | None:
        scores = [name_score(quantity, q.base, q.first.fields[0].labels) for q in among]
        best = [q for q, score in zip(among, scores, strict=True) if score == max(scores) > 0]
        if not best:
            return None
        found = _only(best, f"Name one in the job, as fields.{quantity}")
        if max(scores) == 1:
            diagnostics.warn(
                "stress-array-assumed",
                f"'{found.first.name}' is taken as the stress. To confirm it or to choose another "
                "array, set model.fields.stress.",
            )
        return found

    def _by_job(self, key: str, place: Place | None = None) -> Quantity | None:
        if key not in self._named:
            return None
        wanted = self._named[key]
        names = [wanted] if isinstance(wanted, str) else list(wanted)
        if len(names) == 1 and (found := self._family(names[0], place, key)):
            return found
        fields: list[Field] = []
        for name in names:
            fields.append(self._exact(name, fields[0].place if fields else place, key))
        if all(f.width == 1 for f in fields):
            columns = columns_of([parse(f.name, scalar=True).component for f in fields])
            tensors = {Slot(): Tensor(tuple(fields), None if -1 in columns else columns)}
        else:  # an array for each step
            steps = [float(n) for n in range(1, len(fields) + 1)] if fields[1:] else [None]
            tensors = {Slot(n): _whole(f) for n, f in zip(steps, fields, strict=True)}
        polar = parse(fields[0].name, scalar=False).part in _POLAR
        return Quantity("", fields[0].place, tensors, polar=polar)

    def _family(self, text: str, place: Place | None, key: str) -> Quantity | None:
        """One array with its other parts, or all that share the name but for those parts."""
        name, where = _split_place(text)
        among = [q for q in self._quantities if q.place == (where or place or q.place)]
        for quantity in sorted(among, key=lambda q: q.rank):
            for slot, tensor in quantity.tensors.items():
                if [f.name for f in tensor.fields] == [name]:
                    if key in _FURTHER or slot.imaginary or slot.face in ("bottom", "middle"):
                        return replace(quantity, tensors={Slot(): tensor})
                    own = {s: t for s, t in quantity.tensors.items() if s.number == slot.number}
                    return replace(quantity, tensors=own)
        if any(f.name == name for f in self._catalogue):
            return None
        stem = parse(name, scalar=False, numbered=self._numbered)
        alike = [
            replace(q, tensors=own)
            for q in among
            if q.base == stem.base
            and (own := {s: t for s, t in q.tensors.items() if stem.number in (None, s.number)})
        ]
        if not alike:
            return None
        found = _only(alike, f"Give its whole name in model.fields.{key}")
        if key not in _FURTHER:
            return found
        face, imaginary = _FURTHER[key]
        own = {
            s: t
            for s, t in found.tensors.items()
            if (s.face == "bottom", s.imaginary) == (bool(face), imaginary)
        }
        return replace(found, tensors=own or found.tensors)

    def _exact(self, text: str, place: Place | None, key: str) -> Field:
        name, where = _split_place(text)
        among = [f for f in self._catalogue if f.place == (where or place or f.place)]
        found = [f for f in among if f.name == name]
        found = found or [f for f in among if f.name.lower() == name.lower()]
        if not found:
            at = f" with values by {where or place}" if where or place else ""
            raise JobError(
                f"model.fields.{key}: the file has no array '{name}'{at}. "
                + nearest(name, {f.name for f in among})
            )
        return min(found, key=lambda f: _PLACES.index(f.place))


def may_hold_stress(array: Field, named: Named) -> bool:
    """Whether it is worth looking for the stress in a file that has this array."""
    if wanted := named.get("stress"):
        name = _split_place(wanted if isinstance(wanted, str) else wanted[0])[0]
        return name.lower() in array.name.lower()
    base = parse(array.name, scalar=array.width == 1, numbered=True).base
    return bool(name_score("stress", base, array.labels))


def _has_both_parts(quantity: Quantity) -> bool:
    return len({slot.imaginary for slot in quantity.tensors}) == 2


def _split_place(text: str) -> tuple[str, str | None]:
    found = re.fullmatch(rf"(.*) \(({'|'.join(_PLACES)})\)", text)
    return (found[1], found[2]) if found else (text, None)


def _only(quantities: Sequence[Quantity], fix: str) -> Quantity:
    """The same quantity at several places is no choice to make. Two quantities are."""
    best = min(quantities, key=lambda q: q.rank)
    rivals = [q for q in quantities if q.base != best.base or q.rank == best.rank]
    if len(rivals) > 1:
        names = ", ".join(f"'{q.first.name}'" for q in rivals[:12])
        raise JobError(f"Several arrays could be the stress: {names}. {fix}.")
    return best


def _whole(array: Field) -> Tensor:
    """With or without the stress, an array may hold a shell's forces NXX and moments MXX."""
    labels = [parse(label, scalar=True) for label in array.labels]
    for base in dict.fromkeys(label.base for label in labels if label.base not in ("n", "m")):
        columns = columns_of([label.component if label.base == base else "" for label in labels])
        if set(columns) >= _IN_PLANE:
            return Tensor((array,), columns)
    return Tensor((array,), None)


def _quantities(catalogue: Sequence[Field], numbered: bool) -> list[Quantity]:
    tensors: list[tuple[Name, Tensor]] = []
    scalars: dict[tuple[Name, Place], list[tuple[str, Field]]] = {}
    for array in catalogue:
        name = parse(array.name, scalar=array.width == 1, numbered=numbered)
        if name.component:
            key = name._replace(component=""), array.place
            scalars.setdefault(key, []).append((name.component, array))
        elif (tensor := _whole(array)).columns or may_be_tensor(array):
            tensors.append((name, tensor))
    for (name, _), members in scalars.items():
        # A component that comes again belongs to another tensor, which is then a rival.
        seen, turns = Counter[str](), defaultdict[int, list[tuple[str, Field]]](list)
        for member in members:
            seen[member[0]] += 1
            turns[seen[member[0]]].append(member)
        for components, arrays in (zip(*turn, strict=True) for turn in turns.values()):
            if set(columns := columns_of(components)) >= _IN_PLANE:
                tensors.append((name, Tensor(arrays, columns)))
    found: list[Quantity] = []
    for name, tensor in tensors:
        slot = Slot(name.number, name.face, name.part in ("imaginary", "phase"))
        place, polar = tensor.fields[0].place, name.part in _POLAR
        for quantity in found:
            same = (quantity.base, quantity.place, quantity.counter, quantity.polar)
            if same == (name.base, place, name.counter, polar) and slot not in quantity.tensors:
                quantity.tensors[slot] = tensor
                break
        else:
            found.append(Quantity(name.base, place, {slot: tensor}, name.counter, name.part, polar))
    for quantity in found:  # between its two faces, the middle of a shell is never the worst
        if {slot.face for slot in quantity.tensors} >= {"top", "bottom"}:
            quantity.tensors = {s: t for s, t in quantity.tensors.items() if s.face != "middle"}
    return found

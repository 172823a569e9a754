"""What an array's name says: "Stress_top_XY_imag" is one part of the quantity "stress"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fepost.model.model import COMPONENTS

# A minus is a sign only after a separator: "case_-100" and "t=-0.3", but not "step-2".
_NUMBER = r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
_WORD = re.compile(_NUMBER + r"|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\x00-\x7f]+")
_FAMILY = re.compile("^[23]DELEM_")  # OpenRadioss's shells and solids
_PARTS = dict.fromkeys(("re", "real", "reel"), "real")
_PARTS |= dict.fromkeys(("im", "imag", "imaginary"), "imaginary")
_PARTS |= dict.fromkeys(("mag", "magnitude", "module", "modulus", "abs"), "magnitude")
_PARTS |= dict.fromkeys(("amp", "ampl", "amplitude"), "magnitude")
_PARTS |= dict.fromkeys(("pha", "phase", "arg", "angle"), "phase")
_FACES = dict.fromkeys(("top", "upper", "spos", "sup"), "top")
_FACES |= dict.fromkeys(("bottom", "bot", "lower", "sneg", "inf"), "bottom")
_FACES |= dict.fromkeys(("membrane", "mid", "middle", "moy"), "middle")
# Words that say where or how an array is stored, and not what it is.
_FILLERS = re.compile(
    "nodal|nodes?|points?|cells?|elem(ent(s|al)?)?|avg|averaged?|tensor|vector|field|part|cauchy|"
    "noeu|elno|elga|component"
)
_ANGLES = re.compile("deg(rees)?|rad(ians)?")
_COUNTERS = re.compile(
    "modes?|modal|eigen(mode)?|steps?|case|lc|t|time|f|freq|frequency|hz|frame|inc"
)
_SAME = {"tau": "sig", "sief": "sigm"}

_USUAL = {
    "stress": re.compile(r"s|s s|sig|sigma|stress(es)?|(.* )?\w*sigm"),
    "strain": re.compile(r"e|e e|eps|epsilon|(total |mechanical |to)?strains?|(.* )?\w*epsi"),
    "displacement": re.compile(r"u|disp|displ|displacements?|(.* )?\w*depl"),
    "reaction": re.compile(r"rf|reactions?( forces?)?|(.* )?\w*reac noda"),
}
_NOT_THE_STRESS = re.compile(
    "princ|dev|mises|pk|piola|back|init|resid|pre ?stress|rate|err|dir|phase|mag|abs|"
    "ampl|rms|psd|max|min|eig|old"
)


class Name(NamedTuple):
    base: str  # the words that are left
    component: str  # as spelt: "xy", "12", "x"; or ""
    face: str  # "top", "middle", "bottom" or ""
    part: str  # "real", "imaginary", "magnitude", "phase" or ""
    number: float | None  # of the step
    counter: str  # what the number counts, where the name says: "mode", "hz"


def parse(text: str, *, scalar: bool, numbered: bool = False) -> Name:
    words = [word.lower() for word in _WORD.findall(_FAMILY.sub("", text.replace("\u2212", "-")))]
    component = _take_component(words) if scalar else ""
    face = next((_FACES[word] for word in words if word in _FACES), "")
    part = next((_PARTS[word] for word in words if word in _PARTS), "")
    words = [w for w in words if not (w in _FACES or w in _PARTS or _FILLERS.fullmatch(w))]
    if part == "phase":
        words = [word for word in words if not _ANGLES.fullmatch(word)]
    number, counter = None, ""
    if numbered and (numbers := [i for i, word in enumerate(words) if word[0] in "-0123456789"]):
        number = float(words.pop(numbers[-1]))
    if numbered:
        counter = " ".join(filter(_COUNTERS.fullmatch, words))
        words = [word for word in words if not _COUNTERS.fullmatch(word)]
    return Name(" ".join(_SAME.get(w, w) for w in words), component, face, part, number, counter)


def _take_component(words: list[str]) -> str:
    for pattern in ("(.*)([xyz]{2})", "()([0-3]{2})", "(|s|u|d|rf|sig|stress|disp|displ)([xyz])"):
        for index in range(len(words)):
            counts = words[index].isdigit() and index and _COUNTERS.fullmatch(words[index - 1])
            if not counts and (found := re.fullmatch(pattern, words[index])):
                words[index : index + 1] = [found[1]] if found[1] else []
                return found[2]
    return ""


def columns_of(components: Sequence[str]) -> tuple[int, ...]:
    """Which of COMPONENTS each one is, or -1. Digits count from 0 if any of them is 0."""
    digits = "012" if "0" in "".join(components) else "123"
    axes = str.maketrans(digits, "xyz")
    spelt = ["".join(sorted((c * 2)[:2].translate(axes))) for c in components]
    return tuple(COMPONENTS.index(c) if c in COMPONENTS else -1 for c in spelt)


def name_score(quantity: str, base: str, labels: Sequence[str]) -> int:
    """2 for a usual name of the quantity, 1 for a name that may be it, and else 0."""
    if _USUAL[quantity].fullmatch(base) or (quantity == "stress" and "SIXY" in labels):
        return 2
    alike = quantity == "stress" and re.search("stress|sigma|contrainte|spannung", base)
    return int(bool(alike) and not _NOT_THE_STRESS.search(base))

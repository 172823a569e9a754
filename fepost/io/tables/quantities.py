"""What a reader wants of a column, and how a heading's meaning is turned into it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fepost.diagnostics import warn
from fepost.errors import FileError
from fepost.io.tables.heading import Heading, parse_heading
from fepost.io.tables.table import Table
from fepost.io.tables.units import UNITS
from fepost.io.tables.words import NAMES, QUALIFIERS
from fepost.model.units import ACCELERATION_UNITS, FORCE_UNITS, PASCALS, PSD_UNITS

ANY_UNIT = "any"

_JOB_UNITS = {*ACCELERATION_UNITS, *FORCE_UNITS, *PSD_UNITS, *PASCALS}
_ALWAYS_MATTER = {meaning for meaning, _ in QUALIFIERS if meaning not in NAMES} | {
    "two-way multiplier"
}


@dataclass(frozen=True)
class Quantity:
    """Its words are the meanings in `Heading.says`."""

    what: str  # for messages: "a frequency"
    name: str  # the word or the dimension that marks its column
    unit: str | None = None  # what to convert to; None for a plain number; or ANY_UNIT
    setting: str | None = None  # the job's key that states this unit, if one does
    factors: Mapping[str, float] = field(default_factory=dict)  # the qualifiers that it converts
    refuses: tuple[str, ...] = ()  # further words that make it something else
    rivals: tuple[str, ...] = ()  # words that do so unless a unit or its own name shows otherwise
    symbols: tuple[str, ...] = ()  # spellings that are no unit here, as N is none of a life
    least_percent: float = 0  # a column in per cent that stays below this may hold ratios
    is_named: bool = False  # its columns are called after places and sensors, in any words


FREQUENCY = Quantity(
    "a frequency",
    "frequency",
    "Hz",
    factors={"range": 1, "peak": 1},
    rivals=("counter", "time", "period", "rotation rate", "mode"),
)
NODE = Quantity("a node's id", "node", ANY_UNIT, rivals=("element", "time"))
ELEMENT = Quantity("an element's id", "element", ANY_UNIT, rivals=("node", "time"))
TEMPERATURE = Quantity(
    "a temperature",
    "temperature",
    "°C",
    factors={"peak": 1},
    refuses=("difference",),
    symbols=("deg",),
)


def converted(table: Table, wanted: Sequence[Quantity]) -> Table:
    """The columns in the order and the units of `wanted`, which has one for each."""
    table = arranged(table, wanted)
    factors = [factor(table, index, quantity) for index, quantity in enumerate(wanted)]
    return replace(table, values=table.values * factors)


def arranged(table: Table, wanted: Sequence[Quantity]) -> Table:
    """Columns that their headings identify move to their places. The others keep their order."""
    places: dict[int, int] = {}
    # A job that lists Fz before Fx means it. One that lists the frequency last does not.
    for place, quantity in enumerate(wanted[:1] if table.is_chosen else wanted):
        found = [i for i, heading in enumerate(table.headings) if heading.names(quantity.name)]
        if len(found) == 1 and found[0] not in places.values():
            places[place] = found[0]
    if 0 not in places and len(places) < 2:  # one word may be that of a title
        places = {}
    others = (i for i in range(len(wanted)) if i not in places.values())
    return table.columns([places[i] if i in places else next(others) for i in range(len(wanted))])


def factor(table: Table, index: int, wanted: Quantity) -> float:
    """What a column's numbers are multiplied by to be `wanted`. Any word in the way is refused."""
    heading = table.headings[index]
    says = heading.says
    for meaning, word in says.items():
        if meaning == "two-way multiplier":
            raise refusal(table, index, f"'{word}' may mean that the numbers were multiplied, or "
                          "that they are to be")  # fmt: skip
        is_rival = meaning in wanted.rivals and (
            meaning in heading.bracketed or wanted.name not in says
        )
        if meaning not in wanted.factors and (
            meaning in _ALWAYS_MATTER
            or meaning in wanted.refuses
            or (is_rival and not heading.unit)
        ):
            raise refusal(table, index, f"'{word}' does not fit {wanted.what}")
    if heading.unknown and wanted.unit != ANY_UNIT:
        raise refusal(table, index, f"'{heading.unknown[0]}' is not understood")
    changes = {wanted.factors[m]: word for m, word in says.items() if wanted.factors.get(m, 1) != 1}
    if len(changes) > 1:
        raise refusal(
            table, index, f"{' and '.join(map(repr, changes.values()))} contradict each other"
        )
    product = heading.multiplier * math.prod(changes) * _unit_factor(table, index, wanted)
    _check_unused_words(table, index, wanted)
    return product


def _check_unused_words(table: Table, index: int, wanted: Quantity) -> None:
    """Warn of words that may change the column, where nothing shows that they do."""
    heading = table.headings[index]
    advice = (
        f"State the column's meaning in its heading, or in the job: {table.replacement(index)}."
    )
    if wanted.unit != ANY_UNIT and not (wanted.is_named and heading.unit):
        for word in heading.doubtful[:1]:
            if not word.endswith(f" {wanted.unit}"):
                warn(
                    "table-word-ignored",
                    f"{table.column(index)}: '{word}' was taken for a label. {advice}",
                )
    for line, title in table.titles:
        if unused := _word_for(title, heading, wanted):
            warn(
                "table-word-ignored",
                f"{table.name}, line {line} says '{unused}', which was not applied to column "
                f"{table.numbers[index]}. {advice}",
            )
            break


def _word_for(title: Heading, heading: Heading, wanted: Quantity) -> str | None:
    """What a title says of a column's quantity, and its heading leaves open."""
    is_about = title.names(wanted.name)
    if title.unit and not heading.unit and wanted.unit not in (None, ANY_UNIT, title.unit):
        is_alike = title.dimension == UNITS[wanted.unit].dimension
        is_level = wanted.setting and title.dimension not in ("frequency", "time", "ratio")
        if (is_alike and (is_about or title.unit != "%")) or (is_level and not heading.text):
            return title.unit
    if "decibels" in title.says and wanted.setting and not heading.unit:
        return title.says["decibels"]
    if heading.says.keys() & {*wanted.factors, "multiplier"} - {"amplitude"}:
        return None
    for meaning, word in title.says.items():
        changes = meaning == "multiplier" or wanted.factors.get(meaning, 1) != 1
        # "Range" or "thousands" may speak of anything.
        if changes and (is_about or meaning in ("rms", "two-sided") or is_peak_to_peak(word)):
            return word
    return None


def is_peak_to_peak(word: str) -> bool:
    """Of the words for a measure, those that can only say how a swing was measured."""
    return word[0] in "pP" and parse_heading(word).says.keys() == {"range"}


def _unit_factor(table: Table, index: int, wanted: Quantity) -> float:
    stated = table.headings[index].unit
    if stated is None or stated in (wanted.unit, *wanted.symbols) or wanted.unit == ANY_UNIT:
        return 1.0
    if wanted.unit is None or UNITS[stated].dimension != UNITS[wanted.unit].dimension:
        meant = f" in {wanted.unit}" if wanted.unit not in (None, "-") else ""
        raise refusal(table, index, f"it is in {stated}, and should be {wanted.what}{meant}")
    # The job could have named this unit, and names another: either may be the mistake.
    if wanted.setting and stated in _JOB_UNITS:
        raise refusal(table, index, f"it is in {stated}, but {wanted.setting} means {wanted.unit}")
    if wanted is TEMPERATURE:  # a job states no scale for them
        warn(
            "temperature-not-converted",
            f"{table.column(index)} is in {stated}, and is not converted. Check that the "
            f"temperatures of the material's curves are in {stated} too.",
        )
    if stated == "%" and (most := table.values[:, index].max()) < wanted.least_percent:
        warn(
            "table-percent-small",
            f"{table.column(index)} was read as at most {most:g} %. A spreadsheet stores a cell "
            f"that shows 2% as 0.02: for such cells, give {table.replacement(index, wanted.name)}.",
        )
    return UNITS[stated].size / UNITS[wanted.unit].size


def refusal(table: Table, index: int, problem: str) -> FileError:
    return FileError(
        f"{table.column(index)}: {problem}. Convert the column, or change the job. If the heading "
        f"misleads, replace it in the job: {table.replacement(index)}."
    )

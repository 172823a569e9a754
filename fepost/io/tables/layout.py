"""How a text table is laid out: its separator, its header, and where its numbers start."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from fepost.diagnostics import warn
from fepost.errors import FileError
from fepost.io.tables.heading import Heading, parse_heading
from fepost.io.tables.numbers import (
    Ambiguous,
    Notation,
    find_notation,
    has_unit,
    is_failed_number,
    is_number,
)
from fepost.io.tables.slopes import SLOPE, SlopeError
from fepost.io.tables.table import require_size
from fepost.io.tables.units import UNITS, density_unit, known_unit

MAX_PREAMBLE_LINES = 1000
MAX_LINE_LENGTH = 2**20
_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(r"\s*\"?(#+|%+|!|//|\$|\*+)")
_STARTS_AS_NUMBER = re.compile(r"\W*\d")
_UNITS_KEY = re.compile(r"(?i)\W*(y_)?(units?|einheit(en)?)(_label)?\W*")
_VALUE = re.compile(r"(?<![\w^/*.⁻-])[-+]?\d")
_FIGURE = re.compile(r"(?i)\d\s*g\s?rms|g\s?rms[\s:=,]+\d")  # of the whole spectrum, as in a title
_GARBLED = re.compile(r"(?<!=)\s(-\d+|-?\d+[.,]\d+)$|^\W*O?\d.{0,6}$")  # "about 0.5", "20tbd"
# A number with O for 0 or l for 1, as in a scan, but no name such as I2; or a value left open.
_MISTYPED = re.compile(r"(?![A-Za-z]+([1-9]\d*)?$)[-+]?[\dOolI]+([.,][\dOolI]+)?|(?i:tb[acd])|\?+")
_DATE_OR_TIME = re.compile(r"\d+([-/.])\d+\1\d+|\d:\d\d")


@dataclass(frozen=True)
class Layout:
    separator: str  # " " stands for any run of blanks
    notation: Notation
    first_line: int  # of numbers, counted from 0
    numeric: tuple[bool, ...]  # for each column
    headings: tuple[str, ...]
    titles: tuple[tuple[int, Heading], ...]  # as in Table


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes, blanks around them, or empty cells at the end."""
    if separator == " " and '"' not in line:
        return re.findall(r"[^ \t]+", line.strip())
    if separator == " ":
        line = line.replace("\t", " ").strip()
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def data_cells(line: str, separator: str) -> list[str]:
    """The cells of a line without its comment. A spreadsheet's #N/A is no comment."""
    if _COMMENT.match(line):
        cells = split(line, separator)
        return (
            cells
            if cells and re.match(r"#[A-Za-z]", cells[0]) and is_failed_number(cells[0])
            else []
        )
    comment = re.search(r"(?<=\d) +(#|!|//)(?![A-Z/0]+[!?A]|NV)", line)
    return split(line[: comment.start()] if comment else line, separator)


def find_layout(
    text: str, name: str, decimal: str | None, count: int | None, separator: str | None = None
) -> Layout:
    """`count` is the number of columns that the reader expects, where it knows."""
    head = text[: 4 * MAX_LINE_LENGTH].split("\n", MAX_PREAMBLE_LINES + 100)
    if len(head) > MAX_PREAMBLE_LINES + 100 or len(text) > 4 * MAX_LINE_LENGTH:
        head.pop()  # not a whole line
    if not head or max(map(len, head)) > MAX_LINE_LENGTH:
        raise FileError(f"{name} has a line past the limit of 1 MB. Put each quantity in a column.")
    sample = _sample(text)
    separator = separator or _separator(sample, head, name, decimal, count)
    rows = [data_cells(line, separator) for line in sample]
    shapes = Counter(shape for row in rows if any(shape := _shape(row)))
    if not shapes:
        raise FileError(f"{name} holds no numbers. Check that it is the right file, and is whole.")
    # Rows that are all numbers outvote any number of "name, value" lines above them.
    numeric = max(shapes, key=lambda shape: (shapes[shape] * sum(shape) ** 2, sum(shape)))
    require_size(name, text.count("\n"), len(numeric))
    # LabVIEW's own header has rows of numbers too, above the names of the columns.
    start = next((i for i, line in enumerate(head) if line.startswith("X_Value")), 0)
    data = (i for i, line in enumerate(head) if i >= start and _is_data(line, separator, numeric))
    first = next(data, None)
    if first is None:
        raise FileError(
            f"{name} has no row of numbers in its first {MAX_PREAMBLE_LINES} lines. "
            "Remove the text above the table."
        )
    cells = (cell for row in rows if _shape(row) == numeric for cell in row)
    try:
        notation = (
            Notation(decimal, True)
            if decimal
            else find_notation(cells, point_is_usual=separator != ";")
        )
    except Ambiguous as cell:
        raise ambiguous(name, str(cell), head) from None
    above = [
        (i, line)
        for i, line in enumerate(_unwrapped(head[:first]), 1)
        if re.search(r"[^\W_]|%", line)
    ]
    _check_not_data(above, separator, numeric, name)
    headings = _headings([line for _, line in above], separator, len(numeric))
    return Layout(separator, notation, first, numeric, headings, _titles(above, headings))


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet writes a wrapped heading over several lines, in quotes. Join them."""
    lines = lines.copy()
    for i in range(len(lines) - 1):
        is_open = lines[i].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[i])
        if is_open and any('"' in line for line in lines[i + 1 : i + 4]):
            lines[i : i + 2] = "", f"{lines[i]} {lines[i + 1]}"
    return lines


def check_star(line: str, place: str) -> None:
    """A star before a number marks a footnote as often as a comment."""
    if re.match(r"\s*\*[-+]?\d", line):
        warn(
            "table-line-skipped",
            f"{place}: '{line.strip()[:60]}' was taken for a comment, not for data.",
        )


def refuse_slope(line: str, place: str) -> None:
    if SLOPE.search(line):
        raise SlopeError(f"{place}: '{line.strip()[:60]}'")


def ambiguous(name: str, cell: str, lines: list[str]) -> FileError:
    line = next((f", line {i}" for i, text in enumerate(lines, 1) if cell in text), "")
    return FileError(
        f"{name}{line}: '{cell}' can be read in two ways, and nothing in the file shows its "
        'decimal mark. Say which in the job: { file = "...", decimal = "," } or decimal = ".".'
    )


def _sample(text: str) -> list[str]:
    """Whole lines from all over the file, since a recording may start with a run of zeros."""
    if len(text) < 20_000:
        return text.split("\n")
    lines = []
    for start in range(0, len(text), len(text) // 200):
        begin = text.find("\n", start) + 1
        end = text.find("\n", begin)
        lines.append(text[begin : end if end >= 0 else None][:MAX_LINE_LENGTH])
    longest = max(map(len, lines))
    return lines[:: 1 + longest // 2000]


def _shape(cells: list[str]) -> tuple[bool, ...]:
    return tuple(is_number(cell) or has_unit(cell) for cell in cells)


def _separator(
    sample: list[str], head: list[str], name: str, decimal: str | None, count: int | None
) -> str:
    def score(separator: str) -> tuple[int, int]:
        """Characters that end up in numbers, or as separators between them; then cells."""
        rows = [data_cells(line, separator) for line in sample]
        numbers = [cell for row in rows for cell in row if is_number(cell)]
        # In "20, 0.01" the comma is a separator, and does not end the number 20.
        numbers = [cell for cell in numbers if not cell.endswith(",")]
        return sum(len(cell.replace(" ", "")) + 1 for cell in numbers), len(numbers)

    def divides(separator: str) -> bool:
        """Whether it finds as much as blanks do in most rows: a few may hold a slip."""
        found = [
            [sum(_shape(data_cells(line, each))) for each in (separator, " ")] for line in sample
        ]
        enough = [own >= by_blanks for own, by_blanks in found if own or by_blanks]
        return scores[separator][0] >= scores[" "][0] or 2 * sum(enough) > len(enough)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    for separator in "\t;":  # these are never part of a number
        marked = sum(separator in line.strip() for line in sample if not _COMMENT.match(line))
        if 2 * marked > sum(bool(line.strip()) for line in sample) and (
            scores[separator][1] and divides(separator)
        ):
            return separator
    best = max(_SEPARATORS, key=scores.__getitem__)
    pairs = [line.strip() for line in sample if "," in line and any(_shape(data_cells(line, ",")))]
    # Blanks read "1,5" as well as commas do, and must not win by a number in the header.
    by_blanks = sum(all(_shape(row)) for line in sample if (row := data_cells(line, " ")))
    is_comma = best == "," or (best in " \t" and len(pairs) >= by_blanks)
    if is_comma and pairs and all(_SPLIT_DECIMAL.fullmatch(pair) for pair in pairs):
        return _comma_or_decimal(pairs, sample, head, name, decimal, count)
    return best


_SPLIT_DECIMAL = re.compile(r"[-+\u2212]?\d*,\d+([eE][-+]?\d+)?")


def _comma_or_decimal(
    pairs: list[str],
    sample: list[str],
    head: list[str],
    name: str,
    decimal: str | None,
    count: int | None,
) -> str:
    """Lines like "1,5" are two whole numbers, or one with a decimal comma."""
    if decimal:
        return ";" if decimal == "," else ","
    if any(re.match(r"-0,|.*,0\d", pair) for pair in pairs):
        return ";"
    if count:
        return ";" if count == 1 else ","
    above = [line for line in head[: head.index(pairs[0])] if line] if pairs[0] in head else []
    if above and len(split(above[-1], ",")) == 2 and not is_number(above[-1]):
        return ","
    if any(line.strip().lstrip("+-").isdigit() for line in sample):
        return ";"
    raise ambiguous(name, pairs[0], head)


def _is_data(line: str, separator: str, numeric: tuple[bool, ...]) -> bool:
    """A row of the table, even a faulty one: that must be refused, not passed over as a title."""
    cells = data_cells(line, separator)
    own = [cell for cell, wanted in zip(cells, numeric, strict=False) if wanted and cell]
    if len(cells) == 1 < len(numeric) and re.fullmatch(r"\d{4}-\d\d-\d\d|\d+(\.\d+){2}", cells[0]):
        return False  # a date
    return bool(own) and all(is_number(cell) or is_failed_number(cell) for cell in own)


def _headings(above: list[str], separator: str, width: int) -> tuple[str, ...]:
    """The columns' names, with the units of a row such as LabVIEW's "Y_Unit_Label, N, g"."""
    rows = {line: split(line, separator) for line in above}
    keyed = [line for line, row in rows.items() if row[1:] and _UNITS_KEY.fullmatch(row[0])]
    names = list(_names([line for line in above if line not in keyed], separator, width))
    for row in (rows[line] for line in keyed if len(rows[line]) == width):
        for index, unit in enumerate(map(parse_heading, row)):
            # In two columns, "Unit, Hz" may be one of many settings, and that of the first column.
            is_abscissa = width == 2 and unit.dimension in ("time", "frequency")
            name = parse_heading(names[index])
            if unit.unit and not is_abscissa and not name.unit:
                density = density_unit(unit.unit)  # a controller states its sensor's unit
                stated = density if "psd" in name.says and density in UNITS else unit.text
                names[index] = _with_unit(name.text, stated).strip()
    return tuple(names)


def _names(above: list[str], separator: str, width: int) -> tuple[str, ...]:
    """The last line above the numbers that has a cell for each column, and its rows of units."""
    # A comment is the header only where there is no other, as in the files that NumPy writes.
    plain = [line for line in above if not _COMMENT.match(line)]
    remarks = [_COMMENT.sub("", line, 1) for line in above if _COMMENT.match(line)]
    remarks = [line for line in remarks if not _FIGURE.search(line)]
    for lines in (plain, remarks):
        rows = [_heading_cells(line, separator, width) for line in lines[-3:]]
        for count in (2, 1):  # rows under the names, such as "rms" and then "g"
            if len(rows) > count and all(map(_are_units, rows[-count:])):
                titles = rows[-count - 1][:width]
                if len(titles) == width:
                    for units in rows[-count:]:
                        titles = list(map(_with_unit, titles, units + [""] * width))
                    return tuple(titles)
        for row in reversed(rows[-2:]):
            if len(row) == width or (len(row) > width and separator != " " and lines is plain):
                return tuple(row)
    return ("",) * width


def _titles(
    above: list[tuple[int, str]], headings: tuple[str, ...]
) -> tuple[tuple[int, Heading], ...]:
    """Phrases that may describe the numbers. Settings, as in "Rate (kHz), 4", do not."""
    used = "\n".join(headings)
    found: dict[str, tuple[int, Heading]] = {}
    for number, line in above:
        words = _COMMENT.sub("", line, 1) if _COMMENT.match(line) else line
        parts = re.split(r"[\t;,|]| and |(?<=[)\]]) +(?=[^\W\d])", words)[:40]
        phrases = [phrase for part in parts if (phrase := part.strip(' "'))]
        for phrase, following in zip(phrases, [*phrases[1:], ""], strict=False):
            if phrase in used or phrase in found or is_number(phrase):
                continue
            title = parse_heading(phrase)
            is_setting = _VALUE.search(phrase) or _STARTS_AS_NUMBER.match(following)
            if not is_setting or title.says.keys() & {"multiplier", "stress ratio"}:
                found[phrase] = number, title
    return tuple(found.values())


def _check_not_data(
    above: list[tuple[int, str]], separator: str, numeric: tuple[bool, ...], name: str
) -> None:
    """The lines just above the numbers may be their first rows, with slips in them."""
    for number, line in above[-1:]:
        check_star(line, f"{name}, line {number}")
    plain = [(number, line) for number, line in above if data_cells(line, separator)]
    while plain and _looks_like_data(plain[-1][1], separator, numeric):
        number, line = plain.pop()
        refuse_slope(line, f"{name}, line {number}")
        place = f"{name}, line {number}: '{line.strip()[:60]}'"
        header = data_cells(plain[-1][1], separator) if plain else []
        is_row = separator != " " or len(data_cells(line, separator)) == len(numeric)
        if is_row and len(header) == len(numeric) > 1 and not any(_shape(header)):
            raise FileError(
                f"{place} stands under the header, but is not all numbers. "
                "Fix the row, or start it with # to leave it out."
            )
        warn("table-line-skipped", f"{place} was taken for a heading, not for data.")
    for number, line in plain[-1:]:
        cells = _heading_cells(line, separator, len(numeric))
        if separator == "," and 1 < len(cells) < len(numeric) and not any(_shape(cells)):
            warn(
                "table-header-short",
                f"{name}, line {number} names {len(cells)} columns, but the rows have "
                f"{len(numeric)}. Check that no number holds a comma.",
            )


def _looks_like_data(line: str, separator: str, numeric: tuple[bool, ...]) -> bool:
    """Names may hold digits, as in ch1 and S101, but seldom start with one or hold a decimal."""
    cells = data_cells(line, separator)
    if len(numeric) == 1 and cells:
        cells = [" ".join(cells)]
    is_full, starts_as_number = len(cells) == len(numeric), bool(_STARTS_AS_NUMBER.match(line))
    if SLOPE.search(line) and (is_full or starts_as_number):
        return True
    has_decimal = bool(re.search(r"\d\.\d" if separator == "," else r"\d[.,]\d", line))
    if is_full:
        own = [cell for cell, wanted in zip(cells, numeric, strict=True) if wanted]
        if any(map(is_number, own)) or all(map(_MISTYPED.fullmatch, own)):
            return True
        if len(own) == 1:
            return bool(_GARBLED.search(own[0])) or _is_figures(line)
        if all(re.search(r"\d", cell) for cell in own):
            return has_decimal or all(map(_STARTS_AS_NUMBER.match, own))
    elif separator == " " and has_decimal and sum(_shape(cells)) == len(numeric) == len(cells) - 1:
        return True
    return not (_DATE_OR_TIME.search(line) and all(numeric)) and _is_figures(line)


def _is_figures(line: str) -> bool:
    """Mostly figures, with another separator than that of the other rows, or a slip among them."""
    if re.match(r"[^\W\d]{2,}\s*[:=,;\t]", line):
        return False
    figures, letters = (len(re.findall(each, line)) for each in (r"\d", r"[^\W\d]"))
    return (
        bool(_STARTS_AS_NUMBER.match(line) or re.search(r"\d[.,]\d", line)) and figures >= letters
    )


def _with_unit(title: str, unit: str) -> str:
    unit = unit.strip("[]")
    if not unit.strip("-") or (known_unit(unit) or "") == parse_heading(title).unit:
        return title
    return f"{title} [{unit}]"


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    cells = split(line, separator)
    if width == 1 and separator in " \t" and line.strip().count("\t") == 0:
        return [line.strip().strip('"')]
    if width < len(cells) < 100 * width and separator != " ":  # "Stress (MPa, range)", unquoted
        cells = [cell.strip() for cell in re.split(rf"[{separator}](?![^(\[]*[)\]])", line)]
        cells = cells if len(cells) == width and '"' not in line else split(line, separator)
    if len(cells) == width:
        return cells
    # Names that hold blanks, or a header that is separated otherwise than its numbers.
    comma = r"(?:(?<!\s)\s+)?[,;]\s*"  # a long run of blanks is tried once
    for gap in (r"\s*\t\s*|\s{2,}", comma, r"(?<=[)\]])\s+", r"\s+(?![(\[]|[^(\[]*[)\]])"):
        if len(parts := re.split(gap, line.strip())) == width and (
            separator == " " or (len(cells) == 1 and any(c in line for c in "([\t"))
        ):
            return parts
    return cells


def _are_units(cells: list[str]) -> bool:
    """Whether a row only says more of the names above it: "Hz", "(x1000)", "g rms"."""
    cells = [cell for cell in cells if cell.strip("-")]
    if all(parse_heading(cell).is_bare_unit or cell.lower() == "cycles" for cell in cells):
        return True
    bare = [cell for cell in cells if not re.fullmatch(r"\[.*\]|\(.*\)", cell)]
    return 2 * sum(bool(known_unit(cell)) for cell in bare) >= len(bare)

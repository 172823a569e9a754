"""Compiled parsers for the numbers in an .frd file.

Each takes whole lines that end in a line feed, so no loop needs to test for the end of the text.
Each returns how much it wrote, and the position of the first fault or -1.
"""

import numpy as np

from fepost.arrays import Array, Ints
from fepost.compiled import inline, kernel

_LF, _CR, _SPACE, _HASH, _OPEN, _CLOSE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO = b"\n\r #()+,-.0"
_ONE, _TWO, _A, _E, _I, _N, _Z = b"12aeinz"
_LOWER = 32  # the bit that makes a letter lower case
_POWERS = np.array([float(f"1e{power}") for power in range(309)])


@inline
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _ZERO + 9


@inline
def _whole(text: Array, at: int, width: int) -> int:
    """The integer in a field of fixed width, or -1."""
    value = -1
    for place in range(at, min(at + width, len(text))):
        byte = text[place]
        if _is_digit(byte):
            value = 10 * max(value, 0) + (byte - _ZERO)
        elif byte != _SPACE or value >= 0:
            return -1
    return value


@inline
def _blank_end(text: Array, at: int) -> int:
    while text[at] == _SPACE or text[at] == _CR:
        at += 1
    return at


@inline
def _real(text: Array, at: int) -> tuple[float, int]:
    """The next number and the position after it, which is -1 if there is no number.

    Columns cannot be trusted: some Windows builds write three-digit exponents, which shift them,
    so that one number may run straight into the next.
    """
    at = _blank_end(text, at)
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += (text[at] == _MINUS) | (text[at] == _PLUS)
    if text[at] | _LOWER == _N or text[at] | _LOWER == _I:  # NaN, NAN(IND), INF
        while _A <= text[at] | _LOWER <= _Z or _OPEN <= text[at] <= _CLOSE:
            at += 1
        return np.nan, at
    digits, count, power = 0, 0, 0
    while _is_digit(text[at]):
        digits, count, at = 10 * digits + (text[at] - _ZERO), count + 1, at + 1
    if text[at] == _POINT or text[at] == _COMMA:
        at += 1
        while _is_digit(text[at]):
            digits, power, at = 10 * digits + (text[at] - _ZERO), power - 1, at + 1
    if not 0 < count - power <= 18:
        return np.nan, -1
    if text[at] == _HASH:  # 1.#IND0E+00, 1.#QNANE+00
        sign = np.nan
        while text[at] > _SPACE and text[at] | _LOWER != _E:
            at += 1
    if text[at] | _LOWER == _E:
        direction = -1 if text[at + 1] == _MINUS else 1
        at += 1 + ((text[at + 1] == _MINUS) | (text[at + 1] == _PLUS))
        exponent, first = 0, at
        # A digit before a decimal point is the start of the next number.
        while _is_digit(text[at]) and text[at + 1] != _POINT and text[at + 1] != _COMMA:
            exponent, at = 10 * exponent + (text[at] - _ZERO), at + 1
        if not 0 < at - first <= 3:
            return np.nan, -1
        power += direction * exponent
    scale = _POWERS[min(abs(power), 308)]
    return sign * (digits / scale if power < 0 else digits * scale), at


@inline
def _usual(text: Array, at: int) -> tuple[float, bool]:
    """The next number if it is laid out as -1.23456E+01, which needs almost no branch."""
    if at < 0 or at + 12 >= len(text):
        return 0.0, False
    negative, small = text[at] == _MINUS, text[at + 9] == _MINUS
    fits = (negative | (text[at] == _SPACE)) & (small | (text[at + 9] == _PLUS))
    fits &= (text[at + 2] == _POINT) & (text[at + 8] | _LOWER == _E) & (text[at + 12] < _ZERO)
    digits = 0
    for column in (1, 3, 4, 5, 6, 7, 10, 11):
        digit = text[at + column] - _ZERO
        fits &= (digit >= 0) & (digit <= 9)
        digits = 10 * digits + digit
    if not fits:
        return 0.0, False
    mantissa, power = digits // 100, (1 - 2 * small) * (digits % 100) - 5
    return (1 - 2 * negative) * mantissa * _POWERS[max(power, 0)] / _POWERS[max(-power, 0)], True


@kernel
def parse_rows(text: Array, width: int, ids: Ints, values: Array) -> tuple[int, int]:
    """Lines of ' -1', a node's id in `width` columns, and one row of `values`.

    After six values, a row goes on in a line of ' -2'.
    """
    at = row = 0
    while at < len(text):
        start = at
        if row == len(ids) or at + 3 + width >= len(text) or text[at + 2] != _ONE:
            return row, start
        ids[row] = _whole(text, at + 3, width)
        at += 3 + width
        for column in range(values.shape[1]):
            if column == 6:
                at = _blank_end(text, at) + 1
                if at + 3 + width >= len(text) or text[at + 2] != _TWO:
                    return row, start
                at += 3 + width
            value, fits = _usual(text, at)
            values[row, column], at = (value, at + 12) if fits else _real(text, at)
            if at < 0:
                return row, start
        at = _blank_end(text, at)
        if ids[row] < 0 or text[at] != _LF:
            return row, start
        at, row = at + 1, row + 1
    return row, -1


@kernel
def parse_elements(text: Array, width: int, out: Array) -> tuple[int, int]:
    """Element lines, to the binary form: id, type, group, material, nodes, id, type, and so on."""
    at = count = 0
    while at < len(text):
        start = at
        if at + 3 >= len(text) or not _ONE <= text[at + 2] <= _TWO:
            return count, start
        heading = text[at + 2] == _ONE
        at, field, first = at + 3, width, count
        while text[_blank_end(text, at)] != _LF and not (heading and count == first + 3):
            value = _whole(text, at, field)
            if value < 0 or count == len(out):
                return count, start
            out[count] = value
            at, count, field = at + field, count + 1, 5 if heading else width
        if heading and count < len(out):  # some programs write the material's name, or nothing
            out[count] = _whole(text, at, 5)
            count += 1
        while text[at] != _LF:
            at += 1
        at += 1
    return count, -1


@kernel
def find_elements(words: Array, node_counts: Ints, starts: Ints) -> tuple[int, int]:
    """Where each element starts in the binary form, and where the last whole one ends."""
    at = count = 0
    while count < len(starts) and at + 4 <= len(words):
        kind = words[at + 1]
        if not 0 < kind < len(node_counts) or at + 4 + node_counts[kind] > len(words):
            break
        starts[count] = at
        at, count = at + 4 + node_counts[kind], count + 1
    return count, at

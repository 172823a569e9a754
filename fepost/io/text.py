"""From the bytes of a file that someone typed, saved or printed to its text and numbers."""

import codecs
import math
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with every line ending in a plain newline.

    Digits and ASCII letters are the same in every code page, so a wrong guess can only garble
    a name. Raises LookupError for an `encoding` that Python does not know.
    """
    text = data.decode(encoding, "replace") if encoding else _decoded(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks inside them, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def _decoded(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 40:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        sample = data[:65536].decode(errors="replace")
    faults = sample.count("\ufffd")
    if 0 < faults < sum(not character.isascii() for character in sample) - faults:
        return data.decode(errors="replace")  # UTF-8 with a stray byte
    return data.decode(_code_page(data), "replace")


def _code_page(data: bytes) -> str:
    """Western text has its accents and signs one or two at a time; other scripts come in runs."""
    head = data[:65536]
    if b"\x80" * 4 not in head.translate(bytes(range(128)) + b"\x80" * 128):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(b"\n".join(line for line in head.splitlines() if not line.isascii())).best()
    return guess.encoding if guess else "cp1252"


def printed_row(line: bytes) -> list[float]:
    """A line of a solver's printout. Empty unless it is all finite numbers."""
    # Fortran drops the E before an exponent of three digits.
    line = re.sub(rb"(?<=\d)([-+]\d{3})\b", rb"E\1", line.replace(b",", b"."))
    try:
        row = [float(word) for word in line.split()]
    except ValueError:
        return []
    return row if all(map(math.isfinite, row)) else []

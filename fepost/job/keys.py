"""The job's tables and keys, found from the classes that define them."""

from collections.abc import Iterator
from typing import Any, get_args

from fepost.job.schema.section import Section


def parts_of(annotation: Any) -> Iterator[Any]:
    """A type, and every type and piece of metadata inside it."""
    yield annotation
    for part in get_args(annotation):
        yield from parts_of(part)


def sections_in(annotation: Any) -> list[type[Section]]:
    """The kinds of table that a key accepts."""
    found = (part for part in parts_of(annotation) if isinstance(part, type))
    return list(dict.fromkeys(part for part in found if issubclass(part, Section)))


def all_keys(section: type[Section], prefix: str = "") -> Iterator[str]:
    """Every dotted key under a table."""
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in sections_in(field.annotation):
            yield from all_keys(inner, f"{prefix}{name}.")

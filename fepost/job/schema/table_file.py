"""A table of numbers that the job keeps in a file."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from fepost.job.schema.section import JobPath, Ordinal, PathAlone, listed, one_of

if TYPE_CHECKING:
    from fepost.io.tables import TableSource

# Columns and sheets go by their name, or by their number counted from 1.
Column = Ordinal | str


def _known_encoding(name: str) -> str:
    try:
        b"1234".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Write one like utf-8 or cp1252.") from None
    return name


def _keys_as_text(table: Any) -> Any:
    return {str(key): value for key, value in table.items()} if isinstance(table, dict) else table


class TableFile(PathAlone):
    file: JobPath
    """The table: CSV, TSV, text, a workbook, .npy or UFF 58."""
    columns: Annotated[tuple[Column, ...], BeforeValidator(listed)] = ()
    """The columns to use, in order, by name or by number from 1. Default: all that hold numbers."""
    sheet: Column | None = None
    """The workbook's sheet, by name or by number from 1. Needed if several hold numbers."""
    where: dict[str, str | float] = Field(default_factory=dict)
    """Keeps only the rows that have these values in these columns."""
    headings: Annotated[dict[str, str], BeforeValidator(_keys_as_text)] = Field(
        default_factory=dict
    )
    """Headings to use in place of the file's, by column name or number: { 1 = "Time (ms)" }."""
    decimal: Annotated[str, one_of(".", ",")] | None = None
    """The decimal mark, for a file that can be read both ways."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text encoding, such as "cp1251", where names in the file come out wrong."""

    @property
    def source(self) -> "TableSource":
        """As `read_table` takes it."""
        from fepost.io.tables import TableSource  # checking a job loads no reader

        return TableSource(**{key: getattr(self, key) for key in TableFile.model_fields})

"""Tables of numbers as people save them: text of any dialect, workbooks, .npy and UFF 58."""

from fepost.io.tables.reading import read_quantities, read_table
from fepost.io.tables.table import Table
from fepost.io.text import decode_text

__all__ = ["Table", "decode_text", "read_quantities", "read_table"]

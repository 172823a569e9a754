"""Tables of numbers as people save them: text of any dialect, workbooks, .npy and UFF 58."""

from fepost.io.tables.reading import read_quantities, read_table
from fepost.io.tables.table import Table, TableSource

__all__ = ["Table", "TableSource", "read_quantities", "read_table"]

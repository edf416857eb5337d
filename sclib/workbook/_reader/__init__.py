"""Read tables as people save them: bytes → rows of text → the table in them → time and numbers."""

from sclib.workbook._reader._columns import find_column, numeric_column
from sclib.workbook._reader._labels import parse_label
from sclib.workbook._reader._table import read_table

__all__ = ["find_column", "numeric_column", "parse_label", "read_table"]

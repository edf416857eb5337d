"""Read tables as people save them: bytes → rows of text → the table in them → time and numbers."""

from sclib.applied.reading._columns import find_column, matching, numeric_column
from sclib.applied.reading._labels import parse_label
from sclib.applied.reading._limits import MAX_BYTES
from sclib.applied.reading._table import doubt_order, read_table, refuse_doubts

__all__ = [
    "MAX_BYTES",
    "doubt_order",
    "find_column",
    "matching",
    "numeric_column",
    "parse_label",
    "read_table",
    "refuse_doubts",
]

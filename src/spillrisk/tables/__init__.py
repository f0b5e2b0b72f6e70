"""Reading tables as people save them, and writing tables that any tool can read."""

from spillrisk.tables.decoding import decode
from spillrisk.tables.names import normalise_name
from spillrisk.tables.numerals import is_number
from spillrisk.tables.reading import parse_table, read_table
from spillrisk.tables.table import Table
from spillrisk.tables.writing import format_table, write_table

__all__ = [
    "Table",
    "decode",
    "format_table",
    "is_number",
    "normalise_name",
    "parse_table",
    "read_table",
    "write_table",
]

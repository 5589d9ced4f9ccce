"""Reads text and tables however people saved them, and writes tables that are safe to open."""

from adapters.tables.mistakes import Mistake, Mistakes, MistakesError, did_you_mean
from adapters.tables.numbers import parse_duration_s, parse_number
from adapters.tables.reader import read_table
from adapters.tables.table import Row, Table, fold
from adapters.tables.text import read_text
from adapters.tables.trace import Trace, read_trace
from adapters.tables.writer import format_csv, write_csv

__all__ = [
    "Mistake",
    "Mistakes",
    "MistakesError",
    "Row",
    "Table",
    "Trace",
    "did_you_mean",
    "fold",
    "format_csv",
    "parse_duration_s",
    "parse_number",
    "read_table",
    "read_text",
    "read_trace",
    "write_csv",
]

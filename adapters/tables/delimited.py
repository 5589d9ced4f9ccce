"""Splits delimited text into rows."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from adapters.tables.mistakes import refusal
from adapters.tables.table import Row, tidy
from adapters.tables.writer import unguard

DELIMITERS = "\t;,|"

_DECLARATION = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)


def declared_delimiter(text: str) -> str | None:
    """Read the ``sep=;`` line that some programs write for Excel."""
    match = _DECLARATION.match(text)
    return match[1] if match else None


def split_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """Yield every row, blank ones too."""
    last_line = ""

    def lines() -> Iterator[str]:
        nonlocal last_line
        for line in io.StringIO(_DECLARATION.sub("\n", text, 1) if declared else text):
            last_line = line
            yield line

    declared = declared_delimiter(text)
    padded = delimiter != " "
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=padded, strict=True)
    number = 0
    while True:
        number += 1
        lines_before = reader.line_num
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "field limit" in str(error):
                message = f"A cell is longer than {csv.field_size_limit():,} characters."
                raise refusal(path, f"{message} Is a closing quote missing?", number) from error
            # Text after a closing quote is harmless, unless the quote has swallowed whole lines.
            if reader.line_num > lines_before + 1 or last_line.count('"') % 2:
                message = "A cell opens a double quote that is never properly closed."
                raise refusal(path, message, number) from error
            cells = next(csv.reader([last_line], delimiter=delimiter, skipinitialspace=padded))
        yield Row(number, tuple(unguard(tidy(cell)) for cell in cells))

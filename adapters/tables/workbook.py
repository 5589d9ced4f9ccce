"""Reads the sheets of an XLSX workbook as the text that they show."""

import io
from collections.abc import Iterator
from pathlib import Path

from adapters.tables.numbers import StoredNumber
from adapters.tables.table import Row, tidy


def read_sheets(data: bytes, path: Path) -> dict[str, Iterator[Row]]:
    """Give each sheet's rows, by the sheet's name."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {
        sheet.title: (
            Row(number, tuple(map(_text, values)))
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1)
        )
        for sheet in book.worksheets
    }


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return StoredNumber(f"{value:.15g}")
    return "" if value is None else tidy(str(value))

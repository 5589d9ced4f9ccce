"""Writes CSV in which no text can act as a spreadsheet's formula."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

# A spreadsheet set to another delimiter also starts a cell after a semicolon or a tab.
_FORMULA = r"""'*[\s"]*(?:[=+@\uff1d\uff0b\uff20\uff0d]|-(?!\Z))"""
_UNGUARDED = re.compile(rf"(^|[;\t])(?={_FORMULA})")
_GUARDED = re.compile(rf"(^|[;\t])'(?={_FORMULA})")


def format_csv(rows: Iterable[Iterable[object]]) -> str:
    """Format rows, the header first. Numbers stay numbers, and None is an empty cell.

    Text that would start a formula gets an apostrophe, which `read_table` takes off again.
    """
    output = io.StringIO()
    csv.writer(output).writerows([_cell(value) for value in row] for row in rows)
    return output.getvalue()


def write_csv(path: Path | str, rows: Iterable[Iterable[object]]) -> None:
    """Write `format_csv(rows)` as UTF-8, with the mark that Excel needs to show accents."""
    text = format_csv(rows)
    Path(path).write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def unguard(cell: str) -> str:
    """Undo what `format_csv` did to a cell."""
    return _GUARDED.sub(r"\1", cell) if "'" in cell else cell


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return str(value)
    return _UNGUARDED.sub(r"\1'", str(value).strip())

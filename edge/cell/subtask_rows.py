"""Tells a process table's subtasks from the captions, comments and totals among them."""

import logging
import re

from adapters.tables import Mistakes, Row, Table
from adapters.tables.mistakes import quoted
from adapters.tables.records import says_total
from adapters.tables.workbook import formula_fault
from edge.cell.columns import CANNOT, Columns

logger = logging.getLogger(__name__)


def subtask_rows(table: Table, columns: Columns, mistakes: Mistakes) -> list[Row]:
    """Keep the rows that describe work. Only a comment is passed over in silence."""
    indices = [column.index for column in columns.times]
    indices += [
        columns.named[name] for name in ("subtask", "after", "uses") if name in columns.named
    ]
    kept = []
    for row in table.rows:
        first = next(cell for cell in row.cells if cell)
        if first.startswith("#") and not any(row.cell(column.index) for column in columns.times):
            continue
        if _is_unsplit(row, table):
            message = (
                f"The row's cells are not separated by {table.delimiter!r}, as the header's are."
            )
            mistakes.add(table.mistake(row, None, message))
        elif all(row.cell(index) in CANNOT for index in indices):
            _warn_of_ignored_row(table, row, "has no subtask and no time")
        else:
            kept.append(row)
    if len(kept) > 1 and _is_total(kept[-1], columns):
        _warn_of_ignored_row(table, kept.pop(), "looks like a total")
    _warn_of_spare_cells(table, kept)
    _warn_of_commented_rows(table, kept)
    return kept


def _warn_of_spare_cells(table: Table, rows: list[Row]) -> None:
    """Notice a row that an unquoted delimiter has shifted, although its last cell is empty."""
    usual = max(len(table.headings), min((len(row.cells) for row in rows), default=0))
    for row in rows if table.delimiter else ():
        if len(row.cells) > usual and not table.overflow(row):
            message = (
                f"The row has more cells than the header. If a cell contains {table.delimiter!r}, "
                "put double quotes around it."
            )
            logger.warning("%s", table.mistake(row, None, message))


def _warn_of_commented_rows(table: Table, rows: list[Row]) -> None:
    """Notice a row that was meant to be switched off, unless # is how the table numbers things."""
    for row in rows:
        if re.match(r"#\s*[^\W\d]", row.cells[0]) and not formula_fault(row.cells[0]):
            message = "The row begins with #, but has times, so it counts. To drop it, delete it."
            logger.warning("%s", table.mistake(row, None, message))
            return


def _is_unsplit(row: Row, table: Table) -> bool:
    others = (mark for mark in ",;\t" if mark != table.delimiter)
    return (
        table.delimiter is not None
        and len(row.cells) < len(table.headings)
        and any(row.cells[0].count(mark) >= len(table.headings) - 1 for mark in others)
    )


def _is_total(row: Row, columns: Columns) -> bool:
    texts = (row.cell(index) for index in columns.named.values())
    words = [text for text in texts if any(map(str.isalpha, text))]
    return len(words) <= 1 and any(says_total([text]) for text in words or row.cells)


def _warn_of_ignored_row(table: Table, row: Row, reason: str) -> None:
    first = quoted(next(cell for cell in row.cells if cell))
    logger.warning("%s", table.mistake(row, None, f"The row {first} {reason}: ignored."))

"""Opens a CSV or XLSX file, and finds the table in it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from adapters.tables.delimited import DELIMITERS, declared_delimiter, split_rows
from adapters.tables.line_balancing import read_line_balancing
from adapters.tables.mistakes import MistakesError, refusal
from adapters.tables.table import Row, Table, heading_key, split_unit
from adapters.tables.text import decode, read_bytes
from adapters.tables.workbook import read_sheets

MAX_TABLE_BYTES = 32_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_TITLE_ROWS = 100

_Merit = Callable[[Row], int]


def read_table(
    path: Path | str,
    headings: Collection[str] | Callable[[str], bool] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    max_bytes: int = MAX_TABLE_BYTES,
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read delimited text, a workbook or a line-balancing file, whichever the file holds.

    Parameters
    ----------
    headings
        Headings to expect, or a test for one. The row with most of them is the header, and those
        above it are titles. If no row has any, the table has no header and keeps every row.
    sheet
        The worksheet, where more than one has such a header.

    Raises
    ------
    InputError
        If the file can't be read, is empty or is past a limit.
    """
    path = Path(path)
    data = read_bytes(path, max_bytes)
    merit = _counter_of(headings)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "This is an old .xls workbook, or has a password. Save it as plain XLSX or CSV."
        raise refusal(path, message)
    if data.startswith(b"PK\x03\x04"):
        delimiter, rows = None, _choose_sheet(read_sheets(data, path, sheet), merit, path)
    else:
        text = decode(data, path, encoding)
        if headings and (benchmark := read_line_balancing(text, path, max_rows)):
            return benchmark
        delimiter = declared_delimiter(text) or _choose_delimiter(text, merit, path)
        rows = split_rows(text, delimiter, path)

    filled = list(_within_limits(rows, path, max_rows))
    if not filled:
        raise refusal(path, "The table is empty.")
    matches = [merit(row) for row in filled[:MAX_TITLE_ROWS]]
    if not any(matches):
        return Table(path, None, tuple(filled), delimiter)
    start = matches.index(max(matches))
    header, *below = filled[start:]
    if len(header.cells) * len(below) > MAX_CELLS:
        raise refusal(path, f"The table is past the limit of {MAX_CELLS:,} cells.")
    kept = tuple(row for row in below if row.cells != header.cells)
    return Table(path, header, kept, delimiter, tuple(filled[:start]))


def _counter_of(headings: Collection[str] | Callable[[str], bool]) -> _Merit:
    """Make the function that counts the different headings in a row."""
    expected = set() if callable(headings) else set(map(heading_key, headings))

    def count(row: Row) -> int:
        cells = {cell for cell in row.cells[:MAX_COLUMNS] if cell}
        if callable(headings):
            return sum(map(headings, cells))
        names = chain(cells, (split_unit(cell)[0] for cell in cells))
        return len(expected.intersection(map(heading_key, names)))

    return count if headings else lambda _: 0


def _choose_delimiter(text: str, count_headings: _Merit, path: Path) -> str:
    def merit(delimiter: str) -> tuple[int, int]:
        start: list[Row] = []
        with suppress(MistakesError):
            start.extend(islice(split_rows(text[:200_000], delimiter, path), MAX_TITLE_ROWS))
        widths = Counter(len(row.cells) for row in start if len(row.cells) > 1)
        return max(map(count_headings, start), default=0), max(widths.values(), default=0)

    return max(DELIMITERS, key=merit) if any(d in text for d in DELIMITERS) else ","


def _choose_sheet(
    sheets: dict[str, Iterator[Row]], count_headings: _Merit, path: Path
) -> Iterator[Row]:
    starts = {name: list(islice(rows, MAX_TITLE_ROWS)) for name, rows in sheets.items()}
    merits = {
        name: max(map(count_headings, start))
        for name, start in starts.items()
        if any(any(row.cells) for row in start)
    }
    best = [name for name, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1 and merits[best[0]]:
        message = f"The sheets {', '.join(map(repr, best))} each hold such a table."
        raise refusal(path, f"{message} Keep one, or name one with process.sheet or --sheet.")
    return chain(starts[best[0]], sheets[best[0]]) if best else iter(())


def _within_limits(rows: Iterable[Row], path: Path, max_rows: int) -> Iterator[Row]:
    num_rows = num_cells = 0
    for row in rows:
        filled = any(row.cells)
        num_rows += filled
        num_cells += len(row.cells)
        for count, limit, things in (
            (num_rows, max_rows, "rows"),
            (row.number, max(max_rows, MAX_ROWS), "rows, blank ones included"),
            (len(row.cells), MAX_COLUMNS, "columns"),
            (num_cells, MAX_CELLS, "cells"),
        ):
            if count > limit:
                raise refusal(
                    path, f"The table is past the limit of {limit:,} {things}.", row.number
                )
        if filled:
            yield row

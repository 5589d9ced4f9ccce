"""Opens a CSV or XLSX file, and finds the table in it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from adapters.tables.delimited import DELIMITERS, declared_delimiter, split_rows
from adapters.tables.mistakes import MistakesError, refusal
from adapters.tables.table import Row, Table, heading_key, split_unit
from adapters.tables.text import decode, read_bytes
from adapters.tables.workbook import read_sheets

MAX_TABLE_BYTES = 32_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_TITLE_ROWS = 100


def read_table(
    path: Path | str,
    headings: Collection[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    max_bytes: int = MAX_TABLE_BYTES,
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read delimited text or a workbook, whichever the file holds.

    Parameters
    ----------
    headings
        Headings to expect. The row with most of them is the header, and title rows above it are
        dropped. If no row has any, the table has no header and keeps every row.
    sheet
        The worksheet, where more than one has such a header.

    Raises
    ------
    InputError
        If the file can't be read, is empty or is past a limit.
    """
    path = Path(path)
    data = read_bytes(path, max_bytes)
    expected = {heading_key(heading) for heading in headings}
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "This is an old .xls workbook, or has a password. Save it as plain XLSX or CSV."
        raise refusal(path, message)
    if data.startswith(b"PK\x03\x04"):
        delimiter, rows = None, _choose_sheet(read_sheets(data, path, sheet), expected, path)
    else:
        text = decode(data, path, encoding)
        delimiter = declared_delimiter(text) or _choose_delimiter(text, expected, path)
        rows = split_rows(text, delimiter, path)

    filled = list(_within_limits(rows, path, max_rows))
    if not filled:
        raise refusal(path, "The table is empty.")
    matches = [_count_headings(row, expected) for row in filled[:MAX_TITLE_ROWS]]
    if not any(matches):
        return Table(path, None, tuple(filled), delimiter)
    header, *below = filled[matches.index(max(matches)) :]
    if len(header.cells) * len(below) > MAX_CELLS:
        raise refusal(path, f"The table is past the limit of {MAX_CELLS:,} cells.")
    return Table(path, header, tuple(row for row in below if row.cells != header.cells), delimiter)


def _count_headings(row: Row, expected: set[str]) -> int:
    if not expected:
        return 0
    cells = [cell for cell in row.cells[:MAX_COLUMNS] if cell]
    names = chain(cells, (split_unit(cell)[0] for cell in cells))
    return len(expected.intersection(map(heading_key, names)))


def _most_headings(rows: Iterable[Row], expected: set[str]) -> int:
    return max((_count_headings(row, expected) for row in rows), default=0)


def _choose_delimiter(text: str, expected: set[str], path: Path) -> str:
    def merit(delimiter: str) -> tuple[int, int]:
        start: list[Row] = []
        with suppress(MistakesError):
            start.extend(islice(split_rows(text[:200_000], delimiter, path), MAX_TITLE_ROWS))
        widths = Counter(len(row.cells) for row in start if len(row.cells) > 1)
        return _most_headings(start, expected), max(widths.values(), default=0)

    return max(DELIMITERS, key=merit) if any(d in text for d in DELIMITERS) else ","


def _choose_sheet(
    sheets: dict[str, Iterator[Row]], expected: set[str], path: Path
) -> Iterator[Row]:
    starts = {name: list(islice(rows, MAX_TITLE_ROWS)) for name, rows in sheets.items()}
    merits = {
        name: _most_headings(start, expected)
        for name, start in starts.items()
        if any(any(row.cells) for row in start)
    }
    best = [name for name, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1 and merits[best[0]]:
        message = f"The sheets {', '.join(map(repr, best))} each hold such a table."
        raise refusal(path, f"{message} Keep one, or name one, as with process.sheet.")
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

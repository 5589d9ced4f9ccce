"""Reads the rows of a motion table, however it was saved, and gathers their numbers."""

import io
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from adapters.errors import InputError
from adapters.motion.arrays import Floats
from adapters.motion.files import printed
from adapters.tables import Mistake, MistakesError, Row, parse_number, read_table, read_text
from adapters.tables.delimited import declared_delimiter, split_rows
from adapters.tables.mistakes import refusal
from adapters.tables.numbers import decimal_marks

MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_VALUES = 40_000_000
LARGEST_NUMBER = 1e30
"""Some programs mark a missing value with a larger one."""

_START_ROWS = 200
_START_CHARACTERS = 200_000
_DELIMITERS = "\t;|, "  # In order of preference. A space stands for any run of white space.
_NUMBER = re.compile(r"[+\u2212-]?(\d+([.,']\d+)*\.?|[.,]\d+)([eE][+-]?\d+)?")
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "#nv", "nan", "-nan", "null", "none"}


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark."""
    return len(cell) < 100 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or marks a missing value."""
    return cell.lower() in _MISSING


def is_data(row: Row) -> bool:
    """Whether a row holds values rather than headings or remarks."""
    filled = list(islice(filter(None, row.cells), 12))
    values = [is_number(cell) or is_missing(cell) for cell in filled]
    is_mostly_values = 2 * sum(values) > len(filled)
    # Columns of labels may outnumber the three of a position.
    has_values = is_mostly_values or any(
        map(all, zip(values, values[1:], values[2:], strict=False))
    )
    return has_values and not filled[0].startswith("#")


class Grid:
    """The rows of a text file or a workbook that are not blank. They can be read once."""

    def __init__(self, path: Path, is_workbook: bool) -> None:
        self.path = path
        rows, delimiter = (iter(read_table(path).rows), "") if is_workbook else _text_rows(path)
        rows = self._within_limits(row for row in rows if any(row.cells))
        self.start = list(islice(rows, _START_ROWS))
        """The first rows, to tell the layout by."""
        self.rows = chain(self.start, rows)
        self._num_values = 0

        numbers = [cell for row in self.start for cell in row.cells[:100] if is_number(cell)]
        marks = decimal_marks(numbers) or {m for m in ".," if any(m in cell for cell in numbers)}
        self._decimal: str | None = "," if marks == {","} else "."
        if marks == {","} and delimiter == "," and not decimal_marks(numbers):
            self._decimal = None

    def number(self, row: Row, index: int) -> float:
        """Read a cell, giving NaN for one that is empty or marks a missing value."""
        cell = row.cell(index)
        if is_missing(cell):
            return math.nan
        try:
            return parse_number(cell, self._decimal)
        except InputError as error:
            raise MistakesError(Mistake(self.path, str(error), row.number, index + 1)) from None

    def numbers(self, row: Row, indices: Sequence[int]) -> list[float]:
        """Read several cells, by the quick way where it is sure to agree with `number`."""
        self._num_values += len(indices)
        if self._num_values > MAX_VALUES:
            raise self._past_limit(MAX_VALUES, "values", row)
        cells = row.cells
        with suppress(ValueError, IndexError):
            if self._decimal == ".":
                return [float(cells[index] or "nan") for index in indices]
            if self._decimal == "," and "." not in "".join(cells):
                return [float(cells[index].replace(",", ".") or "nan") for index in indices]
        return [self.number(row, index) for index in indices]

    def _within_limits(self, rows: Iterator[Row]) -> Iterator[Row]:
        for row in rows:
            if row.number > MAX_ROWS:
                raise self._past_limit(MAX_ROWS, "rows", row)
            if len(row.cells) > MAX_COLUMNS:
                raise self._past_limit(MAX_COLUMNS, "columns", row)
            yield row

    def _past_limit(self, limit: int, things: str, row: Row) -> InputError:
        message = f"The table is past the limit of {limit:,} {things}. Export a part of it."
        return refusal(self.path, message, row.number)


class Columns:
    """The numbers in some columns of a grid, gathered row by row."""

    def __init__(self, grid: Grid, indices: Sequence[int]) -> None:
        self.num_rows = 0
        self._grid = grid
        self._indices = sorted(set(indices))
        self._values = array("d")

    def append(self, row: Row) -> None:
        self._values.extend(self._grid.numbers(row, self._indices))
        self.num_rows += 1

    def reverse(self) -> None:
        """Put the last row first."""
        table = np.frombuffer(self._values).reshape(self.num_rows, len(self._indices))
        table[:] = table[::-1]

    def take(self, indices: Sequence[int]) -> Floats:
        """Give some of the columns, one row per sample."""
        table = np.frombuffer(self._values).reshape(self.num_rows, len(self._indices))
        values = table[:, np.searchsorted(self._indices, indices)]
        return np.where(np.abs(values) < LARGEST_NUMBER, values, np.nan)


def frame_offsets(frames: Floats) -> Floats:
    """Count from the first frame, so that deleted rows are gaps; by row if the numbers are bad."""
    if len(frames) and (np.diff(frames) > 0).all() and np.isfinite(frames[0]):
        return frames - float(frames[0])
    return np.arange(len(frames), dtype=float)


def _text_rows(path: Path) -> tuple[Iterator[Row], str]:
    text = printed.free_monitor_stamps(read_text(path))
    if has_vectors := printed.has_vectors(text):
        text = printed.join_vectors(text)

    def merit(delimiter: str) -> tuple[float, int]:
        numbers = cells = 0
        with suppress(MistakesError):
            for row in islice(_split(text[:_START_CHARACTERS], delimiter, path), _START_ROWS):
                numbers += sum(map(is_number, row.cells))
                cells += len(row.cells)
        # Spaces also split titles, dates and labels into numbers, so they must win clearly.
        return 0.5 * numbers if delimiter == " " else numbers, cells

    delimiter = declared_delimiter(text) or max(_DELIMITERS, key=merit)
    rows = _split(text, delimiter, path)
    return printed.spread_vectors(rows) if has_vectors else rows, delimiter


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if delimiter != " ":
        return split_rows(text, delimiter, path)
    lines = enumerate(io.StringIO(text), 1)
    return (Row(n, tuple(cell.strip('"') for cell in line.split())) for n, line in lines)

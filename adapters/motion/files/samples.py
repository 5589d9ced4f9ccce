"""Gathers the rows below a table's header, and leaves out the remarks among them."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from adapters.errors import InputError
from adapters.motion.arrays import Floats
from adapters.motion.files.clock import Clock
from adapters.motion.files.grid import LARGEST_NUMBER, Columns, Grid, is_missing, is_number
from adapters.motion.files.groups import Group
from adapters.motion.files.header import Header
from adapters.motion.files.headings import Heading
from adapters.motion.files.series import MAX_SERIES, Label
from adapters.motion.files.stamps import parse_stamp_s, past_midnight
from adapters.tables import Row, fold

_MAX_LABELS = 12


def number_or_nan(grid: Grid, row: Row, index: int) -> float:
    """Read a cell that may well be no number."""
    with suppress(InputError):
        if abs(number := grid.number(row, index)) < LARGEST_NUMBER:
            return number
    return math.nan


class Samples:
    """The rows below the header: the numbers of the tracks, the stamps and the labels."""

    def __init__(
        self, grid: Grid, header: Header, groups: Sequence[Group], clocks: Sequence[int]
    ) -> None:
        self._grid, self._headings = grid, header.headings
        indices = [index for group in groups for index in group.indices]
        self.columns = Columns(grid, indices)
        self.remarks = 0
        self._stamps = {index: array("d") for index in clocks}
        self._as_text: set[int] = set()
        self._labels: dict[int, tuple[dict[str, int], array[int]]] = {
            index: ({}, array("q")) for index in _label_columns(header, {*indices, *clocks})
        }
        for row in islice(grid.rows, header.first, None):
            stamps = [self._stamp(row, index) for index in clocks]
            if _is_remark(row, indices, clocks, stamps):
                self.remarks += 1
                continue
            self.columns.append(row)
            for column, stamp in zip(self._stamps.values(), stamps, strict=True):
                column.append(stamp)
            for index, (values, codes) in self._labels.items():
                if len(values) <= MAX_SERIES:
                    codes.append(values.setdefault(row.cell(index), len(values)))
        self.is_reversed = _is_newest_first([np.array(each) for each in self._stamps.values()])
        if self.is_reversed:
            self.columns.reverse()
            for stamps_s in self._stamps.values():
                stamps_s.reverse()
            for _, codes in self._labels.values():
                codes.reverse()

    def clocks(self) -> Iterator[Clock]:
        stamps: dict[int, Floats] = {i: np.frombuffer(each) for i, each in self._stamps.items()}
        units_s = {index: self._headings[index].seconds_per_unit for index in stamps}
        for index, column in stamps.items():
            # ROS writes whole seconds, and the nanoseconds since then beside them.
            if (units_s[index], units_s.get(index + 1)) == (1, 1e-9) and not (column % 1 > 0).any():
                column = column - column[0] + stamps[index + 1] / 1e9
            if index in self._as_text:
                column = past_midnight(column)
            yield Clock(self._headings[index], column, index in self._as_text)

    def labels(self) -> list[Label]:
        return [
            _label(self._named(index), list(values), np.array(codes, dtype=np.intp))
            for index, (values, codes) in sorted(self._labels.items())
            if 1 < len(values) <= MAX_SERIES
        ]

    def _named(self, index: int) -> Heading:
        return (
            self._headings[index]
            if self._headings[index].name
            else Heading(f"column {index + 1} =")
        )

    def _stamp(self, row: Row, index: int) -> float:
        cell = row.cell(index)
        if not is_number(cell) and (stamp_s := parse_stamp_s(cell)) is not None:
            self._as_text.add(index)
            return stamp_s
        return number_or_nan(self._grid, row, index)


def _is_newest_first(clocks: Sequence[Floats]) -> bool:
    """Whether the clocks run backwards, as in an export from a database, and none forwards."""
    steps = np.concatenate([np.zeros(0), *map(np.diff, clocks)])
    return bool((steps < 0).sum() > 20 * (steps > 0).sum() + 2)


def _is_remark(
    row: Row, indices: Sequence[int], clocks: Sequence[int], stamps: Sequence[float]
) -> bool:
    """A sample has a stamp or numbers. A row of totals has a word in its stamp's place."""
    if row.cells[0].startswith(("#", "//")):
        return True
    if not all(map(math.isnan, stamps)):
        return False
    if clocks and row.cell(clocks[0]).isalpha() and not is_missing(row.cell(clocks[0])):
        return True
    cells = [cell for index in indices[:12] if (cell := row.cell(index))]
    values = sum(is_number(cell) or is_missing(cell) for cell in cells)
    return 2 * values <= len(cells) and bool(cells or not any(map(is_number, row.cells)))


def _label(heading: Heading, values: list[str], codes: np.typing.NDArray[np.intp]) -> Label:
    """Values that differ only in how they were typed are the same."""
    firsts: dict[str, int] = {}
    merged = [firsts.setdefault(fold(value).rstrip("."), n) for n, value in enumerate(values)]
    return Label(heading, values, np.array(merged)[codes])


def _label_columns(header: Header, taken: set[int]) -> list[int]:
    def could_label(index: int) -> bool:
        cells = [row.cell(index) for row in header.samples[:20]]
        return not any(is_number(cell) and re.search(r"[.,]\d*[1-9]", cell) for cell in cells)

    free = [i for i in range(len(header.headings)) if i not in taken and could_label(i)]
    return sorted(free, key=lambda index: not header.headings[index].is_identity)[:_MAX_LABELS]

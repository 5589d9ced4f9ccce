"""Reads a table whose columns have fixed meanings, such as one of orders."""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from adapters.errors import InputError
from adapters.tables.mistakes import Mistakes, MistakesError, nearest, quoted
from adapters.tables.table import Row, Table, fold, heading_key, split_unit
from adapters.tables.workbook import formula_fault

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

BLANKS = {"", "-", "\u2013", "\u2014", "\u2212"}

_TOTAL = re.compile(r"((grand )?totals?|totale|totaal|sum|summe|suma|somme|gesamt|合計|合计):?")


def says_total(texts: Iterable[str]) -> bool:
    """Tell whether the only word in these cells is one for a total."""
    words = [text for text in texts if any(map(str.isalpha, text))]
    return len(words) == 1 and bool(_TOTAL.fullmatch(fold(words[0])))


class Records:
    """The rows of a table, by the meaning of each column. What is wrong goes to `mistakes`.

    Parameters
    ----------
    headings
        For each meaning, the headings that stand for it besides its own name, the likeliest first.
    required
        The meanings that need a column.
    ignored
        Headings of columns to pass over.

    Raises
    ------
    InputError
        If the header is missing or has mistakes.
    """

    def __init__(
        self,
        table: Table,
        headings: Mapping[str, Sequence[str]],
        required: Sequence[str],
        mistakes: Mistakes,
        ignored: Collection[str] = (),
    ) -> None:
        self.table = table
        self._mistakes = mistakes
        if table.header is None:
            message = f"No row looks like the header. It needs {', '.join(required)}."
            raise MistakesError(table.mistake(table.rows[0], None, message))
        skipped = {"", *map(heading_key, ignored)}
        keys = {
            index: heading_key(split_unit(heading)[0]).rstrip(".:")
            for index, heading in enumerate(table.headings)
            if heading_key(heading) not in skipped
        }
        self.columns: dict[str, int] = {}
        faults: list[tuple[int | None, str]] = []
        for meaning, others in headings.items():
            for heading in (meaning, *others):
                if found := [index for index, key in keys.items() if key == heading_key(heading)]:
                    self.columns[meaning] = found[0]
                    repeats = f"This heading repeats column {found[0] + 1}. Remove or rename one."
                    faults += [(index, repeats) for index in found[1:]]
                    keys = {index: key for index, key in keys.items() if index not in found}
                    break
        faults += self._unmatched(keys, [m for m in headings if m not in self.columns], required)
        if faults:
            raise MistakesError(*(table.mistake(table.header, *fault) for fault in faults))

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows that are neither comments, nor empty, nor damaged, nor a total."""
        for row in self.table.rows:
            cells = {index: row.cell(index) for index in self.columns.values()}
            is_comment = row.cell(0).startswith("#") and not formula_fault(row.cell(0))
            if is_comment and not any(text[:1].isdigit() for text in cells.values()):
                continue
            faults = [
                self.table.mistake(row, index, fault)
                for index, text in cells.items()
                if (fault := formula_fault(text))
            ]
            if overflow := self.table.overflow(row):
                self._mistakes.add(overflow)
            elif faults:
                self._mistakes.add(*faults)
            elif row is self.table.rows[-1] and says_total(row.cells):
                self.warn(row, "", "The row looks like a total: ignored.")
            elif not BLANKS.issuperset(cells.values()):
                yield row

    def text(self, row: Row, meaning: str) -> str:
        """Give a cell's text, which is empty for a dash or where there is no such column."""
        text = row.cell(self.columns.get(meaning))
        return "" if text in BLANKS else text

    def read(self, row: Row, meaning: str, parse: Callable[[str], Value]) -> Value | None:
        """Give what `parse` makes of a cell, or report its `InputError` and give None."""
        try:
            return parse(self.text(row, meaning))
        except InputError as error:
            self.report(row, meaning, str(error))
            return None

    def unit_s(self, meaning: str) -> float:
        """Give the seconds in the unit that a column's heading names."""
        index = self.columns.get(meaning)
        return 1.0 if index is None else split_unit(self.table.headings[index])[1]

    def decimal_mark(self, *meanings: str) -> str | None:
        return self.table.decimal_mark(self.columns[m] for m in meanings if m in self.columns)

    def report(self, row: Row, meaning: str, message: str) -> None:
        self._mistakes.add(self.table.mistake(row, self.columns.get(meaning), message))

    def warn(self, row: Row, meaning: str, message: str) -> None:
        logger.warning("%s", self.table.mistake(row, self.columns.get(meaning), message))

    def _unmatched(
        self, keys: Mapping[int, str], absent: list[str], required: Sequence[str]
    ) -> Iterator[tuple[int | None, str]]:
        for index, key in keys.items():
            heading = quoted(self.table.headings[index])
            longer = next((m for m in absent if len(m) > 2 and key.startswith(m)), None)
            if meant := nearest(key, absent, cutoff=0.7) or longer:
                absent.remove(meant)
                yield index, f"Unknown column {heading}. Did you mean '{meant}'? Rename it."
            else:
                note = "Taken as notes, and ignored."
                logger.info("%s", self.table.mistake(self.table.header, index, note))
        for meaning in required:
            if meaning in absent:
                yield None, f"There is no column '{meaning}'. Add one, or rename one."

"""A table as text, which remembers where each cell stood."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from adapters.tables.mistakes import Mistake
from adapters.tables.numbers import SECONDS_PER_UNIT, decimal_marks

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[](?:in )?(\w+)\.?[)\]]|(?: in | ?/ ?|[_ ])(\w+))")


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank, numbered from 1 as a spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]

    def cell(self, index: int | None) -> str:
        """Give a cell's trimmed text, which is empty where the row has no such column."""
        return self.cells[index] if index is not None and index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a CSV file or of one worksheet."""

    path: Path
    header: Row | None
    rows: tuple[Row, ...]
    """The rows below the header, or all of them if there is none."""
    delimiter: str | None
    """None in a workbook."""
    titles: tuple[Row, ...] = ()
    """The rows above the header."""

    @property
    def headings(self) -> tuple[str, ...]:
        return self.header.cells if self.header else ()

    def decimal_mark(self, columns: Iterable[int]) -> str | None:
        """Tell the decimal mark from the numbers in some columns, or else from the delimiter."""
        cells = [row.cell(index) for index in columns for row in self.rows]
        if marks := decimal_marks(cells):
            return marks.pop() if len(marks) == 1 else None
        usual, other = (",", ".") if self.delimiter == ";" else (".", ",")
        return None if any(other in cell for cell in cells) else usual

    def mistake(self, row: Row | None, index: int | None, message: str) -> Mistake:
        """Place a message at a row, and at the column with that index."""
        number = row.number if row else None
        if index is None:
            return Mistake(self.path, message, number)
        heading = self.header.cell(index)[:40] if self.header else ""
        return Mistake(self.path, message, number, index + 1, heading)

    def overflow(self, row: Row) -> Mistake | None:
        """Report a row whose cells have slipped past the header, and so into wrong columns."""
        width = len(self.headings)
        if self.delimiter is None or not width or not any(row.cells[width:]):
            return None
        message = (
            f"The row has {len(row.cells)} cells, but the header has {width}. Put double quotes "
            f"around a cell that contains {self.delimiter!r}, or give the column a heading."
        )
        return self.mistake(row, width, message)


def tidy(text: str) -> str:
    """Trim a cell, and give text that looks the same the same code points."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def fold(text: str) -> str:
    """Make headings or names equal that differ only in letter case, width or spacing."""
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def heading_key(text: str) -> str:
    """Make headings equal that also differ as ``subtask``, ``Sub-task`` and ``# subtask`` do."""
    return re.sub(r"[ _-]", "", fold(text)).lstrip("#")


def split_unit(heading: str) -> tuple[str, float]:
    """Split a heading such as ``robot1 (min)`` or ``time_s`` into a name and seconds per unit."""
    match = _WITH_UNIT.fullmatch(fold(heading[:200]))
    if match and (unit_s := SECONDS_PER_UNIT.get(match[2] or match[3])):
        return match[1], unit_s
    return heading, 1.0

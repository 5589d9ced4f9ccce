"""The keys of a cell file that say where a table is."""

import os
from collections.abc import Callable, Collection
from pathlib import Path

from pydantic import Field, field_validator

from adapters import InputError
from adapters.tables import Table, parse_duration_s, read_table
from edge.cell.headings import UNITS_S
from edge.cell.section import Section


class TableSource(Section):
    """Where a table is, and how to read it."""

    path: Path
    """The CSV or XLSX file."""
    sheet: str | None = None
    """The worksheet, if more than one holds such a table."""
    encoding: str | None = None
    """The code page of a CSV file that is not Unicode, such as "cp1250"."""
    ignore_columns: tuple[str, ...] = ()
    """Columns of notes that could be taken for an agent's, or for a misspelt heading."""

    def file(self, folder: Path) -> Path:
        return folder / os.path.expanduser(self.path)  # noqa: PTH111

    def open(
        self, folder: Path, headings: Collection[str] | Callable[[str], bool], max_rows: int
    ) -> Table:
        """Find the table with such headings in its file."""
        return read_table(
            self.file(folder),
            headings,
            encoding=self.encoding,
            sheet=self.sheet,
            max_rows=max_rows,
        )


class ProcessSource(TableSource):
    """Where a process table is, and how to read it."""

    columns: dict[str, str | tuple[str, ...]] = Field(default_factory=dict, max_length=200)
    """The table's own heading for a role, an agent or an a+b, as after = "Predecessors"."""
    time_unit: str | None = None
    """What a bare 1 is where the heading has no unit, such as "min" or "0.6 s"."""
    cannot: tuple[str, ...] = Field(default=(), max_length=20)
    """What else the table writes in place of a time where an agent can't do a row, such as "0"."""

    @field_validator("time_unit")
    @classmethod
    def _is_a_time(cls, unit: str | None) -> str | None:
        if unit is not None and not unit_to_s(unit):
            raise ValueError('Write a unit, as "min", or a length of time, as "8 h"')
        return unit

    @property
    def unit_s(self) -> float:
        return unit_to_s(self.time_unit or "s") or 1.0

    def headings_of(self, role: str) -> tuple[str, ...]:
        headings = self.columns.get(role, ())
        return (headings,) if isinstance(headings, str) else headings


def unit_to_s(unit: str) -> float | None:
    """Give the seconds in a `time_unit`, or None if it is none."""
    try:
        unit_s = UNITS_S.get(unit.casefold()) or parse_duration_s(unit, decimal=None)
    except InputError:
        return None
    return unit_s if unit_s > 0 else None


class ProductEntry(Section):
    """Something that can be ordered."""

    process: str | ProcessSource = Field(description="Its process table, as CSV or XLSX.")

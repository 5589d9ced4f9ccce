"""The keys of a cell file that say where a table is."""

import os
from collections.abc import Collection
from pathlib import Path

from pydantic import Field

from adapters.tables import Table, read_table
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

    def open(self, folder: Path, headings: Collection[str], max_rows: int) -> Table:
        """Find the table with such headings in its file."""
        return read_table(
            folder / os.path.expanduser(self.path),  # noqa: PTH111
            headings,
            encoding=self.encoding,
            sheet=self.sheet,
            max_rows=max_rows,
        )


class ProcessSource(TableSource):
    """Where a process table is, and how to read it."""


class ProductEntry(Section):
    """Something that can be ordered."""

    process: str | ProcessSource = Field(description="Its process table, as CSV or XLSX.")

"""Names the rows of a process table, and reads what they say of each other."""

import logging
import re
from collections.abc import Iterator

from adapters import InputError
from adapters.tables import Mistakes, Row, Table, fold
from adapters.tables.mistakes import quoted
from edge.cell.columns import CANNOT, LISTS_OF_ROWS, Columns
from edge.cell.names import checked_name
from edge.cell.outline import Links, find_groups, with_groups
from edge.cell.references import Link, RowFinder
from edge.cell.versions import needs_version_2

logger = logging.getLogger(__name__)

_ZERO = re.compile(r"0([.,]0*)? ?[^\d:]*")


class RowLinks:
    """The name of each row, and the precedences that its cells declare.

    Parameters
    ----------
    has_ids
        Whether the cell file names the column of IDs, which then tells rows of one name apart.
    """

    def __init__(
        self, table: Table, rows: list[Row], columns: Columns, mistakes: Mistakes, *, has_ids: bool
    ) -> None:
        self._table, self._columns, self._mistakes = table, columns, mistakes
        self._has_ids = has_ids
        self.finder = RowFinder()
        self.places: dict[str, Row] = {}
        self.no_work: set[str] = set()
        """A project plan's summary rows and milestones."""
        written = [fold(self._text(row, "subtask")) for row in rows] if has_ids else []
        last = {name: index for index, name in enumerate(written)}
        self._repeated = {name for index, name in enumerate(written) if last[name] != index}
        self.names = [self._register(row) for row in rows]
        """For each row, its name, or nothing if it has none of its own."""
        self.finder.tasks = {fold(self._text(row, "task")) for row in rows}
        if "id" in columns.named:
            indices = [index for role in LISTS_OF_ROWS for index in columns.all_of(role)]
            self.finder.decide([row.cell(i) for row in rows for i in indices], prefer_ids=has_ids)

    def precedences(self, rows: list[tuple[Row, str]], version: int) -> Links:
        """Read the predecessors and successors in these rows, each of which comes with its name."""
        links: Links = {name: {} for name in self.places}
        for row, name in rows:
            for role in ("after", "before"):
                for other, lag_s in self._links(row, role):
                    if lag_s and version == 1:
                        self._report(row, role, f"A lag is a wait, and {needs_version_2('wait')}")
                    later, earlier = (name, other) if role == "after" else (other, name)
                    if name:
                        links[later][earlier] = max(lag_s, links[later].get(earlier, 0.0))
        if "level" not in self._columns.named:
            return links
        groups = find_groups(
            [(name, self._text(row, "level")) for name, row in self.places.items()]
        )
        self.no_work = {*groups, *filter(self._is_milestone, self.places)}
        if self.no_work:
            first = next(name for name in self.places if name in self.no_work)
            note = (
                f"Summary rows and milestones are no work: {len(self.no_work)}, from this one on."
            )
            logger.info("%s", self._table.mistake(self.places[first], None, note))
        return with_groups(links, groups)

    def others(self, row: Row, name: str, role: str) -> tuple[str, ...]:
        """Read a `same_agent_as` or a `carries_from`."""
        links = list(self._links(row, role))
        names = dict.fromkeys(link.name for link in links)
        if name in names:
            self._report(row, role, "The row names itself. Name an earlier one.")
        elif any(link.lag_s or link.name in self.no_work for link in links):
            self._report(row, role, "Name a row that is work, without a lag.")
        elif role == "carries_from" and len(names) > 1:
            self._report(row, role, "That is two parts in one hand. Name one row.")
        return tuple(other for other in names if other != name and other not in self.no_work)

    def _links(self, row: Row, role: str) -> Iterator[Link]:
        for index in self._columns.all_of(role):
            for part in self.finder.split(row.cell(index)):
                try:
                    yield self.finder.link(part)
                except InputError as error:
                    self._mistakes.add(self._table.mistake(row, index, str(error)))

    def _is_milestone(self, name: str) -> bool:
        texts = {self.places[name].cell(column.index) for column in self._columns.times} - CANNOT
        return bool(texts) and all(map(_ZERO.fullmatch, texts))

    def _text(self, row: Row, role: str) -> str:
        text = row.cell(self._columns.named.get(role))
        return "" if text in CANNOT else " ".join(text.split())

    def _report(self, row: Row, role: str, message: str) -> None:
        self._mistakes.add(self._table.mistake(row, self._columns.named.get(role), message))

    def _register(self, row: Row) -> str:
        name, identifier = self._text(row, "subtask"), self._text(row, "id")
        if self._has_ids and (twin := self.finder.ids.find(identifier)):
            first = self.places[twin].number
            self._report(row, "id", f"Duplicate ID {quoted(identifier)}: row {first} has it.")
            return ""
        if name and identifier and fold(name) in self._repeated:
            name = f"{name} ({identifier})"
        try:
            checked_name(name)
        except InputError as error:
            self._report(row, "subtask", str(error))
        if not name:
            self._report(row, "subtask", "The row has no subtask name. Name it, or remove it.")
        elif name in self.places:
            first = self.places[name].number
            self._report(row, "subtask", f"Duplicate subtask {quoted(name)}: row {first} has it.")
            return ""
        else:
            self.places[name] = row
            self.finder.add(name, identifier)
        return name

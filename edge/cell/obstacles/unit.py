"""The rows of one unit, and which of them come before which."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from adapters.tables.mistakes import quoted
from edge.cell.equipment import Changeover
from edge.cell.process import ProcessRow, predecessors, topological_order

MAX_ANALYSED_ROWS = 2_000
"""In a longer table, only what one row says of its neighbours is checked."""


class Obstacle(NamedTuple):
    """Why a table can't be built, and the row and column to show for it."""

    row: str
    column: str
    message: str


class Unit:
    """Sound rows without a cycle, each with the options that the pins leave.

    Parameters
    ----------
    row_number
        Gives the table's row with a name.
    changeover
        Gives the work that takes an agent from one set-up to another, if there is any.
    other_rows
        What else the cell's agents may do meanwhile.
    """

    def __init__(
        self,
        rows: Sequence[ProcessRow],
        row_number: Callable[[str], int],
        changeover: Callable[[str, str | None, str | None], Changeover | None],
        other_rows: Sequence[ProcessRow] = (),
    ) -> None:
        self.before = predecessors(rows)
        by_name = {row.name: row for row in rows}
        self.rows = {name: by_name[name] for name in topological_order(self.before)}
        """With predecessors first."""
        self.after: dict[str, list[str]] = {name: [] for name in self.rows}
        for name in self.rows:
            for earlier in self.before[name]:
                self.after[earlier].append(name)
        self.changeover, self.other_rows = changeover, other_rows
        self.is_small = len(rows) <= MAX_ANALYSED_ROWS
        self._row_number = row_number
        self._names = list(self.rows)
        self._places = {name: place for place, name in enumerate(self.rows)}

    def precedes(self, earlier: str, later: str) -> bool:
        """Tell whether one row must end before another starts. False if that is not known."""
        return self.is_small and bool(self._ancestors[later] >> self._places[earlier] & 1)

    def between(self, earlier: str, later: Iterable[str]) -> list[str]:
        """List in order the rows that must follow one row and precede any of some others."""
        if not self.is_small:
            return []
        mask = reduce(or_, map(self._ancestors.__getitem__, later), 0) & self._descendants[earlier]
        bits = f"{mask:b}"[::-1]
        return [self._names[bit.start()] for bit in re.finditer("1", bits)]

    def in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self._places.__getitem__)

    def able(self, name: str) -> list[str]:
        """List whoever can take part in a row."""
        return list(dict.fromkeys(a for option in self.rows[name].options for a in option.agents))

    def needed(self, name: str) -> list[str]:
        """List those without whom a row can't be done."""
        options = self.rows[name].options
        return [agent for agent in options[0].agents if all(agent in o.agents for o in options)]

    def least_s(self, name: str) -> float:
        return min(option.duration_s for option in self.rows[name].options)

    def show(self, names: str | Iterable[str]) -> str:
        """Name rows with their numbers."""
        names = [names] if isinstance(names, str) else list(names)
        shown = [f"{quoted(name)} (row {self._row_number(name)})" for name in names[:8]]
        return listed(shown + [f"{len(names) - 8} more"] * (len(names) > 8))

    @cached_property
    def _ancestors(self) -> dict[str, int]:
        return self._closure(self.rows, self.before)

    @cached_property
    def _descendants(self) -> dict[str, int]:
        return self._closure(reversed(self.rows), self.after)

    def _closure(self, names: Iterable[str], near: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Give all the rows that each leads to, as a bit for each place."""
        masks = dict.fromkeys(self.rows, 0)
        for name in names:
            for other in near[name]:
                masks[name] |= masks[other] | 1 << self._places[other]
        return masks


def listed(words: Sequence[str]) -> str:
    """Join words as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

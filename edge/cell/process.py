"""The work to be done: the rows of one unit, and the subtasks of a whole run."""

import heapq
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from edge.cell.section import Section


@dataclass(frozen=True, slots=True)
class Option:
    """One way to do a subtask: who does it, and how long it takes at full capability."""

    agents: tuple[str, ...]
    duration_s: float


class ProcessRow(Section):
    """A row of the process table."""

    name: str
    task: str | None = None
    after: tuple[str, ...] = ()
    """The `after` column alone. The row also follows the one before it in its task."""
    options: tuple[Option, ...]
    uses: tuple[str, ...] = ()
    instruction: str = ""
    job: str | None = None


@dataclass(frozen=True, slots=True)
class Subtask:
    """A row of the process table, for one unit of the product."""

    name: str
    """The row's name, followed by ``@`` and the unit from 1 if there are several units."""
    row: str
    unit: int
    """Counted from 0."""
    task: str | None
    """Marked with the unit as `name` is."""
    after: tuple[str, ...]
    """Every direct predecessor."""
    options: tuple[Option, ...]
    """For a pinned row, only the pinned one."""
    uses: tuple[str, ...]
    instruction: str
    job: str | None
    unpinned: tuple[Option, ...] = ()
    """The row's options that a pin leaves out. Work may have begun so before it was pinned."""

    def table_s(self, agents: Collection[str]) -> float | None:
        """Give the table's time when these agents do it, or None if the table has none.

        Parameters
        ----------
        agents
            In any order.
        """
        ways = (*self.options, *self.unpinned)
        return next((way.duration_s for way in ways if set(way.agents) == set(agents)), None)


def predecessors(rows: Sequence[ProcessRow]) -> dict[str, tuple[str, ...]]:
    """Give each row's direct predecessors: the row before it in its task, then its `after`."""
    latest: dict[str, str] = {}
    before = {}
    for row in rows:
        previous = [latest[row.task]] if row.task in latest else []
        before[row.name] = tuple(dict.fromkeys([*previous, *row.after]))
        if row.task is not None:
            latest[row.task] = row.name
    return before


def topological_order(before: Mapping[str, Sequence[str]]) -> list[str]:
    """Order names after their predecessors, and otherwise as given.

    Names on a cycle, or after one, are left out.
    """
    names = list(before)
    successors: dict[str, list[int]] = {name: [] for name in names}
    for index, name in enumerate(names):
        for earlier in before[name]:
            successors[earlier].append(index)
    waiting = [len(before[name]) for name in names]
    ready = [index for index, count in enumerate(waiting) if count == 0]
    order = []
    while ready:
        order.append(names[heapq.heappop(ready)])
        for index in successors[order[-1]]:
            waiting[index] -= 1
            if waiting[index] == 0:
                heapq.heappush(ready, index)
    return order


def pinned_options(row: ProcessRow, pin: str | None) -> tuple[Option, ...]:
    """Keep the option of the pinned agent, or of the pinned ``a+b``."""
    if pin is None:
        return row.options
    agents = {name.strip() for name in pin.split("+")}
    return tuple(option for option in row.options if set(option.agents) == agents)


def expand(
    rows: Sequence[ProcessRow], quantity: int, pins: Mapping[str, str]
) -> dict[str, Subtask]:
    """Repeat the rows for each unit, with predecessors first."""
    before = predecessors(rows)
    by_name = {row.name: row for row in rows}
    ordered = [by_name[name] for name in topological_order(before)]
    options = {row.name: pinned_options(row, pins.get(row.name)) for row in rows}
    subtasks = {}
    for unit in range(quantity):
        suffix = f"@{unit + 1}" if quantity > 1 else ""
        for row in ordered:
            subtasks[row.name + suffix] = Subtask(
                name=row.name + suffix,
                row=row.name,
                unit=unit,
                task=None if row.task is None else row.task + suffix,
                after=tuple(name + suffix for name in before[row.name]),
                options=options[row.name],
                uses=row.uses,
                instruction=row.instruction,
                job=row.job,
                unpinned=tuple(o for o in row.options if o not in options[row.name]),
            )
    return subtasks

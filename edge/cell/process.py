"""The rows of a process table, and the subtasks that they become."""

import hashlib
import heapq
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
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
    holds: tuple[str, ...] = ()
    """Fixtures. A unit has one from the start of its first such row to the end of its last."""
    same_agent_as: tuple[str, ...] = ()
    """One agent takes part in this row and in all of these."""
    carries_from: str | None = None
    """Whoever does that row does this one next: the part is in their hand."""
    wait_s: float = 0.0
    """No direct successor starts until this long after the row ends."""
    within_s: float | None = None
    """Every direct successor starts at most this long after the row ends."""
    setup: str | None = None
    """What the agent must have fitted."""
    picks: tuple[str, ...] = ()
    """The regions that the worker's hand visits."""
    picture: str | None = None
    """An image to show with the instruction, as a POSIX path from the cell's folder."""

    @property
    def definition(self) -> str:
        """A hash of what the row's true time depends on, to which what is learned is tied."""
        ways = sorted((sorted(way.agents), float(way.duration_s)) for way in self.options)
        return hashlib.sha256(json.dumps([self.name, ways, self.job]).encode()).hexdigest()[:12]


@dataclass(frozen=True, slots=True)
class Subtask:
    """A row of the process table, for one unit of the product."""

    name: str
    """The row's name, then ``@`` and its `unit_name`, unless the cell builds just one unit."""
    row: str
    unit: int
    """Counted from 0, within its order."""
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
    order: str | None = None
    """None for the order that a cell file's `quantity` implies."""
    definition: str = ""
    """The row's."""
    holds: tuple[str, ...] = ()
    same_agent_as: tuple[str, ...] = ()
    carries_from: str | None = None
    wait_s: float = 0.0
    within_s: float | None = None
    setup: str | None = None
    picks: tuple[str, ...] = ()
    picture: str | None = None

    @property
    def unit_name(self) -> str:
        """Such as "PO-7/3", or "3" in the implicit order."""
        return unit_name(self.order, self.unit + 1)

    def table_s(self, agents: Collection[str]) -> float | None:
        """Give the table's time when these agents do it, or None if the table has none.

        Parameters
        ----------
        agents
            In any order.
        """
        ways = (*self.options, *self.unpinned)
        return next((way.duration_s for way in ways if set(way.agents) == set(agents)), None)


def unit_name(order: str | None, number: int) -> str:
    """Name a unit by its order and its number from 1."""
    return str(number) if order is None else f"{order}/{number}"


def predecessors(rows: Sequence[ProcessRow]) -> dict[str, tuple[str, ...]]:
    """Give each row's direct predecessors: the row before it in its task, then its `after`.

    The row that it carries from is one too, unless it comes earlier in any case.
    """
    latest: dict[str, str] = {}
    before = {}
    for row in rows:
        previous = [latest[row.task]] if row.task in latest else []
        before[row.name] = tuple(dict.fromkeys([*previous, *row.after]))
        if row.task is not None:
            latest[row.task] = row.name
    followed = {earlier for names in before.values() for earlier in names}
    for row in rows:
        taken = row.carries_from
        if taken and not (taken in followed and taken in _ancestors(before, row.name)):
            before[row.name] += (taken,)
            followed.add(taken)
    return before


def _ancestors(before: Mapping[str, Sequence[str]], name: str) -> Iterator[str]:
    """Yield all that must end before `name` starts, the nearest first."""
    found, queue = {name}, [name]
    for later in queue:
        for earlier in before.get(later, ()):
            if earlier not in found:
                found.add(earlier)
                queue.append(earlier)
                yield earlier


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

"""A problem that was read from a file, and the way from a job shop's operations to one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from edge import cell
from scheduler import Agent, Mode, Placement, Problem, Subtask

Schedule = Sequence[Placement]

_MOST_DECIMALS = 6
_LONGEST_S = 10**12


@dataclass(frozen=True)
class Instance:
    """A problem, how many of its ticks make a second, and the files that it came from."""

    name: str
    problem: Problem
    ticks_per_s: int
    sources: tuple[Path, ...] = ()
    subtasks: Mapping[str, cell.Subtask] = field(default_factory=dict)
    """Of a cell, by name."""
    orders: tuple[cell.Order, ...] = ()
    """Those of a cell's table of orders, with each due date in `due_s`."""
    renumbered: Callable[[Schedule], Sequence[Schedule]] | None = None
    """Gives the ways to swap a schedule's units so that they begin in their order."""

    def seconds(self, ticks: int) -> float:
        return ticks / self.ticks_per_s


@dataclass
class Operation:
    """A job shop's subtask, as its file gives it."""

    job: str | None = None
    after: list[str] = field(default_factory=list)
    durations_s: dict[int, Decimal] = field(default_factory=dict)
    setups_s: dict[int, dict[str, Decimal]] = field(default_factory=dict)
    """Per machine, how long it takes to set up for this after each other operation."""

    def allow(self, machine: int, duration_s: Decimal) -> None:
        """Add a machine. Of two times on one machine, a plan has use only for the shorter."""
        self.durations_s[machine] = min(duration_s, self.durations_s.get(machine, duration_s))


def is_duration(value: Decimal) -> bool:
    """Tell whether a number can be an operation's time."""
    return value.is_finite() and 0 <= value <= _LONGEST_S


def job_shop(path: Path, operations: Mapping[str, Operation]) -> Instance:
    """Make each machine an agent, named with the file's number for it."""
    durations_s = {d for operation in operations.values() for d in operation.durations_s.values()}
    for operation in operations.values():
        durations_s.update(*(setups_s.values() for setups_s in operation.setups_s.values()))
    ticks_per_s = 1
    while ticks_per_s < 10**_MOST_DECIMALS and any(d * ticks_per_s % 1 for d in durations_s):
        ticks_per_s *= 10
    machines = {machine for operation in operations.values() for machine in operation.durations_s}
    crews = {machine: (f"m{machine}",) for machine in sorted(machines)}
    subtasks = tuple(
        Subtask(
            key,
            tuple(Mode(round(d * ticks_per_s), crews[m]) for m, d in operation.durations_s.items()),
            tuple(dict.fromkeys(operation.after)),
            operation.job,
            setup=key if operation.setups_s else None,
        )
        for key, operation in operations.items()
    )
    agents = tuple(
        Agent(
            name,
            changeovers={
                (earlier, later): round(setup_s * ticks_per_s)
                for later, operation in operations.items()
                for earlier, setup_s in operation.setups_s.get(machine, {}).items()
                if setup_s
            },
        )
        for machine, (name,) in crews.items()
    )
    return Instance(path.stem, Problem(agents, subtasks), ticks_per_s, (path,))

"""What is to be planned, and what a plan is. All times are integer ticks."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from scheduler.errors import InvalidProblemError, ProblemTooLargeError
from scheduler.precedence import Precedence, precedence_of
from scheduler.rules import Rules, rules_of

MAX_SUBTASKS = 100_000
# Leaves room in 64 bits for a time multiplied by a work ratio's denominator.
MAX_TICKS = 2**40


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do a subtask: how long it takes, who does it, and the tools or zones it holds."""

    duration: int
    agents: tuple[str, ...]
    uses: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _require_ticks(self.duration, "A mode's duration")
        _require_names(self.agents, "A mode's agents")
        _require_names(self.uses, "A mode's uses")
        if not self.agents:
            raise InvalidProblemError("A mode needs at least one agent.")


@dataclass(frozen=True, slots=True)
class Subtask:
    """A piece of work that is done once, without interruption, in one of its modes.

    Parameters
    ----------
    modes
        No two with the same agents. Only a started subtask may have none.
    after
        Subtasks that must end before this one starts. It is their *direct successor*.
    task
        A person switches task between two subtasks where this differs.
    unit
        Which unit of the product it belongs to. Units of different orders have different numbers.
    release
        It starts no earlier.
    wait
        No direct successor starts until this long after its end. Nobody is occupied meanwhile.
    within
        Every direct successor starts at most this long after its end. Once this subtask has
        started, the window may be past keeping: plans then overrun it as little as they can.
    same_agent_as
        One agent takes part in this subtask and all of these, in any order.
    carries_from
        An earlier subtask with which it shares an agent. No shared agent does anything between
        the two, not even a changeover: the part is in its hand.
    setup
        What its agents must have fitted. Without one, they keep what they have.
    holds
        Fixtures. A unit has one from the first start to the last end of its subtasks that name it.
    order
        The name of the `Order` that it belongs to.
    """

    name: str
    modes: tuple[Mode, ...]
    after: tuple[str, ...] = ()
    task: str | None = None
    unit: int = 0
    release: int = 0
    wait: int = 0
    within: int | None = None
    same_agent_as: tuple[str, ...] = ()
    carries_from: str | None = None
    setup: str | None = None
    holds: tuple[str, ...] = ()
    order: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.after, str):
            raise InvalidProblemError(f"'after' of '{self.name}' must be a tuple of names.")
        if len({frozenset(mode.agents) for mode in self.modes}) < len(self.modes):
            raise InvalidProblemError(f"Two modes of '{self.name}' have the same agents. Keep one.")
        if self.same_agent_as:
            _require_names(self.same_agent_as, f"same_agent_as of '{self.name}'")
        if self.holds:
            _require_names(self.holds, f"holds of '{self.name}'")
        if self.release or self.wait or self.within is not None:
            self._require_possible_times()

    def _require_possible_times(self) -> None:
        _require_ticks(self.release, f"release of '{self.name}'")
        _require_ticks(self.wait, f"wait of '{self.name}'")
        if self.within is not None:
            _require_ticks(self.within, f"within of '{self.name}'")
            if self.within < self.wait:
                raise InvalidProblemError(
                    f"What follows '{self.name}' must wait {self.wait}, but start within "
                    f"{self.within}. Make wait no longer than within."
                )


@dataclass(frozen=True, slots=True)
class Order:
    """Work that is due together. It ends with its last subtask.

    Parameters
    ----------
    name
        What its subtasks give as their ``order``.
    due
        It is late by the ticks that it ends after this.
    priority
        What each tick of lateness weighs.
    """

    name: str
    due: int | None = None
    priority: float = 1

    def __post_init__(self) -> None:
        if self.due is not None:
            _require_ticks(self.due, f"due of '{self.name}'")
        if not 0 <= self.priority < math.inf:
            raise InvalidProblemError(
                f"The priority of '{self.name}' is {self.priority}. Give a number, 0 or more."
            )


@dataclass(frozen=True, slots=True)
class Agent:
    """A person or a robot.

    Parameters
    ----------
    free_at
        No new work starts earlier.
    away
        ``(start, end)`` windows that no new work overlaps.
    max_work_ratio
        Caps ``worked`` plus newly planned work and changeovers, over the makespan. It doesn't
        bind in a plan that gives the agent no new work.
    worked
        Ticks worked since time 0, running work included.
    last_task
        The task of the agent's latest subtask.
    announced
        The subtask that this person has been told comes next.
    setup
        What is fitted once its started work is over. With None, the first needs no changeover.
    changeovers
        Ticks to go from one set-up to another, by ``(before, after)``. Other pairs take no time.
    """

    name: str
    human: bool = False
    free_at: int = 0
    away: tuple[tuple[int, int], ...] = ()
    max_work_ratio: float = 1.0
    worked: int = 0
    last_task: str | None = None
    announced: str | None = None
    setup: str | None = None
    changeovers: Mapping[tuple[str, str], int] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _require_ticks(self.free_at, f"free_at of '{self.name}'")
        _require_ticks(self.worked, f"worked of '{self.name}'")
        for start, end in self.away:
            _require_span(start, end, f"an away window of '{self.name}'")
        for pair, ticks in self.changeovers.items():
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise InvalidProblemError(
                    f"'{self.name}' has a changeover for {pair!r}. Give a pair of set-ups."
                )
            _require_ticks(ticks, f"A changeover of '{self.name}'")
        if not 0.001 <= self.max_work_ratio <= 1:
            raise InvalidProblemError(
                f"max_work_ratio of '{self.name}' is {self.max_work_ratio}. Give 0.001 to 1."
            )

    @property
    def work_cap(self) -> Fraction:
        """``max_work_ratio`` as the fraction that was meant, so that 12 of 15 meets 0.8."""
        return Fraction(self.max_work_ratio).limit_denominator(10**6)

    def changeover_ticks(self, before: str | None, after: str | None) -> int:
        """Return how long it takes to fit one set-up in place of another.

        Parameters
        ----------
        before, after
            The set-ups. If they are equal, or either is None, it takes no time.
        """
        if before is None or after is None or before == after:
            return 0
        return self.changeovers.get((before, after), 0)


@dataclass(frozen=True, slots=True)
class Placement:
    """Who does a subtask, and when.

    ``after_rest`` marks a start that is later than it could be, to keep a work ratio or a
    ``within``: whoever carries out the plan must wait for it. Other subtasks may start as soon as
    they are able to.
    """

    subtask: str
    agents: tuple[str, ...]
    start: int
    end: int
    after_rest: bool = False


@dataclass(frozen=True, slots=True)
class Changeover:
    """An agent fits another set-up, as soon as it is done with its previous subtask."""

    agent: str
    before: str
    after: str
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Problem:
    """Work to plan, from some point of progress on.

    Parameters
    ----------
    started
        Work that is running or done. It is never moved, and holds its agents and tools until
        its end, whatever its length. Finished work may instead be left out of the problem,
        including every mention of its name.
    now
        No new work starts earlier.
    max_units_in_progress
        With a limit W, no subtask of unit u starts before all of unit u - W has ended.
    fixtures
        How many there are of each fixture that subtasks hold. Of any other there is one.
    orders
        Every order that a subtask names.
    """

    agents: tuple[Agent, ...]
    subtasks: tuple[Subtask, ...]
    started: tuple[Placement, ...] = ()
    now: int = 0
    max_units_in_progress: int | None = None
    fixtures: Mapping[str, int] = field(default_factory=dict, hash=False)
    orders: tuple[Order, ...] = ()
    _precedence: Precedence = field(init=False, repr=False, compare=False)
    _rules: Rules = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if len(self.subtasks) > MAX_SUBTASKS:
            raise ProblemTooLargeError(
                f"{len(self.subtasks):,} subtasks are more than the limit of {MAX_SUBTASKS:,}. "
                "Plan fewer units at a time."
            )
        _require_ticks(self.now, "now")
        if self.max_units_in_progress is not None and self.max_units_in_progress < 1:
            raise InvalidProblemError("max_units_in_progress must be 1 or more, or None.")
        _require_unique((agent.name for agent in self.agents), "The agents")
        _require_unique((subtask.name for subtask in self.subtasks), "The subtasks")
        _require_unique((placed.subtask for placed in self.started), "The started subtasks")
        _require_unique((order.name for order in self.orders), "The orders")
        for name, count in self.fixtures.items():
            if not isinstance(count, int) or count < 1:
                raise InvalidProblemError(f"The count of '{name}' is {count!r}. Give 1 or more.")
        self._require_known_names()
        self._require_short_horizon()
        object.__setattr__(self, "_precedence", precedence_of(self))
        object.__setattr__(self, "_rules", rules_of(self))

    def _require_known_names(self) -> None:
        agents = {agent.name for agent in self.agents}
        subtasks = {subtask.name for subtask in self.subtasks}
        started = {placed.subtask for placed in self.started}
        orders = {order.name for order in self.orders}
        for placed in self.started:
            _require_span(placed.start, placed.end, f"started subtask '{placed.subtask}'")
            _require_known([placed.subtask], subtasks, "subtask", "started")
            _require_known(placed.agents, agents, "agent", placed.subtask)
        for subtask in self.subtasks:
            _require_known(subtask.after, subtasks, "predecessor", subtask.name)
            if subtask.same_agent_as:
                _require_known(subtask.same_agent_as, subtasks, "subtask", subtask.name)
            if subtask.carries_from is not None:
                _require_known([subtask.carries_from], subtasks, "subtask", subtask.name)
            if subtask.order is not None:
                _require_known([subtask.order], orders, "order", subtask.name)
            for mode in subtask.modes:
                _require_known(mode.agents, agents, "agent", subtask.name)
            if not subtask.modes and subtask.name not in started:
                raise InvalidProblemError(f"Nobody can do '{subtask.name}'. Give it a mode.")

    def _require_short_horizon(self) -> None:
        work = sum(mode.duration for subtask in self.subtasks for mode in subtask.modes)
        if work > MAX_TICKS:
            raise ProblemTooLargeError(
                f"The durations add up to {work:,} ticks, and the limit is {MAX_TICKS:,}. "
                "Use a coarser unit of time."
            )


@dataclass(frozen=True, slots=True)
class Result:
    """A plan, and how good it is.

    Parameters
    ----------
    schedule
        Every subtask, started ones too, in order of start. They can be carried out one by one
        in this order.
    makespan
        The last end in the schedule.
    lower_bound
        No valid schedule is shorter, unless it is also later for a due date or an open window.
    solve_seconds
        Wall time, without loading or compiling the solver.
    changeovers
        Those that the schedule needs and that take time, in order of start.
    weighted_tardiness
        The sum over the orders of priority times lateness.
    """

    schedule: tuple[Placement, ...]
    makespan: int
    lower_bound: int
    solve_seconds: float
    changeovers: tuple[Changeover, ...] = ()
    weighted_tardiness: float = 0


def _require_ticks(value: object, what: str) -> None:
    if not isinstance(value, int) or value < 0:
        raise InvalidProblemError(f"{what} is {value!r}. Give a whole number of ticks, 0 or more.")
    if value > MAX_TICKS:
        raise ProblemTooLargeError(
            f"{what} is {value:,} ticks, and the limit is {MAX_TICKS:,}. "
            "Use a coarser unit of time."
        )


def _require_span(start: int, end: int, what: str) -> None:
    _require_ticks(start, f"The start of {what}")
    _require_ticks(end, f"The end of {what}")
    if end < start:
        raise InvalidProblemError(f"The end of {what} ({end}) is before its start ({start}).")


def _require_names(names: tuple[str, ...], what: str) -> None:
    if not isinstance(names, tuple):
        raise InvalidProblemError(f"{what} must be a tuple of names, not {names!r}.")
    if len(set(names)) < len(names):
        _require_unique(names, what)


def _require_unique(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise InvalidProblemError(f"{what} name '{name}' {count} times. Name it once.")


def _require_known(names: Iterable[str], known: set[str], kind: str, owner: str) -> None:
    for name in names:
        if name not in known:
            raise InvalidProblemError(f"'{owner}' names the unknown {kind} '{name}'.")

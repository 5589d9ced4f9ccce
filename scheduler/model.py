"""What is to be planned, and what a plan is. All times are integer ticks."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from scheduler.errors import InvalidProblemError, ProblemTooLargeError
from scheduler.precedence import Precedence, precedence_of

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
        Subtasks that must end before this one starts.
    task
        A person switches task between two subtasks where this differs.
    unit
        Which unit of the product it belongs to.
    """

    name: str
    modes: tuple[Mode, ...]
    after: tuple[str, ...] = ()
    task: str | None = None
    unit: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.after, str):
            raise InvalidProblemError(f"'after' of '{self.name}' must be a tuple of names.")
        if len({frozenset(mode.agents) for mode in self.modes}) < len(self.modes):
            raise InvalidProblemError(f"Two modes of '{self.name}' have the same agents. Keep one.")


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
        Caps ``worked`` plus newly planned work, over the makespan. It doesn't bind in a plan
        that gives the agent no new work.
    worked
        Ticks worked since time 0, running work included.
    last_task
        The task of the agent's latest subtask.
    announced
        The subtask that this person has been told comes next.
    """

    name: str
    human: bool = False
    free_at: int = 0
    away: tuple[tuple[int, int], ...] = ()
    max_work_ratio: float = 1.0
    worked: int = 0
    last_task: str | None = None
    announced: str | None = None

    def __post_init__(self) -> None:
        _require_ticks(self.free_at, f"free_at of '{self.name}'")
        _require_ticks(self.worked, f"worked of '{self.name}'")
        for start, end in self.away:
            _require_span(start, end, f"an away window of '{self.name}'")
        if not 0.001 <= self.max_work_ratio <= 1:
            raise InvalidProblemError(
                f"max_work_ratio of '{self.name}' is {self.max_work_ratio}. Give 0.001 to 1."
            )

    @property
    def work_cap(self) -> Fraction:
        """``max_work_ratio`` as the fraction that was meant, so that 12 of 15 meets 0.8."""
        return Fraction(self.max_work_ratio).limit_denominator(10**6)


@dataclass(frozen=True, slots=True)
class Placement:
    """Who does a subtask, and when.

    ``after_rest`` marks a start that is later than it could be, to keep a work ratio: whoever
    carries out the plan must wait for it. Other subtasks may start as soon as they are able to.
    """

    subtask: str
    agents: tuple[str, ...]
    start: int
    end: int
    after_rest: bool = False


@dataclass(frozen=True, slots=True)
class Problem:
    """Work to plan, from some point of progress on.

    Parameters
    ----------
    started
        Work that is running or done. It is never moved, and holds its agents and tools until
        its end, whatever its length. Finished work may instead be left out of the problem,
        including every ``after`` that names it.
    now
        No new work starts earlier.
    max_units_in_progress
        With a limit W, no subtask of unit u starts before all of unit u - W has ended.
    """

    agents: tuple[Agent, ...]
    subtasks: tuple[Subtask, ...]
    started: tuple[Placement, ...] = ()
    now: int = 0
    max_units_in_progress: int | None = None
    _precedence: Precedence = field(init=False, repr=False, compare=False)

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
        self._require_known_names()
        self._require_short_horizon()
        object.__setattr__(self, "_precedence", precedence_of(self))

    def _require_known_names(self) -> None:
        agents = {agent.name for agent in self.agents}
        subtasks = {subtask.name for subtask in self.subtasks}
        started = {placed.subtask for placed in self.started}
        for placed in self.started:
            _require_span(placed.start, placed.end, f"started subtask '{placed.subtask}'")
            _require_known([placed.subtask], subtasks, "subtask", "started")
            _require_known(placed.agents, agents, "agent", placed.subtask)
        for subtask in self.subtasks:
            _require_known(subtask.after, subtasks, "predecessor", subtask.name)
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
        Every subtask, started ones too, in order of start.
    makespan
        The last end in the schedule.
    lower_bound
        No valid schedule is shorter.
    solve_seconds
        Wall time, without loading or compiling the solver.
    """

    schedule: tuple[Placement, ...]
    makespan: int
    lower_bound: int
    solve_seconds: float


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

"""States a cell, at some point of a run, as the scheduler's problem."""

from collections.abc import Mapping

from edge.cell import Cell, Human, Option
from edge.messages import AgentSituation, Attempt, PlanRequest
from edge.planning.pace import Pace
from edge.planning.scope import Scope
from scheduler import Agent, Mode, Placement, Problem, Subtask

TICKS_PER_S = 1000
# Work that is overdue is expected to take at least this share of its expected time more.
_OVERDUE_SHARE = 0.1
_SMALLEST_WORK_RATIO = 0.001


def ticks(seconds: float) -> int:
    """Convert seconds to the solver's unit of time."""
    return round(seconds * TICKS_PER_S)


def initial_problem(cell: Cell) -> Problem:
    """State the whole order at full capability, in ticks of 1 / `TICKS_PER_S` seconds."""
    agents = dict.fromkeys(cell.agents, AgentSituation())
    request = PlanRequest(id=0, now_s=0.0, triggers=(), agents=agents)
    scope = Scope({name: subtask.options for name, subtask in cell.subtasks.items()})
    return Situation(cell, request, scope).problem({})


class Situation:
    """One request's problem, whose durations depend on when each subtask is taken to start."""

    def __init__(self, cell: Cell, request: PlanRequest, scope: Scope) -> None:
        self._cell = cell
        self._request = request
        self._scope = scope
        self._now = ticks(request.now_s)
        self._paces = {
            name: Pace.of(request.agents[name].capability, cell.planning.capability_floor)
            for name in cell.humans
        }
        self._started = tuple(self._placement(attempt) for attempt in scope.running.values())
        self._agents = tuple(self._agent(name) for name in cell.agents)

    @property
    def is_steady(self) -> bool:
        """Whether durations are the same at any time."""
        return all(pace.is_steady for pace in self._paces.values())

    def problem(self, starts: Mapping[str, int]) -> Problem:
        """State the problem. A subtask that is not in `starts` is timed as if it started now."""
        unstarted = (
            self._subtask(name, options, starts.get(name, self._now))
            for name, options in self._scope.options.items()
        )
        running = (
            self._subtask(p.subtask, (Option(p.agents, (p.end - p.start) / TICKS_PER_S),), None)
            for p in self._started
        )
        return Problem(
            self._agents,
            (*running, *unstarted),
            self._started,
            self._now,
            self._cell.max_in_progress,
        )

    def _subtask(self, name: str, options: tuple[Option, ...], start: int | None) -> Subtask:
        subtask, scope = self._cell.subtasks[name], self._scope
        modes = tuple(
            Mode(ticks(self._duration_s(option, start)), option.agents, subtask.uses)
            for option in options
        )
        after = tuple(n for n in subtask.after if n in scope.options or n in scope.running)
        return Subtask(name, modes, after, subtask.task, subtask.unit)

    def _duration_s(self, option: Option, start: int | None) -> float:
        """Joint work goes at the pace of its slowest person, and no faster than its robots."""
        if start is None:
            return option.duration_s
        ahead_s = max(0, start - self._now) / TICKS_PER_S
        return max(
            pace.duration_s(option.duration_s, ahead_s)
            if (pace := self._paces.get(agent))
            else option.duration_s
            for agent in option.agents
        )

    def _placement(self, attempt: Attempt) -> Placement:
        start = min(ticks(attempt.start_s), self._now)
        end = max(ticks(self._expected_end_s(attempt)), self._now + 1)
        return Placement(attempt.subtask, attempt.agents, start, end)

    def _expected_end_s(self, attempt: Attempt) -> float:
        now_s = self._request.now_s
        if attempt.phase == "awaiting_ready":
            return now_s + attempt.expected_s
        busy = [agent for agent in attempt.agents if agent not in attempt.results]
        end_s = max((self._own_end_s(attempt, agent) for agent in busy), default=now_s)
        if end_s >= now_s:
            return end_s
        return now_s + max(_OVERDUE_SHARE * attempt.expected_s, (now_s - end_s) / 2)

    def _own_end_s(self, attempt: Attempt, agent: str) -> float:
        estimate = self._request.agents[agent].capability
        if estimate and estimate.attempt == attempt.id and estimate.expected_end_s is not None:
            return estimate.expected_end_s
        return attempt.start_s + attempt.expected_s

    def _agent(self, name: str) -> Agent:
        entry, situation = self._cell.agents[name], self._request.agents[name]
        running = [placed for placed in self._started if name in placed.agents]
        last_task = self._cell.subtasks[running[0].subtask].task if running else situation.last_task
        away = tuple((ticks(start_s), ticks(end_s)) for start_s, end_s in entry.away)
        if not isinstance(entry, Human):
            return Agent(name, away=away, last_task=last_task)
        upcoming = (planned.subtask for planned in self._request.in_force if name in planned.agents)
        return Agent(
            name,
            human=True,
            away=away,
            max_work_ratio=max(entry.max_work_ratio, _SMALLEST_WORK_RATIO),
            worked=ticks(situation.worked_s) + sum(p.end - p.start for p in running),
            last_task=last_task,
            announced=next((n for n in upcoming if n in self._scope.options), None),
        )

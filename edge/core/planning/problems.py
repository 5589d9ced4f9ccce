"""States a cell, at some point of a run, as the scheduler's problem."""

from collections.abc import Sequence

from edge.cell import Cell, Human, Option
from edge.core.estimation import typical_subtask_s
from edge.core.planning.pace import Pace
from edge.core.planning.scope import Scope
from edge.messages import AgentSituation, Attempt, PlanRequest
from scheduler import Agent, Mode, Placement, Problem, Subtask

TICKS_PER_S = 1000
# Work that is overdue is expected to take at least this share of its expected time more.
_OVERDUE_SHARE = 0.1
_SMALLEST_WORK_RATIO = 0.001
_MARGIN_DEVIATIONS = 2.0


def ticks(seconds: float) -> int:
    """Convert seconds to the solver's unit of time."""
    return round(seconds * TICKS_PER_S)


def initial_problem(cell: Cell) -> Problem:
    """State the whole order at full capability, in ticks of 1 / `TICKS_PER_S` seconds."""
    return Situation(cell, *initial_request(cell)).problem(())


def initial_request(cell: Cell) -> tuple[PlanRequest, Scope]:
    """Describe the whole order before anything has happened."""
    agents = dict.fromkeys(cell.agents, AgentSituation())
    request = PlanRequest(id=0, now_s=0.0, triggers=(), agents=agents)
    return request, Scope({name: subtask.options for name, subtask in cell.subtasks.items()})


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
        self.size = len(scope.options)
        self.retiming_passes = 1 if all(pace.is_steady for pace in self._paces.values()) else 2

    def problem(self, schedule: Sequence[Placement]) -> Problem:
        """State the problem, with each subtask timed as if it started when a schedule says.

        A subtask that the schedule lacks is timed as if it started with its last one.
        """
        ahead_s = {p.subtask: max(0, p.start - self._now) / TICKS_PER_S for p in schedule}
        last_s = max(ahead_s.values(), default=0.0)
        subtasks = [self._subtask(p.subtask, {p.agents: p.end - p.start}) for p in self._started]
        for name, options in self._scope.options.items():
            durations = {
                option.agents: ticks(self.duration_s(name, option, ahead_s.get(name, last_s)))
                for option in options
            }
            subtasks.append(self._subtask(name, durations))
        return Problem(
            self._agents, tuple(subtasks), self._started, self._now, self._cell.max_in_progress
        )

    def keeps_announced(self, schedule: Sequence[Placement]) -> bool:
        """Tell whether each worker's next subtask is the one that they were told."""
        new = [placed for placed in schedule if placed.subtask in self._scope.options]
        return all(
            agent.announced == next((p.subtask for p in new if agent.name in p.agents), None)
            for agent in self._agents
            if agent.announced
        )

    def announced(self, schedule: Sequence[Placement]) -> list[Placement]:
        """Pick out the announced subtasks and all that they wait for, if they can still be kept."""
        options = self._scope.options
        placed = {p.subtask: p for p in schedule if p.subtask in options}
        limit = self._cell.max_in_progress or self._cell.quantity
        wanted = [agent.announced for agent in self._agents if agent.announced]
        picked: dict[str, Placement] = {}
        while wanted:
            subtask = self._cell.subtasks[name := wanted.pop()]
            is_released = subtask.unit - limit < self._request.first_open_unit
            ways = [option.agents for option in options[name]]
            if name not in placed or placed[name].agents not in ways or not is_released:
                return []
            picked[name] = placed[name]
            wanted += [n for n in subtask.after if n in options and n not in picked]
        return list(picked.values())

    def duration_s(self, subtask: str, option: Option, ahead_s: float) -> float:
        """Joint work goes at the pace of its slowest person, and no faster than its robots."""
        return max(
            pace.duration_s(option.duration_s, ahead_s)
            if (pace := self._paces.get(agent))
            else option.duration_s
            for agent in option.agents
        )

    def _subtask(self, name: str, durations: dict[tuple[str, ...], int]) -> Subtask:
        subtask, scope = self._cell.subtasks[name], self._scope
        modes = tuple(Mode(length, agents, subtask.uses) for agents, length in durations.items())
        after = tuple(n for n in subtask.after if n in scope.options or n in scope.running)
        return Subtask(name, modes, after, subtask.task, subtask.unit)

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
        margin = self._margin(name)
        return Agent(
            name,
            human=True,
            away=tuple((max(0, start - margin), end) for start, end in away),
            max_work_ratio=max(entry.max_work_ratio, _SMALLEST_WORK_RATIO),
            worked=ticks(situation.worked_s) + sum(p.end - p.start for p in running) + margin,
            last_task=last_task,
            announced=next((n for n in upcoming if n in self._scope.options), None),
        )

    def _margin(self, worker: str) -> int:
        """Allow for one subtask running late, so that breaks and the work ratio still hold."""
        capability, pace = self._request.agents[worker].capability, self._paces[worker].value
        doubt = min(1.0, _MARGIN_DEVIATIONS * capability.uncertainty / pace) if capability else 0.0
        return ticks(doubt * typical_subtask_s(self._cell, worker) / pace)

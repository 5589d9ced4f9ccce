"""States a cell, at some point of a run, as the scheduler's problem."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from edge.cell import Cell, Human
from edge.cell.equipment import find_changeover
from edge.core.durations import Durations
from edge.core.estimation import typical_subtask_s
from edge.core.planning.numbering import in_turn
from edge.core.planning.scope import PLACE, Scope, UnitScope
from edge.core.planning.workload import initial_request
from edge.messages import Attempt, PlanRequest
from scheduler import Agent, Mode, Order, Placement, Problem, Subtask

TICKS_PER_S = 1000
# Work that is overdue is expected to take at least this share of its expected time more.
_OVERDUE_SHARE = 0.1
_HOLD_UP_FACTOR = 2.0
_SMALLEST_WORK_RATIO = 0.001
_MARGIN_DEVIATIONS = 2.0


def ticks(seconds: float) -> int:
    """Convert seconds to the solver's unit of time."""
    return round(seconds * TICKS_PER_S)


def initial_problem(cell: Cell, start_utc_s: float | None = None) -> Problem:
    """State all of the cell file's orders at full capability, in ticks of 1 / `TICKS_PER_S` s."""
    return initial_situation(cell, start_utc_s).problem(())


def initial_situation(cell: Cell, start_utc_s: float | None = None) -> "Situation":
    """Describe the same. Dates and shifts count only if the start's date is given."""
    request = initial_request(cell, start_utc_s)
    return Situation(cell, request, Scope(cell, request))


class Situation:
    """One request's problem, whose durations depend on when each subtask is taken to start.

    `window_share` is how much of each window a plan may use, from its `wait` to its `within`. With
    None, windows that are not open yet are ignored.
    """

    def __init__(
        self, cell: Cell, request: PlanRequest, scope: Scope, window_share: float | None = 1.0
    ) -> None:
        self._cell = cell
        self._request = request
        self.scope = scope
        self._window_share = window_share
        self._now = ticks(request.now_s)
        self.durations = Durations(
            cell,
            {name: agent.capability for name, agent in request.agents.items()},
            {name: agent.row_times for name, agent in request.agents.items()},
        )
        self._goals = {goal.id: goal for goal in scope.workload.orders}
        self._started = [self._placement(attempt) for attempt in scope.running.values()]
        self._agents = tuple(self._agent(name) for name in cell.agents)
        self._rules: dict[str, Subtask] = {}
        """Each subtask of the problem, without its modes."""
        for number, unit in enumerate(scope.units):
            self._add_unit(unit, unit.work.number - 1 if scope.workload.is_gated else number)
        self._room = scope.room()
        self.size = len(scope.options)
        paces = self.durations.paces.values()
        self.steady_after_s = max((p.outlook_s for p in paces if not p.is_steady), default=0.0)
        """From when on durations no longer depend on the start."""
        self.retiming_passes = 2 if self.steady_after_s else 1
        self._known: dict[tuple[str, float], Subtask] = {}

    def problem(self, schedule: Sequence[Placement]) -> Problem:
        """State the problem, with each subtask timed as if it started when a schedule says.

        A subtask that the schedule lacks is timed as if it started with its last one.
        """
        ahead_s = {p.subtask: max(0, p.start - self._now) / TICKS_PER_S for p in schedule}
        last_s = max(ahead_s.values(), default=0.0)
        subtasks = [self._with_modes(p.subtask, {p.agents: p.end - p.start}) for p in self._started]
        subtasks += [self._timed(name, ahead_s.get(name, last_s)) for name in self.scope.options]
        orders = (
            Order(goal.id or "", ticks(max(goal.due_s, 0.0)), goal.weight)
            for goal in self._goals.values()
            if goal.due_s is not None
        )
        return Problem(
            self._agents,
            tuple(subtasks),
            tuple(self._started),
            self._now,
            self._cell.max_in_progress if self.scope.workload.is_gated else None,
            self._room,
            tuple(orders),
        )

    def in_turn(self, schedule: Sequence[Placement]) -> list[list[Placement]]:
        """Give ways to rename subtasks so that units begin in their order; none if they do."""
        return in_turn(self.scope, self._request.controls, schedule)

    @property
    def overrun(self) -> int:
        """The most ticks by which running work is past the time that was expected of it."""
        ends_s = (attempt.start_s + attempt.expected_s for attempt in self.scope.running.values())
        return max(0, self._now - ticks(min(ends_s, default=self._request.now_s)))

    @property
    def is_held_up(self) -> bool:
        """Whether running work has taken far longer than scatter explains."""
        return any(
            self._request.now_s - attempt.start_s > _HOLD_UP_FACTOR * attempt.expected_s
            for attempt in self.scope.running.values()
        )

    @property
    def idle_agents(self) -> list[str]:
        """Those with nothing to do. People have been told what is next, so it takes a hold-up."""
        busy = {agent for attempt in self._request.open_attempts for agent in attempt.agents}
        agents = self._cell.agents if self.is_held_up else self._cell.robots
        return [agent for agent in agents if agent not in busy]

    def is_ready(self, name: str) -> bool:
        """Tell whether a subtask waits for no other, in its own unit or in an earlier one."""
        scope, limit = self.scope, self._cell.max_in_progress
        subtask = scope.subtasks[name]
        is_gated = scope.workload.is_gated and limit is not None
        awaited = subtask.unit - (limit or 0) if is_gated else None
        unfinished = (*scope.running, *scope.options)
        return not any(n in subtask.after or scope.subtasks[n].unit == awaited for n in unfinished)

    def noise(self, schedule: Sequence[Placement]) -> int:
        """Give the standard deviation of a usual subtask of the least predictable agent."""
        deviations_s = defaultdict(list)
        for placed in (placed for placed in schedule if placed.subtask in self.scope.options):
            subtask = self.scope.subtasks[placed.subtask]
            deviations_s[placed.agents].append(self.durations.deviation_s(subtask, placed.agents))
        return ticks(max(map(fmean, deviations_s.values()), default=0.0))

    def keeps_announced(self, schedule: Sequence[Placement]) -> bool:
        """Tell whether each worker's next subtask is the one that they were told."""
        new = [placed for placed in schedule if placed.subtask in self.scope.options]
        return all(
            agent.announced == next((p.subtask for p in new if agent.name in p.agents), None)
            for agent in self._agents
            if agent.announced
        )

    def announced(self, schedule: Sequence[Placement]) -> list[Placement]:
        """Pick out the announced subtasks and all that they wait for, if they can still be kept."""
        options = self.scope.options
        placed = {p.subtask: p for p in schedule if p.subtask in options}
        limit = self._cell.max_in_progress if self.scope.workload.is_gated else None
        wanted = [agent.announced for agent in self._agents if agent.announced]
        picked: dict[str, Placement] = {}
        while wanted:
            subtask = self.scope.subtasks[name := wanted.pop()]
            is_released = limit is None or subtask.unit - limit < self._request.first_open_unit
            if name not in placed or placed[name].agents not in options[name] or not is_released:
                return []
            picked[name] = placed[name]
            wanted += [n for n in subtask.after if n in options and n not in picked]
        return list(picked.values())

    def duration_s(self, subtask: str, agents: tuple[str, ...], ahead_s: float) -> float:
        return self.durations.expected_s(self.scope.subtasks[subtask], agents, ahead_s)

    def _timed(self, name: str, ahead_s: float) -> Subtask:
        key = name, min(ahead_s, self.steady_after_s)
        if key not in self._known:
            teams = self.scope.options[name]
            lengths = {team: ticks(self.duration_s(name, team, key[1])) for team in teams}
            self._known[key] = self._with_modes(name, lengths)
        return self._known[key]

    def _with_modes(self, name: str, lengths: dict[tuple[str, ...], int]) -> Subtask:
        if name not in self.scope.options and name not in self.scope.running:
            return self._rules[name]
        uses = self.scope.subtasks[name].uses
        modes = tuple(Mode(length, agents, uses) for agents, length in lengths.items())
        return replace(self._rules[name], modes=modes)

    def _add_unit(self, unit: UnitScope, number: int) -> None:
        """State a unit's rules. What its past still implies goes in subtasks of no length."""
        scope, work, goal = self.scope, unit.work, self._goals[unit.work.order]
        names = [n for n in unit.routing.subtasks if n in scope.options or n in scope.running]
        held = [f for f in unit.spans if (work.name, f) not in scope.stuck]
        if names and (holds := tuple(f for f in held if f in unit.holds)):
            self._add_past(Subtask(f"({work.name} so far)", (), unit=number, holds=holds))
        for name in names:
            subtask = scope.subtasks[name]
            after = tuple(n for n in subtask.after if n in scope.options or n in scope.running)
            if (closes_s := scope.workload.not_after_s.get(name)) is not None:
                window = Subtask(
                    f"({name} window)", (), unit=number, within=ticks(max(closes_s, 0))
                )
                after += (self._add_past(window),)
            source = subtask.carries_from if subtask.carries_from in names else None
            if name in work.in_hand and name in scope.options:
                source = self._add_past(
                    Subtask(f"({name} part)", (), unit=number), work.in_hand[name]
                )
            self._rules[name] = Subtask(
                name,
                (),
                after,
                subtask.task,
                number,
                release=ticks(max(goal.release_s, scope.workload.not_before_s.get(name, 0.0))),
                wait=ticks(subtask.wait_s),
                within=self._within(name),
                carries_from=source,
                setup=subtask.setup,
                holds=tuple(f for f in (*subtask.holds, PLACE) if f in held),
                order=None if goal.due_s is None else goal.id or "",
            )
        for bond in unit.routing.bonds:
            # Those that have begun have narrowed the others' teams already.
            first, *others = [name for name in bond if name in scope.options] or [""]
            if others and self._rules[first].carries_from != others[0]:
                bound = tuple(dict.fromkeys((*self._rules[first].same_agent_as, *others)))
                self._rules[first] = replace(self._rules[first], same_agent_as=bound)

    def _add_past(self, subtask: Subtask, agents: tuple[str, ...] = ()) -> str:
        self._rules[subtask.name] = subtask
        self._started.append(Placement(subtask.name, agents, 0, 0))
        return subtask.name

    def _within(self, name: str) -> int | None:
        subtask = self.scope.subtasks[name]
        share = 1.0 if name in self.scope.running else self._window_share
        if subtask.within_s is None or share is None:
            return None
        return ticks(subtask.wait_s + share * (subtask.within_s - subtask.wait_s))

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
        last_task = self.scope.subtasks[running[0].subtask].task if running else situation.last_task
        away_s = [(each.start_s, each.end_s) for each in situation.away] or entry.away
        away = tuple((ticks(max(start_s, 0)), ticks(end_s)) for start_s, end_s in away_s)
        changing = (a for a in self._request.open_attempts if a.changeover and name in a.agents)
        agent = Agent(
            name,
            free_at=max((self._placement(attempt).end for attempt in changing), default=0),
            away=away,
            last_task=last_task,
            setup=situation.setup,
            changeovers=dict(self._changeovers(name)),
        )
        if not isinstance(entry, Human):
            return agent
        upcoming = (planned.subtask for planned in self._request.in_force if name in planned.agents)
        margin = self._margin(name)
        # The scheduler counts a work ratio from time 0, so the time before the shift is filled in.
        worked_s = max(0.0, situation.worked_s + entry.max_work_ratio * situation.shift_start_s)
        return replace(
            agent,
            human=True,
            away=tuple((max(0, start - margin), end) for start, end in away),
            max_work_ratio=max(entry.max_work_ratio, _SMALLEST_WORK_RATIO),
            worked=ticks(worked_s) + sum(p.end - p.start for p in running) + margin,
            announced=next((n for n in upcoming if n in self.scope.options), None),
        )

    def _changeovers(self, agent: str) -> Iterator[tuple[tuple[str, str], int]]:
        if not self._cell.changeovers:
            return
        wanted = sorted(
            {subtask.setup for subtask in self.scope.subtasks.values() if subtask.setup}
        )
        for before in filter(None, (self._request.agents[agent].setup, *wanted)):
            for after in wanted:
                if change := find_changeover(self._cell.changeovers, agent, before, after):
                    yield (before, after), ticks(change.duration_s)

    def _margin(self, worker: str) -> int:
        """Allow for one subtask running late, so that breaks and the work ratio still hold."""
        capability, pace = (
            self._request.agents[worker].capability,
            self.durations.paces[worker].value,
        )
        doubt = min(1.0, _MARGIN_DEVIATIONS * capability.uncertainty / pace) if capability else 0.0
        return ticks(doubt * typical_subtask_s(self._cell, worker) / pace)

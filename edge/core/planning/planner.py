"""Answers a request with a checked plan: a new one only where that is a real gain."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import scheduler
from edge.cell import Cell
from edge.core.planning.idle import with_idle_agents_at_work
from edge.core.planning.problems import TICKS_PER_S, Situation, ticks
from edge.core.planning.reasons import changes, sentence
from edge.core.planning.scope import Scope
from edge.core.planning.search import Candidate, Effort, PlanningError, retime_in_turn, search
from edge.messages import Plan, PlannedSubtask, PlanRequest
from edge.messages.planning import PlannedChangeover
from scheduler import NoPlanError, Placement

# Search time of one core. More would only polish durations that are estimates.
_REPLAN_S_PER_SUBTASK = 0.0005
_SHORTEST_REPLAN_S, _LONGEST_REPLAN_S = 0.01, 0.1
_FIRST_PLAN_FACTOR = 10
# Where people take part, the rest of each window is left for their scatter.
_WINDOW_SHARE = 0.5
# What a new plan must save, and one that changes what a worker was told, in standard deviations of
# one subtask.
_GAIN_IN_DEVIATIONS, _BREACH_IN_DEVIATIONS = 0.5, 0.6


class Planner:
    """Plans a cell's unstarted work. Equal requests get equal plans, on any machine.

    `threads` limits the solver, which by default uses every core. It changes no plan.
    """

    def __init__(self, cell: Cell, *, threads: int | None = None) -> None:
        self._threads = threads
        self._cell = cell
        self._settings = cell.planning
        self._solver: str = cell.planning.solver
        is_plain = all(product.is_plain for product in cell.all_products.values())
        if self._solver == "memetic" and (cell.changeovers or not is_plain):
            # It would pass most such problems on, and then both would have to be compiled.
            self._solver = "annealing"

    def warm_up(self, on_compile: Callable[[], object] | None = None) -> None:
        """Load the solver. `on_compile` is called first if it has to be compiled."""
        scheduler.warm_up(self._solver, on_compile)

    def plan(self, request: PlanRequest) -> Plan:
        """Give the plan that should be in force.

        Raises
        ------
        PlanningError
            If the schedule fails the checker.
        scheduler.SchedulerError
            If the solver can't take the problem.
        """
        failure = None
        for situation, set_aside in self._situations(request):
            try:
                return self._plan(request, situation, set_aside)
            except NoPlanError as error:
                failure = failure or error
        raise PlanningError(str(failure))

    def _situations(self, request: PlanRequest) -> Iterator[tuple[Situation, tuple[str, ...]]]:
        """Yield ever less demanding problems: wider windows, and then fewer of the begun units."""
        cell, scope = self._cell, Scope(self._cell, request)
        shares: list[float | None] = [1.0]
        if any(scope.subtasks[name].within_s is not None for name in scope.options):
            teams = (team for teams in scope.options.values() for team in teams)
            has_people = any(not cell.humans.keys().isdisjoint(team) for team in teams)
            shares = [_WINDOW_SHARE, 1.0, None] if has_people else [1.0, None]
        for share in shares:
            yield Situation(cell, request, scope, share), ()
        holding = [unit.name for unit in scope.workload.units if unit.holds or unit.in_hand]
        for first in reversed(range(len(holding))):
            set_aside = tuple(holding[first:])
            yield Situation(cell, request, Scope(cell, request, set_aside), shares[-1]), set_aside

    def _plan(self, request: PlanRequest, situation: Situation, set_aside: tuple[str, ...]) -> Plan:
        scope = situation.scope
        in_force = [
            Placement(p.subtask, p.agents, ticks(p.start_s), ticks(p.end_s))
            for p in request.in_force
            if p.subtask in scope.options
        ]
        kept = retime_in_turn(situation, in_force)
        best = self._best(situation, kept, in_force)
        if self._settings.adapt_to == "pace":
            best = with_idle_agents_at_work(situation, best)
        if faults := scheduler.check(best.problem, best.schedule):
            raise PlanningError(f"The plan breaks the cell's rules: {'; '.join(faults[:3])}.")

        subtasks = tuple(
            self._planned(request, p) for p in best.schedule if p.subtask in scope.options
        )
        if best is kept:
            replanned, outcome = False, "the plan stays as it is"
        elif self._only_adds_units(request, scope):
            replanned = False
            outcome = "the plan takes in more units" if in_force else "this is the first plan"
        else:
            replanned, outcome = True, changes(request.in_force, subtasks)
            outcome += _gain(best, kept) if kept else ""
        changeovers = scheduler.evaluate(best.problem, best.schedule).changeovers
        return Plan(
            request=request.id,
            now_s=request.now_s,
            subtasks=subtasks,
            replanned=replanned,
            reason=sentence(request.triggers, outcome),
            expected_finish_s=self._expected_finish_s(request, scope, best.span / TICKS_PER_S),
            stranded=tuple(scope.stranded),
            deadlocked=set_aside,
            leaves_work_out=bool(scope.left_out),
            changeovers=tuple(
                PlannedChangeover(
                    agent=change.agent,
                    before=change.before,
                    after=change.after,
                    start_s=change.start / TICKS_PER_S,
                    end_s=change.end / TICKS_PER_S,
                )
                for change in changeovers
            ),
        )

    def _best(
        self, situation: Situation, kept: Candidate | None, in_force: Sequence[Placement]
    ) -> Candidate:
        """Search. Changing the plan needs a real gain, and so does changing what was announced."""
        effort = self._effort(situation.size, is_first=not in_force)
        start = kept.schedule if kept else in_force
        noise = situation.noise(start) if self._settings.adapt_to == "pace" else 0
        faithful = None
        if announced := situation.announced(start):
            effort = effort._replace(work=max(effort.work // 2, 1))
            with suppress(NoPlanError):
                faithful = search(situation, start, effort, fixed=announced)
        found = search(situation, faithful.schedule if faithful else start, effort)
        rival = faithful or kept
        if rival and not situation.keeps_announced(found.schedule):
            is_worth_it = self._is_real_gain(found, rival, _BREACH_IN_DEVIATIONS * noise)
            found = found if is_worth_it else rival
        if kept and not self._is_real_gain(found, kept, _GAIN_IN_DEVIATIONS * noise):
            return kept
        return found

    def _effort(self, subtasks: int, is_first: bool) -> Effort:
        settings = self._settings
        search_s = min(max(subtasks * _REPLAN_S_PER_SUBTASK, _SHORTEST_REPLAN_S), _LONGEST_REPLAN_S)
        work = settings.work_limit or round(search_s * scheduler.WORK_PER_SECOND)
        work *= _FIRST_PLAN_FACTOR if is_first else 1
        return Effort(self._solver, work, settings.seed, threads=self._threads)

    def _is_real_gain(self, new: Candidate, old: Candidate, noise: float) -> bool:
        """Compare overrun of windows, then lateness, then span. `noise` is in ticks."""
        weight = min((order.priority for order in old.problem.orders), default=1.0)
        floors = (0.0, noise * weight, noise)
        for new_cost, old_cost, floor in zip(new.cost, old.cost, floors, strict=True):
            least = max(self._settings.min_gain * old_cost, floor)
            if new_cost > old_cost or new_cost < old_cost - least:
                return new_cost < old_cost
        return False

    def _planned(self, request: PlanRequest, placed: Placement) -> PlannedSubtask:
        # Work that was put after a break stays there, even if it seems to fit in before.
        returns_s = [each.end_s for agent in placed.agents for each in request.agents[agent].away]
        returns_s += [
            end_s for agent in placed.agents for _, end_s in self._cell.agents[agent].away
        ]
        follows_break = placed.start in map(ticks, returns_s)
        return PlannedSubtask(
            subtask=placed.subtask,
            agents=placed.agents,
            start_s=placed.start / TICKS_PER_S,
            end_s=placed.end / TICKS_PER_S,
            after_rest=placed.after_rest or follows_break,
        )

    def _only_adds_units(self, request: PlanRequest, scope: Scope) -> bool:
        """Tell whether the plan in force lacks nothing but units that no plan has touched yet."""
        planned = {p.subtask: p.agents for p in request.in_force}
        begun = (*request.complete, *(attempt.subtask for attempt in request.open_attempts))
        units = {name: subtask.unit_name for name, subtask in scope.subtasks.items()}
        touched = {units.get(name) for name in (*planned, *begun)}
        added = {units[name] for name in scope.options if name not in planned}
        still_possible = all(team in scope.options.get(name, ()) for name, team in planned.items())
        return bool(added) and added.isdisjoint(touched) and still_possible

    def _expected_finish_s(self, request: PlanRequest, scope: Scope, span_s: float) -> float:
        """Extend the plan's rate of work over what lies past the horizon or is left out."""
        beyond = scope.workload.subtasks_beyond
        covered = len(scope.options) + len(scope.running) / 2
        share_more = (beyond + len(scope.left_out)) / covered if covered else 0.0
        return round(request.now_s + span_s * (1 + share_more), 3)


def _gain(new: Candidate, old: Candidate) -> str:
    (overrun, lateness, span), (old_overrun, old_lateness, old_span) = new.cost, old.cost
    if overrun < old_overrun:
        return ", for the sake of an open window"
    if lateness < old_lateness:
        return ", so that urgent orders end sooner"
    if span >= old_span:
        return ", so that nobody stands idle"
    return f", which saves {(old_span - span) / TICKS_PER_S:.1f} s"

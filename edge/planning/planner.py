"""Answers a request with a checked plan: a new one only where that is a real gain."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import scheduler
from edge.cell import Cell
from edge.messages import Plan, PlannedSubtask, PlanRequest
from edge.planning.problems import TICKS_PER_S, Situation, ticks
from edge.planning.reasons import changes, sentence
from edge.planning.scope import Scope, scope_of
from scheduler import Placement, Problem

_REPLAN_S = 0.05
_FIRST_PLAN_FACTOR = 4
_SETTLING_PASSES = 2


class PlanningError(Exception):
    """A solver's schedule broke the cell's rules, and must not be dispatched."""


class _Candidate(NamedTuple):
    problem: Problem
    schedule: tuple[Placement, ...]

    @property
    def makespan_s(self) -> float:
        return max((p.end for p in self.schedule), default=self.problem.now) / TICKS_PER_S


class Planner:
    """Plans a cell's unstarted work. Equal requests get equal plans, on any machine."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._settings = cell.planning

    def warm_up(self, on_compile: Callable[[], object] | None = None) -> None:
        """Load the solver. `on_compile` is called first if it has to be compiled."""
        scheduler.warm_up(self._settings.solver, on_compile)

    def plan(self, request: PlanRequest) -> Plan:
        """Give the plan that should be in force.

        Raises
        ------
        PlanningError
            If the schedule fails the checker.
        scheduler.SchedulerError
            If the solver can't take the problem.
        """
        scope = scope_of(self._cell, request)
        situation = Situation(self._cell, request, scope)
        in_force = [
            Placement(p.subtask, p.agents, ticks(p.start_s), ticks(p.end_s))
            for p in request.in_force
            if p.subtask in scope.options
        ]
        kept = _settled(situation, in_force)
        best = (
            self._search(situation, kept.schedule if kept else in_force) if scope.options else kept
        )
        assert best is not None
        gain_s = kept.makespan_s - best.makespan_s if kept else 0.0
        if kept and gain_s <= self._settings.min_gain * (kept.makespan_s - request.now_s):
            best = kept
        if faults := scheduler.check(best.problem, best.schedule):
            raise PlanningError(f"The plan breaks the cell's rules: {'; '.join(faults[:3])}.")

        subtasks = tuple(_planned(p) for p in best.schedule if p.subtask in scope.options)
        if best is kept:
            replanned, outcome = False, "the plan stays as it is"
        elif self._only_adds_units(request, scope):
            replanned = False
            outcome = "the plan takes in more units" if in_force else "this is the first plan"
        else:
            replanned, outcome = True, changes(request.in_force, subtasks)
            outcome += f", which saves {gain_s:.1f} s" if kept else ""
        return Plan(
            request=request.id,
            now_s=request.now_s,
            subtasks=subtasks,
            replanned=replanned,
            reason=sentence(request.triggers, outcome),
            expected_finish_s=self._expected_finish_s(request, scope, best.makespan_s),
            stranded=tuple(scope.stranded),
        )

    def _search(self, situation: Situation, start: Sequence[Placement]) -> _Candidate:
        work_limit = self._settings.work_limit or int(_REPLAN_S * scheduler.WORK_PER_SECOND)
        result = scheduler.solve(
            situation.problem({placed.subtask: placed.start for placed in start}),
            solver=self._settings.solver,
            work_limit=work_limit if start else work_limit * _FIRST_PLAN_FACTOR,
            seed=self._settings.seed,
            warm_start=start or None,
        )
        found = _settled(situation, result.schedule)
        if found is None:
            raise PlanningError("The solver left out a subtask, or gave it to the wrong agent.")
        return found

    def _only_adds_units(self, request: PlanRequest, scope: Scope) -> bool:
        """Tell whether the plan in force lacks nothing but units that no plan has touched yet."""
        planned = {p.subtask: p.agents for p in request.in_force}
        begun = (*request.complete, *(attempt.subtask for attempt in request.open_attempts))
        touched = {self._cell.subtasks[name].unit for name in (*planned, *begun)}
        added = {self._cell.subtasks[name].unit for name in scope.options if name not in planned}
        still_possible = all(
            any(option.agents == agents for option in scope.options.get(name, ()))
            for name, agents in planned.items()
        )
        return bool(added) and added.isdisjoint(touched) and still_possible

    def _expected_finish_s(self, request: PlanRequest, scope: Scope, makespan_s: float) -> float:
        """Extend the plan's rate of work over what lies past the horizon or is left out."""
        beyond = (self._cell.quantity - scope.end_unit) * len(self._cell.process)
        covered = len(scope.options) + len(scope.running) / 2
        if not covered:
            return makespan_s
        return makespan_s + (makespan_s - request.now_s) * (beyond + len(scope.left_out)) / covered


def _settled(situation: Situation, schedule: Sequence[Placement]) -> _Candidate | None:
    """Keep assignment and order, and retime until durations fit the times at which work starts."""
    for _ in range(1 if situation.is_steady else _SETTLING_PASSES):
        problem = situation.problem({placed.subtask: placed.start for placed in schedule})
        retimed = scheduler.retime(problem, schedule)
        if retimed is None:
            return None
        schedule = retimed
    return _Candidate(problem, tuple(schedule))


def _planned(placed: Placement) -> PlannedSubtask:
    return PlannedSubtask(
        subtask=placed.subtask,
        agents=placed.agents,
        start_s=placed.start / TICKS_PER_S,
        end_s=placed.end / TICKS_PER_S,
        after_rest=placed.after_rest,
    )

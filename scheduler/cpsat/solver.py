"""Proves the shortest makespan if time allows, and then each preference in turn."""

import math
from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from scheduler.cpsat.formulation import Formulation
from scheduler.errors import ProblemTooLargeError
from scheduler.limits import WORK_PER_SECOND, Limits, Outcome
from scheduler.model import Placement, Problem
from scheduler.timing import Steps, makespan_of, steps_of, timed

_MAX_SUBTASKS = 2000
_DEFAULT_WORK = 10 * WORK_PER_SECOND
# Counting switches takes a variable for every pair of subtasks.
_MAX_SUBTASKS_FOR_PREFERENCES = 100


def warm_up(on_compile: Callable[[], object] | None) -> None:
    """Do nothing: importing this module has loaded CP-SAT."""


def solve(problem: Problem, limits: Limits, warm_start: Sequence[Placement]) -> Outcome:
    """Plan a problem that has unstarted work."""
    graph = problem._precedence
    if len(graph.subtasks) > _MAX_SUBTASKS:
        raise ProblemTooLargeError(
            f"The cpsat solver takes up to {_MAX_SUBTASKS:,} subtasks, "
            f"not {len(graph.subtasks):,}. Use the memetic solver."
        )
    warm = steps_of(problem, warm_start)
    schedule = timed(problem, warm or _first_come_first_served(problem))
    formulation = Formulation(problem, horizon=makespan_of(schedule))
    if warm:
        starts = {graph.node_of.get(placed.subtask, -1): placed.start for placed in schedule}
        formulation.hint(warm, starts)
    search = _Search(formulation, limits)
    proven = search.minimise(formulation.makespan)
    bound = math.ceil(search.solver.best_objective_bound - 1e-6)
    if proven and len(graph.subtasks) <= _MAX_SUBTASKS_FOR_PREFERENCES:
        for preference in formulation.preferences():
            if not search.minimise(preference):
                break
    if search.steps:
        schedule = min(timed(problem, search.steps), schedule, key=makespan_of)
    return Outcome(schedule, bound)


class _Search:
    """Minimises one objective after another, out of one budget."""

    def __init__(self, formulation: Formulation, limits: Limits) -> None:
        self.steps: Steps | None = None
        self.solver = cp_model.CpSolver()
        self._formulation, self._limits = formulation, limits
        work = limits.work
        if work is None and limits.deadline_s is None:
            work = _DEFAULT_WORK
        self._work_left = math.inf if work is None else work / WORK_PER_SECOND
        self.solver.parameters.random_seed = limits.seed
        # Only a lone worker repeats itself exactly.
        self.solver.parameters.num_workers = limits.threads if work is None else 1

    def minimise(self, objective: cp_model.LinearExpr) -> bool:
        """Return whether the least value was proven, and if so hold later searches to it."""
        model, solver = self._formulation.model, self.solver
        model.minimize(objective)
        solver.parameters.max_time_in_seconds = max(self._limits.seconds_left(), 0)
        solver.parameters.max_deterministic_time = max(self._work_left, 0)
        status = solver.solve(model)
        self._work_left -= solver.deterministic_time
        # A later search that was cut short may be worse for people than the plan in hand.
        if status == cp_model.OPTIMAL or (status == cp_model.FEASIBLE and self.steps is None):
            self.steps = self._formulation.steps(solver)
        if status != cp_model.OPTIMAL:
            return False
        model.add(objective <= solver.value(objective))
        return True


def _first_come_first_served(problem: Problem) -> Steps:
    """Make a plan for when CP-SAT finds none in time: each subtask to the least loaded agents."""
    graph = problem._precedence
    loads = {agent.name: agent.free_at for agent in problem.agents}
    steps: Steps = []
    for node in graph.order:
        modes = graph.subtasks[node].modes if node < len(graph.subtasks) else ()
        mode = min(modes, key=lambda m: max(loads[a] for a in m.agents) + m.duration, default=None)
        if mode:
            loads |= {name: loads[name] + mode.duration for name in mode.agents}
        steps.append((node, mode))
    return steps

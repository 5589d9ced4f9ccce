"""Proves the least lateness, the shortest makespan and each preference in turn, if time allows."""

import math
from collections.abc import Callable, Iterator, Sequence

from ortools.sat.python import cp_model

from scheduler.cpsat.formulation import Formulation
from scheduler.errors import NoPlanError, ProblemTooLargeError
from scheduler.evaluation import evaluate
from scheduler.limits import WORK_PER_SECOND, Limits, Outcome
from scheduler.lots import lots_of
from scheduler.model import Placement, Problem
from scheduler.timeline import Steps, Timeline
from scheduler.timing import in_order, makespan_of, steps_of, timed_if_possible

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
    schedule = warm and timed_if_possible(problem, warm)
    ruled, known = bool(problem._rules.in_words()), warm
    if not schedule:
        known = _first_steps(problem)
        schedule = known and timed_if_possible(problem, known)
    may_be_late = problem._rules.dues or problem._rules.deadlines
    horizon = makespan_of(schedule) if schedule and not may_be_late else _horizon(problem)
    formulation = Formulation(problem, horizon)
    if known and schedule and (warm or ruled):
        starts = {graph.node_of.get(placed.subtask, -1): placed.start for placed in schedule}
        formulation.hint(known, starts)
    search, bound = _Search(formulation, limits), 0
    if all(map(search.minimise, formulation.lateness())):
        proven = search.minimise(formulation.makespan)
        bound = math.ceil(search.solver.best_objective_bound - 1e-6)
        if proven and len(graph.subtasks) <= _MAX_SUBTASKS_FOR_PREFERENCES:
            all(search.minimise(goal, only_if_proven=True) for goal in formulation.preferences())
    found = [plan for plan in (*_schedules(problem, search), schedule) if plan]
    if not found:
        raise NoPlanError(
            "CP-SAT found no valid schedule. Check holds, same_agent_as, carries_from and within, "
            "or raise the limit.",
            search.is_infeasible,
        )
    return Outcome(min(found, key=lambda plan: evaluate(problem, plan).cost), bound)


def _schedules(problem: Problem, search: "_Search") -> Iterator[tuple[Placement, ...] | None]:
    """Yield the plan found at its earliest times, and as it was, in case that rests better."""
    if search.steps:
        yield timed_if_possible(problem, search.steps)
        earliest, subtasks = Timeline(problem), problem._precedence.subtasks
        capped = any(agent.max_work_ratio < 1 for agent in problem.agents)
        if capped and problem._rules.in_words() and earliest.extend(search.steps):
            yield in_order(
                problem,
                (
                    Placement(
                        subtasks[n].name,
                        m.agents,
                        at,
                        at + m.duration,
                        earliest.held[n] or at > earliest.starts[n],
                    )
                    for (n, m), at in zip(search.steps, search.starts, strict=True)
                    if m
                ),
            )


def _first_steps(problem: Problem) -> Steps | None:
    """Make a plan for when CP-SAT finds none in time."""
    if not problem._rules.in_words():
        return _first_come_first_served(problem)
    try:
        return lots_of(problem, []).steps()
    except NoPlanError:
        return None


def _horizon(problem: Problem) -> int:
    """Return a time by which any order of the work can be done, rest included."""
    graph, agents = problem._precedence, problem.agents
    changeover = max(max(agent.changeovers.values(), default=0) for agent in agents)
    work = sum(max(m.duration for m in s.modes) + s.wait + changeover for s in graph.subtasks)
    rested = max(math.ceil((agent.worked + work) / agent.work_cap) for agent in agents)
    returns = (end for agent in agents for _, end in agent.away)
    free = max(*graph.release, *returns, *(a.free_at for a in agents), makespan_of(problem.started))
    return free + max(work, rested)


class _Search:
    """Minimises one objective after another, out of one budget."""

    def __init__(self, formulation: Formulation, limits: Limits) -> None:
        self.steps: Steps | None = None
        self.starts: list[int] = []
        self.is_infeasible = False
        self.solver = cp_model.CpSolver()
        self._formulation, self._limits = formulation, limits
        work = limits.work
        if work is None and limits.deadline_s is None:
            work = _DEFAULT_WORK
        self._work_left = math.inf if work is None else work / WORK_PER_SECOND
        self.solver.parameters.random_seed = limits.seed
        # Only a lone worker repeats itself exactly.
        self.solver.parameters.num_workers = limits.threads if work is None else 1

    def minimise(self, objective: cp_model.LinearExpr, only_if_proven: bool = False) -> bool:
        """Return whether the least value was proven, and if so hold later searches to it."""
        model, solver = self._formulation.model, self.solver
        model.minimize(objective)
        solver.parameters.max_time_in_seconds = max(self._limits.seconds_left(), 0)
        solver.parameters.max_deterministic_time = max(self._work_left, 0)
        status = solver.solve(model)
        self.is_infeasible = status == cp_model.INFEASIBLE
        self._work_left -= solver.deterministic_time
        # A later search that was cut short may be worse for people than the plan in hand.
        if status == cp_model.OPTIMAL or (status == cp_model.FEASIBLE and not only_if_proven):
            self.steps = self._formulation.steps(solver)
            self.starts = [self._formulation.start_of(node, solver) for node, _ in self.steps]
        if status != cp_model.OPTIMAL:
            return False
        model.add(objective <= solver.value(objective))
        model.clear_hints()  # type: ignore[no-untyped-call]
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        return True


def _first_come_first_served(problem: Problem) -> Steps:
    """Give each subtask to the least loaded agents."""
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

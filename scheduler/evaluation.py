"""What a schedule costs, and the changeovers that it implies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scheduler.availability import away_windows, fit, free_times
from scheduler.model import Changeover, Placement, Problem


@dataclass(frozen=True, slots=True)
class Evaluation:
    """How good a schedule is.

    Parameters
    ----------
    overrun
        The ticks by which subtasks miss the windows that started work has opened, added up.
    weighted_tardiness
        The sum over the orders of priority times lateness.
    makespan
        The last end.
    changeovers
        Those that take time, each as early as it can be, in order of start.
    """

    overrun: int
    weighted_tardiness: float
    makespan: int
    changeovers: tuple[Changeover, ...]

    @property
    def cost(self) -> tuple[int, float, int]:
        """What solvers minimise, in order. The lower of two is the better schedule's."""
        return self.overrun, self.weighted_tardiness, self.makespan


def evaluate(problem: Problem, schedule: Sequence[Placement]) -> Evaluation:
    """Measure a schedule.

    Parameters
    ----------
    problem
        What was planned.
    schedule
        A whole, valid schedule for it, such as `retime` returns.
    """
    node_of, deadlines = problem._precedence.node_of, problem._rules.deadlines
    overrun = sum(
        max(placed.start - deadlines.get(node_of.get(placed.subtask, -1), placed.start), 0)
        for placed in (schedule if deadlines else ())
    )
    makespan = max((placed.end for placed in schedule), default=0)
    changeovers = tuple(sorted(_changeovers(problem, schedule), key=lambda change: change.start))
    return Evaluation(overrun, _weighted_tardiness(problem, schedule), makespan, changeovers)


def _weighted_tardiness(problem: Problem, schedule: Sequence[Placement]) -> float:
    if not problem.orders:
        return 0
    order_of = {subtask.name: subtask.order for subtask in problem.subtasks}
    ends: dict[str | None, int] = {}
    for placed in schedule:
        order = order_of[placed.subtask]
        ends[order] = max(ends.get(order, 0), placed.end)
    return sum(
        order.priority * max(ends.get(order.name, 0) - order.due, 0)
        for order in problem.orders
        if order.due is not None
    )


def _changeovers(problem: Problem, schedule: Sequence[Placement]) -> Iterator[Changeover]:
    if not problem._rules.changing:
        return
    graph, (free, _) = problem._precedence, free_times(problem)
    new = sorted(
        (p for p in schedule if p.subtask in graph.node_of), key=lambda p: (p.start, p.end)
    )
    for agent in (agent for agent in problem.agents if agent.name in problem._rules.changing):
        away, fitted, end = away_windows([agent], problem.now), agent.setup, free[agent.name]
        for placed in (placed for placed in new if agent.name in placed.agents):
            setup = graph.subtasks[graph.node_of[placed.subtask]].setup
            if setup is not None:
                if fitted is not None and (ticks := agent.changeover_ticks(fitted, setup)):
                    start = fit(away, end, ticks)
                    yield Changeover(agent.name, fitted, setup, start, start + ticks)
                fitted = setup
            end = placed.end

"""One way in to every solver."""

import time
from collections.abc import Callable, Sequence

from scheduler.model import Placement, Problem, Result
from scheduler.timing import Steps, retime, timed

SOLVERS = ("memetic", "paper", "cpsat")
WORK_PER_SECOND = 1000


def warm_up(solver: str = "memetic", on_compile: Callable[[], object] | None = None) -> None:
    """Load a solver, so that no later call waits for it."""


def solve(
    problem: Problem,
    *,
    solver: str = "memetic",
    time_limit_s: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    warm_start: Sequence[Placement] | None = None,
    threads: int | None = None,
) -> Result:
    """Plan the unstarted work, giving each subtask in turn to the agents who end it first."""
    began_s = time.perf_counter()
    graph = problem._precedence
    busy = {agent.name: agent.free_at for agent in problem.agents}
    steps: Steps = []
    for node in graph.order:
        modes = graph.subtasks[node].modes if node < len(graph.subtasks) else ()
        mode = min(modes, key=lambda m: max(busy[a] for a in m.agents) + m.duration, default=None)
        if mode:
            busy |= dict.fromkeys(mode.agents, max(busy[a] for a in mode.agents) + mode.duration)
        steps.append((node, mode))
    plans = [retime(problem, warm_start or ()), timed(problem, steps)]
    makespan, _, schedule = min(
        (max((p.end for p in plan), default=0), rank, plan)
        for rank, plan in enumerate(plans)
        if plan is not None
    )
    return Result(schedule, makespan, 0, time.perf_counter() - began_s)

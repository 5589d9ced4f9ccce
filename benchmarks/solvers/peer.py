"""PyJobShop, given the same problem and judged by the same checker."""

import math
import time

import pyjobshop

from scheduler import Placement, Problem, Result, UnsupportedProblemError


def solve_with_pyjobshop(
    problem: Problem, time_limit_s: float, seed: int, threads: int
) -> Result | None:
    """Plan a problem from its outset. None if no schedule was found in time."""
    if problem.max_units_in_progress or any(a.max_work_ratio < 1 or a.away for a in problem.agents):
        raise UnsupportedProblemError("Only modes and precedences are passed on to PyJobShop.")
    modes = [(subtask, mode) for subtask in problem.subtasks for mode in subtask.modes]
    # Cells count in milliseconds, which would slow CP-SAT down for nothing.
    unit = math.gcd(*(mode.duration for _, mode in modes)) or 1
    model = pyjobshop.Model()
    agents = {agent.name: model.add_machine() for agent in problem.agents}
    tools = {tool: model.add_machine() for tool in sorted({t for _, m in modes for t in m.uses})}
    tasks = {subtask.name: model.add_task() for subtask in problem.subtasks}
    for subtask, mode in modes:
        crew = [agents[name] for name in mode.agents] + [tools[name] for name in mode.uses]
        model.add_mode(tasks[subtask.name], crew, mode.duration // unit)
    for subtask in problem.subtasks:
        for name in subtask.after:
            model.add_end_before_start(tasks[name], tasks[subtask.name])

    began_s = time.perf_counter()
    found = model.solve(
        time_limit=time_limit_s, display=False, num_workers=threads, random_seed=seed
    )
    seconds = time.perf_counter() - began_s
    if not math.isfinite(found.objective):
        return None
    schedule = tuple(
        Placement(subtask.name, mode.agents, unit * task.start, unit * task.end)
        for task in found.best.tasks
        for subtask, mode in [modes[task.mode]]
    )
    makespan = max(placed.end for placed in schedule)
    return Result(schedule, makespan, unit * math.ceil(found.lower_bound), seconds)

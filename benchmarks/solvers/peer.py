"""PyJobShop, given the same problem and judged by the same checker."""

import math
import time
from collections import defaultdict
from itertools import permutations

import pyjobshop

from scheduler import Agent, Placement, Problem, Result, UnsupportedProblemError, evaluate


def solve_with_pyjobshop(
    problem: Problem, time_limit_s: float, seed: int, threads: int
) -> Result | None:
    """Plan a problem from its outset. None if no schedule was found in time."""
    if problem.max_units_in_progress or any(
        agent.max_work_ratio < 1 or (agent.away and agent.changeovers) for agent in problem.agents
    ):
        raise UnsupportedProblemError("PyJobShop isn't given work ratios or a limit on units.")
    translation = _Translation(problem)
    began_s = time.perf_counter()
    found = translation.model.solve(
        time_limit=time_limit_s, display=False, num_workers=threads, random_seed=seed
    )
    seconds = time.perf_counter() - began_s
    if not math.isfinite(found.objective):
        return None
    tick = translation.tick
    schedule = tuple(
        Placement(subtask.name, mode.agents, tick * task.start, tick * task.end)
        for task in found.best.tasks[: len(problem.subtasks)]
        for subtask, mode in [translation.modes[task.mode]]
    )
    value = evaluate(problem, schedule)
    bound = 0 if translation.has_due_dates else tick * math.ceil(found.lower_bound)
    return Result(
        schedule, value.makespan, bound, seconds, value.changeovers, value.weighted_tardiness
    )


class _Translation:
    """A problem as PyJobShop's model. With due dates it minimises the weighted tardiness alone."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.model = problem, pyjobshop.Model()
        self.modes = [(subtask, mode) for subtask in problem.subtasks for mode in subtask.modes]
        self.tick = _coarsest_tick(problem)
        jobs = {
            order.name: self.model.add_job(int(order.priority), due_date=order.due // self.tick)
            for order in problem.orders
            if order.due is not None
        }
        self.has_due_dates = bool(jobs)
        if jobs:
            self.model.set_objective(weight_total_tardiness=1)
        self._tasks = {
            s.name: self.model.add_task(jobs.get(s.order), earliest_start=s.release // self.tick)
            for s in problem.subtasks
        }
        self._machines = {
            agent.name: self.model.add_machine(
                [(start // self.tick, end // self.tick) for start, end in agent.away]
            )
            for agent in problem.agents
        }
        self._add_modes()
        self._add_precedences()
        self._add_fixtures()
        for agent in (agent for agent in problem.agents if agent.changeovers):
            self._add_changeovers(agent)

    def _add_modes(self) -> None:
        names = sorted({tool for _, mode in self.modes for tool in mode.uses})
        tools = {name: self.model.add_machine() for name in names}
        for subtask, mode in self.modes:
            crew = [self._machines[name] for name in mode.agents] + [tools[n] for n in mode.uses]
            self.model.add_mode(self._tasks[subtask.name], crew, mode.duration // self.tick)

    def _add_precedences(self) -> None:
        model, tasks = self.model, self._tasks
        subtasks = {subtask.name: subtask for subtask in self._problem.subtasks}
        for subtask in subtasks.values():
            task = tasks[subtask.name]
            for earlier in (subtasks[name] for name in subtask.after):
                model.add_end_before_start(tasks[earlier.name], task, earlier.wait // self.tick)
                if earlier.within is not None:
                    model.add_start_before_end(
                        task, tasks[earlier.name], -earlier.within // self.tick
                    )
            for name in filter(None, (*subtask.same_agent_as, subtask.carries_from)):
                model.add_identical_resources(tasks[name], task)
            if subtask.carries_from:
                model.add_consecutive(tasks[subtask.carries_from], task)

    def _add_fixtures(self) -> None:
        """Span the subtasks of each stay in a fixture with a task that takes one of its count."""
        model, stays = self.model, defaultdict(lambda: defaultdict(list))
        for subtask in self._problem.subtasks:
            for fixture in subtask.holds:
                stays[fixture][subtask.unit].append(self._tasks[subtask.name])
        for fixture, units in stays.items():
            places = model.add_renewable(self._problem.fixtures.get(fixture, 1))
            for tasks in units.values():
                stay = model.add_task(allow_idle=True)
                model.add_mode(stay, places, 0, 1)
                for task in tasks:
                    model.add_start_before_start(stay, task)
                    model.add_end_before_end(task, stay)

    def _add_changeovers(self, agent: Agent) -> None:
        model, machine = self.model, self._machines[agent.name]
        own = {s.name: s.setup for s, mode in self.modes if agent.name in mode.agents}
        setups = [(self._tasks[name], setup) for name, setup in own.items()]
        if agent.setup is not None:  # A task of no length leaves it fitted at the outset.
            setups.append((model.add_task(latest_end=0), agent.setup))
            model.add_mode(setups[-1][0], machine, 0)
        for (earlier, before), (later, after) in permutations(setups, 2):
            if ticks := agent.changeover_ticks(before, after):
                model.add_setup_time(machine, earlier, later, ticks // self.tick)


def _coarsest_tick(problem: Problem) -> int:
    """Cells count in milliseconds, which would slow CP-SAT down for nothing."""
    times = [order.due or 0 for order in problem.orders]
    for s in problem.subtasks:
        times += [s.release, s.wait, s.within or 0, *(mode.duration for mode in s.modes)]
    for agent in problem.agents:
        times += [*agent.changeovers.values(), *(at for window in agent.away for at in window)]
    return math.gcd(*times) or 1

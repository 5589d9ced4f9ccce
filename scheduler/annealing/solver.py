"""Finds a valid plan, bounds the problem, searches for a better plan, and writes it out."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from scheduler.annealing.lane import Budget, Start
from scheduler.annealing.layout import build_layout
from scheduler.annealing.records import Layout
from scheduler.annealing.search import Search
from scheduler.evaluation import evaluate
from scheduler.jit import announcing_compilation
from scheduler.limits import WORK_PER_SECOND, Limits, Outcome
from scheduler.lots import Lots, lots_of
from scheduler.memetic.bounds import lower_bound
from scheduler.memetic.records import STEPS_PER_SECOND
from scheduler.memetic.shop import build_shop
from scheduler.model import Agent, Mode, Placement, Problem, Subtask
from scheduler.rule_bounds import bounds_of
from scheduler.rules import Tie
from scheduler.timing import ordered_like, retime, still_possible, timed, timed_if_possible

# Kept back from a deadline for writing out the schedule, and for adding rest to it.
_WRITING_S_PER_NODE = 12e-6
_RESTING_S_PER_NODE = 30e-6


def warm_up(on_compile: Callable[[], object] | None) -> None:
    """Compile or load every kernel, by solving a problem that needs them all."""
    modes = (Mode(2, ("person",)), Mode(3, ("robot",)))
    agents = (Agent("person", human=True), Agent("robot"))
    problem = Problem(agents, tuple(Subtask(name, modes) for name in "abc"))
    with announcing_compilation(on_compile):
        solve(problem, Limits(None, 1, 0, 1), ())


def solve(problem: Problem, limits: Limits, warm_start: Sequence[Placement]) -> Outcome:
    """Plan a problem that has unstarted work."""
    shop, modes = build_shop(problem)
    firsts = shop.nodes["modes_at"][:-1].tolist()
    wishes = {node: firsts[node] + at for node, at in still_possible(problem, warm_start).items()}
    wished = ordered_like(problem, list(wishes)) if wishes else []
    gates = range(len(problem._precedence.subtasks), len(firsts))
    in_force = [(n, modes[wishes.get(n, firsts[n])]) for n in wished if n in wishes or n in gates]
    lots, bounds = lots_of(problem, in_force), bounds_of(problem)
    bounds = bounds._replace(makespan=max(bounds.makespan, lower_bound(shop)))
    layout = build_layout(problem, shop, lots, bounds)
    serial = _serial(problem, lots, firsts)
    cold = Start(serial.order[: _urgent(problem, layout, serial)], serial.modes)
    warm = _warm(problem, layout, serial, wished, wishes) if wishes else None
    budget = _budget(limits, len(firsts), bool(shop.state[0]["capped"]))
    plan = Search(layout, budget, limits.seed, limits.threads, cold, serial, warm).run()

    schedule = None
    if plan:
        order = plan.start.order
        steps = [
            (n, modes[at])
            for n, at in zip(order.tolist(), plan.start.modes[order].tolist(), strict=True)
        ]
        schedule = timed_if_possible(problem, steps)
    schedule = schedule or timed(problem, lots.steps())
    if len(wishes) == len(problem._precedence.subtasks) and (kept := retime(problem, warm_start)):
        schedule = min(schedule, kept, key=lambda one: evaluate(problem, one).cost)
    return Outcome(schedule, bounds.makespan)


def _budget(limits: Limits, size: int, capped: bool) -> Budget:
    """Keep time back for the writing out, or choose an effort where no limit was given."""
    work, deadline_s = limits.work, limits.deadline_s
    if deadline_s is not None:
        deadline_s -= size * (_RESTING_S_PER_NODE if capped else _WRITING_S_PER_NODE)
    elif work is None:
        work = min(max(math.ceil(size**3 / 150), 10), 2 * WORK_PER_SECOND)
    return Budget(deadline_s, None if work is None else work * STEPS_PER_SECOND / WORK_PER_SECOND)


def _serial(problem: Problem, lots: Lots, firsts: list[int]) -> Start:
    steps, modes, subtasks = lots.steps(), list(firsts), problem._precedence.subtasks
    for node, mode in steps:
        if mode:
            modes[node] += [m.agents for m in subtasks[node].modes].index(mode.agents)
    return Start(np.array([node for node, _ in steps], np.uint32), np.array(modes, np.uint32))


def _urgent(problem: Problem, layout: Layout, serial: Start) -> int:
    """Count the first nodes, up to where no hand is full and no window open from started work."""
    if problem._rules.in_hand or problem._rules.deadlines:
        return int(layout.nodes["block_size"][serial.order[0]])
    return 0


def _warm(
    problem: Problem, layout: Layout, serial: Start, wished: list[int], wishes: dict[int, int]
) -> Start:
    """Return the plan in force for the lots that it knows of, and those that these wait for."""
    graph, rules = problem._precedence, problem._rules
    lot_of = layout.nodes["lot"].tolist()
    known = {0, *(lot_of[node] for node in wishes)}
    for node in reversed(serial.order.tolist()):
        if lot_of[node] in known:
            known.update(lot_of[before] for before in graph.predecessors[node])
    modes, firsts = serial.modes.copy(), layout.nodes["modes_at"].tolist()
    modes[list(wishes)] = list(wishes.values())

    def is_broken(tie: Tie) -> bool:
        crews = [set(graph.subtasks[n].modes[modes[n] - firsts[n]].agents) for n in tie.nodes]
        return not set(tie.agents or crews[0]).intersection(*crews)

    while broken := [node for tie in rules.ties if is_broken(tie) for node in tie.nodes]:
        modes[broken] = serial.modes[broken]
    return Start(np.array([node for node in wished if lot_of[node] in known], np.uint32), modes)

"""Bounds the problem, evolves a short plan, polishes it for people, and writes it out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scheduler.jit import announcing_compilation
from scheduler.limits import WORK_PER_SECOND, Limits, Outcome
from scheduler.memetic import tabu
from scheduler.memetic.bounds import lower_bound
from scheduler.memetic.dispatch import ANY_MODE
from scheduler.memetic.evolution import SLICE_STEPS, STEPS_PER_SECOND, Evolution, Start
from scheduler.memetic.polish import polish
from scheduler.memetic.population import Individual, order_by
from scheduler.memetic.shop import RANK_BITS, Shop, build_shop
from scheduler.model import Agent, Mode, Placement, Problem, Subtask
from scheduler.timing import in_order, makespan_of, ordered_like, retime, still_possible, timed
from scheduler.memetic.tune import T

_STEPS_PER_WORK = STEPS_PER_SECOND // WORK_PER_SECOND
# Kept back from a deadline for writing out the schedule, and for adding rest to it.
_WRITING_S_PER_NODE = 3e-6
_RESTING_S_PER_NODE = 10e-6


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
    for k, v in T.items():
        if k in shop.state.dtype.names: shop.state[k] = v
    bound = lower_bound(shop)
    first = _first_start(problem, shop, warm_start)
    units = [subtask.unit for subtask in problem._precedence.subtasks]
    gates = len(shop.order) - len(units)
    listing = np.argsort(units + [min(units)] * gates, kind="stable").astype(np.uint32)

    limits = _for_search(limits, shop)
    steps = None if limits.work is None else limits.work * _STEPS_PER_WORK
    share = T["pol"] if any(agent.human for agent in problem.agents) else 0.0
    evolving = limits
    if limits.deadline_s is not None:
        evolving = replace(limits, deadline_s=limits.deadline_s - share * limits.seconds_left())
    best = Evolution(shop, listing, evolving, steps and int(steps * (1 - share)), first).run()
    if share:
        if steps is not None and best.makespan > bound:
            steps = int(steps * share)
        best = _polished(shop, best, limits, steps)

    schedule = _schedule(problem, shop, modes, best)
    # Only where a break keeps a rested plan from ending on time.
    if makespan_of(schedule) > best.makespan and (kept := retime(problem, warm_start)):
        schedule = min(schedule, kept, key=makespan_of)
    return Outcome(schedule, bound)


def _for_search(limits: Limits, shop: Shop) -> Limits:
    """Keep time back for the writing out, or choose an effort where no limit was given."""
    size = len(shop.order)
    if limits.deadline_s is not None:
        per_node_s = _RESTING_S_PER_NODE if shop.state[0]["capped"] else _WRITING_S_PER_NODE
        return replace(limits, deadline_s=limits.deadline_s - size * per_node_s)
    if limits.work is None:
        return replace(limits, work=min(max(math.ceil(size**4 / 15_000), 3), 2 * WORK_PER_SECOND))
    return limits


def _first_start(problem: Problem, shop: Shop, warm_start: Sequence[Placement]) -> Start | None:
    wishes = still_possible(problem, warm_start)
    if not wishes:
        return None
    subtasks, nodes = problem._precedence.subtasks, list(wishes)
    modes = shop.nodes["modes_at"][:-1].copy()
    wished = modes[nodes] + list(wishes.values())
    modes[: len(subtasks)] = ANY_MODE
    modes[nodes] = wished
    if len(wishes) < len(subtasks):
        return Start(None, modes)
    return Start(np.array(ordered_like(problem, nodes), np.uint32), modes)


def _polished(shop: Shop, best: Individual, limits: Limits, steps: int | None) -> Individual:
    state = shop.state[0]
    state["random"], state["steps"] = limits.seed, 0
    shop.modes["cost"] = shop.modes["human_work"]
    tabu.begin(shop, order_by(best.ranks), best.modes, 0)
    patience = int(T.get("ppat", 150) * len(shop.order))
    steps = 2**62 if steps is None else steps
    while True:
        polish(shop, min(steps, int(state["steps"]) + SLICE_STEPS), patience)
        if state["fruitless"] >= patience or state["steps"] >= steps or limits.seconds_left() <= 0:
            return Individual.best_of(shop)


def _schedule(
    problem: Problem, shop: Shop, modes: list[Mode | None], best: Individual
) -> tuple[Placement, ...]:
    order = order_by(best.ranks)
    starts = best.ranks[order] >> RANK_BITS
    steps = list(zip(order.tolist(), [modes[at] for at in best.modes[order].tolist()], strict=True))
    last_end = (starts + shop.modes["duration"][best.modes[order]]).max()
    if best.makespan > max(last_end, shop.state[0]["floor"]):
        return timed(problem, steps)
    subtasks = problem._precedence.subtasks
    return in_order(
        problem,
        [
            Placement(subtasks[node].name, mode.agents, start, start + mode.duration)
            for (node, mode), start in zip(steps, starts.tolist(), strict=True)
            if mode
        ],
    )

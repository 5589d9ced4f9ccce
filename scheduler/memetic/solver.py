"""Bounds the problem, evolves a short plan, polishes it for people, and writes it out."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from scheduler.jit import announcing_compilation
from scheduler.limits import WORK_PER_SECOND, Limits, Outcome
from scheduler.memetic.bounds import lower_bound
from scheduler.memetic.changeovers import with_changeovers
from scheduler.memetic.dispatch import ANY_MODE
from scheduler.memetic.evolution import Evolution, Start
from scheduler.memetic.polish import polished
from scheduler.memetic.population import Individual, order_by
from scheduler.memetic.records import RANK_BITS, STEPS_PER_SECOND
from scheduler.memetic.shop import Shop, build_shop
from scheduler.model import Agent, Mode, Placement, Problem, Subtask
from scheduler.rule_bounds import bounds_of
from scheduler.timeline import Steps
from scheduler.timing import (
    in_order,
    makespan_of,
    ordered_like,
    retime,
    still_possible,
    timed,
)

_STEPS_PER_WORK = STEPS_PER_SECOND // WORK_PER_SECOND
_POLISHING_SHARE = 0.06
# Kept back from a deadline for writing out the schedule, and for adding rest to it.
_WRITING_S_PER_NODE = 2e-6
_RESTING_S_PER_NODE = 8e-6
_MOST_OTHER_ENDINGS = 8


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
    bound = lower_bound(shop)
    if problem._rules.changing:
        shop = with_changeovers(problem, shop)
        shop.state["bound"] = bound = max(bound, bounds_of(problem).makespan)
    first = _first_start(problem, shop, warm_start)
    limits = _for_search(limits, shop)
    has_people = any(agent.human for agent in problem.agents)
    evolving = _share_of(limits, 1 - _POLISHING_SHARE) if has_people else limits
    best = Evolution(shop, evolving, _steps(evolving), first).run()
    if has_people:
        # A search that met the bound has left work over.
        steps = _steps(limits if best.makespan <= bound else _share_of(limits, _POLISHING_SHARE))
        best = polished(shop, best, limits, steps)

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
        return replace(limits, work=_default_work(size))
    return limits


def _default_work(nodes: int) -> int:
    """Give milliseconds to 15 subtasks, some tenths of a second to 50, and at most two seconds."""
    return min(max(math.ceil(nodes**4 / 17_000), 3), 2 * WORK_PER_SECOND)


def _share_of(limits: Limits, share: float) -> Limits:
    work, deadline_s = limits.work, limits.deadline_s
    if deadline_s is not None:
        deadline_s -= (1 - share) * max(limits.seconds_left(), 0)
    return replace(limits, deadline_s=deadline_s, work=None if work is None else share * work)


def _steps(limits: Limits) -> int | None:
    return None if limits.work is None else int(limits.work * _STEPS_PER_WORK)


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


def _schedule(
    problem: Problem, shop: Shop, modes: list[Mode | None], best: Individual
) -> tuple[Placement, ...]:
    order = order_by(best.ranks)
    starts = best.ranks[order] >> RANK_BITS
    steps = list(zip(order.tolist(), [modes[at] for at in best.modes[order].tolist()], strict=True))
    last_end = (starts + shop.modes["duration"][best.modes[order]]).max()
    if best.makespan > max(last_end, shop.state[0]["floor"]):
        return _with_rest(problem, steps, best.makespan)
    subtasks = problem._precedence.subtasks
    return in_order(
        problem,
        [
            Placement(subtasks[node].name, mode.agents, start, start + mode.duration)
            for (node, mode), start in zip(steps, starts.tolist(), strict=True)
            if mode
        ],
    )


def _with_rest(problem: Problem, steps: Steps, makespan: int) -> tuple[Placement, ...]:
    """Stretch a plan to a makespan, and end it with other work if a break is in the way."""
    schedule = timed(problem, steps)
    for other in islice(_other_endings(problem, steps), _MOST_OTHER_ENDINGS):
        if makespan_of(schedule) <= makespan:
            break
        schedule = min(schedule, timed(problem, other), key=makespan_of)
    return schedule


def _other_endings(problem: Problem, steps: Steps) -> Iterator[Steps]:
    awaited = set().union(*problem._precedence.predecessors)
    for at in reversed(range(len(steps) - 1)):
        if steps[at][0] not in awaited:
            yield [*steps[:at], *steps[at + 1 :], steps[at]]

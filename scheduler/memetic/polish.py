"""Among plans of the same makespan, looks for the one that is best for the people in it.

A random move that fits the makespan is made unless it leaves people worse off. One that helps
them but doesn't fit is sometimes made anyway, and a short tabu search then tries to win the
makespan back. A walk that stays worse than the best plan for too long starts again from it.
"""

import numpy as np

from scheduler.jit import inlined, kernel, routine
from scheduler.memetic.moves import fixed_head_and_tail, makespan_for_caps, path_through, queued
from scheduler.memetic.plan import (
    Record,
    cut_index,
    keep_if_best,
    load,
    move,
    random_below,
    switches_between,
)
from scheduler.memetic.shop import NO_TASK, RANK_BITS, Shop
from scheduler.memetic.tabu import search

_REPAIR_ITERATIONS = 12
_LONGEST_STRAY = 20


@kernel
def polish(shop: Shop, until_steps: int, patience: int) -> None:
    """Go on until so many steps are counted, or `patience` proposals in a row bring nothing."""
    state = shop.state[0]
    while state.fruitless < patience and state.steps < until_steps:
        state.fruitless += 1
        state.steps += 100
        index, choice, cut = _propose(shop)
        old, new = shop.modes[shop.nodes[index].mode], shop.modes[choice]
        broken, switches, length = _effects(shop, index, new, cut)
        change = broken or new.human_work - old.human_work or switches
        if max(length, makespan_for_caps(shop, old, new)) <= state.best:
            odds = 1 if change < 0 else 3 if change == 0 else 12
        else:
            odds = 2 if change < 0 else 60
        if random_below(state, odds):
            continue
        known = (state.best, state.best_broken, state.best_human_work, state.best_switches)
        move(shop, index, choice, cut)
        if state.objective > state.best:
            shop.nodes[index].frozen_until = state.iteration + _REPAIR_ITERATIONS
            state.target, state.stalled, state.patience = state.best, 0, _REPAIR_ITERATIONS
            search(shop, until_steps)
        state.strayed = 0 if keep_if_best(shop) else state.strayed + 1
        if (state.best, state.best_broken, state.best_human_work, state.best_switches) < known:
            state.fruitless = 0
        if state.objective > state.best or state.strayed > _LONGEST_STRAY:
            _return_to_best(shop)


@inlined
def _return_to_best(shop: Shop) -> None:
    for index in range(len(shop.order)):
        shop.order[shop.best_ranks[index] & ((1 << RANK_BITS) - 1)] = index
    load(shop, shop.order, shop.best_modes)
    shop.state[0].strayed = 0


@routine
def _propose(shop: Shop) -> tuple[int, int, int]:
    """Draw a node, more often one of a person's, with a mode and a cut that keeps precedence."""
    state, nodes = shop.state[0], shop.nodes
    index = random_below(state, len(shop.order))
    person = shop.resources[random_below(state, state.people)]
    share = person.queue_stop - person.queue_at
    to_front = False
    if share and random_below(state, np.int64(2)):
        index = np.int64(shop.queue[person.queue_at + random_below(state, share)])
    elif state.best_broken and person.announced >= 0 and random_below(state, np.int64(3)) == 0:
        index, to_front = np.int64(person.announced), True
    node = nodes[index]
    choice = node.modes_at + random_below(state, np.int64(node.modes_stop) - node.modes_at)
    low, high = np.int64(0), np.int64(state.makespan + 1) << RANK_BITS
    for at in range(node.before_at + node.slots, np.int64(node.before_stop)):
        if shop.before[at] != state.sentinel:
            low = max(low, nodes[shop.before[at]].rank + 1)
    for at in range(node.after_at + node.slots, np.int64(node.after_stop)):
        if shop.after[at] != state.sentinel:
            high = min(high, nodes[shop.after[at]].rank)
    if to_front:
        return index, choice, low
    return index, choice, low + (high - low) // 256 * random_below(state, np.int64(257))


@routine
def _effects(shop: Shop, index: int, new: Record, cut: int) -> tuple[int, int, int]:
    """Return a move's change in broken announcements and in switches, and its longest path."""
    node, sentinel = shop.nodes[index], shop.state[0].sentinel
    head, tail = fixed_head_and_tail(shop, node)
    broken = switches = 0
    for sign in (-1, 1):
        mode = new if sign > 0 else shop.modes[node.mode]
        for slot in range(mode.crew_size):
            resource = shop.resources[shop.crews[mode.crew_at + slot]]
            high = cut_index(shop.nodes, shop.queue, resource, cut if sign > 0 else node.rank)
            low = high - 1
            low -= queued(shop.queue, resource, low, sentinel) == index
            high += queued(shop.queue, resource, high, sentinel) == index
            earlier = queued(shop.queue, resource, low, sentinel)
            later = queued(shop.queue, resource, high, sentinel)
            if sign > 0:
                head, tail = max(head, shop.nodes[earlier].end), max(tail, shop.nodes[later].tail)
            if not resource.human:
                continue
            if earlier == sentinel:
                broken += sign * ((later == resource.announced) - (index == resource.announced))
            task = resource.last_task if earlier == sentinel else shop.nodes[earlier].task
            follows = earlier != sentinel or task != NO_TASK
            switches += sign * follows * switches_between(task, node.task)
            if later != sentinel:
                switches += sign * switches_between(node.task, shop.nodes[later].task)
                switches -= sign * follows * switches_between(task, shop.nodes[later].task)
    return broken, switches, path_through(shop, new, head, tail)

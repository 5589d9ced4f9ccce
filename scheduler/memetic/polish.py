"""Among plans of the same makespan, looks for the one that is best for the people in it.

A random move that fits the makespan is made unless it leaves people worse off. One that helps
them but doesn't fit is sometimes made anyway, and a short tabu search then tries to win the
makespan back. A walk that stays worse than the best plan for too long starts again from it.
"""

from scheduler.chance import random_below
from scheduler.jit import inlined, kernel, routine, signed
from scheduler.limits import Limits
from scheduler.memetic.moves import makespan_for_caps, path_through
from scheduler.memetic.plan import (
    best_score,
    cut_index,
    fixed_head_and_tail,
    keep_if_best,
    load,
    move,
    queued,
    switches_between,
)
from scheduler.memetic.population import Individual, order_by
from scheduler.memetic.records import NEVER, NO_TASK, RANK_BITS, SLICE_STEPS, Record
from scheduler.memetic.shop import Shop
from scheduler.memetic.tabu import begin, search

_REPAIR_ITERATIONS = 12
_LONGEST_STRAY = 20
_PATIENCE_PER_NODE = 150


def polished(shop: Shop, plan: Individual, limits: Limits, steps: int | None) -> Individual:
    """Return a plan that is no longer, and no worse for people, within the deadline and steps."""
    state = shop.state[0]
    state["random"], state["steps"] = limits.seed, 0
    shop.modes["cost"] = shop.modes["human_work"]
    begin(shop, order_by(plan.ranks), plan.modes, 0)
    patience = _PATIENCE_PER_NODE * len(shop.order)
    steps = NEVER if steps is None else steps
    while True:
        _walk(shop, min(steps, int(state["steps"]) + SLICE_STEPS), patience)
        if state["fruitless"] >= patience or state["steps"] >= steps or limits.seconds_left() <= 0:
            return Individual.best_of(shop)


@kernel
def _walk(shop: Shop, until_steps: int, patience: int) -> None:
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
            one_in = 1 if change < 0 else 3 if change == 0 else 12
        else:
            one_in = 2 if change < 0 else 60
        if random_below(state, one_in):
            continue
        known = best_score(state)
        move(shop, index, choice, cut)
        if state.objective > state.best:
            shop.nodes[index].frozen_until = state.iteration + _REPAIR_ITERATIONS
            state.target, state.stalled, state.patience = state.best, 0, _REPAIR_ITERATIONS
            search(shop, until_steps)
        state.strayed = 0 if keep_if_best(shop) else state.strayed + 1
        if best_score(state) < known:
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
    if share and random_below(state, signed(2)):
        index = signed(shop.queue[person.queue_at + random_below(state, share)])
    elif state.best_broken and person.announced >= 0 and random_below(state, signed(3)) == 0:
        index, to_front = signed(person.announced), True
    node = nodes[index]
    choice = node.modes_at + random_below(state, signed(node.modes_stop) - node.modes_at)
    low, high = state.now << RANK_BITS, signed(state.makespan + 1) << RANK_BITS
    for at in range(node.before_at + node.slots, signed(node.before_stop)):
        if shop.before[at] != state.sentinel:
            low = max(low, nodes[shop.before[at]].rank + 1)
    for at in range(node.after_at + node.slots, signed(node.after_stop)):
        if shop.after[at] != state.sentinel:
            high = min(high, nodes[shop.after[at]].rank)
    if to_front:
        return index, choice, low
    return index, choice, low + (high - low) // 256 * random_below(state, signed(257))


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

"""Tabu search: again and again, move the node of a critical path that promises most."""

import numpy as np

from scheduler.chance import random_below
from scheduler.jit import inlined, kernel, signed
from scheduler.memetic.moves import TABU_SCORE, tabu_slot, weigh_moves
from scheduler.memetic.plan import changeover_to, cut_index, keep_if_best, load, move
from scheduler.memetic.records import NEVER, Array
from scheduler.memetic.shop import Shop

# About eight times what it takes to make a move.
_WEIGHING_STEPS_PER_NODE = 48
# Iterations for which a move stays tabu, per node of the critical path.
_TENURE_PER_NODE = 0.21
_LONGEST_COUNTED_PATH = 60


@kernel
def begin(shop: Shop, order: Array, modes: Array, patience: int) -> None:
    """Start a search from a plan, with no memory of earlier ones."""
    state = shop.state[0]
    state.iteration += 1_000_000  # Every tabu expires.
    state.best, state.stalled, state.patience = NEVER, 0, patience
    load(shop, order, modes)
    keep_if_best(shop)
    if state.objective <= state.target:
        state.stalled = patience


@kernel
def search(shop: Shop, until_steps: int) -> bool:
    """Search on until patience runs out, the target is met, or so many steps are counted."""
    state = shop.state[0]
    while state.stalled < state.patience and state.steps < until_steps:
        state.iteration += 1
        state.stalled += 1
        count = _critical_nodes(shop)
        _choose_move(shop, count)
        if state.move_node < 0:
            state.stalled = state.patience
            break
        _forbid_return(shop, count)
        move(shop, state.move_node, state.move_mode, state.move_cut)
        if state.objective < state.best:
            state.stalled = 0
        if state.objective <= state.best:
            keep_if_best(shop)
        if state.objective <= state.target:
            state.stalled = state.patience
    return bool(state.stalled >= state.patience)


@inlined
def _critical_nodes(shop: Shop) -> int:
    """List in scratch the nodes that hold up the plan: a critical path, or a tired agent's."""
    state, nodes, count = shop.state[0], shop.nodes, 0
    if state.tired >= 0:
        agent = shop.resources[state.tired]
        for at in range(agent.queue_at, agent.queue_stop):
            shop.scratch[at - agent.queue_at] = shop.queue[at]
        state.steps += agent.queue_stop - agent.queue_at
        return int(agent.queue_stop - agent.queue_at)
    index = state.last_node
    while index != state.sentinel:
        shop.scratch[count] = index
        count += 1
        node = nodes[index]
        index, latest = state.sentinel, node.ready
        at = signed(node.before_at)
        while at < node.before_stop:
            end = nodes[shop.before[at]].end
            if state.has_changeovers and at == node.before_at:
                end += changeover_to(shop, shop.before[at], shop.modes[node.mode])
            if end > latest or (
                end == latest and index != state.sentinel and random_below(state, signed(2))
            ):
                index, latest = shop.before[at], end
            at += 1
    state.steps += 8 * count
    return count


@inlined
def _choose_move(shop: Shop, count: int) -> None:
    """Weigh the listed nodes in random order, until it would pay more to make a move."""
    state, listed = shop.state[0], shop.scratch
    state.move_score, state.move_node = np.inf, -1
    enough_steps = state.steps + _WEIGHING_STEPS_PER_NODE * (len(shop.order) + 25)
    while count and (state.steps < enough_steps or state.move_score >= TABU_SCORE):
        at = random_below(state, count)
        count -= 1
        index, listed[at] = listed[at], listed[count]
        weigh_moves(shop, signed(index))


@inlined
def _forbid_return(shop: Shop, count: int) -> None:
    """Freeze the chosen node, and make tabu the mode it leaves or the orders it reverses."""
    state, index = shop.state[0], shop.state[0].move_node
    node = shop.nodes[index]
    mode = shop.modes[node.mode]
    span = int(2 + _TENURE_PER_NODE * min(count, _LONGEST_COUNTED_PATH))
    until = state.iteration + span + random_below(state, span + 1)
    node.frozen_until = state.iteration + 1 + random_below(state, 2 * span - 2)
    if state.move_mode != node.mode:
        mode.tabu_until = until
        return
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        here = cut_index(shop.nodes, shop.queue, resource, node.rank)
        there = cut_index(shop.nodes, shop.queue, resource, state.move_cut)
        for at in range(there, here):
            shop.tabu[tabu_slot(shop.queue[at], index)] = until
        for at in range(here + 1, there):
            shop.tabu[tabu_slot(index, shop.queue[at])] = until

"""Tabu search: move one node of a critical path to its most promising mode and place.

A move is scored by the longest path through the moved node, estimated from heads and tails.
A node may pass later nodes while their tails are longer than its successors', and earlier
nodes while they end after its predecessors. Neither can close a cycle.
"""

import numpy as np

from scheduler.jit import inlined, kernel, routine
from scheduler.memetic.plan import (
    Record,
    cut_index,
    keep_if_best,
    load,
    makespan_for_cap,
    move,
    random_below,
    start_after_breaks,
    tail_with_breaks,
)
from scheduler.memetic.moves import tabu_slot, weigh_moves
from scheduler.memetic.shop import NEVER, TABU_SLOTS, Array, Shop


@kernel
def search(shop: Shop, until_steps: int) -> bool:
    """Search on until patience runs out, the target is met, or so many steps are counted."""
    state = shop.state[0]
    while state.stalled < state.patience and state.steps < until_steps:
        state.iteration += 1
        state.stalled += 1
        state.move_score, state.move_node = np.inf, -1
        count = _critical_nodes(shop)
        weigh_moves(shop, count)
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
        return int(agent.queue_stop - agent.queue_at)
    index = state.last_node
    while index != state.sentinel:
        shop.scratch[count] = index
        count += 1
        node = nodes[index]
        index, latest = state.sentinel, node.ready
        at = np.int64(node.before_at)
        while at < node.before_stop:
            end = nodes[shop.before[at]].end
            if end > latest or (
                end == latest and index != state.sentinel and random_below(state, np.int64(2))
            ):
                index, latest = shop.before[at], end
            at += 1
    return count


@inlined
def _forbid_return(shop: Shop, count: int) -> None:
    """Make tabu the mode that the chosen move leaves, or the orders that it reverses."""
    state, index = shop.state[0], shop.state[0].move_node
    node = shop.nodes[index]
    mode = shop.modes[node.mode]
    span = np.int64(state.t0 + state.t1 * count)
    node.frozen_until = state.iteration + 1 + random_below(state, np.int64(1 + state.t6 * count))
    if state.move_mode != node.mode:
        mode.tabu_until = state.iteration + span + random_below(state, span + 1)
        return
    span = np.int64(state.t4 + state.t5 * count)
    until = state.iteration + span + random_below(state, span + 1)
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        here = cut_index(shop.nodes, shop.queue, resource, node.rank)
        there = cut_index(shop.nodes, shop.queue, resource, state.move_cut)
        for at in range(there, here):
            shop.tabu[tabu_slot(shop.queue[at], index)] = until
        for at in range(here + 1, there):
            shop.tabu[tabu_slot(index, shop.queue[at])] = until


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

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
from scheduler.memetic.shop import NEVER, TABU_SLOTS, Array, Shop


@inlined
def tabu_slot(earlier: int, later: int) -> int:
    return (np.int64(earlier) * 1259 + np.int64(later)) & (TABU_SLOTS - 1)


@inlined
def _offer(
    state: Record, index: int, mode: int, cut: int, length: int, bias: float, tabu: bool
) -> None:
    """Make a move the chosen one if it is the best so far, drawing lots among equals."""
    score = length + bias
    if tabu and (length >= state.best or state.t7 > 0):
        score = 1e15 + random_below(state, np.int64(1000))  # For when every move is tabu.
    if score > state.move_score:
        return
    state.move_ties = state.move_ties + 1 if score == state.move_score else 1
    if random_below(state, state.move_ties) == 0:
        state.move_score, state.move_node, state.move_mode, state.move_cut = score, index, mode, cut


@inlined
def fixed_head_and_tail(shop: Shop, node: Record) -> tuple[int, int]:
    """Return what a node's precedences alone put before it and after it."""
    head, tail = node.release, 0
    at = np.int64(node.before_at) + node.slots
    while at < node.before_stop:
        head = max(head, shop.nodes[shop.before[at]].end)
        at += 1
    at = np.int64(node.after_at) + node.slots
    while at < node.after_stop:
        tail = max(tail, shop.nodes[shop.after[at]].tail)
        at += 1
    return head, tail


@inlined
def _overload_change(shop: Shop, mode: Record, sign: int, goal: int) -> int:
    change = 0
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        over = resource.idle + resource.load - goal
        change += max(0, over + sign * mode.duration) - max(0, over)
    return change


@routine
def makespan_for_caps(shop: Shop, old: Record, new: Record) -> int:
    """Return the makespan that the caps would need after a change of mode."""
    needed = 0
    for index in range(shop.state[0].capped):
        load = shop.resources[index].load
        for slot in range(old.crew_size):
            load -= old.duration * (shop.crews[old.crew_at + slot] == index)
        for slot in range(new.crew_size):
            load += new.duration * (shop.crews[new.crew_at + slot] == index)
        needed = max(needed, makespan_for_cap(shop.resources[index], load))
    return needed


@routine
def weigh_moves(shop: Shop, count: int) -> None:
    state, modes = shop.state[0], shop.modes
    for at in range(count):
        index = shop.scratch[at]
        node = shop.nodes[index]
        old = modes[node.mode]
        head, tail = fixed_head_and_tail(shop, node)
        frozen = node.frozen_until > state.iteration
        relief = _overload_change(shop, old, np.int64(-1), state.best - 1)
        state.steps += 20 + 6 * (node.modes_stop - np.int64(node.modes_at))
        for choice in range(np.int64(node.modes_at), np.int64(node.modes_stop)):
            mode = modes[choice]
            floor, bias = np.int64(0), 0.0
            if choice != node.mode:
                bias = state.t2 * (mode.cost - old.cost)
                bias += state.t3 * (relief + _overload_change(shop, mode, np.int64(1), state.best - 1))
                if state.capped:
                    floor = makespan_for_caps(shop, old, mode)
            elif state.tired >= 0:
                continue
            floor = max(floor, np.int64(state.objective - state.t8 * node.duration))
            if max(floor, head + mode.duration + tail) + bias > state.move_score:
                continue
            tabu = frozen or (choice != node.mode and mode.tabu_until > state.iteration)
            if mode.crew_size == 1 and choice == node.mode:
                _weigh_shifts(shop, index, head, tail, floor, tabu)
            elif mode.crew_size == 1 and old.crew_size == 1:
                _weigh_transfers(shop, index, choice, head, tail, floor, bias, tabu)
            elif mode.crew_size:
                _weigh_crew_moves(shop, index, choice, head, tail, floor, bias, tabu)


@inlined
def path_through(shop: Shop, mode: Record, head: int, tail: int) -> int:
    """Return the length of a path through a mode."""
    head = max(head, mode.ready)
    if mode.away_at < mode.away_stop:
        head = start_after_breaks(shop.away, mode, head)
    return int(head + mode.duration + tail)


@inlined
def _end_if(shop: Shop, node: Record, neighbour: int, neighbour_end: int) -> int:
    """Return a node's end if the neighbour before it ended at another time."""
    start, at = max(node.ready, neighbour_end), np.int64(node.before_at)
    while at < node.before_stop:
        other = shop.before[at]
        start = max(start, shop.nodes[other].end * (other != neighbour))
        at += 1
    if shop.state[0].has_away:
        start = start_after_breaks(shop.away, shop.modes[node.mode], start)
    return int(start + node.duration)


@inlined
def _tail_if(shop: Shop, node: Record, neighbour: int, neighbour_tail: int) -> int:
    """Return a node's tail if the neighbour after it had another tail."""
    tail, at = neighbour_tail, np.int64(node.after_at)
    while at < node.after_stop:
        other = shop.after[at]
        tail = max(tail, shop.nodes[other].tail * (other != neighbour))
        at += 1
    if shop.state[0].has_away:
        return tail_with_breaks(shop.away, shop.modes[node.mode], tail, shop.state[0].makespan)
    return int(tail + node.duration)


@inlined
def queued(queue: Array, resource: Record, at: int, sentinel: int) -> int:
    if resource.queue_at <= at < resource.queue_stop:
        return queue[np.uint32(at)]
    return np.uint32(sentinel)


@inlined
def _weigh_transfers(
    shop: Shop, index: int, choice: int, head: int, tail: int, floor: int, bias: float, tabu: bool
) -> None:
    """Offer the best place in the queue of another single agent."""
    state, nodes, queue, mode = shop.state[0], shop.nodes, shop.queue, shop.modes[choice]
    resource = shop.resources[shop.crews[mode.crew_at]]
    at = cut_index(nodes, queue, resource, nodes[index].rank)
    while at > resource.queue_at and nodes[queue[np.uint32(at - 1)]].end > head:
        at -= 1
    earlier = nodes[queued(queue, resource, at - 1, state.sentinel)]
    shortest, cut, ties = NEVER, 0, 0
    while True:
        later = nodes[queued(queue, resource, at, state.sentinel)]
        length = path_through(shop, mode, max(head, earlier.end), max(tail, later.tail))
        state.steps += 8
        if length <= shortest:
            ties = ties + 1 if length == shortest else 1
            if ties == 1 or random_below(state, ties) == 0:
                shortest, cut = length, later.rank if at < resource.queue_stop else NEVER
        if later.tail <= tail:
            break
        earlier = later
        at += 1
    state.steps += 30
    _offer(state, index, choice, cut, max(shortest, floor), bias, tabu)


@inlined
def _weigh_shifts(shop: Shop, index: int, head: int, tail: int, floor: int, frozen: bool) -> None:
    """Offer the places in a node's own queue that could shorten the critical path."""
    state, nodes, sentinel = shop.state[0], shop.nodes, shop.state[0].sentinel
    node = nodes[index]
    mode = shop.modes[node.mode]
    resource = shop.resources[shop.crews[mode.crew_at]]
    previous, following = shop.before[node.before_at], shop.after[node.after_at]
    opens_block = nodes[previous].end < node.end - node.duration or previous == sentinel
    closes_block = nodes[following].tail < node.tail - node.duration or following == sentinel
    here = cut_index(nodes, shop.queue, resource, node.rank)

    at, passed, other, end, longest, tabu = here + 1, index, following, nodes[previous].end, floor, frozen
    while nodes[other].tail > tail and not closes_block:
        at += 1
        beyond = queued(shop.queue, resource, at, sentinel)
        end = _end_if(shop, nodes[other], passed, end)
        longest = max(longest, end - nodes[other].duration + _tail_if(shop, nodes[other], beyond, np.int64(0)))
        tabu |= shop.tabu[tabu_slot(other, index)] > state.iteration
        leaves = nodes[beyond].tail < nodes[other].tail - nodes[other].duration or beyond == sentinel
        state.steps += 15
        if longest > state.move_score:
            break
        if opens_block or leaves:
            length = max(longest, path_through(shop, mode, max(head, end), max(tail, nodes[beyond].tail)))
            _offer(state, index, np.int64(node.mode), nodes[other].rank + 1, length, 0.0, tabu)
        if leaves and state.t9 == 0:
            break
        passed, other = other, beyond

    at, passed, other, rest, longest, tabu = here - 1, index, previous, nodes[following].tail, floor, frozen
    while nodes[other].end > head and not opens_block:
        at -= 1
        beyond = queued(shop.queue, resource, at, sentinel)
        rest = _tail_if(shop, nodes[other], passed, rest)
        longest = max(longest, rest - nodes[other].duration + _end_if(shop, nodes[other], beyond, np.int64(0)))
        tabu |= shop.tabu[tabu_slot(index, other)] > state.iteration
        leaves = nodes[beyond].end < nodes[other].end - nodes[other].duration or beyond == sentinel
        state.steps += 15
        if longest > state.move_score:
            break
        if closes_block or leaves:
            length = max(longest, path_through(shop, mode, max(head, nodes[beyond].end), max(tail, rest)))
            _offer(state, index, np.int64(node.mode), nodes[other].rank, length, 0.0, tabu)
        if leaves and state.t9 == 0:
            break
        passed, other = other, beyond


@routine
def _weigh_crew_moves(
    shop: Shop, index: int, choice: int, head: int, tail: int, floor: int, bias: float, frozen: bool
) -> None:
    """Offer places in several queues at once, passing their nodes in order of rank."""
    state, nodes, queue, sentinel = shop.state[0], shop.nodes, shop.queue, shop.state[0].sentinel
    node, mode = nodes[index], shop.modes[choice]
    for step in (1, -1):
        # Each cursor is on the next node to pass. Each clock holds the end, or going backwards
        # the tail, of the last one passed, and `change` which node that was.
        for slot in range(mode.crew_size):
            resource = shop.resources[shop.crews[mode.crew_at + slot]]
            low = cut_index(nodes, queue, resource, node.rank) - 1
            high = low + 1 + (queued(queue, resource, low + 1, sentinel) == index)
            resource.cursor, behind = (high, low) if step > 0 else (low, high)
            neighbour = nodes[queued(queue, resource, behind, sentinel)]
            resource.clock = neighbour.end if step > 0 else neighbour.tail
            resource.change = index
            state.steps += 25
        cut, longest, tabu = node.rank, floor, frozen
        while True:
            behind, ahead, nearest = 0, 0, np.uint32(sentinel)
            for slot in range(mode.crew_size):
                resource = shop.resources[shop.crews[mode.crew_at + slot]]
                other = queued(queue, resource, resource.cursor, sentinel)
                behind = max(behind, resource.clock)
                ahead = max(ahead, nodes[other].tail if step > 0 else nodes[other].end)
                if other != sentinel and (
                    nearest == sentinel or step * nodes[other].rank < step * nodes[nearest].rank
                ):
                    nearest = other
            state.steps += 20 * mode.crew_size
            if cut != node.rank or (choice != node.mode and step > 0):
                start, rest = (behind, ahead) if step > 0 else (ahead, behind)
                length = max(longest, path_through(shop, mode, max(head, start), max(tail, rest)))
                _offer(state, index, choice, cut, length, bias, tabu)
            passing = nodes[nearest]
            if (passing.tail <= tail if step > 0 else passing.end <= head) or longest + bias > state.move_score:
                break
            clock, passed, beyond = 0, np.uint32(index), np.uint32(sentinel)
            for slot in range(mode.crew_size):
                resource = shop.resources[shop.crews[mode.crew_at + slot]]
                if queued(queue, resource, resource.cursor, sentinel) == nearest and resource.clock >= clock:
                    clock, passed = resource.clock, np.uint32(resource.change)
                    beyond = queued(queue, resource, resource.cursor + step, sentinel)
            if step > 0:
                clock = _end_if(shop, passing, passed, clock)
                longest = max(longest, clock - passing.duration + _tail_if(shop, passing, beyond, np.int64(0)))
                cut, pair = passing.rank + 1, tabu_slot(nearest, index)
            else:
                clock = _tail_if(shop, passing, passed, clock)
                longest = max(longest, clock - passing.duration + _end_if(shop, passing, beyond, np.int64(0)))
                cut, pair = passing.rank, tabu_slot(index, nearest)
            tabu |= choice == node.mode and shop.tabu[pair] > state.iteration
            for slot in range(mode.crew_size):
                resource = shop.resources[shop.crews[mode.crew_at + slot]]
                if queued(queue, resource, resource.cursor, sentinel) == nearest:
                    resource.cursor += step
                    resource.clock, resource.change = clock, nearest



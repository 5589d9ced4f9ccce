"""Builds a first plan the way a good dispatcher would: always start what can start soonest."""

import numpy as np

from scheduler.jit import inlined, kernel
from scheduler.memetic.plan import Record, makespan_for_cap, random_share, start_after_breaks
from scheduler.memetic.shop import Array, Shop
from scheduler.memetic.moves import fixed_head_and_tail

ANY_MODE = np.uint32(2**32 - 1)
# Looking at only so many ready nodes keeps the time linear in the size of the problem.
_CHOICES = 32


@kernel
def dispatch(
    shop: Shop, listing: Array, order: Array, modes: Array, thrift: float, urgency: float, noise: float
) -> None:
    """Fill in `order`, and those `modes` that are ``ANY_MODE``.

    Parameters
    ----------
    listing
        All nodes, in the order in which they come up for choice.
    thrift
        How many ticks later a start may be, to save a tick of cost.
    urgency
        The same, for a tick more of work that waits behind the node.
    noise
        The share of its duration by which chance delays a node.
    """
    state, nodes, ready = shop.state[0], shop.nodes, shop.scratch
    for member in range(len(shop.resources)):
        shop.resources[member].clock = shop.resources[member].load = 0
    for index in range(len(order)):
        node = nodes[index]
        node.waiting = 1  # For its turn in the listing.
        for at in range(node.before_at + node.slots, np.int64(node.before_stop)):
            node.waiting += shop.before[at] != state.sentinel
    count = listed = 0
    for position in range(len(order)):
        while count < _CHOICES and listed < len(listing):
            count = _release(shop, listing[listed], count, noise)
            listed += 1
        best, best_at, best_choice, best_start = np.inf, 0, 0, 0
        for at in range(min(count, 2 * _CHOICES)):
            node = nodes[ready[at]]
            first, stop = np.int64(node.modes_at), np.int64(node.modes_stop)
            if modes[ready[at]] != ANY_MODE:
                first, stop = np.int64(modes[ready[at]]), modes[ready[at]] + 1
            base = node.tail - urgency * node.reach - thrift * node.least_cost
            state.steps += 6 * (stop - first)
            for choice in range(first, stop):
                mode = shop.modes[choice]
                score = base + thrift * mode.cost if stop - first > 1 else node.tail - urgency * node.reach
                if score + node.ready < best:
                    start, rested = _earliest(shop, mode, node.ready)
                    if score + rested < best:
                        best, best_at, best_choice, best_start = score + rested, at, choice, start
        index = ready[best_at]
        count -= 1
        ready[best_at] = ready[count]
        order[position], modes[index] = index, best_choice
        node, mode = nodes[index], shop.modes[best_choice]
        node.end = best_start + mode.duration
        for slot in range(mode.crew_size):
            resource = shop.resources[shop.crews[mode.crew_at + slot]]
            resource.clock = node.end
            resource.load += mode.duration
        for at in range(node.after_at + node.slots, np.int64(node.after_stop)):
            if shop.after[at] != state.sentinel:
                count = _release(shop, shop.after[at], count, noise)


@inlined
def _release(shop: Shop, index: int, count: int, noise: float) -> int:
    """Count off one thing that a node waits for, and return how many nodes are then ready."""
    node = shop.nodes[index]
    node.waiting -= 1
    if node.waiting:
        return count
    node.ready, _ = fixed_head_and_tail(shop, node)
    node.tail = noise * random_share(shop.state[0]) * shop.modes[node.modes_at].duration
    shop.scratch[count] = index
    return count + 1


@inlined
def _earliest(shop: Shop, mode: Record, head: int) -> tuple[int, int]:
    """Return when a mode can start, and when it could if its crew first took the rest it is due."""
    start, rested, slot = max(head, mode.ready), 0, 0
    while slot < mode.crew_size:
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        start = max(start, resource.clock)
        if resource.cap_work:
            rested = max(rested, makespan_for_cap(resource, resource.load + mode.duration) - mode.duration)
        slot += 1
    start = start_after_breaks(shop.away, mode, start)
    return start, max(start, rested)

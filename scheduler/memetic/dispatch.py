"""Builds a first plan the way a good dispatcher would: always start what can start soonest."""

import random
from typing import NamedTuple

import numpy as np

from scheduler.chance import random_share
from scheduler.jit import inlined, kernel, signed
from scheduler.memetic.plan import (
    fixed_head_and_tail,
    makespan_for_cap,
    start_after_breaks,
)
from scheduler.memetic.records import Array, Record
from scheduler.memetic.shop import Shop

ANY_MODE = np.uint32(2**32 - 1)
# Looking at only so many ready nodes keeps the time linear in the size of the problem.
_CHOICES = 48
# Chance makes the first plans differ. Past so many nodes a search can't undo the harm it does.
_NOISY_NODES = 200


class Rule(NamedTuple):
    """How a dispatcher decides.

    Parameters
    ----------
    thrift
        How many ticks later a start may be, to save a tick of cost.
    urgency
        The same, for a tick more of work that waits behind the node. With any, nodes come up
        for choice in order of that work. With none they come up unit by unit.
    seniority
        The same, for a node that was due a tick earlier. Without it, work that nobody is quick
        at would pile up until the end.
    noise
        The share of its duration by which chance delays a node.
    """

    thrift: float
    urgency: float
    seniority: float
    noise: float


_TYPICAL = Rule(thrift=1.5, urgency=0.22, seniority=0.02, noise=1.3)


def draw_rules(seed: int, nodes: int) -> tuple[Rule, Rule]:
    """Return a rule that suits a flow of units, and one that suits long chains of work."""
    draw = random.Random(seed)
    thrift, urgency, seniority, noise = (value * 2 ** draw.uniform(-1, 1) for value in _TYPICAL)
    noise *= min(_NOISY_NODES / nodes, 1.0)
    return Rule(thrift, 0.0, seniority, noise), Rule(thrift, urgency, seniority, noise)


def dispatch(shop: Shop, rule: Rule, wished: Array) -> tuple[Array, Array]:
    """Return an order, and the wished modes with each ``ANY_MODE`` filled in."""
    order, modes = np.empty_like(wished), wished.copy()
    key = -shop.nodes["reach"][:-1] if rule.urgency else shop.nodes["unit"][:-1]
    _dispatch(shop, rule, key.argsort(kind="stable").astype(np.uint32), order, modes)
    return order, modes


@kernel
def _dispatch(shop: Shop, rule: Rule, listing: Array, order: Array, modes: Array) -> None:
    """Fill in order and modes. A ready node's `ready` is its head, and its `tail` its handicap."""
    state, nodes, ready = shop.state[0], shop.nodes, shop.scratch
    for member in range(len(shop.resources)):
        shop.resources[member].clock = shop.resources[member].load = 0
    for position in range(len(order)):
        node = nodes[listing[position]]
        node.position, node.waiting = position, 1  # It also waits for its turn in the listing.
        for at in range(node.before_at + node.slots, signed(node.before_stop)):
            node.waiting += shop.before[at] != state.sentinel
    count = listed = 0
    for position in range(len(order)):
        while count < _CHOICES and listed < len(listing):
            count = _release(shop, rule, listing[listed], count)
            listed += 1
        at, choice, start = _choose(shop, rule, modes, min(count, 2 * _CHOICES))
        count -= 1
        index, ready[at] = ready[at], ready[count]
        order[position], modes[index] = index, choice
        node, mode = nodes[index], shop.modes[choice]
        node.end = start + mode.duration
        for slot in range(mode.crew_size):
            resource = shop.resources[shop.crews[mode.crew_at + slot]]
            resource.clock = node.end
            resource.load += mode.duration
        for at in range(node.after_at + node.slots, signed(node.after_stop)):
            if shop.after[at] != state.sentinel:
                count = _release(shop, rule, shop.after[at], count)
    state.steps += 100 * len(order)


@inlined
def _release(shop: Shop, rule: Rule, index: int, count: int) -> int:
    """Count off one thing that a node waits for, and return how many nodes are then ready."""
    node, state = shop.nodes[index], shop.state[0]
    node.waiting -= 1
    if node.waiting:
        return count
    node.ready, _ = fixed_head_and_tail(shop, node)
    chance = rule.noise * random_share(state) * shop.modes[node.modes_at].duration
    turn = node.position * (state.bound - state.now) / len(shop.order)
    node.tail = chance - rule.urgency * node.reach + rule.seniority * turn
    shop.scratch[count] = index
    return count + 1


@inlined
def _choose(shop: Shop, rule: Rule, modes: Array, count: int) -> tuple[int, int, int]:
    """Return which of the ready nodes goes next, its mode and its start."""
    best, chosen = np.inf, (0, 0, 0)
    for at in range(count):
        node, wished = shop.nodes[shop.scratch[at]], modes[shop.scratch[at]]
        first, stop, thrift = signed(wished), signed(wished) + 1, 0.0
        if wished == ANY_MODE:
            first, stop, thrift = signed(node.modes_at), signed(node.modes_stop), rule.thrift
        shop.state[0].steps += 3 + 3 * (stop - first)
        for choice in range(first, stop):
            mode = shop.modes[choice]
            handicap = node.tail + thrift * (mode.cost - node.least_cost)
            if handicap + node.ready < best:
                start, rested = _earliest(shop, mode, node.ready)
                if handicap + rested < best:
                    best, chosen = handicap + rested, (at, choice, start)
    return chosen


@inlined
def _earliest(shop: Shop, mode: Record, head: int) -> tuple[int, int]:
    """Return when a mode can start, and when it could if its crew first took the rest due."""
    start, rested, slot = max(head, mode.ready), 0, 0
    while slot < mode.crew_size:
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        start = max(start, resource.clock)
        if resource.cap_work:
            end = makespan_for_cap(resource, resource.load + mode.duration)
            rested = max(rested, end - mode.duration)
        slot += 1
    start = start_after_breaks(shop.away, mode, start)
    return start, max(start, rested)

"""Lower bounds on the makespan, and the prices on resources that the best of them yields.

Give each resource a price, with the prices adding up to 1. No plan is shorter than the priced
mean of the resources' busy and unavoidable idle time, and that is least with every node in its
cheapest mode. Raising the price of whatever is then overloaded leads towards the bound of the
linear relaxation. What a mode costs at those prices also guides the search.
"""

import math
from fractions import Fraction

import numpy as np

from scheduler.jit import inlined, kernel, routine, signed
from scheduler.memetic.plan import fixed_head_and_tail, makespan_for_cap, start_after_breaks
from scheduler.memetic.records import NEVER, Array, Record
from scheduler.memetic.shop import Shop

# So much of the prices is spread evenly when modes are costed, so that no resource is free.
_EVEN_SHARE = 0.2


def lower_bound(shop: Shop) -> int:
    """Bound the makespan of a new shop, and fill in its costs, reaches and idle times."""
    _bound_by_paths(shop)
    shop.state["path_bound"] = shop.state["bound"]
    nodes = shop.nodes[:-1]
    by_head, by_tail = nodes["rank"].argsort(), (nodes["tail"] - nodes["duration"]).argsort()
    _bound_by_sole_resources(shop, by_head, by_tail)
    _bound_by_prices(shop, min(max(2_000_000 // len(shop.modes), 30), 150))
    shop.state["bound"] = bound = _next_possible_makespan(shop)
    return bound


def _next_possible_makespan(shop: Shop) -> int:
    """Round the bound up, since a plan ends with its work, or else when a cap is just met."""
    state, modes = shop.state[0], shop.modes
    bound = int(state["bound"])
    times = (modes["duration"], modes["ready"], shop.nodes["release"], shop.away[:, 1])
    step = max(int(np.gcd.reduce(modes["duration"])), 1)
    tick = max(int(np.gcd.reduce(np.concatenate(times))), 1)
    possible = [-(-bound // tick) * tick] if bound > state["floor"] else [bound]
    for agent in shop.resources[: state["capped"]]:
        cap, worked = Fraction(int(agent["cap_work"]), int(agent["cap_time"])), int(agent["worked"])
        steps = max(((bound - 1) * cap - worked) // step + 1, 1)
        possible.append(math.ceil((worked + steps * step) / cap))
    return min(possible)


@kernel
def _bound_by_paths(shop: Shop) -> None:
    """Time every node as if it had the cell to itself. Its rank is left holding its head."""
    state = shop.state[0]
    state.bound = state.floor
    for member in range(len(shop.resources)):
        shop.resources[member].lead_in = shop.resources[member].lead_out = NEVER >> 1
    for index in shop.order:
        node = shop.nodes[index]
        head, _ = fixed_head_and_tail(shop, node)
        node.end = node.duration = node.rank = NEVER
        for choice in range(node.modes_at, node.modes_stop):
            mode = shop.modes[choice]
            start = start_after_breaks(shop.away, mode, max(head, mode.ready))
            node.rank, node.end = min(node.rank, start), min(node.end, start + mode.duration)
            node.duration = min(node.duration, mode.duration)
            for slot in range(mode.crew_size):
                resource = shop.resources[shop.crews[mode.crew_at + slot]]
                resource.lead_in = min(resource.lead_in, start)
        state.bound = max(state.bound, node.end)
    for position in range(len(shop.order) - 1, -1, -1):
        node = shop.nodes[shop.order[position]]
        _, tail = fixed_head_and_tail(shop, node)
        node.tail = node.reach = tail + node.duration
        for choice in range(node.modes_at, node.modes_stop):
            mode = shop.modes[choice]
            for slot in range(mode.crew_size):
                resource = shop.resources[shop.crews[mode.crew_at + slot]]
                resource.lead_out = min(resource.lead_out, tail)


@kernel
def _bound_by_sole_resources(shop: Shop, by_head: Array, by_tail: Array) -> None:
    """Add up, per resource, the work that can't go elsewhere and has a long head or tail."""
    state = shop.state[0]
    for heads_first in (True, False):
        for member in range(len(shop.resources)):
            shop.resources[member].load, shop.resources[member].clock = 0, NEVER
        for position in range(len(by_head) - 1, -1, -1):
            node = shop.nodes[by_head[position] if heads_first else by_tail[position]]
            head, tail = node.rank, node.tail - node.duration
            first = shop.modes[node.modes_at]
            for slot in range(first.crew_size):
                member = signed(shop.crews[first.crew_at + slot])
                if _always_needs(shop, node, member):
                    resource = shop.resources[member]
                    resource.load += node.duration
                    resource.clock = min(resource.clock, tail if heads_first else head)
                    length = resource.clock + resource.load + (head if heads_first else tail)
                    state.bound = max(state.bound, length)
    for member in range(state.capped):
        resource = shop.resources[member]
        state.bound = max(state.bound, makespan_for_cap(resource, resource.load))


@inlined
def _always_needs(shop: Shop, node: Record, member: int) -> bool:
    for choice in range(node.modes_at, node.modes_stop):
        mode, slot = shop.modes[choice], 0
        while slot < mode.crew_size and shop.crews[mode.crew_at + slot] != member:
            slot += 1
        if slot == mode.crew_size:
            return False
    return True


@kernel
def _bound_by_prices(shop: Shop, rounds: int) -> None:
    state, resources = shop.state[0], shop.resources
    for member in range(len(resources)):
        resources[member].price = 1.0
        resources[member].cap_price = 1.0 if member < state.capped else 0.0
    best = -1.0
    for done in range(rounds):
        value = _priced_idle_time(shop) + _take_cheapest_modes(shop)
        state.bound = max(state.bound, math.ceil(value * (1 - 1e-10)))
        step = 0.7 * 0.01 ** (done / rounds) / max(state.bound - state.now, 1)
        for member in range(len(resources)):
            resource = resources[member]
            if value > best:
                resource.best_weight = resource.weight
            excess = resource.idle + resource.load - value
            resource.price *= math.exp(min(step * excess, 0.5))
            if member < state.capped:
                needed = resource.load * resource.cap_time / resource.cap_work
                excess = needed + _time_for_past_work(state, resource) - value
                resource.cap_price *= math.exp(min(step * excess, 0.5))
        best = max(best, value)
    # Costs are in ticks of a typical resource.
    scale = 1e-12
    for member in range(len(resources)):
        resource = resources[member]
        resource.weight = (1 - _EVEN_SHARE) * resource.best_weight + _EVEN_SHARE / len(resources)
        scale += resource.weight**2
    for member in range(len(resources)):
        resources[member].weight /= scale
    _take_cheapest_modes(shop)


@inlined
def _time_for_past_work(state: Record, resource: Record) -> float:
    return float(min(resource.worked * resource.cap_time / resource.cap_work, state.bound))


@routine
def _priced_idle_time(shop: Shop) -> float:
    """Scale the prices to add up to 1, and return the priced time that no plan can use.

    No resource is charged more than the bound so far, since a plan may leave it unused.
    """
    state, total, value = shop.state[0], 0.0, 0.0
    for member in range(len(shop.resources)):
        total += shop.resources[member].price + shop.resources[member].cap_price
    for member in range(len(shop.resources)):
        resource = shop.resources[member]
        idle = resource.lead_in + resource.lead_out if resource.lead_in < state.bound else NEVER
        for at in range(resource.away_at, resource.away_stop):
            until = min(shop.away[at, 1], state.bound - resource.lead_out)
            idle += max(0, until - max(shop.away[at, 0], resource.lead_in))
        resource.idle = min(idle, state.bound)
        resource.price /= total
        resource.weight = resource.price
        value += resource.price * resource.idle
        if member < state.capped:
            resource.cap_price /= total
            resource.weight += resource.cap_price * resource.cap_time / resource.cap_work
            value += resource.cap_price * _time_for_past_work(state, resource)
    return value


@routine
def _take_cheapest_modes(shop: Shop) -> float:
    """Cost every mode, load the resources with the cheapest, and return what those cost."""
    for member in range(len(shop.resources)):
        shop.resources[member].load = 0
    total = 0.0
    for index in range(len(shop.order)):
        node, least = shop.nodes[index], np.inf
        for choice in range(node.modes_at, node.modes_stop):
            mode, weight, slot = shop.modes[choice], 0.0, 0
            while slot < mode.crew_size:
                weight += shop.resources[shop.crews[mode.crew_at + slot]].weight
                slot += 1
            mode.cost = weight * mode.duration
            if mode.cost < least:
                least, node.mode = mode.cost, choice
        node.least_cost = least
        total += least
        mode = shop.modes[node.mode]
        for slot in range(mode.crew_size):
            shop.resources[shop.crews[mode.crew_at + slot]].load += mode.duration
    shop.state[0].steps += 5 * len(shop.modes)
    return total

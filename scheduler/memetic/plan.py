"""Kernels that keep a shop's plan consistent: its queues, order, heads, tails and score."""

from scheduler.chance import random_below
from scheduler.jit import inlined, routine, signed, unsigned
from scheduler.memetic.records import NO_TASK, RANK_BITS, Array, Record
from scheduler.memetic.shop import Shop

# A plan's cost is kept as a whole number, so that it doesn't drift as moves add and subtract.
_COST_PRECISION = 64


@inlined
def start_after_breaks(away: Array, mode: Record, start: int) -> int:
    """Return the first time from `start` at which the mode overlaps no away window."""
    at = signed(mode.away_at)
    while at < mode.away_stop and away[at, 0] < start + mode.duration:
        start = max(start, away[at, 1])
        at += 1
    return start


@inlined
def tail_with_breaks(away: Array, mode: Record, following: int, makespan: int) -> int:
    """Return how long before `makespan` the mode must start, for `following` to fit after it."""
    start = makespan - following - mode.duration
    at = signed(mode.away_stop) - 1
    while at >= mode.away_at and away[at, 1] > start:
        start = min(start, away[at, 0] - mode.duration)
        at -= 1
    return int(makespan - start)


@inlined
def changeover_to(shop: Shop, earlier: int, mode: Record) -> int:
    """Return the time between a node and a mode that follows it in a queue."""
    setup = 0 if earlier == shop.state[0].sentinel else shop.modes[shop.nodes[earlier].mode].setup
    return int(shop.changeovers[unsigned(mode.table_at + setup)])


@inlined
def changeover_from(shop: Shop, mode: Record, later: int) -> int:
    """Return the time between a mode and a node that follows it in a queue."""
    if later == shop.state[0].sentinel:
        return 0
    return int(shop.changeovers[shop.modes[shop.nodes[later].mode].table_at + mode.setup])


@inlined
def cut_index(nodes: Array, queue: Array, resource: Record, cut: int) -> int:
    """Return the index of the first node in a queue whose rank is `cut` or more."""
    low, length = resource.queue_at, resource.queue_stop - resource.queue_at
    while length > 1:
        half = length >> 1
        low += half * (nodes[queue[unsigned(low + half - 1)]].rank < cut)
        length -= half
    if length:
        low += nodes[queue[unsigned(low)]].rank < cut
    return int(low)


@inlined
def queued(queue: Array, resource: Record, at: int, sentinel: int) -> int:
    """Return the node at an index of a queue, or the sentinel past either end."""
    inside = resource.queue_at <= at < resource.queue_stop
    return queue[unsigned(at)] if inside else unsigned(sentinel)


@inlined
def fixed_head_and_tail(shop: Shop, node: Record) -> tuple[int, int]:
    """Return what a node's precedences alone put before it and after it."""
    head, tail = node.release, 0
    at = signed(node.before_at) + node.slots
    while at < node.before_stop:
        head = max(head, shop.nodes[shop.before[at]].end)
        at += 1
    at = signed(node.after_at) + node.slots
    while at < node.after_stop:
        tail = max(tail, shop.nodes[shop.after[at]].tail)
        at += 1
    return head, tail


@inlined
def makespan_for_cap(resource: Record, load: int) -> int:
    """Return the makespan that a capped agent needs for so much new work."""
    if load == 0:
        return 0
    work = (resource.worked + load) * resource.cap_time
    return int((work + resource.cap_work - 1) // resource.cap_work)


@routine
def load(shop: Shop, order: Array, modes: Array) -> None:
    """Make a plan current: each node in its mode, queued in the given order."""
    for index in range(len(shop.resources)):
        resource = shop.resources[index]
        resource.queue_stop, resource.load = resource.queue_at, 0
    shop.state[0].cost = 0
    for position in range(len(order)):
        index = order[position]
        shop.order[position] = index
        shop.nodes[index].position = position
        shop.nodes[index].rank = position
        _enqueue(shop, signed(index), signed(modes[index]), position)
    shop.state[0].steps += 40 * len(order)
    _update_times(shop, signed(0), len(order) - 1)


@routine
def move(shop: Shop, index: int, mode: int, cut: int) -> None:
    """Give a node a mode, and queue it between the nodes ranked below `cut` and the rest."""
    _dequeue(shop, index)
    _enqueue(shop, index, mode, cut)
    first, last = _reorder(shop, index)
    _update_times(shop, first, last)


@inlined
def _link(shop: Shop, resource: int, earlier: int, later: int) -> None:
    sentinel = shop.state[0].sentinel
    if earlier != sentinel:
        node = shop.nodes[earlier]
        shop.after[node.after_at + _slot(shop.modes, shop.crews, node, resource)] = later
    if later != sentinel:
        node = shop.nodes[later]
        shop.before[node.before_at + _slot(shop.modes, shop.crews, node, resource)] = earlier


@inlined
def _slot(modes: Array, crews: Array, node: Record, resource: int) -> int:
    slot = 0
    while node.slots > 1 and crews[modes[node.mode].crew_at + slot] != resource:
        slot += 1
    return slot


@inlined
def _dequeue(shop: Shop, index: int) -> None:
    node, queue = shop.nodes[index], shop.queue
    mode = shop.modes[node.mode]
    shop.state[0].cost -= int(_COST_PRECISION * mode.cost)
    for slot in range(mode.crew_size):
        member = shop.crews[mode.crew_at + slot]
        resource = shop.resources[member]
        _link(shop, member, shop.before[node.before_at + slot], shop.after[node.after_at + slot])
        first = cut_index(shop.nodes, queue, resource, node.rank)
        resource.queue_stop -= 1
        resource.load -= mode.duration
        for at in range(first, resource.queue_stop):
            queue[unsigned(at)] = queue[unsigned(at + 1)]


@routine
def _enqueue(shop: Shop, index: int, mode_index: int, cut: int) -> None:
    node, mode, queue = shop.nodes[index], shop.modes[mode_index], shop.queue
    sentinel = unsigned(shop.state[0].sentinel)
    node.mode, node.duration = mode_index, mode.duration
    shop.state[0].cost += int(_COST_PRECISION * mode.cost)
    node.ready = max(node.release, mode.ready)
    for slot in range(node.slots):
        shop.before[node.before_at + slot] = shop.after[node.after_at + slot] = sentinel
    for slot in range(mode.crew_size):
        member = shop.crews[mode.crew_at + slot]
        resource = shop.resources[member]
        at, later = resource.queue_stop, sentinel
        while at > resource.queue_at and shop.nodes[queue[at - 1]].rank >= cut:
            queue[at] = later = queue[at - 1]
            at -= 1
        queue[at] = index
        resource.queue_stop += 1
        resource.load += mode.duration
        _link(shop, member, queue[at - 1] if at > resource.queue_at else sentinel, unsigned(index))
        _link(shop, member, unsigned(index), later)


@inlined
def _reorder(shop: Shop, index: int) -> tuple[int, int]:
    """Mend the order round a moved node, and return the first and last position touched."""
    state, nodes, order, before = shop.state[0], shop.nodes, shop.order, shop.before
    node = nodes[index]
    first = last = signed(node.position)
    for slot in range(node.slots):
        earlier, later = before[node.before_at + slot], shop.after[node.after_at + slot]
        if earlier != state.sentinel:
            last = max(last, signed(nodes[earlier].position))
        if later != state.sentinel:
            first = min(first, signed(nodes[later].position))
    # In that span the node's descendants go after it, and all others before it.
    state.stamp += 1
    node.mark = stamp = state.stamp
    shop.scratch[0] = index
    kept, delayed = first, 1
    for position in range(first, last + 1):
        other = order[position]
        if other == index:
            continue
        at, stop = signed(nodes[other].before_at), nodes[other].before_stop
        while at < stop and nodes[before[at]].mark != stamp:
            at += 1
        if at < stop:
            nodes[other].mark = stamp
            shop.scratch[delayed] = other
            delayed += 1
        else:
            order[kept] = other
            kept += 1
    for at in range(delayed):
        order[kept + at] = shop.scratch[at]
    state.steps += 5 * (last - first)
    return first, last


@routine
def _update_times(shop: Shop, first: int, last: int) -> None:
    """Work out heads from position `first` on, the makespan, and tails from `last` back."""
    state, nodes, order = shop.state[0], shop.nodes, shop.order
    before, after, has_away = shop.before, shop.after, state.has_away
    has_changeovers = state.has_changeovers
    for position in range(first, len(order)):
        node = nodes[order[unsigned(position)]]
        at = signed(node.before_at)
        start = max(node.ready, max(nodes[before[at]].end, nodes[before[at + 1]].end))
        if has_changeovers:
            ticks = changeover_to(shop, before[at], shop.modes[node.mode])
            start = max(start, nodes[before[at]].end + ticks)
        at += 2
        while at < node.before_stop:
            start = max(start, nodes[before[at]].end)
            at += 1
        if has_away:
            start = start_after_breaks(shop.away, shop.modes[node.mode], start)
        node.end = start + node.duration
        node.position = position
        node.rank = (start << RANK_BITS) + position
    _update_objective(state, nodes, shop.resources, shop.queue)
    if has_away:  # Where breaks fall, counting from the end, depends on the makespan.
        last = len(order) - 1
    for position in range(last, -1, -1):
        node = nodes[order[position]]
        at = signed(node.after_at)
        tail = max(nodes[after[at]].tail, nodes[after[at + 1]].tail)
        if has_changeovers:
            ticks = changeover_from(shop, shop.modes[node.mode], after[at])
            tail = max(tail, nodes[after[at]].tail + ticks)
        at += 2
        while at < node.after_stop:
            tail = max(tail, nodes[after[at]].tail)
            at += 1
        if has_away:
            node.tail = tail_with_breaks(shop.away, shop.modes[node.mode], tail, state.makespan)
        else:
            node.tail = tail + node.duration
    state.steps += 100 + (4 + 2 * has_away + 4 * has_changeovers) * (len(order) - first + last)


@inlined
def _update_objective(state: Record, nodes: Array, resources: Array, queue: Array) -> None:
    state.makespan, state.tired = -1, -1
    offset = random_below(state, len(resources))  # So that ties fall on any of the last nodes.
    for step in range(len(resources)):
        resource = resources[offset - step]
        if resource.queue_stop > resource.queue_at:
            index = queue[resource.queue_stop - 1]
            if nodes[index].end > state.makespan:
                state.makespan, state.last_node = nodes[index].end, index
    state.objective = max(state.makespan, state.floor)
    for index in range(state.capped):
        needed = makespan_for_cap(resources[index], resources[index].load)
        if needed > state.objective:
            state.objective, state.tired = needed, index


@inlined
def switches_between(earlier_task: int, later_task: int) -> int:
    """Count a switch between two subtasks in a row."""
    return int(earlier_task != later_task or later_task == NO_TASK)


@inlined
def best_score(state: Record) -> tuple[int, int, int, int]:
    """Return the kept plan's makespan, broken announcements, human work and task switches."""
    return state.best, state.best_broken, state.best_human_work, state.best_switches


@routine
def keep_if_best(shop: Shop) -> bool:
    """Keep the plan unless a better one is kept already, and return whether it is as good.

    Of two plans with one score the cheaper is kept, since it leaves more room to improve.
    """
    state, nodes = shop.state[0], shop.nodes
    if state.objective > state.best:
        return False
    broken = work = switches = 0
    for index in range(state.people):
        person = shop.resources[index]
        if not person.human:
            continue
        work += person.load
        idle = person.queue_at == person.queue_stop
        if person.announced >= 0 and (idle or shop.queue[person.queue_at] != person.announced):
            broken += 1
        task = person.last_task
        for at in range(person.queue_at, person.queue_stop):
            if at > person.queue_at or task != NO_TASK:
                switches += switches_between(task, nodes[shop.queue[at]].task)
            task = nodes[shop.queue[at]].task
    score, best = (state.objective, broken, work, switches), best_score(state)
    if score > best:
        return False
    if score == best and state.cost > state.best_cost:
        return True
    state.best, state.best_broken, state.best_human_work, state.best_switches = score
    state.best_cost = state.cost
    for index in range(len(shop.order)):
        shop.best_modes[index], shop.best_ranks[index] = nodes[index].mode, nodes[index].rank
    state.steps += 2 * len(shop.order)
    return True

"""Kernels that make a trial of the kept plan with one random change.

A change starts anywhere, or on a *critical path*: the causes of something that is late, or last.
"""

from scheduler.annealing.placing import has_member
from scheduler.annealing.records import CHANGE_MODE, KINDS, MOVE_LOT, NONE, PASS_ONE, Layout, Record
from scheduler.annealing.staffing import mend_ties, set_mode
from scheduler.annealing.trial import lateness, put
from scheduler.chance import random_below, random_share
from scheduler.jit import inlined, routine, signed, unsigned

# The chances that a node passes one more, and that a change of mode relieves the new agent.
_FURTHER_SHARE = 0.5
_TRADE_SHARE = 0.25


@inlined
def propose(layout: Layout, kind: int) -> bool:
    """Change the trial, and return whether it is worth timing."""
    state, nodes = layout.state[0], layout.nodes
    state.steps += 120
    if not state.path_size or not state.proposals & 7:
        _trace(layout)
    index, at = random_below(state, state.size), NONE
    if kind >= KINDS:
        at = random_below(state, state.path_size)
        index = signed(layout.places[at].path)
    kind, target = kind % KINDS, NONE
    further = _FURTHER_SHARE if kind != PASS_ONE else 0.0
    if kind == MOVE_LOT:
        return _move_lot(layout, nodes[index]) and mend_ties(layout, signed(0), signed(0))
    if state.best_broken and not random_below(state, signed(10)):
        index, target = signed(layout.resources[random_below(state, state.people)].announced), 0
        if index == NONE:
            return False
        _draw_mode(layout, index, random_below(state, signed(2)))
    elif kind == CHANGE_MODE:
        if not _has_choice(nodes[index]):
            return False
        _change_modes(layout, index)
        if random_below(state, signed(2)):
            target = _nearby(layout, index, further)
    elif at == NONE:
        target = _nearby(layout, index, further)
    else:
        index, target = _reversal(layout, at, further)
    if not mend_ties(layout, signed(0), signed(0)):
        return False
    if target != NONE:
        _shift(layout, index, target)
    return bool(state.first < state.size)


@inlined
def _trace(layout: Layout) -> None:
    """List a critical path, last node first. Its end is drawn by what each adds to the energy."""
    state, nodes = layout.state[0], layout.nodes
    index, latest = 0, -1.0
    for at in range(signed(state.sinks_at), signed(state.sinks_stop)):
        end = nodes[layout.links[at]].kept_end + random_share(state)
        if end > latest:
            index, latest = signed(layout.links[at]), end
    total = state.makespan_weight
    for number in range(len(layout.dues)):
        due = layout.dues[number]
        late, last = lateness(layout, due, signed(1))
        if late:
            weight = (
                state.overrun_weight if due.is_window else state.tardiness_weight * due.priority
            )
            total += weight
            index = last if random_share(state) * total < weight else index
    longest = state.size
    for other in range(state.size if state.kept_excess else 0):
        if nodes[other].kept_excess:
            total += state.excess_weight
            if random_share(state) * total < state.excess_weight:
                index, longest = other, min(state.size, 8)
    state.stamp += 1
    state.path_size = 0
    while (
        0 <= index < state.size and nodes[index].mark != state.stamp and state.path_size < longest
    ):
        layout.places[state.path_size].path, nodes[index].mark = index, state.stamp
        state.path_size += 1
        index = signed(nodes[index].kept_cause)
    state.steps += 4 * (state.path_size + state.sinks_stop - state.sinks_at + len(layout.dues))


@inlined
def _has_choice(node: Record) -> bool:
    return bool(node.modes_stop > node.modes_at + 1)


@inlined
def _draw_mode(layout: Layout, index: int, other: int) -> None:
    """Give a node another mode if asked to, more often a cheap one."""
    state, node = layout.state[0], layout.nodes[index]
    if other and _has_choice(node):
        chosen = NONE
        for _ in range(1 + random_below(state, signed(3))):
            mode = node.modes_at + random_below(state, signed(node.modes_stop) - node.modes_at - 1)
            mode += mode >= node.mode
            if chosen == NONE or layout.modes[mode].tied_cost < layout.modes[chosen].tied_cost:
                chosen = mode
        set_mode(layout, index, chosen)


@inlined
def _change_modes(layout: Layout, index: int) -> None:
    """Give a node other agents, and perhaps relieve one of those of some other node."""
    state, node = layout.state[0], layout.nodes[index]
    _draw_mode(layout, index, signed(1))
    if random_share(state) < _TRADE_SHARE:
        agent = layout.members[layout.modes[node.mode].crew_at].resource
        reach = len(layout.resources) if random_below(state, signed(3)) else state.size
        for _ in range(8):
            low, high = max(node.position - reach, 0), min(node.position + reach + 1, state.size)
            found = signed(layout.places[low + random_below(state, high - low)].node)
            other = layout.nodes[found]
            if found != index and has_member(layout, layout.modes[other.mode], agent):
                _draw_mode(layout, found, signed(1))
                return


@inlined
def _nearby(layout: Layout, index: int, further: float) -> int:
    """Draw the position of one of the next few nodes, either way, that share a node's resources."""
    state, node = layout.state[0], layout.nodes[index]
    step, position = 2 * random_below(state, signed(2)) - 1, signed(node.position)
    mask, found = layout.modes[node.mode].mask, NONE
    while 0 <= position + step < state.size:
        position += step
        state.steps += 3
        if layout.modes[layout.nodes[layout.places[position].node].mode].mask & mask:
            found = position
            if random_share(state) > further:
                break
    return found


@inlined
def _reversal(layout: Layout, at: int, further: float) -> tuple[int, int]:
    """Return a node that waits for another's resource on the path, or that other, and a target."""
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    for _ in range(min(state.path_size - 1, 6)):
        at = at if at < state.path_size - 1 else 0
        later, earlier = signed(places[at].path), signed(places[at + 1].path)
        at += 1
        node, other = nodes[later], nodes[earlier]
        arc = signed(node.arcs_at)
        while arc < node.arcs_stop and layout.arcs[arc].node != earlier:
            arc += 1
        mask = layout.modes[node.mode].mask & layout.modes[other.mode].mask
        if arc < node.arcs_stop or other.position > node.position:
            continue
        # Go further along the nodes that follow each other on the resource without a gap.
        back = random_below(state, signed(2))
        step, at = (1, at + 1) if back else (-1, at - 2)
        while 0 <= at < state.path_size and random_share(state) < further:
            if not layout.modes[nodes[places[at].path].mode].mask & mask:
                break
            earlier, later = (
                (signed(places[at].path), later) if back else (earlier, signed(places[at].path))
            )
            at += step
        if random_below(state, signed(2)):
            return later, signed(nodes[earlier].position)
        return earlier, signed(nodes[later].position)
    return 0, NONE


@inlined
def _end_of_carry(layout: Layout, index: int, step: int) -> int:
    """Return the last of the nodes that keep a hand full with this one, or for -1 the first."""
    while True:
        node = layout.nodes[index]
        if step > 0 and node.carriers_at < node.carriers_stop:
            index = signed(layout.links[node.carriers_at])
        elif step < 0 and node.source != NONE:
            index = signed(node.source)
        else:
            return index


@inlined
def _shift(layout: Layout, index: int, target: int) -> None:
    """Take a node past a position, with whatever between has to stay on its far side.

    They pass others on the node's own resources only. Every other queue keeps its order.
    """
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    step = 1 if target > nodes[index].position else -1
    own, shared = layout.modes[nodes[index].mode].mask, 0
    target = signed(nodes[_end_of_carry(layout, signed(places[target].node), step)].position)
    index = _end_of_carry(layout, index, -step)
    origin = signed(nodes[index].position)
    state.stamp += 1
    free, taken = origin, 0
    for position in range(origin, target + step, step):
        other = places[unsigned(position)].node
        node = nodes[other]
        mask = layout.modes[node.mode].mask
        if position == origin or mask & shared or _follows_marked(layout, node, step):
            node.mark, shared = state.stamp, shared | (mask & ~own)
            places[taken].spare = other
            taken += 1
        else:
            put(layout, other, free)
            free += step
    for at in range(taken):
        put(layout, places[at].spare, free + step * at)
    state.steps += 8 * abs(target - origin)
    if free != origin:
        state.first = min(state.first, origin, target)
        state.last = max(state.last, origin, target)


@inlined
def _follows_marked(layout: Layout, node: Record, step: int) -> bool:
    at, stop = signed(node.arcs_at), signed(node.arcs_stop)
    if step < 0:
        at, stop = signed(node.successors_at), signed(node.successors_stop)
    while at < stop:
        other = layout.arcs[unsigned(at)].node if step > 0 else layout.links[unsigned(at)]
        if layout.nodes[other].mark == layout.state[0].stamp:
            return True
        at += 1
    return False


@routine
def _move_lot(layout: Layout, node: Record) -> bool:
    """Move a node's lot in time, or have it change places with another lot."""
    state, nodes, links = layout.state[0], layout.nodes, layout.links
    lot = layout.lots[node.lot]
    reach = 4 * (signed(lot.nodes_stop) - lot.nodes_at) * (1 + 3 * random_below(state, signed(2)))
    low, high = max(node.position - reach, 0), min(node.position + reach + 1, state.size)
    anchor = nodes[layout.places[low + random_below(state, high - low)].node]
    other, trades = layout.lots[anchor.lot], random_below(state, signed(2))
    state.unsorted = 1
    if trades and anchor.lot != node.lot and lot.kind == other.kind:
        for at in range(signed(lot.nodes_stop) - lot.nodes_at):
            _exchange(layout, signed(links[lot.nodes_at + at]), signed(links[other.nodes_at + at]))
        return bool(lot.order != other.order)
    by = anchor.kept_end - node.kept_end + state.typical * (random_share(state) - 0.5)
    if trades:
        by = nodes[links[other.nodes_at]].kept_end - nodes[links[lot.nodes_at]].kept_end
    for index in range(state.size):
        moved = nodes[index]
        moved.key = moved.kept_end - 0.5 * layout.modes[moved.mode].duration
        moved.key += by * ((moved.lot == node.lot) - trades * (moved.lot == anchor.lot))
    sort_by_key(layout)
    return bool(state.first < state.size)


@inlined
def _exchange(layout: Layout, index: int, twin: int) -> None:
    state, node, other = layout.state[0], layout.nodes[index], layout.nodes[twin]
    here, there = signed(node.position), signed(other.position)
    own, others = signed(node.mode) - node.modes_at, signed(other.mode) - other.modes_at
    set_mode(layout, index, node.modes_at + others)
    set_mode(layout, twin, other.modes_at + own)
    put(layout, unsigned(index), there)
    put(layout, unsigned(twin), here)
    state.first, state.last = min(state.first, here, there), max(state.last, here, there)


@routine
def sort_by_key(layout: Layout) -> None:
    """Sort the order by insertion, since it is nearly sorted."""
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    for position in range(1, state.size):
        index, at = places[unsigned(position)].node, position
        while at and nodes[places[unsigned(at - 1)].node].key > nodes[index].key:
            put(layout, places[unsigned(at - 1)].node, at)
            at -= 1
        if at < position:
            put(layout, index, at)
            state.first, state.last = min(state.first, at), position
            state.steps += 10 + 3 * (position - at)
    state.steps += 5 * state.size

"""Kernels that put one node after those placed so far, at the earliest time that it can have."""

from scheduler.annealing.records import (
    AWAITS,
    CHANGEOVER_TICKS,
    DEBT,
    FITTED,
    FREE,
    LAST,
    LOAD,
    NEVER,
    NONE,
    OPEN_WINDOWS,
    PAID,
    PER_RESOURCE,
    POOL,
    TAKEN,
    TOTALS,
    Layout,
    Record,
)
from scheduler.jit import inlined, routine, signed, unsigned

# How often a window's opener is delayed again, when it was a break that undid the last delay.
_DELAYS = 4


@inlined
def desk_of(resource: int, field: int) -> int:
    """Return where the desk has something about a resource."""
    return unsigned(TOTALS + PER_RESOURCE * signed(resource) + field)


@inlined
def copy_desk(layout: Layout, source: int, target: int) -> None:
    """Copy one row of the desks to another."""
    for at in range(layout.desks.shape[1]):
        layout.desks[unsigned(target), unsigned(at)] = layout.desks[unsigned(source), unsigned(at)]


@inlined
def has_member(layout: Layout, mode: Record, resource: int) -> bool:
    """Return whether a resource is in a mode's crew."""
    at = signed(mode.crew_at)
    while at < mode.crew_stop and layout.members[unsigned(at)].resource != resource:
        at += 1
    return bool(at < mode.crew_stop)


@inlined
def after_breaks(layout: Layout, owner: Record, start: int, duration: int) -> int:
    """Return the first time from `start` at which work misses a mode's or an agent's breaks."""
    at = signed(owner.away_at)
    while at < owner.away_stop and layout.times[unsigned(2 * at)] < start + duration:
        if layout.times[unsigned(2 * at + 1)] > start:
            start = layout.times[unsigned(2 * at + 1)]
            layout.state[0].jumps += 1
        at += 1
    return start


@inlined
def changeover_for(layout: Layout, member: Record) -> int:
    """Return how long a member of a crew would take to fit its set-up."""
    fitted = layout.desks[0, desk_of(member.resource, FITTED)]
    return int(layout.times[unsigned(member.table_at + fitted)])


@inlined
def end_of_hold(layout: Layout, hold: Record) -> tuple[int, int]:
    """Return when a hold ends, and with which node."""
    end, last, at = hold.until, NONE, signed(hold.lasts_at)
    while at < hold.lasts_stop:
        index = layout.links[unsigned(at)]
        if layout.nodes[index].end > end:
            end, last = layout.nodes[index].end, signed(index)
        at += 1
    return end, last


@inlined
def is_entered(layout: Layout, hold: Record, position: int) -> bool:
    """Return whether a node before the position has taken a hold."""
    at = signed(hold.firsts_at)
    while at < hold.firsts_stop and layout.nodes[layout.links[unsigned(at)]].position >= position:
        at += 1
    return bool(at < hold.firsts_stop)


@inlined
def first_free(layout: Layout, desk_at: int) -> tuple[int, int]:
    """Return where a fixture's pool has the hold that ends first, and that end."""
    found, first, at = 0, NEVER, desk_at + POOL
    while at < desk_at + POOL + layout.desks[0, desk_at + FREE]:
        end, _ = end_of_hold(layout, layout.holds[unsigned(layout.desks[0, at])])
        if end < first:
            found, first = at, end
        at += 1
    return found, first


@inlined
def may_go(layout: Layout, index: int, position: int) -> bool:
    """Return whether a node's hands are free for it, and the fixtures that it takes."""
    node, desks = layout.nodes[unsigned(index)], layout.desks
    mode = layout.modes[node.mode]
    at = signed(mode.crew_at)
    while at < mode.crew_stop:
        awaited = desks[0, desk_of(layout.members[unsigned(at)].resource, AWAITS)]
        if awaited != NONE and awaited != index:
            return False
        at += 1
    at = signed(node.takes_at)
    while at < node.takes_stop:
        hold = layout.holds[layout.links[unsigned(at)]]
        full = desks[0, hold.desk_at + FREE] <= desks[0, hold.desk_at + DEBT]
        if full and not is_entered(layout, hold, position):
            return False
        at += 1
    return True


@inlined
def place(layout: Layout, index: int, position: int) -> bool:
    """Give a node that may go its resources and its time. Return False if the plan is lost."""
    node, desks = layout.nodes[unsigned(index)], layout.desks
    mode = layout.modes[node.mode]
    node.floor = 0
    if mode.is_simple:  # Most are, and the loops below would take longer than the work.
        previous, ticks = _join(layout, layout.members[mode.crew_at], index, mode.duration)
        start, cause = _after_predecessors(layout, node)
        ready = layout.nodes[unsigned(previous)].end + ticks
        node.cause = previous if ready > start else cause
        node.end = max(ready, start) + mode.duration
    else:
        at = signed(mode.crew_at)
        while at < mode.crew_stop:
            _join(layout, layout.members[unsigned(at)], index, mode.duration)
            at += 1
        if node.special and not _link(layout, node, index, position):
            return False
        _time(layout, node)
    if not node.opens | node.closes:
        return True
    node.excess = 0
    desks[0, OPEN_WINDOWS] += node.opens - node.closes
    return not node.closes or not _missed(layout, node) or _keep(layout, position)


@inlined
def _join(layout: Layout, member: Record, index: int, duration: int) -> tuple[int, int]:
    """Queue a node on a resource, and return the node before it and the changeover between."""
    desks, at, ticks = layout.desks, desk_of(member.resource, 0), 0
    member.previous = previous = desks[0, unsigned(at + LAST)]
    desks[0, unsigned(at + LAST)] = index
    if member.setup:
        ticks = changeover_for(layout, member)
        desks[0, unsigned(at + FITTED)] = member.setup
        desks[0, CHANGEOVER_TICKS] += ticks
    member.changeover = ticks
    desks[0, unsigned(at + LOAD)] += duration + ticks
    return previous, ticks


@inlined
def _link(layout: Layout, node: Record, index: int, position: int) -> bool:
    """Empty and fill hands, and take and leave fixtures."""
    desks, mode = layout.desks, layout.modes[node.mode]
    layout.state[0].steps += 12
    at = signed(mode.crew_at)
    while at < mode.crew_stop and layout.members[at].resource < layout.state[0].agents:
        member = layout.members[at]
        hand = desk_of(member.resource, AWAITS)
        if desks[0, hand] == index and member.changeover:
            return False
        desks[0, hand], link = NONE, signed(node.carriers_at)
        while link < node.carriers_stop:
            carrier = layout.links[link]
            if has_member(layout, layout.modes[layout.nodes[carrier].mode], member.resource):
                if desks[0, hand] != NONE:
                    return False
                desks[0, hand] = carrier
            link += 1
        at += 1
    at = signed(node.takes_at)
    while at < node.takes_stop:
        if not is_entered(layout, layout.holds[layout.links[at]], position):
            _enter(layout, layout.holds[layout.links[at]])
        at += 1
    at = signed(node.frees_at)
    while at < node.frees_stop:
        hold = layout.holds[layout.links[at]]
        link = signed(hold.lasts_at)
        while link < hold.lasts_stop and layout.nodes[layout.links[link]].position <= position:
            link += 1
        if link == hold.lasts_stop:
            desks[0, hold.desk_at + POOL + desks[0, hold.desk_at + FREE]] = layout.links[at]
            desks[0, hold.desk_at + FREE] += 1
        at += 1
    return True


@inlined
def _enter(layout: Layout, hold: Record) -> None:
    """Give a hold the place that is left first, once the fixture is back within its count."""
    desks, fixture = layout.desks, signed(hold.desk_at)
    desks[0, fixture + TAKEN] += 1
    while True:
        at, end = first_free(layout, fixture)
        hold.follows, hold.not_before = desks[0, at], desks[0, fixture + PAID]
        desks[0, fixture + FREE] -= 1
        desks[0, at] = desks[0, fixture + POOL + desks[0, fixture + FREE]]
        if not desks[0, fixture + DEBT]:
            return
        desks[0, fixture + DEBT] -= 1
        desks[0, fixture + PAID] = end


@inlined
def _after_predecessors(layout: Layout, node: Record) -> tuple[int, int]:
    """Return when a node's release and predecessors let it start, and which of them decides."""
    start, cause, at = node.release, NONE, signed(node.arcs_at)
    while at < node.arcs_stop:
        arc = layout.arcs[unsigned(at)]
        ready = layout.nodes[arc.node].end + arc.wait
        cause, start = signed(arc.node) if ready > start else cause, max(ready, start)
        at += 1
    return start, cause


@inlined
def _time(layout: Layout, node: Record) -> None:
    nodes, mode = layout.nodes, layout.modes[node.mode]
    start, cause = _after_predecessors(layout, node)
    at = signed(mode.crew_at)
    while at < mode.crew_stop:
        member = layout.members[unsigned(at)]
        ready = nodes[member.previous].end
        if mode.away_at < mode.away_stop and member.changeover:
            ready = after_breaks(
                layout, layout.resources[member.resource], ready, member.changeover
            )
        ready += member.changeover
        cause, start = signed(member.previous) if ready > start else cause, max(ready, start)
        at += 1
    if node.special:
        at = signed(node.takes_at)
        while at < node.takes_stop:
            hold = layout.holds[layout.links[unsigned(at)]]
            ready, last = end_of_hold(layout, layout.holds[hold.follows])
            cause, start = last if ready > start else cause, max(ready, start, hold.not_before)
            at += 1
    if node.floor > start:
        cause, start = signed(node.pusher), node.floor
    node.end = after_breaks(layout, mode, start, mode.duration) + mode.duration
    node.cause = cause


@inlined
def _missed(layout: Layout, node: Record) -> int:
    """Return by how much a node misses its windows."""
    start, worst = node.end - layout.modes[node.mode].duration - node.excess, 0
    at = signed(node.arcs_at)
    while at < node.arcs_stop:
        arc = layout.arcs[unsigned(at)]
        worst = max(worst, start - layout.nodes[arc.node].end - arc.within)
        at += 1
    return worst


@inlined
def _delay_openers(layout: Layout, node: Record, position: int) -> int:
    """Hold back the openers of the windows that a node misses, and return the first's position."""
    start, at = node.end - layout.modes[node.mode].duration - node.excess, signed(node.arcs_at)
    while at < node.arcs_stop:
        arc = layout.arcs[unsigned(at)]
        opener = layout.nodes[arc.node]
        if start - arc.within > opener.end:
            opener.floor = start - arc.within - layout.modes[opener.mode].duration
            opener.pusher = layout.places[node.position].node
            position = min(position, signed(opener.position))
        at += 1
    return position


@routine
def _keep(layout: Layout, last: int) -> bool:
    """Delay what opens a window too early for the last node, and time again all that follows.

    If the delay comes round to that node, the order can't keep the window: that is its excess.
    """
    state, position, delays, jumps = layout.state[0], last, 0, 0
    give_up = state.steps + 2000 * (last + 10)
    while position <= last:
        node = layout.nodes[layout.places[unsigned(position)].node]
        _time(layout, node)
        state.steps += 9
        following = position + 1
        missed = _missed(layout, node) if node.closes else 0
        if missed:
            if position == last:
                if delays and (state.jumps == jumps or delays > _DELAYS):
                    node.excess = missed
                    state.excess += missed
                    return bool(state.excess <= state.most_excess)
                delays, jumps = delays + 1, state.jumps
            if state.steps > give_up:
                return False
            following = _delay_openers(layout, node, position)
            state.steps += 20
        position = following
    return True

"""Builds whole plans the way a dispatcher would, and looks for the best order of the lots.

A *block* is a run of a lot's steps through which a hand is full or a window open. Blocks are
placed whole, and each fixture is taken in the order of the lots. So the first block that is left
can always go, and there is no deadlock.

Of the blocks that can go, the one goes that starts first, with a handicap in ticks: `thrift` for
each tick of cost, `loyalty` for each tick of changeover, `seniority` for coming later in the order
of the lots, `urgency` off for the work behind it, and some `noise`.
"""

import math

from scheduler.annealing.placing import (
    after_breaks,
    changeover_for,
    copy_desk,
    desk_of,
    end_of_hold,
    first_free,
    is_entered,
    may_go,
    place,
)
from scheduler.annealing.records import (
    DEBT,
    FREE,
    LAST,
    LOAD,
    NEVER,
    NONE,
    TAKEN,
    UNPLACED,
    Layout,
    Record,
)
from scheduler.annealing.staffing import mend_ties, restore_modes, set_mode
from scheduler.annealing.trial import (
    DESK,
    SPARE_DESK,
    begin_trial,
    is_unbeatable,
    keep,
    put,
    score,
    time_trial,
)
from scheduler.chance import random_below, random_share
from scheduler.jit import inlined, kernel, routine, signed, unsigned

# Looking at only so many blocks keeps the time linear in the size of the problem.
_CHOICES = 24


@kernel
def explore(layout: Layout, until_steps: int) -> bool:
    """Dispatch again and again, with a change to the rule or the lots that stays unless it harms.

    The best plan of these is left as the kept one. Return whether there is one.
    """
    state, lots, least = layout.state[0], layout.lots, math.inf
    rule = state.thrift, state.urgency, state.seniority, state.loyalty, state.noise_seed
    while True:
        began = state.steps
        again = least < math.inf and state.steps >= until_steps
        if least < math.inf and not again:
            _vary(layout)
        energy = _dispatch(layout)
        if again or (
            least == math.inf and (energy == math.inf or 2 * state.steps - began > until_steps)
        ):
            return bool(energy < math.inf)
        if energy <= least:
            least = energy
            rule = state.thrift, state.urgency, state.seniority, state.loyalty, state.noise_seed
        state.thrift, state.urgency, state.seniority, state.loyalty, state.noise_seed = rule
        for at in range(len(lots)):
            lots[at].turn = lots[at].kept_turn = (
                lots[at].turn if energy <= least else lots[at].kept_turn
            )
        if is_unbeatable(state):
            until_steps = 0


@inlined
def _vary(layout: Layout) -> None:
    state, lots = layout.state[0], layout.lots
    if not (state.lots_are_free and len(lots) > 2 and random_below(state, signed(4))):
        state.thrift *= math.exp(random_share(state) - 0.5)
        state.urgency *= math.exp(2 * random_share(state) - 1)
        state.seniority *= math.exp(2 * random_share(state) - 1)
        state.loyalty *= math.exp(2 * random_share(state) - 1)
        state.noise_seed += random_below(state, signed(2))
        return
    # Move one lot, or a run of those of one order, to another turn. The opening stays first.
    first = last = 1 + random_below(state, len(lots) - 1)
    order, whole = lots[lots[first].turn].order, random_below(state, signed(2))
    while whole and first > 1 and lots[lots[first - 1].turn].order == order:
        first -= 1
    while whole and last + 1 < len(lots) and lots[lots[last + 1].turn].order == order:
        last += 1
    target = 1 + random_below(state, len(lots) - 1)
    if not whole and random_below(state, signed(2)):
        target = min(max(first - 3 + random_below(state, signed(7)), 1), len(lots) - 1)
    step = 1 if target > last else -1
    while whole and 0 < target + step < len(lots):
        if lots[lots[target + step].turn].order != lots[lots[target].turn].order:
            break
        target += step
    low, high = min(first, target), max(last, target) + 1
    by = first - low if target < first else last + 1 - low
    for at in range(low, high):
        lots[at].turn = lots[low + (at - low + by) % (high - low)].kept_turn


@routine
def _dispatch(layout: Layout) -> float:
    """Take the given nodes as they are and dispatch the rest. Keep the plan, return its energy."""
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    state.cost = 0.0
    for index in range(state.size):
        nodes[index].mode, nodes[index].position = nodes[index].given_mode, UNPLACED
        state.cost += layout.modes[nodes[index].mode].cost
    for position in range(state.given):
        put(layout, places[position].given, position)
    begin_trial(state)
    state.first, state.unsorted, state.most_excess = 0, 1, NEVER
    if not time_trial(layout, state.given):
        return math.inf
    if state.given < state.size:
        if not _dispatch_blocks(layout):
            return math.inf
        begin_trial(state)
        state.first = 0
        if not time_trial(layout, state.size):
            return math.inf
    score(layout)
    keep(layout)
    return float(state.energy)


@inlined
def _dispatch_blocks(layout: Layout) -> bool:
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    blocks = _list_blocks(layout)
    state.stamp += 1
    position, listed, ready = state.given, 0, 0
    while position < state.size:
        while listed < blocks and ready < _CHOICES:
            ready = _count_off(layout, places[listed].path, ready)
            listed += 1
        chosen, least = NONE, math.inf
        for at in range(ready):
            handicap = _handicap(layout, nodes[places[at].spare], position, least)
            if handicap < least:
                chosen, least = at, handicap
        if chosen == NONE:
            if listed == blocks:
                return False
            ready, listed = _count_off(layout, places[listed].path, ready), listed + 1
            continue
        head = nodes[places[chosen].spare]
        ready -= 1
        places[chosen].spare = places[ready].spare
        if not _place_block(layout, head, position):
            return False
        for done in range(position, position + head.block_size):
            node = nodes[places[done].node]
            for at in range(signed(node.successors_at), signed(node.successors_stop)):
                if nodes[layout.links[at]].block != head.block:
                    ready = _count_off(layout, unsigned(nodes[layout.links[at]].block), ready)
        position += head.block_size
    return True


@inlined
def _list_blocks(layout: Layout) -> int:
    """List the blocks that are left, lot by lot, and give each hold its turn."""
    state, nodes, links, count = layout.state[0], layout.nodes, layout.links, 0
    copy_desk(layout, signed(DESK), signed(SPARE_DESK))
    for number in range(len(layout.holds)):
        layout.holds[number].turn = NONE
    for turn in range(len(layout.lots)):
        lot = layout.lots[layout.lots[turn].turn]
        for at in range(signed(lot.nodes_at), signed(lot.nodes_stop)):
            node = nodes[links[at]]
            if node.position != UNPLACED:
                continue
            if node.block == links[at]:
                layout.places[count].path, node.waiting = links[at], 1  # For its place in the list.
                chance = ((signed(links[at]) + 7919 * state.noise_seed) * 2654435761 >> 8) % 1009
                node.key = state.noise * state.typical * chance / 1009 - state.urgency * node.reach
                node.key += state.seniority * state.typical * turn
                count += 1
            for arc in range(signed(node.arcs_at), signed(node.arcs_stop)):
                other = nodes[layout.arcs[arc].node]
                nodes[node.block].waiting += (
                    other.position == UNPLACED and other.block != node.block
                )
            for link in range(signed(node.takes_at), signed(node.takes_stop)):
                hold = layout.holds[links[link]]
                if hold.turn == NONE and not is_entered(layout, hold, state.given):
                    hold.turn = layout.desks[SPARE_DESK, hold.desk_at + TAKEN]
                    layout.desks[SPARE_DESK, hold.desk_at + TAKEN] += 1
    state.steps += 30 * state.size
    return count


@inlined
def _count_off(layout: Layout, index: int, ready: int) -> int:
    """Count off one thing that a block waits for, and return how many blocks are then ready."""
    layout.nodes[index].waiting -= 1
    if layout.nodes[index].waiting:
        return ready
    layout.places[ready].spare = index
    return ready + 1


@inlined
def _handicap(layout: Layout, head: Record, position: int, to_beat: float) -> float:
    """Return when a block could start without waiting in the middle, plus its handicap."""
    handicap, offset = -math.inf, 0
    for at in range(head.listed, head.listed + head.block_size):
        node = layout.nodes[layout.links[at]]
        ready = _ready_time(layout, node, position)
        if ready == NEVER or ready - offset + head.key >= to_beat:
            return math.inf
        mode, value = _best_mode(layout, node, ready, signed(0))
        handicap = max(handicap, value - offset)
        offset += layout.modes[mode].duration + node.wait
    return float(handicap + head.key)


@inlined
def _ready_time(layout: Layout, node: Record, position: int) -> int:
    """Return when the placed predecessors and the fixtures let a node start, if it is its turn."""
    ready, desks = node.release, layout.desks
    layout.state[0].steps += 12
    at = signed(node.takes_at)
    while at < node.takes_stop:
        hold = layout.holds[layout.links[at]]
        if is_entered(layout, hold, position):
            end, _ = end_of_hold(layout, layout.holds[hold.follows])
        elif hold.turn > desks[DESK, hold.desk_at + TAKEN] or (
            desks[DESK, hold.desk_at + FREE] <= desks[DESK, hold.desk_at + DEBT]
        ):
            return NEVER
        else:
            _, end = first_free(layout, signed(hold.desk_at))
        ready, at = max(ready, end), at + 1
    at = signed(node.arcs_at)
    while at < node.arcs_stop:
        arc = layout.arcs[at]
        if layout.nodes[arc.node].position < position:
            ready = max(ready, layout.nodes[arc.node].end + arc.wait)
        at += 1
    return int(ready)


@inlined
def _best_mode(layout: Layout, node: Record, ready: int, keeps: int) -> tuple[int, float]:
    """Return the mode in which a node does best, and its start plus the mode's handicap."""
    state, chosen, least = layout.state[0], signed(node.mode), math.inf
    first, stop, at = signed(node.modes_at), signed(node.modes_stop), signed(node.ties_at)
    while at < node.ties_stop:
        keeps |= state.keeps_ties or layout.ties[layout.links[at]].settled == state.stamp
        at += 1
    if keeps:
        first, stop = chosen, chosen + 1
    while first < stop:
        mode = layout.modes[first]
        start, rested, changeovers, at = ready, 0, 0, signed(mode.crew_at)
        while at < mode.crew_stop:
            member = layout.members[at]
            ticks = changeover_for(layout, member) if member.setup else 0
            last = layout.nodes[layout.desks[DESK, desk_of(member.resource, LAST)]]
            start, changeovers = max(start, last.end + ticks), changeovers + ticks
            resource = layout.resources[member.resource]
            if resource.cap_work:
                work = resource.worked + layout.desks[DESK, desk_of(member.resource, LOAD)]
                rested = max(rested, work * resource.cap_time // resource.cap_work)
            at += 1
        value = max(after_breaks(layout, mode, start, mode.duration), rested)
        handicap = value + state.loyalty * changeovers
        if not keeps:
            handicap += state.thrift * (mode.tied_cost - node.least_cost)
        if handicap < least:
            chosen, least = first, handicap
        state.steps += 14
        first += 1
    return chosen, least


@inlined
def _place_block(layout: Layout, head: Record, position: int) -> bool:
    """Place a block in the best modes, or if it then misses a window in those that it had."""
    state, links, excess = layout.state[0], layout.links, layout.state[0].excess
    begin_trial(state)
    if head.block_size > 1:
        copy_desk(layout, signed(DESK), signed(SPARE_DESK))
    for keeps in range(2):
        placed = 0
        while placed < head.block_size and _place_best(
            layout, signed(links[head.listed + placed]), position + placed, keeps
        ):
            placed += 1
        whole = placed == head.block_size
        if keeps or head.block_size == 1 or (whole and state.excess == excess):
            break
        restore_modes(layout, signed(0))
        copy_desk(layout, signed(SPARE_DESK), signed(DESK))
        state.excess = excess
        for at in range(head.listed, head.listed + head.block_size):
            layout.nodes[links[at]].position = UNPLACED
    return bool(whole)


@inlined
def _place_best(layout: Layout, index: int, position: int, keeps: int) -> bool:
    state, node = layout.state[0], layout.nodes[index]
    mode, _ = _best_mode(layout, node, _ready_time(layout, node, position), keeps)
    if mode != node.mode:
        changes = state.changes
        set_mode(layout, index, mode)
        if node.ties_at < node.ties_stop and not mend_ties(layout, changes, position):
            restore_modes(layout, changes)
    for at in range(signed(node.ties_at), signed(node.ties_stop)):
        layout.ties[layout.links[at]].settled = state.stamp
    put(layout, unsigned(index), position)
    state.steps += 60
    return may_go(layout, index, position) and place(layout, index, position)

"""Weighs the moves of one node, and leaves the best so far in the state.

A move is scored by the longest path through the moved node and those it passes, estimated from
heads and tails, plus the change in cost. A node may pass later nodes while their tails are longer
than its successors', and earlier nodes while they end after its predecessors. Neither can close
a cycle.

Passing nodes is the same both ways, with heads and tails swapped. So it is written once, for a
`step` of 1 (later) or -1 (earlier), in terms of the time *behind* a node and *ahead* of it.
"""

from typing import NamedTuple

from scheduler.chance import random_below
from scheduler.jit import inlined, routine, signed, unsigned
from scheduler.memetic.plan import (
    changeover_from,
    changeover_to,
    cut_index,
    fixed_head_and_tail,
    makespan_for_cap,
    queued,
    start_after_breaks,
    tail_with_breaks,
)
from scheduler.memetic.records import NEVER, TABU_SLOTS, Record
from scheduler.memetic.shop import Shop

# A tabu move is made only when every move is tabu.
TABU_SCORE = 1e15


class _Choice(NamedTuple):
    """A node in a mode, with what holds for every place that it could take."""

    node: int
    mode: int
    head: int
    tail: int
    shortest: int
    extra_cost: float
    tabu: bool


@routine
def weigh_moves(shop: Shop, index: int) -> None:
    """Weigh every mode and place for a node."""
    state, node = shop.state[0], shop.nodes[index]
    old = shop.modes[node.mode]
    head, tail = fixed_head_and_tail(shop, node)
    frozen = node.frozen_until > state.iteration
    state.steps += 20 + 3 * (node.modes_stop - signed(node.modes_at))
    if frozen and state.move_score < TABU_SCORE:
        return
    # Taking the node out of the critical path saves no more than its duration and changeovers.
    without = state.objective - node.duration
    if state.has_changeovers:
        without -= changeover_to(shop, shop.before[node.before_at], old)
        without -= changeover_from(shop, old, shop.after[node.after_at])
    for at in range(signed(node.modes_at), signed(node.modes_stop)):
        mode, stays = shop.modes[at], at == node.mode
        shortest = max(head + mode.duration + tail, without)
        extra_cost = mode.cost - old.cost
        tabu = frozen or (not stays and mode.tabu_until > state.iteration)
        if (TABU_SCORE if tabu else shortest + extra_cost) > state.move_score:
            continue
        if state.capped:
            shortest = max(shortest, makespan_for_caps(shop, old, mode))
            if shortest + extra_cost > state.move_score or (stays and state.tired >= 0):
                continue
        choice = _Choice(index, at, head, tail, shortest, extra_cost, tabu)
        if mode.crew_size == 1 and stays:
            _weigh_shifts(shop, choice, signed(1))
            _weigh_shifts(shop, choice, signed(-1))
        elif mode.crew_size == 1 and old.crew_size == 1:
            _weigh_transfer(shop, choice)
        elif mode.crew_size:
            _weigh_crew_moves(shop, choice, signed(1))
            _weigh_crew_moves(shop, choice, signed(-1))


@inlined
def tabu_slot(earlier: int, later: int) -> int:
    """Return where the table says until when `earlier` may not be put before `later`."""
    return int(signed(earlier) * 1259 + signed(later)) & (TABU_SLOTS - 1)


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
    shop.state[0].steps += 15 * shop.state[0].capped
    return needed


@inlined
def path_through(shop: Shop, mode: Record, head: int, tail: int) -> int:
    """Return the length of a path through a mode."""
    head = max(head, mode.ready)
    if mode.away_at < mode.away_stop:
        head = start_after_breaks(shop.away, mode, head)
    return int(head + mode.duration + tail)


@inlined
def _offer(state: Record, choice: _Choice, cut: int, length: int, tabu: bool) -> None:
    """Make a move the chosen one if it is the best so far, drawing lots among equals."""
    score = TABU_SCORE if tabu else max(length, choice.shortest) + choice.extra_cost
    if score > state.move_score:
        return
    state.move_ties = state.move_ties + 1 if score == state.move_score else 1
    if random_below(state, state.move_ties) == 0:
        state.move_score, state.move_cut = score, cut
        state.move_node, state.move_mode = choice.node, choice.mode


@inlined
def _weigh_transfer(shop: Shop, choice: _Choice) -> None:
    """Offer the best place in the queue of another single agent."""
    state, nodes, queue, mode = shop.state[0], shop.nodes, shop.queue, shop.modes[choice.mode]
    resource = shop.resources[shop.crews[mode.crew_at]]
    at = cut_index(nodes, queue, resource, nodes[choice.node].rank)
    while at > resource.queue_at and nodes[queue[unsigned(at - 1)]].end > choice.head:
        at -= 1
    previous = queued(queue, resource, at - 1, state.sentinel)
    shortest, cut, ties = NEVER, 0, 0
    while True:
        following = queued(queue, resource, at, state.sentinel)
        later = nodes[following]
        head, tail = nodes[previous].end, later.tail
        if state.has_changeovers:
            head += changeover_to(shop, previous, mode)
            tail += changeover_from(shop, mode, following)
        length = path_through(shop, mode, max(choice.head, head), max(choice.tail, tail))
        state.steps += 8
        if length <= shortest:
            ties = ties + 1 if length == shortest else 1
            if ties == 1 or random_below(state, ties) == 0:
                shortest, cut = length, later.rank if at < resource.queue_stop else NEVER
        if later.tail <= choice.tail:
            break
        previous = following
        at += 1
    state.steps += 30
    _offer(state, choice, cut, shortest, choice.tabu)


@inlined
def _weigh_shifts(shop: Shop, choice: _Choice, step: int) -> None:
    """Offer the places in a node's own queue that change an end of its critical block.

    With changeovers, the places inside the block can shorten the path too.
    """
    state, nodes, sentinel = shop.state[0], shop.nodes, shop.state[0].sentinel
    node = nodes[choice.node]
    previous, following = shop.before[node.before_at], shop.after[node.after_at]
    left, other = (previous, following) if step > 0 else (following, previous)
    moved = unsigned(choice.node)
    ahead = _ahead(nodes[other], step) + _gap(shop, moved, other, step)
    if other == sentinel or ahead < _ahead(node, step) - node.duration:
        return
    opens = left == sentinel or _behind(nodes[left], step) < _behind(node, step) - node.duration
    resource = shop.resources[shop.crews[shop.modes[choice.mode].crew_at]]
    at = cut_index(nodes, shop.queue, resource, node.rank) + step
    passed, behind, longest, tabu = choice.node, _behind(nodes[left], step), 0, choice.tabu
    while _may_pass(choice, nodes[other], step):
        at += step
        passing, beyond = nodes[other], queued(shop.queue, resource, at, sentinel)
        behind += _gap(shop, left, other, step)
        behind, through = _after_passing(shop, passing, passed, behind, beyond, step)
        longest = max(longest, through)
        tabu |= _is_tabu(shop, choice.node, other, step)
        state.steps += 15
        if (TABU_SCORE if tabu else longest) > state.move_score:
            break
        ahead = _ahead(nodes[beyond], step)
        closes = beyond == sentinel or ahead < _ahead(passing, step) - passing.duration
        if opens or closes or state.has_changeovers:
            ahead += _gap(shop, moved, beyond, step)
            fitted = behind + _gap(shop, other, moved, step)
            length = max(longest, _path_between(shop, choice, fitted, ahead, step))
            _offer(state, choice, passing.rank + (step > 0), length, tabu)
        passed, left, other = signed(other), other, beyond


@inlined
def _weigh_crew_moves(shop: Shop, choice: _Choice, step: int) -> None:
    """Offer places in several queues at once, passing their nodes in order of rank."""
    state, nodes, mode = shop.state[0], shop.nodes, shop.modes[choice.mode]
    stays = choice.mode == nodes[choice.node].mode
    _place_cursors(shop, choice, step)
    behind, ahead, nearest = _at_cursors(shop, mode, step)
    longest, tabu = 0, choice.tabu
    if step > 0 and not stays:
        length = _path_between(shop, choice, behind, ahead, step)
        _offer(state, choice, nodes[choice.node].rank, length, tabu)
    while _may_pass(choice, nodes[nearest], step):
        longest = max(longest, _pass(shop, mode, nearest, step))
        tabu |= stays and _is_tabu(shop, choice.node, nearest, step)
        cut = nodes[nearest].rank + (step > 0)
        behind, ahead, nearest = _at_cursors(shop, mode, step)
        longest = max(longest, _path_between(shop, choice, behind, signed(0), step))
        if (TABU_SCORE if tabu else longest + choice.extra_cost) > state.move_score:
            break
        length = max(longest, _path_between(shop, choice, behind, ahead, step))
        _offer(state, choice, cut, length, tabu)


@inlined
def _place_cursors(shop: Shop, choice: _Choice, step: int) -> None:
    """Put a cursor on the first node to pass in each of the crew's queues."""
    mode, sentinel = shop.modes[choice.mode], shop.state[0].sentinel
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        low = cut_index(shop.nodes, shop.queue, resource, shop.nodes[choice.node].rank) - 1
        high = low + 1 + (queued(shop.queue, resource, low + 1, sentinel) == choice.node)
        resource.cursor, left = (high, low) if step > 0 else (low, high)
        resource.clock = _behind(shop.nodes[queued(shop.queue, resource, left, sentinel)], step)
        resource.passed = choice.node
    shop.state[0].steps += 15 * mode.crew_size


@inlined
def _at_cursors(shop: Shop, mode: Record, step: int) -> tuple[int, int, int]:
    """Return the time behind the cursors and ahead of them, and the nearest node to pass."""
    nodes, sentinel = shop.nodes, shop.state[0].sentinel
    behind, ahead, nearest, nearest_rank = 0, 0, sentinel, NEVER
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        other = queued(shop.queue, resource, resource.cursor, sentinel)
        behind, ahead = max(behind, resource.clock), max(ahead, _ahead(nodes[other], step))
        if other != sentinel and step * nodes[other].rank < nearest_rank:
            nearest, nearest_rank = signed(other), step * nodes[other].rank
    shop.state[0].steps += 12 * mode.crew_size
    return behind, ahead, nearest


@inlined
def _pass(shop: Shop, mode: Record, other: int, step: int) -> int:
    """Move the cursors that are on a node past it, and return the path through that node."""
    sentinel = shop.state[0].sentinel
    behind, passed, beyond = 0, sentinel, unsigned(sentinel)
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        on_it = queued(shop.queue, resource, resource.cursor, sentinel) == other
        if on_it and resource.clock >= behind:
            behind, passed = resource.clock, resource.passed
            beyond = queued(shop.queue, resource, resource.cursor + step, sentinel)
    behind, through = _after_passing(shop, shop.nodes[other], passed, behind, beyond, step)
    for slot in range(mode.crew_size):
        resource = shop.resources[shop.crews[mode.crew_at + slot]]
        if queued(shop.queue, resource, resource.cursor, sentinel) == other:
            resource.cursor += step
            resource.clock, resource.passed = behind, other
    return through


@inlined
def _gap(shop: Shop, behind: int, ahead: int, step: int) -> int:
    """Return the changeover between two nodes, if they were neighbours in a queue."""
    earlier, later = (behind, ahead) if step > 0 else (ahead, behind)
    if not shop.state[0].has_changeovers or later == shop.state[0].sentinel:
        return 0
    shop.state[0].steps += 8
    return changeover_to(shop, earlier, shop.modes[shop.nodes[later].mode])


@inlined
def _behind(node: Record, step: int) -> int:
    return int(node.end if step > 0 else node.tail)


@inlined
def _ahead(node: Record, step: int) -> int:
    return int(node.tail if step > 0 else node.end)


@inlined
def _may_pass(choice: _Choice, other: Record, step: int) -> bool:
    return _ahead(other, step) > (choice.tail if step > 0 else choice.head)


@inlined
def _is_tabu(shop: Shop, index: int, other: int, step: int) -> bool:
    slot = tabu_slot(other, index) if step > 0 else tabu_slot(index, other)
    return bool(shop.tabu[slot] > shop.state[0].iteration)


@inlined
def _path_between(shop: Shop, choice: _Choice, behind: int, ahead: int, step: int) -> int:
    head, tail = (behind, ahead) if step > 0 else (ahead, behind)
    mode = shop.modes[choice.mode]
    return path_through(shop, mode, max(choice.head, head), max(choice.tail, tail))


@inlined
def _after_passing(
    shop: Shop, node: Record, passed: int, behind: int, beyond: int, step: int
) -> tuple[int, int]:
    """Return the time behind a node that has been passed, and its longest path by other arcs.

    Its neighbour `passed` now has `behind` behind it, and its arc to `beyond` is cut.
    """
    earlier, later = (passed, signed(beyond)) if step > 0 else (signed(beyond), passed)
    start, rest = (max(behind, node.ready), 0) if step > 0 else (node.ready, behind)
    at = signed(node.before_at)
    while at < node.before_stop:
        start = max(start, shop.nodes[shop.before[at]].end * (shop.before[at] != earlier))
        at += 1
    at = signed(node.after_at)
    while at < node.after_stop:
        rest = max(rest, shop.nodes[shop.after[at]].tail * (shop.after[at] != later))
        at += 1
    tail = rest + node.duration
    if shop.state[0].has_away:
        start = start_after_breaks(shop.away, shop.modes[node.mode], start)
        tail = tail_with_breaks(shop.away, shop.modes[node.mode], rest, shop.state[0].makespan)
    return start + node.duration if step > 0 else tail, start + tail

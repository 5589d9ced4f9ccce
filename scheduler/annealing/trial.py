"""Kernels that time a trial from where it differs, score it, and keep it or drop it."""

from scheduler.annealing.placing import copy_desk, desk_of, has_member, may_go, place
from scheduler.annealing.records import (
    AWAITS,
    CHANGEOVER_TICKS,
    LOAD,
    NEVER,
    NONE,
    OPEN_WINDOWS,
    Layout,
    Record,
)
from scheduler.annealing.staffing import restore_modes
from scheduler.jit import inlined, routine, signed, unsigned

# A node that can't go yet lets others pass, but not so many that all of them are stuck.
_LOOK_AHEAD = 150
# Rows of the desks.
DESK, FIRST_DESK, SPARE_DESK, SAVED_DESKS = range(4)


@routine
def time_trial(layout: Layout, stop: int) -> bool:
    """Time the order up to `stop`, and return False if it can't be carried out."""
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    saved = state.first // state.stride
    # A delay may reach back to the opener of any window that is open.
    while saved and layout.desks[SAVED_DESKS + 2 * saved, OPEN_WINDOWS]:
        saved -= 1
    state.restart = saved * state.stride
    state.excess = 0
    for position in range(min(state.stale, state.restart), state.restart):
        node = nodes[places[unsigned(position)].node]
        node.end = node.kept_end
    state.stale = state.restart
    copy_desk(layout, SAVED_DESKS + 2 * saved if saved else FIRST_DESK, signed(DESK))
    if not (saved or _fill_hands(layout)):
        return False
    next_save, checks = state.restart + state.stride, state.blocking or state.unsorted
    for position in range(state.restart, stop):
        if position == next_save:
            saved, next_save = saved + 1, next_save + state.stride
            copy_desk(layout, signed(DESK), SAVED_DESKS + 2 * saved + 1)
        if (checks and not _bring_forward(layout, position, stop)) or not place(
            layout, signed(places[unsigned(position)].node), position
        ):
            state.steps += 100 + 13 * (position - state.restart)
            return False
    state.steps += 100 + (10 + 12 * (checks != 0)) * (stop - state.restart)
    return True


@inlined
def _fill_hands(layout: Layout) -> bool:
    """Give agents the parts that started work has left in their hands."""
    for at in range(signed(layout.state[0].hands_at), signed(layout.state[0].hands_stop), 2):
        index, agent = layout.links[at], layout.links[at + 1]
        if has_member(layout, layout.modes[layout.nodes[index].mode], agent):
            if layout.desks[DESK, desk_of(agent, AWAITS)] != NONE:
                return False
            layout.desks[DESK, desk_of(agent, AWAITS)] = index
    return True


@inlined
def _bring_forward(layout: Layout, position: int, stop: int) -> bool:
    """Put at a position the first node from there on that can go."""
    state, nodes, places, found = layout.state[0], layout.nodes, layout.places, position
    while True:
        index = places[unsigned(found)].node
        ready = not (state.unsorted or found > position) or _is_ready(
            layout, nodes[index], position
        )
        if ready and may_go(layout, signed(index), position):
            break
        found += 1
        state.steps += 6
        if found == stop or found > position + _LOOK_AHEAD:
            return False
    if found > position:
        state.last = max(state.last, found)
        while found > position:
            put(layout, places[unsigned(found - 1)].node, found)
            found -= 1
        put(layout, index, position)
    return True


@inlined
def _is_ready(layout: Layout, node: Record, position: int) -> bool:
    at = signed(node.arcs_at)
    while at < node.arcs_stop and layout.nodes[layout.arcs[unsigned(at)].node].position < position:
        at += 1
    return bool(at == node.arcs_stop)


@inlined
def put(layout: Layout, index: int, position: int) -> None:
    """Put a node at a position of the order."""
    layout.places[unsigned(position)].node, layout.nodes[index].position = index, position


@routine
def score(layout: Layout) -> None:
    """Measure a trial that has been timed, and add up its energy."""
    state, nodes = layout.state[0], layout.nodes
    makespan, flow = state.started_until, 0
    for at in range(signed(state.sinks_at), signed(state.sinks_stop)):
        index = layout.links[unsigned(at)]
        flow += nodes[index].end
        makespan = max(makespan, nodes[index].end)
    state.makespan = makespan
    for agent in range(state.capped):
        resource, load = layout.resources[agent], layout.desks[DESK, desk_of(agent, LOAD)]
        if load:
            needed = -(-(resource.worked + load) * resource.cap_time // resource.cap_work)
            state.makespan = max(state.makespan, needed)
    state.overrun, state.tardiness, for_rest = 0, 0.0, float(NEVER)
    for number in range(len(layout.dues)):
        due = layout.dues[number]
        late, _ = lateness(layout, due, signed(0))
        if due.is_window:
            state.overrun += late
        else:
            state.tardiness += due.priority * late
            for_rest = min(for_rest, due.priority * max(state.makespan - due.due - late, 0))
    if state.all_due and state.makespan > makespan:  # Some order has to end after the rest.
        state.tardiness += for_rest
    if state.kept_excess and state.restart:
        for position in range(state.restart):
            state.excess += nodes[layout.places[position].node].kept_excess
    state.energy = (
        state.excess_weight * state.excess
        + state.overrun_weight * state.overrun
        + state.tardiness_weight * state.tardiness
        + state.makespan_weight * state.makespan
        + state.flow_weight * flow / (state.sinks_stop - state.sinks_at)
        + state.cost_weight * state.cost
        + state.changeover_weight * layout.desks[DESK, CHANGEOVER_TICKS]
    )
    state.steps += 40 + 2 * (state.sinks_stop - state.sinks_at) + 6 * len(layout.dues)
    if state.preference_weight:
        _count_preferences(layout)
        ticks = state.human_work + state.typical * (3 * state.broken + 0.15 * state.switches)
        state.energy += state.preference_weight * ticks


@inlined
def lateness(layout: Layout, due: Record, kept: int) -> tuple[int, int]:
    """Return how late something is in the trial or the kept plan, and through which node."""
    late, last, at = 0, NONE, signed(due.lasts_at)
    while at < due.lasts_stop:
        node = layout.nodes[layout.links[unsigned(at)]]
        time = (node.kept_end if kept else node.end) - due.due
        if due.is_window:
            time -= layout.modes[node.mode].duration
        if time > late:
            late, last = time, signed(layout.links[unsigned(at)])
        at += 1
    return late, last


@inlined
def _count_preferences(layout: Layout) -> None:
    state = layout.state[0]
    state.broken = state.human_work = state.switches = 0
    for agent in range(state.people):
        person = layout.resources[agent]
        person.task, person.count = person.last_task, 0
        if person.human:
            state.human_work += layout.desks[DESK, desk_of(agent, LOAD)]
            state.broken += person.announced != NONE
    for position in range(state.size):
        index = layout.places[position].node
        node = layout.nodes[index]
        at = signed(layout.modes[node.mode].crew_at)
        while at < layout.modes[node.mode].crew_stop:
            person = layout.resources[layout.members[at].resource]
            if person.human:
                state.broken -= not person.count and person.announced == index
                if person.count or person.task != NONE:
                    state.switches += node.task != person.task or node.task == NONE
                person.task, person.count = node.task, 1
            at += 1
    state.steps += 5 * state.size


@routine
def keep(layout: Layout) -> None:
    """Stand on the trial from now on, and note it if it is the best valid plan so far."""
    state, nodes, places = layout.state[0], layout.nodes, layout.places
    for position in range(state.restart, state.size):
        places[unsigned(position)].kept = index = places[unsigned(position)].node
        node = nodes[index]
        node.kept_end, node.kept_cause, node.kept_excess = node.end, node.cause, node.excess
    for saved in range(state.restart // state.stride + 1, (state.size - 1) // state.stride + 1):
        copy_desk(layout, SAVED_DESKS + 2 * saved + 1, SAVED_DESKS + 2 * saved)
    for number in range(len(layout.holds)):
        hold = layout.holds[number]
        hold.kept_follows, hold.kept_not_before = hold.follows, hold.not_before
    state.kept_energy, state.kept_excess = state.energy, state.excess
    state.stale, state.path_size = state.size, 0
    state.steps += 3 * (state.size - state.restart)
    if not state.excess and _is_best(state):
        state.best_overrun, state.best_tardiness = state.overrun, state.tardiness
        state.best_makespan, state.best_broken = state.makespan, state.broken
        state.best_human_work, state.best_switches = state.human_work, state.switches
        for position in range(state.size):
            places[position].best = places[position].node
            nodes[position].best_mode = nodes[position].mode
        state.steps += 2 * state.size
    begin_trial(state)


@inlined
def _is_best(state: Record) -> bool:
    if state.overrun != state.best_overrun:
        return bool(state.overrun < state.best_overrun)
    if abs(state.tardiness - state.best_tardiness) > 1e-12 * state.tardiness:
        return bool(state.tardiness < state.best_tardiness)
    if state.makespan != state.best_makespan:
        return bool(state.makespan < state.best_makespan)
    if state.broken != state.best_broken:
        return bool(state.broken < state.best_broken)
    if state.human_work != state.best_human_work:
        return bool(state.human_work < state.best_human_work)
    return bool(state.switches < state.best_switches)


@inlined
def drop(layout: Layout) -> None:
    """Go back to the kept plan."""
    state = layout.state[0]
    for position in range(state.first, state.last + 1):
        put(layout, layout.places[unsigned(position)].kept, position)
    for number in range(len(layout.holds)):
        hold = layout.holds[number]
        hold.follows, hold.not_before = hold.kept_follows, hold.kept_not_before
    restore_modes(layout, signed(0))
    begin_trial(state)


@inlined
def begin_trial(state: Record) -> None:
    """Note that nothing differs from the kept plan."""
    state.first, state.last, state.changes, state.unsorted = state.size, -1, 0, 0
    state.change_stamp += 1


@inlined
def is_unbeatable(state: Record) -> bool:
    """Return whether the best plan meets every bound, and preferences don't count."""
    return bool(
        state.best_makespan <= state.least_makespan
        and state.best_overrun <= state.least_overrun
        and state.best_tardiness <= state.least_tardiness * (1 + 1e-12)
        and not state.preference_weight
    )

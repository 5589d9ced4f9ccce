"""Kernels that change modes, and with them those of the nodes that must share an agent."""

from scheduler.annealing.placing import has_member
from scheduler.annealing.records import NONE, Layout, Record
from scheduler.chance import random_below
from scheduler.jit import inlined, routine, signed, unsigned


@inlined
def set_mode(layout: Layout, index: int, mode: int) -> None:
    """Change a node's mode, unless the trial has changed it already."""
    state, node = layout.state[0], layout.nodes[index]
    if node.changed == state.change_stamp:
        return
    entry = layout.places[state.changes]
    entry.logged, entry.logged_mode = index, node.mode
    state.changes += 1
    state.cost += layout.modes[mode].cost - layout.modes[node.mode].cost
    node.mode, node.changed = mode, state.change_stamp
    # Whose hand is full depends on the mode of the node that will empty it.
    position = node.position if node.source == NONE else layout.nodes[node.source].position
    state.first = min(state.first, 0 if node.in_hand else position)


@inlined
def restore_modes(layout: Layout, changes: int) -> None:
    """Take back all but so many of the trial's changes of mode."""
    state = layout.state[0]
    while state.changes > changes:
        state.changes -= 1
        entry = layout.places[state.changes]
        node = layout.nodes[entry.logged]
        state.cost += layout.modes[entry.logged_mode].cost - layout.modes[node.mode].cost
        node.mode, node.changed = entry.logged_mode, 0


@routine
def mend_ties(layout: Layout, change: int, placed: int) -> bool:
    """Follow up the changes from one on, without touching the first `placed` nodes of the order."""
    state = layout.state[0]
    while change < state.changes:
        node = layout.nodes[layout.places[change].logged]
        for at in range(signed(node.ties_at), signed(node.ties_stop)):
            tie = layout.ties[layout.links[at]]
            agent = _agent_for(layout, tie, layout.modes[node.mode], placed)
            if agent == NONE:
                return False
            for link in range(signed(tie.nodes_at), signed(tie.nodes_stop)):
                other = layout.nodes[layout.links[link]]
                mode = _mode_with(layout, other, agent, placed)
                if mode != other.mode:
                    set_mode(layout, signed(layout.links[link]), mode)
            state.steps += 60
        change += 1
    return True


@inlined
def _agent_for(layout: Layout, tie: Record, mode: Record, placed: int) -> int:
    """Return the agent of a mode who can keep a tie with the fewest changes."""
    chosen, fewest = NONE, len(layout.nodes)
    for at in range(signed(mode.crew_at), signed(mode.crew_stop)):
        agent, link = signed(layout.members[at].resource), signed(tie.agents_at)
        while link < tie.agents_stop and layout.links[link] != agent:
            link += 1
        if agent >= layout.state[0].agents or link == tie.agents_stop > tie.agents_at:
            continue
        changes = 0
        for link in range(signed(tie.nodes_at), signed(tie.nodes_stop)):
            other = layout.nodes[layout.links[link]]
            found = _mode_with(layout, other, agent, placed)
            changes += len(layout.nodes) if found == NONE else found != other.mode
        if changes < fewest:
            chosen, fewest = agent, changes
    return chosen


@inlined
def _mode_with(layout: Layout, node: Record, agent: int, placed: int) -> int:
    """Return a mode that a node may have with an agent in it: its own, if that will do."""
    if has_member(layout, layout.modes[node.mode], unsigned(agent)):
        return signed(node.mode)
    if node.changed == layout.state[0].change_stamp or node.position < placed:
        return NONE
    found, count, at = NONE, 0, signed(node.modes_at)
    while at < node.modes_stop:
        if has_member(layout, layout.modes[at], unsigned(agent)):
            count += 1
            found = found if random_below(layout.state[0], count) else at
        at += 1
    return found

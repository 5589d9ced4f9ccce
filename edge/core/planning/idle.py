"""Gives ready work to an agent that would stand idle behind somebody else's overrun.

A search has no reason to, if the plan's end stays the same. But nobody knows how long an overrun
will last, and work that is done is slack for later.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import scheduler
from edge.core.planning.problems import Situation
from edge.core.planning.search import Candidate, retime_in_turn
from scheduler import Placement

_MOST_TRIES = 4


def with_idle_agents_at_work(situation: Situation, plan: Candidate) -> Candidate:
    """Let idle agents start what is ready, if that costs less than half the overrun."""
    if not situation.overrun:
        return plan
    most, now = (*plan.cost[:2], plan.span + situation.overrun // 2), plan.problem.now
    for agent in situation.idle_agents:
        for placed in islice(_ready_work(situation, plan, agent), _MOST_TRIES):
            first = replace(placed, agents=(agent,), start=now - 1, end=now)
            other = retime_in_turn(situation, [first if p is placed else p for p in plan.schedule])
            if (
                other
                and any(p.start == now and agent in p.agents for p in other.schedule)
                and other.cost <= most
                and not scheduler.check(other.problem, other.schedule)
            ):
                plan = other
                break
    return plan


def _ready_work(situation: Situation, plan: Candidate, agent: str) -> Iterator[Placement]:
    """Yield the agent's own later work, and in a hold-up then that of others."""
    options, now = situation.scope.options, plan.problem.now
    unstarted = [placed for placed in plan.schedule if placed.subtask in options]
    if any(placed.start == now and agent in placed.agents for placed in unstarted):
        return
    announced = {each.announced for each in plan.problem.agents}
    ready = [
        placed
        for placed in unstarted
        if placed.start > now and placed.subtask not in announced and not placed.after_rest
        if (agent,) in options[placed.subtask] and situation.is_ready(placed.subtask)
    ]
    yield from (placed for placed in ready if placed.agents == (agent,))
    if situation.is_held_up:
        yield from (placed for placed in ready if placed.agents != (agent,))

"""Gives times to an assignment and an order: the earliest valid ones, with rest where needed."""

from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from operator import attrgetter

from scheduler.availability import mode_index
from scheduler.errors import NoPlanError
from scheduler.model import Placement, Problem
from scheduler.rest import with_rest
from scheduler.timeline import Steps, Timeline

_SPAN = attrgetter("start", "end")


def retime(problem: Problem, schedule: Sequence[Placement]) -> tuple[Placement, ...] | None:
    """Keep a schedule's assignment and order, and give it the earliest valid times.

    Returns
    -------
    tuple[Placement, ...] | None
        The whole schedule, rest included. None if it lacks an unstarted subtask, gives one
        to agents that can no longer do it, or has an order that can't be kept: one that waits
        for a fixture or a hand in vain, or misses a ``within`` however late the work begins.
    """
    steps = steps_of(problem, schedule)
    return None if steps is None else timed_if_possible(problem, steps)


def steps_of(problem: Problem, schedule: Sequence[Placement]) -> Steps | None:
    """Return a schedule's assignment and order, or None if it doesn't cover the problem."""
    graph = problem._precedence
    wishes = still_possible(problem, schedule)
    if len(wishes) < len(graph.subtasks):
        return None
    modes = {node: graph.subtasks[node].modes[at] for node, at in wishes.items()}
    order = ordered_like(problem, list(wishes))
    return [(node, modes.get(node)) for node in order]


def still_possible(problem: Problem, schedule: Sequence[Placement]) -> dict[int, int]:
    """Map the nodes whose placement the problem still allows, by start, to their mode's index."""
    graph = problem._precedence
    found = {}
    for placed in sorted(schedule, key=_SPAN):
        node = graph.node_of.get(placed.subtask)
        if node is not None and (at := mode_index(graph.subtasks[node], placed)) is not None:
            found[node] = at
    return found


def ordered_like(problem: Problem, wished: list[int]) -> list[int]:
    """Order all nodes as wished where precedence allows. Those not named go first."""
    predecessors = problem._precedence.predecessors
    rank = [-1] * len(predecessors)
    for position, node in enumerate(wished):
        rank[node] = position
    successors: list[list[int]] = [[] for _ in predecessors]
    for node, before in enumerate(predecessors):
        for predecessor in before:
            successors[predecessor].append(node)
    waiting = [len(before) for before in predecessors]
    ready = [(rank[node], node) for node, count in enumerate(waiting) if not count]
    heapify(ready)
    order = []
    while ready:
        order.append(heappop(ready)[1])
        for node in successors[order[-1]]:
            waiting[node] -= 1
            if not waiting[node]:
                heappush(ready, (rank[node], node))
    return order


def timed(problem: Problem, steps: Steps) -> tuple[Placement, ...]:
    """Turn steps that are known to keep every rule into a whole schedule."""
    schedule = timed_if_possible(problem, steps)
    if schedule is None:
        raise NoPlanError("The solver's plan breaks a rule.")
    return schedule


def timed_if_possible(problem: Problem, steps: Steps) -> tuple[Placement, ...] | None:
    """Turn steps into a whole schedule, or return None if they can't be taken in that order."""
    timeline = Timeline(problem)
    if not timeline.extend(steps):
        return None
    timeline = with_rest(problem, timeline)
    subtasks, starts, held = problem._precedence.subtasks, timeline.starts, timeline.held
    return in_order(
        problem,
        (
            Placement(subtasks[n].name, m.agents, starts[n], starts[n] + m.duration, held[n])
            for n, m in steps
            if m
        ),
    )


def in_order(problem: Problem, new: Iterable[Placement]) -> tuple[Placement, ...]:
    """Join started and new work, by start."""
    return tuple(sorted((*problem.started, *new), key=_SPAN))


def makespan_of(schedule: Iterable[Placement]) -> int:
    """Return the last end."""
    return max(map(attrgetter("end"), schedule), default=0)

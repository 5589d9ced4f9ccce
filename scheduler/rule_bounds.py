"""What no plan can beat, from waits, fixtures and changeovers. Agents' loads are bounded apart."""

from collections import defaultdict
from typing import NamedTuple

from scheduler.availability import free_times
from scheduler.model import Problem


class Bounds(NamedTuple):
    """The least of each part of the cost, and per node the least time from its start to the end."""

    overrun: int
    tardiness: float
    makespan: int
    reaches: list[int]


def bounds_of(problem: Problem) -> Bounds:
    """Bound a problem by timing every node as if it had the cell to itself."""
    graph, rules = problem._precedence, problem._rules
    lengths = [min([mode.duration for mode in subtask.modes]) for subtask in graph.subtasks]
    lengths += [0] * (len(graph.order) - len(lengths))
    # Per node, each predecessor and the least time between their starts.
    arcs = [[(before, lengths[before]) for before in row] for row in graph.predecessors]
    for node, lags in rules.lags.items():
        arcs[node] += [(before, lengths[before] + wait) for before, wait, _ in lags]
    heads, reaches = list(graph.release), list(lengths)
    for node in graph.order:
        for before, gap in arcs[node]:
            heads[node] = max(heads[node], heads[before] + gap)
    for node in reversed(graph.order):
        for before, gap in arcs[node]:
            reaches[before] = max(reaches[before], reaches[node] + gap)
    overrun = sum(max(heads[node] - closes, 0) for node, closes in rules.deadlines.items())
    tardiness = sum(
        order.priority
        * max(0, max(heads[n] + lengths[n] for n in order.lasts) - max(order.due, order.until))
        for order in rules.dues
    )
    makespan = max(
        max(head + reach for head, reach in zip(heads, reaches, strict=True)),
        _by_fixtures(problem, arcs, lengths, heads, reaches),
        _by_changeovers(problem, lengths),
    )
    return Bounds(overrun, tardiness, makespan, reaches)


def _by_fixtures(
    problem: Problem,
    arcs: list[list[tuple[int, int]]],
    lengths: list[int],
    heads: list[int],
    reaches: list[int],
) -> int:
    """Share the shortest stays in a fixture out over its count."""
    rules, stays = problem._rules, defaultdict(list)
    rank = {node: at for at, node in enumerate(problem._precedence.order if rules.holds else ())}
    for hold in (hold for hold in rules.holds if not hold.begun):
        starts: dict[int, int] = {}
        for node in sorted(hold.nodes, key=rank.__getitem__):
            starts[node] = max([0] + [starts[n] + gap for n, gap in arcs[node] if n in starts])
        head = min(heads[node] for node in hold.firsts)
        tail = min(reaches[node] - lengths[node] for node in hold.lasts)
        stays[hold.fixture].append((head, max(starts[n] + lengths[n] for n in hold.lasts), tail))
    bound = 0
    for fixture, rows in stays.items():
        firsts, spans, tails = zip(*rows, strict=True)
        count = rules.counts[fixture]
        rounds = -(-len(spans) // count)
        busiest = max(-(-sum(spans) // count), sum(sorted(spans)[:rounds]))
        bound = max(bound, min(firsts) + busiest + min(tails))
    return bound


def _by_changeovers(problem: Problem, lengths: list[int]) -> int:
    """Add to the work that only one agent can do the cheapest way into each of its set-ups."""
    bound, (free, _) = 0, free_times(problem)
    for agent in (agent for agent in problem.agents if agent.name in problem._rules.changing):
        work, needed, possible = 0, set(), {agent.setup}
        for subtask, length in zip(problem._precedence.subtasks, lengths, strict=False):
            shares = [agent.name in mode.agents for mode in subtask.modes]
            if any(shares):
                possible.add(subtask.setup)
            if all(shares):
                work += length
                needed.add(subtask.setup)
        possible.discard(None)
        ways_in = sorted(
            min((agent.changeover_ticks(a, setup) for a in possible if a != setup), default=0)
            for setup in needed - {None, agent.setup}
        )
        if work:
            ways_in = ways_in[:-1] if agent.setup is None else ways_in
            bound = max(bound, free[agent.name] + work + sum(ways_in))
    return bound

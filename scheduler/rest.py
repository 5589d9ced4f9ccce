"""Stretches a plan until it keeps every work ratio, with the rest spread through the work."""

import math
from collections import defaultdict
from collections.abc import Iterator

from scheduler.availability import fit, fit_before
from scheduler.model import Agent, Mode, Problem
from scheduler.timeline import Timeline

_MOST_ENDINGS = 8


def with_rest(problem: Problem, timeline: Timeline) -> Timeline:
    """Return the same steps, with the rest that their work needs."""
    needs = {}
    for agent in (agent for agent in problem.agents if agent.max_work_ratio < 1):
        if work := sum(ticks for _, ticks in _work_of(agent, timeline)):
            needs[agent] = math.ceil((agent.worked + work) / agent.work_cap)
    unrested = _makespan(problem, timeline) if needs else 0
    tired = [agent for agent, needed in needs.items() if needed > unrested]
    if not tired:
        return timeline
    most_tired = max(tired, key=needs.__getitem__)
    makespan = needs[most_tired]
    latest = _latest(problem, timeline, makespan)
    floors: dict[int, int] = defaultdict(int)
    for agent in tired:
        work = agent.worked
        for node, ticks in _work_of(agent, timeline):
            floors[node] = max(floors[node], min(latest[node], int(work / agent.max_work_ratio)))
            work += ticks
    last, _ = _work_of(most_tired, timeline)[-1]
    floors[last] = latest[last]
    ideal = (*_cost(problem, timeline)[:2], makespan)
    found = []
    for attempt in _endings(problem, timeline, floors, makespan):
        rested = Timeline(problem, attempt)
        if rested.extend(timeline.steps) and _makespan(problem, rested) >= makespan:
            if _cost(problem, rested) <= ideal:
                return rested
            found.append(rested)
    return min(found, key=lambda rested: _cost(problem, rested))


def _endings(
    problem: Problem, timeline: Timeline, floors: dict[int, int], makespan: int
) -> Iterator[dict[int, int]]:
    """Yield floors to try, since a break or a due date may keep the tired from ending the plan."""
    yield floors
    lateness = {
        node: order.priority * max(makespan - max(order.due, _end(timeline, order.lasts)), 0)
        for order in problem._rules.dues
        for node in order.lasts
    }
    endings = sorted(
        (
            node in problem._rules.deadlines,
            lateness.get(node, 0),
            fit(timeline.away(mode.agents), makespan - mode.duration, mode.duration)
            + mode.duration,
            node,
            makespan - mode.duration,
        )
        for node, mode in _final_steps(problem, timeline)
    )
    for *_, node, floor in endings[:_MOST_ENDINGS]:
        yield floors | {node: floor}


def _work_of(agent: Agent, timeline: Timeline) -> list[tuple[int, int]]:
    return [
        (node, mode.duration + timeline.changeovers.get((node, agent.name), 0))
        for node, mode in timeline.steps
        if mode and agent.name in mode.agents
    ]


def _end(timeline: Timeline, nodes: list[int]) -> int:
    return max(timeline.ends[node] for node in nodes)


def _makespan(problem: Problem, timeline: Timeline) -> int:
    ends = timeline.ends[: len(problem._precedence.subtasks)]
    return max([*ends, *(placed.end for placed in problem.started)])


def _cost(problem: Problem, timeline: Timeline) -> tuple[int, float, int]:
    rules = problem._rules
    overrun = sum(max(timeline.starts[n] - closes, 0) for n, closes in rules.deadlines.items())
    tardiness = sum(
        order.priority * max(_end(timeline, order.lasts) - max(order.due, order.until), 0)
        for order in rules.dues
    )
    return overrun, tardiness, _makespan(problem, timeline)


def _final_steps(problem: Problem, timeline: Timeline) -> Iterator[tuple[int, Mode]]:
    """Yield the steps that no other waits for."""
    awaited: set[int] = set()
    agents: set[str] = set()
    tools: set[str] = set()
    for node, mode in reversed(timeline.steps):
        awaited.update(problem._precedence.predecessors[node])
        if mode:
            if (
                agents.isdisjoint(mode.agents)
                and tools.isdisjoint(mode.uses)
                and node not in awaited
            ):
                yield node, mode
            agents.update(mode.agents)
            tools.update(mode.uses)


def _latest(problem: Problem, timeline: Timeline, makespan: int) -> list[int]:
    """Return starts up to which nodes can be held, with nothing later for a due date or window."""
    rules = problem._rules
    ends = [makespan] * len(timeline.steps)
    for order in rules.dues:
        end = min(max(order.due, order.until, _end(timeline, order.lasts)), makespan)
        for node in order.lasts:
            ends[node] = end
    latest = list(ends)
    agents: dict[str, int] = defaultdict(lambda: makespan)
    tools: dict[str, int] = defaultdict(lambda: makespan)
    fixtures: dict[str, list[int]] = defaultdict(list)
    for node, mode in reversed(timeline.steps):
        start = ends[node]
        if mode:
            end = min(ends[node], *(agents[n] for n in mode.agents), *(tools[n] for n in mode.uses))
            for number in rules.frees.get(node, ()):
                left = _end(timeline, rules.holds[number].lasts)
                takers = fixtures[rules.holds[number].fixture]
                end = min([end, *(latest[n] for n in takers if timeline.starts[n] >= left)])
            if node in rules.deadlines:
                end = min(end, max(rules.deadlines[node], timeline.starts[node]) + mode.duration)
            for opener, _, within in rules.lags.get(node, ()):
                if within is not None:
                    end = min(end, timeline.ends[opener] + within + mode.duration)
            start = fit_before(timeline.away(mode.agents), end, mode.duration)
            for name in mode.agents:
                ticks = timeline.changeovers.get((node, name), 0)
                agents[name] = fit_before(timeline.away((name,)), start, ticks) if ticks else start
            tools.update(dict.fromkeys(mode.uses, start))
            for number in rules.takes.get(node, ()):
                fixtures[rules.holds[number].fixture].append(node)
        latest[node] = start
        for predecessor in problem._precedence.predecessors[node]:
            ends[predecessor] = min(ends[predecessor], start)
        for predecessor, wait, _ in rules.lags.get(node, ()):
            ends[predecessor] = min(ends[predecessor], start - wait)
    return latest

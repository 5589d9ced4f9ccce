"""Gives times to an assignment and an order: the earliest valid ones, with rest where needed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from operator import attrgetter

from scheduler.model import Agent, Mode, Placement, Problem, Subtask

# The unstarted nodes in an order that keeps precedence, each with its mode. A gate has none.
Steps = list[tuple[int, Mode | None]]

_SPAN = attrgetter("start", "end")


def retime(problem: Problem, schedule: Sequence[Placement]) -> tuple[Placement, ...] | None:
    """Keep a schedule's assignment and order, and give it the earliest valid times.

    Returns
    -------
    tuple[Placement, ...] | None
        The whole schedule, rest included. None if it lacks an unstarted subtask, or gives one
        to agents that can no longer do it.
    """
    steps = steps_of(problem, schedule)
    return None if steps is None else timed(problem, steps)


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
        if node is not None and (at := _mode_index(graph.subtasks[node], placed)) is not None:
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


def free_times(problem: Problem) -> tuple[dict[str, int], dict[str, int]]:
    """Return when each agent, and each tool that started work holds, can take new work."""
    agents = {agent.name: max(agent.free_at, problem.now) for agent in problem.agents}
    tools: dict[str, int] = {}
    running = {placed.subtask: placed for placed in problem.started if placed.end > problem.now}
    for subtask in problem.subtasks if running else ():
        if placed := running.get(subtask.name):
            for name in placed.agents:
                agents[name] = max(agents[name], placed.end)
            at = _mode_index(subtask, placed)
            modes = subtask.modes if at is None else [subtask.modes[at]]
            for name in (tool for mode in modes for tool in mode.uses):
                tools[name] = max(tools.get(name, 0), placed.end)
    return agents, tools


def away_windows(agents: Iterable[Agent], now: int) -> list[tuple[int, int]]:
    """Return the times to come at which any of the agents is away: in order, without overlap."""
    windows: list[tuple[int, int]] = []
    for start, end in sorted(window for agent in agents for window in agent.away):
        if windows and start < windows[-1][1]:
            windows[-1] = (windows[-1][0], max(end, windows[-1][1]))
        elif end > max(start, now):
            windows.append((start, end))
    return windows


def timed(problem: Problem, steps: Steps) -> tuple[Placement, ...]:
    """Turn steps into a whole schedule."""
    clock = _Clock(problem, steps)
    starts, _ = clock.earliest({})
    rested: set[int] = set()
    tired = clock.tired_agents(clock.makespan(starts))
    if tired:
        starts, rested = clock.with_rest(tired)
    subtasks = problem._precedence.subtasks
    return in_order(
        problem,
        (
            Placement(subtasks[n].name, m.agents, starts[n], starts[n] + m.duration, n in rested)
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


def _mode_index(subtask: Subtask, placed: Placement) -> int | None:
    agents = placed.agents
    for at, mode in enumerate(subtask.modes):
        if mode.agents == agents or (len(agents) > 1 and set(mode.agents) == set(agents)):
            return at
    return None


class _Clock:
    """Passes forwards and backwards over one list of steps."""

    def __init__(self, problem: Problem, steps: Steps) -> None:
        self._problem = problem
        self._graph = problem._precedence
        self._steps = steps
        self._free = free_times(problem)
        self._away = {agent.name: away_windows([agent], problem.now) for agent in problem.agents}

    def makespan(self, starts: list[int]) -> int:
        ends = [starts[node] + mode.duration for node, mode in self._steps if mode]
        return max([makespan_of(self._problem.started), *ends])

    def earliest(self, holds: dict[int, int]) -> tuple[list[int], set[int]]:
        """Return each node's start, and the nodes that start later for being held."""
        agents, tools = (dict(times) for times in self._free)
        starts, ends, held = list(self._graph.release), list(self._graph.release), set()
        for node, mode in self._steps:
            start = starts[node]
            for predecessor in self._graph.predecessors[node]:
                start = max(start, ends[predecessor])
            if mode is None:
                starts[node] = ends[node] = start
                continue
            for name in mode.agents:
                start = max(start, agents[name])
            for name in mode.uses:
                start = max(start, tools.get(name, 0))
            start = self._fit(mode, start)
            if holds.get(node, 0) > start:
                start = self._fit(mode, holds[node])
                held.add(node)
            starts[node], ends[node] = start, start + mode.duration
            for name in mode.agents:
                agents[name] = ends[node]
            for name in mode.uses:
                tools[name] = ends[node]
        return starts, held

    def tired_agents(self, makespan: int) -> dict[Agent, int]:
        """Return the makespan that each agent needs whose cap this one would break."""
        needs = {}
        for agent in self._problem.agents:
            if agent.max_work_ratio < 1:
                work = sum(mode.duration for _, mode in self._steps_of(agent))
                if (
                    work
                    and (needed := math.ceil((agent.worked + work) / agent.work_cap)) > makespan
                ):
                    needs[agent] = needed
        return needs

    def with_rest(self, tired: dict[Agent, int]) -> tuple[list[int], set[int]]:
        """Stretch the plan to the makespan needed, resting each agent as their work adds up."""
        most_tired = max(tired, key=tired.__getitem__)
        makespan = tired[most_tired]
        latest = self._latest(makespan)
        holds: dict[int, int] = defaultdict(int)
        for agent in tired:
            work = agent.worked
            for node, mode in self._steps_of(agent):
                holds[node] = max(holds[node], min(latest[node], int(work / agent.max_work_ratio)))
                work += mode.duration
        last, _ = self._steps_of(most_tired)[-1]
        holds[last] = latest[last]
        starts, held = self.earliest(holds)
        if self.makespan(starts) >= makespan:
            return starts, held
        # A break lies where that work would have to end. Hold whichever subtask overshoots least.
        _, node, duration = min(
            (self._fit(mode, makespan - mode.duration) + mode.duration, node, mode.duration)
            for node, mode in self._final_steps()
        )
        return self.earliest(holds | {node: makespan - duration})

    def _steps_of(self, agent: Agent) -> list[tuple[int, Mode]]:
        return [(node, mode) for node, mode in self._steps if mode and agent.name in mode.agents]

    def _final_steps(self) -> Iterable[tuple[int, Mode]]:
        """Yield the steps that no other waits for."""
        awaited: set[int] = set()
        agents: set[str] = set()
        tools: set[str] = set()
        for node, mode in reversed(self._steps):
            awaited.update(self._graph.predecessors[node])
            if mode:
                free = agents.isdisjoint(mode.agents) and tools.isdisjoint(mode.uses)
                if free and node not in awaited:
                    yield node, mode
                agents.update(mode.agents)
                tools.update(mode.uses)

    def _latest(self, makespan: int) -> list[int]:
        """Return the latest start of each node in a plan that ends by `makespan`."""
        agents: dict[str, int] = {}
        tools: dict[str, int] = {}
        latest = [makespan] * len(self._steps)
        for node, mode in reversed(self._steps):
            if mode:
                end = min(
                    latest[node],
                    *(agents.get(name, makespan) for name in mode.agents),
                    *(tools.get(name, makespan) for name in mode.uses),
                )
                latest[node] = end - mode.duration
                while clash := self._clash(mode, latest[node]):
                    latest[node] = clash[0] - mode.duration
                agents.update(dict.fromkeys(mode.agents, latest[node]))
                tools.update(dict.fromkeys(mode.uses, latest[node]))
            for predecessor in self._graph.predecessors[node]:
                latest[predecessor] = min(latest[predecessor], latest[node])
        return latest

    def _fit(self, mode: Mode, start: int) -> int:
        while clash := self._clash(mode, start):
            start = clash[1]
        return start

    def _clash(self, mode: Mode, start: int) -> tuple[int, int] | None:
        for name in mode.agents:
            for leaves, returns in self._away[name]:
                if start < returns and leaves < start + mode.duration:
                    return leaves, returns
        return None

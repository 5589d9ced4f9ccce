"""A problem and one plan for it, laid out in arrays for the kernels.

Agents and tools are both *resources*, and the resources of a mode are its *crew*. A plan is a
mode for every node and a *queue* of nodes on every resource. Each node has a run of arcs in
``before`` and in ``after``: first a slot per resource of its crew, which holds its neighbour in
that queue, then its fixed precedences. The node past the last is a sentinel that fills empty
slots, with an end and a tail of 0.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from scheduler.availability import away_windows, free_times
from scheduler.memetic.records import MODE, NO_TASK, NODE, RESOURCE, STATE, TABU_SLOTS, Array
from scheduler.model import Agent, Mode, Problem
from scheduler.timing import makespan_of


class Shop(NamedTuple):
    """Everything that a kernel reads and writes. Each thread has its own."""

    state: Array
    nodes: Array
    modes: Array
    resources: Array
    crews: Array
    away: Array
    before: Array
    after: Array
    queue: Array
    order: Array
    """The nodes, each after all that it waits for in the current plan."""
    scratch: Array
    tabu: Array
    best_modes: Array
    best_ranks: Array
    changeovers: Array

    def copy(self) -> "Shop":
        """Return a shop for another thread."""
        # As bytes, since NumPy copies records field by field.
        return Shop(*(array.view(np.uint8).copy().view(array.dtype) for array in self))


def build_shop(problem: Problem) -> tuple[Shop, list[Mode | None]]:
    """Lay out the unstarted work, and return it with the mode that each mode number stands for."""
    graph = problem._precedence
    size, gates = len(graph.predecessors), len(graph.predecessors) - len(graph.subtasks)
    real_modes = [mode for subtask in graph.subtasks for mode in subtask.modes]
    crews: dict[tuple[tuple[str, ...], tuple[str, ...]], int] = {((), ()): 0}
    crew_of = [crews.setdefault((mode.agents, mode.uses), len(crews)) for mode in real_modes]
    tasks: dict[str | None, int] = {None: NO_TASK}
    task_of = [tasks.setdefault(subtask.task, len(tasks)) for subtask in graph.subtasks]
    resources, templates, members, away = _resources_and_crews(problem, list(crews), tasks)

    modes = templates.take(crew_of + [0] * gates)
    modes["duration"][: len(real_modes)] = [mode.duration for mode in real_modes]
    modes["human_work"] *= modes["duration"]
    nodes = np.zeros(size + 1, NODE)
    nodes["release"][:size] = graph.release
    nodes["task"][: len(task_of)] = task_of
    units = [subtask.unit for subtask in graph.subtasks]
    nodes["unit"][: len(units)] = np.unique(units, return_inverse=True)[1]
    counts = np.array([len(subtask.modes) for subtask in graph.subtasks] + [1] * gates)
    nodes["modes_at"][:size], nodes["modes_stop"][:size] = _runs(counts)
    before, after = _arcs(nodes[:size], modes, graph.predecessors)

    capacity = np.zeros(len(resources), np.int64)
    crew_uses = np.bincount(crew_of, minlength=len(crews))
    np.add.at(capacity, members, crew_uses.repeat(templates["crew_size"]))
    resources["queue_at"] = resources["queue_stop"] = _runs(capacity)[0]

    state = np.zeros(1, STATE)
    state["sentinel"] = size
    state["people"] = sum(agent.human or agent.max_work_ratio < 1 for agent in problem.agents)
    state["capped"] = sum(agent.max_work_ratio < 1 for agent in problem.agents)
    state["has_away"] = len(away) > 0
    state["now"], state["floor"] = problem.now, makespan_of(problem.started)
    shop = Shop(
        *(state, nodes, modes, resources, members, away, before, after),
        queue=np.zeros(capacity.sum() + 1, np.uint32),
        order=np.array(graph.order, np.uint32),
        scratch=np.zeros(size + 1, np.uint32),
        tabu=np.zeros(TABU_SLOTS, np.int64),
        best_modes=np.zeros(size, np.uint32),
        best_ranks=np.zeros(size, np.int64),
        changeovers=np.zeros(1, np.int64),
    )
    return shop, [*real_modes, *[None] * gates]


def ordered_agents(problem: Problem) -> list[Agent]:
    """Put capped agents first and other people next, so that kernels can loop over just them."""
    return sorted(problem.agents, key=lambda agent: (agent.max_work_ratio == 1, not agent.human))


def _runs(lengths: Array) -> tuple[Array, Array]:
    stops = lengths.cumsum()
    return stops - lengths, stops


def _resources_and_crews(
    problem: Problem,
    crews: list[tuple[tuple[str, ...], tuple[str, ...]]],
    tasks: dict[str | None, int],
) -> tuple[Array, Array, Array, Array]:
    """Return the resources, a template mode per crew, the crews' members, and away windows."""
    agents = ordered_agents(problem)
    tools = list(dict.fromkeys(tool for _, uses in crews for tool in uses))
    agent_index = {agent.name: index for index, agent in enumerate(agents)}
    tool_index = {tool: len(agents) + index for index, tool in enumerate(tools)}
    agents_free, tools_free = free_times(problem)
    ready = [agents_free[a.name] for a in agents] + [tools_free.get(t, 0) for t in tools]
    away: list[tuple[int, int]] = []

    def windows_of(indices: list[int]) -> tuple[int, int]:
        first = len(away)
        away.extend(away_windows((agents[index] for index in indices), problem.now))
        return first, len(away)

    resources = np.zeros(len(ready), RESOURCE)
    resources["ready"] = ready
    for index, agent in enumerate(agents):
        row = resources[index]
        if agent.away:
            row["away_at"], row["away_stop"] = windows_of([index])
        if agent.max_work_ratio < 1:
            row["cap_work"], row["cap_time"] = agent.work_cap.as_integer_ratio()
            row["worked"] = agent.worked
        if agent.human:
            row["human"] = True
            row["last_task"] = tasks.setdefault(agent.last_task, len(tasks))
            row["announced"] = problem._precedence.node_of.get(agent.announced or "", -1)

    members: list[int] = []
    rows = []
    for names, uses in crews:
        indices = [agent_index[name] for name in names]
        crew = indices + [tool_index[tool] for tool in uses]
        free = max((ready[index] for index in crew), default=0)
        people = sum(agents[index].human for index in indices)
        rows.append((free, people, len(members), len(crew), *windows_of(indices)))
        members += crew
    templates = np.zeros(len(rows), MODE)
    fields = ("ready", "human_work", "crew_at", "crew_size", "away_at", "away_stop")
    for field, column in zip(fields, zip(*rows, strict=True), strict=True):
        templates[field] = column
    windows = np.array(away, np.int64).reshape(-1, 2)
    return resources, templates, np.array(members, np.uint32), windows


def _arcs(nodes: Array, modes: Array, predecessors: list[list[int]]) -> tuple[Array, Array]:
    size = len(nodes)
    sources = np.fromiter(chain.from_iterable(predecessors), np.int64)
    targets = np.arange(size).repeat([len(before) for before in predecessors])
    slots = np.maximum(np.maximum.reduceat(modes["crew_size"], nodes["modes_at"]), 1)
    nodes["slots"] = slots
    by_source = sources.argsort(kind="stable")
    tables = []
    for side, owners, others in (
        ("before", targets, sources),
        ("after", sources[by_source], targets[by_source]),
    ):
        degree = np.bincount(owners, minlength=size)
        # At least two entries each, which the timing passes read without a loop.
        at, stop = _runs(slots + np.maximum(degree, 1))
        nodes[f"{side}_at"], nodes[f"{side}_stop"] = at, stop
        table = np.full(stop[-1], size, np.uint32)
        table[(at + slots - _runs(degree)[0])[owners] + np.arange(len(owners))] = others
        tables.append(table)
    return tables[0], tables[1]

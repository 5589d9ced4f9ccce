"""The order that unstarted work must keep, as a graph of numbered nodes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

from scheduler.errors import InvalidProblemError

if TYPE_CHECKING:
    from scheduler.model import Problem, Subtask


@dataclass(frozen=True, slots=True)
class Precedence:
    """Node i is ``subtasks[i]``, and the nodes past those are gates.

    A gate takes no time and no agent. It follows all of one unit and precedes all of a later
    one, which limits the units in progress without an arc between every pair of subtasks.

    Parameters
    ----------
    release
        Per node, the earliest start that the clock, its own release and started work allow.
    order
        All nodes, each after its predecessors.
    """

    subtasks: list[Subtask]
    node_of: dict[str, int]
    predecessors: list[list[int]]
    release: list[int]
    order: list[int]


def precedence_of(problem: Problem) -> Precedence:
    """Number the unstarted subtasks and link them, or raise if they form a cycle."""
    ends = {placed.subtask: placed.end for placed in problem.started}
    subtasks = [subtask for subtask in problem.subtasks if subtask.name not in ends]
    node_of = {subtask.name: node for node, subtask in enumerate(subtasks)}
    predecessors = [[node_of[name] for name in s.after if name in node_of] for s in subtasks]
    cured = {s.name: ends[s.name] + s.wait for s in problem.subtasks if s.name in ends}
    release = [
        max([problem.now, s.release, *(cured[n] for n in s.after if n in cured)]) for s in subtasks
    ]
    for node, subtask in enumerate(subtasks):
        if (source := subtask.carries_from) is None or source in subtask.after:
            continue
        if source in ends:
            release[node] = max(release[node], ends[source])
        else:
            predecessors[node].append(node_of[source])
    graph = Precedence(subtasks, node_of, predecessors, release, [])
    if problem.max_units_in_progress is not None:
        _add_gates(graph, problem, problem.max_units_in_progress, ends)
    _sort(graph)
    return graph


def _add_gates(graph: Precedence, problem: Problem, limit: int, ends: dict[str, int]) -> None:
    members = defaultdict(list)
    for node, subtask in enumerate(graph.subtasks):
        members[subtask.unit].append(node)
    started_until: dict[int, int] = defaultdict(int)
    for subtask in problem.subtasks:
        started_until[subtask.unit] = max(started_until[subtask.unit], ends.get(subtask.name, 0))
    firsts, lasts = {}, {}
    for unit, nodes in members.items():
        inside = set(nodes)
        firsts[unit] = [node for node in nodes if inside.isdisjoint(graph.predecessors[node])]
        lasts[unit] = sorted(inside.difference(*(graph.predecessors[node] for node in nodes)))
    for unit, nodes in firsts.items():
        for node in nodes:
            graph.release[node] = max(graph.release[node], started_until[unit - limit])
        if unit - limit in lasts:
            for node in nodes:
                graph.predecessors[node].append(len(graph.predecessors))
            graph.predecessors.append(lasts[unit - limit])
            graph.release.append(problem.now)


def _sort(graph: Precedence) -> None:
    successors: list[list[int]] = [[] for _ in graph.predecessors]
    for node, before in enumerate(graph.predecessors):
        for predecessor in before:
            successors[predecessor].append(node)
    waiting = [len(before) for before in graph.predecessors]
    graph.order.extend(node for node, count in enumerate(waiting) if not count)
    for node in graph.order:
        for successor in successors[node]:
            waiting[successor] -= 1
            if not waiting[successor]:
                graph.order.append(successor)
    if any(waiting):
        raise InvalidProblemError(f"These wait for each other: {_cycle(graph, waiting)}.")


def _cycle(graph: Precedence, waiting: list[int]) -> str:
    node = next(node for node, count in enumerate(waiting) if count)
    visited: dict[int, int] = {}
    while node not in visited:
        visited[node] = len(visited)
        node = next(before for before in graph.predecessors[node] if waiting[before])
    loop = [*list(visited)[visited[node] :], node]
    return " -> ".join(
        graph.subtasks[node].name if node < len(graph.subtasks) else "(max_units_in_progress)"
        for node in reversed(loop)
    )

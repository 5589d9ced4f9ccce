"""The kernels of the paper's genetic algorithm, in the order of its section III.C.

A chromosome is a row of ``agents`` (the AS section: an agent for each subtask) and a row of
``sequences`` (the TS section: task numbers, where the j-th mention of a task stands for its
j-th subtask). It is infeasible if an agent can't do its subtask, or if the sequence reaches a
subtask before a predecessor in another task.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.jit import kernel, routine

Array = NDArray[Any]

CROSSOVER_PROBABILITY = 0.8
MUTATION_PROBABILITY = 0.1
# Stands for the paper's 999, in a table of any unit.
CANNOT = -1


class Tables(NamedTuple):
    """The problem. Subtasks are numbered task by task."""

    durations: Array
    """By subtask and agent."""
    task_at: Array
    """Each task's first subtask, and then the number of subtasks."""
    predecessors_at: Array
    predecessors: Array
    release: Array
    free_at: Array
    worked: Array
    max_work_ratio: Array
    started_until: int


class Timetable(NamedTuple):
    """Room for decoding one chromosome."""

    starts: Array
    ends: Array
    next_of_task: Array
    busy: Array
    """By agent, its subtasks in order of time. The idle slots lie between them."""
    busy_count: Array


@kernel
def decode(tables: Tables, timetable: Timetable, agents: Array, sequence: Array) -> tuple[int, int]:
    """Put each subtask in its agent's earliest idle slot, and return makespan and faults."""
    starts, ends, next_of_task, busy, busy_count = timetable
    for subtask in range(len(ends)):
        ends[subtask] = -1
    for task in range(len(next_of_task)):
        next_of_task[task] = tables.task_at[task]
    for agent in range(len(busy_count)):
        busy_count[agent] = 0
    makespan, faults = tables.started_until, 0
    for task in sequence:
        subtask = next_of_task[task]
        next_of_task[task] += 1
        agent = agents[subtask]
        faults += tables.durations[subtask, agent] == CANNOT
        duration = max(tables.durations[subtask, agent], 0)
        start = max(tables.release[subtask], tables.free_at[agent])
        for at in range(tables.predecessors_at[subtask], tables.predecessors_at[subtask + 1]):
            faults += ends[tables.predecessors[at]] < 0
            start = max(start, ends[tables.predecessors[at]])
        slot = 0
        while slot < busy_count[agent] and start + duration > starts[busy[agent, slot]]:
            start = max(start, ends[busy[agent, slot]])
            slot += 1
        for at in range(busy_count[agent], slot, -1):
            busy[agent, at] = busy[agent, at - 1]
        busy[agent, slot] = subtask
        busy_count[agent] += 1
        starts[subtask], ends[subtask] = start, start + duration
        makespan = max(makespan, start + duration)
    return makespan, faults


@routine
def _makespan_with_rest(tables: Tables, timetable: Timetable, makespan: int) -> int:
    for agent in range(len(timetable.busy_count)):
        work = 0
        for at in range(timetable.busy_count[agent]):
            subtask = timetable.busy[agent, at]
            work += timetable.ends[subtask] - timetable.starts[subtask]
        if work and tables.max_work_ratio[agent] < 1:
            needed = (tables.worked[agent] + work) / tables.max_work_ratio[agent]
            makespan = max(makespan, int(np.ceil(needed - 1e-6)))
    return makespan


@kernel
def evaluate(
    tables: Tables, timetable: Timetable, agents: Array, sequences: Array, makespans: Array
) -> None:
    """Give each chromosome its makespan, with any rest it needs, or infinity if infeasible."""
    for row in range(len(agents)):
        makespan, faults = decode(tables, timetable, agents[row], sequences[row])
        makespans[row] = np.inf if faults else _makespan_with_rest(tables, timetable, makespan)


@kernel
def cross(agents: Array, sequences: Array, parents: Array, draws: Array, kept: Array) -> None:
    """Cross neighbouring rows: two-point on the agents, and POX on the sequence.

    Parameters
    ----------
    parents
        A copy of `sequences`.
    draws
        For each pair, three uniform numbers: whether to cross, and the two loci.
    kept
        For each pair and task, whether its genes stay where they are.
    """
    length = agents.shape[1]
    for pair in range(len(agents) // 2):
        if draws[pair, 0] >= CROSSOVER_PROBABILITY:
            continue
        left, right = 2 * pair, 2 * pair + 1
        first, second = int(draws[pair, 1] * length), int(draws[pair, 2] * length)
        for at in range(min(first, second), max(first, second) + 1):
            agents[left, at], agents[right, at] = agents[right, at], agents[left, at]
        for child, donor in ((left, right), (right, left)):
            taken = 0
            for at in range(length):
                if not kept[pair, parents[child, at]]:
                    while kept[pair, parents[donor, taken]]:
                        taken += 1
                    sequences[child, at] = parents[donor, taken]
                    taken += 1


@kernel
def mutate(agents: Array, sequences: Array, quickest: Array, draws: Array) -> None:
    """Give a random subtask to its quickest agent, and swap two genes of the sequence.

    `draws` has five uniform numbers a row: whether and where for each of the two mutations.
    """
    length = agents.shape[1]
    for row in range(len(agents)):
        if draws[row, 0] < MUTATION_PROBABILITY:
            at = int(draws[row, 1] * length)
            agents[row, at] = quickest[at]
        if draws[row, 2] < MUTATION_PROBABILITY:
            one, other = int(draws[row, 3] * length), int(draws[row, 4] * length)
            sequences[row, one], sequences[row, other] = sequences[row, other], sequences[row, one]

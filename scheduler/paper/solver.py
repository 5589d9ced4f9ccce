"""The paper's genetic algorithm, with its population of 160 and its 60 generations.

Three things go beyond the text. An infeasible chromosome has the worst fitness, where (15) as
printed gives it the best. A plan that breaks a cap on work ratio is judged with the rest that
it needs. And while no chromosome is feasible, the population is repaired, since the paper's
random start finds none on larger problems.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

import numpy as np

from scheduler.availability import free_times
from scheduler.errors import ProblemTooLargeError, UnsupportedProblemError
from scheduler.jit import announcing_compilation
from scheduler.limits import Limits, Outcome
from scheduler.memetic.bounds import lower_bound
from scheduler.memetic.shop import build_shop
from scheduler.model import Agent, Mode, Placement, Problem, Subtask
from scheduler.paper.genetics import (
    CANNOT,
    Array,
    Tables,
    Timetable,
    cross,
    decode,
    evaluate,
    mutate,
)
from scheduler.timeline import Steps
from scheduler.timing import makespan_of, ordered_like, retime, timed

POPULATION = 160
GENERATIONS = 60
_MAX_SUBTASKS = 1000
# How many subtasks it decodes in a unit of work.
_DECODES_PER_WORK = 25_000


def warm_up(on_compile: Callable[[], object] | None) -> None:
    """Compile or load every kernel."""
    problem = Problem((Agent("robot"),), (Subtask("only", (Mode(1, ("robot",)),)),))
    with announcing_compilation(on_compile):
        solve(problem, Limits(None, None, 0, 1), ())


def solve(problem: Problem, limits: Limits, warm_start: Sequence[Placement]) -> Outcome:
    """Plan a problem that has unstarted work. The limits can only cut the generations short."""
    _require_covered(problem)
    bound = lower_bound(build_shop(problem)[0])
    schedule = timed(problem, _Run(problem, limits).best_steps())
    return Outcome(min(schedule, retime(problem, warm_start) or schedule, key=makespan_of), bound)


def _require_covered(problem: Problem) -> None:
    graph = problem._precedence
    if len(graph.subtasks) > _MAX_SUBTASKS:
        raise ProblemTooLargeError(
            f"The paper's solver takes up to {_MAX_SUBTASKS:,} subtasks, "
            f"not {len(graph.subtasks):,}. Use the memetic solver."
        )
    modes = [mode for subtask in graph.subtasks for mode in subtask.modes]
    features = {
        "joint work": any(len(mode.agents) > 1 for mode in modes),
        "shared tools or zones": any(mode.uses for mode in modes),
        "breaks": any(end > problem.now for agent in problem.agents for _, end in agent.away),
        "a limit on units in progress": len(graph.predecessors) > len(graph.subtasks),
    }
    found = [feature for feature, present in features.items() if present]
    if found := found + problem._rules.in_words():
        raise UnsupportedProblemError(
            f"The paper's solver doesn't cover {' or '.join(found)}. Use the memetic solver."
        )


def _chains(problem: Problem) -> list[list[int]]:
    """Split the nodes into the paper's tasks, in each of which one subtask follows another."""
    graph = problem._precedence
    chains: list[list[int]] = []
    ending_in: dict[int, list[int]] = {}
    for node in graph.order:
        task = graph.subtasks[node].task
        ends = [p for p in graph.predecessors[node] if p in ending_in]
        last = next((p for p in ends if graph.subtasks[p].task == task), None)
        if last is None:
            chains.append([])
        ending_in[node] = chains[-1] if last is None else ending_in.pop(last)
        ending_in[node].append(node)
    return chains


class _Run:
    """Algorithm 1."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem, self._limits = problem, limits
        self._random = np.random.default_rng(limits.seed)
        chains = _chains(problem)
        self._nodes = [node for chain in chains for node in chain]
        self._task_of = np.arange(len(chains)).repeat([len(chain) for chain in chains])
        names = [agent.name for agent in problem.agents]
        self._modes = [
            {names.index(mode.agents[0]): mode for mode in problem._precedence.subtasks[node].modes}
            for node in self._nodes
        ]
        self._tables = self._tabulate(chains)
        size, agents = self._tables.durations.shape
        shapes = (size, size, len(chains), (agents, size), agents)
        self._timetable = Timetable(*(np.zeros(shape, np.int64) for shape in shapes))

    def best_steps(self) -> Steps:
        """Evolve the population, and return the best plan of any generation."""
        random, durations = self._random, self._tables.durations
        quickest = np.where(durations == CANNOT, np.inf, durations).argmin(axis=1)
        agents = random.integers(durations.shape[1], size=(POPULATION, len(durations)))
        sequences = random.permuted(np.tile(self._task_of, (POPULATION, 1)), axis=1)
        sequences = np.ascontiguousarray(sequences)
        makespans, record = np.empty(POPULATION), np.inf
        for generation in range(1, GENERATIONS + 1):
            kept = random.random((POPULATION // 2, len(self._timetable.next_of_task))) < 0.5
            cross(agents, sequences, sequences.copy(), random.random((POPULATION // 2, 3)), kept)
            mutate(agents, sequences, quickest, random.random((POPULATION, 5)))
            evaluate(self._tables, self._timetable, agents, sequences, makespans)
            if np.isinf(makespans).all():
                self._repair(agents, sequences)
                evaluate(self._tables, self._timetable, agents, sequences, makespans)
            if makespans.min() < record:
                record, row = makespans.min(), makespans.argmin()
                best = agents[row].copy(), sequences[row].copy()
            if self._must_stop(generation):
                break
            fitness = 1 / np.maximum(makespans, 0.5)
            chosen = random.choice(POPULATION, POPULATION, p=fitness / fitness.sum())
            agents, sequences = agents[chosen], sequences[chosen]
        return self._steps(*best)

    def _must_stop(self, generations: int) -> bool:
        work = generations * POPULATION * len(self._nodes) / _DECODES_PER_WORK
        out_of_work = self._limits.work is not None and work >= self._limits.work
        return out_of_work or self._limits.seconds_left() <= 0

    def _tabulate(self, chains: list[list[int]]) -> Tables:
        problem, graph = self._problem, self._problem._precedence
        number = {node: at for at, node in enumerate(self._nodes)}
        before = [[number[p] for p in graph.predecessors[node]] for node in self._nodes]
        durations = np.full((len(self._nodes), len(problem.agents)), CANNOT)
        for row, modes in zip(durations, self._modes, strict=True):
            row[list(modes)] = [mode.duration for mode in modes.values()]
        return Tables(
            durations,
            task_at=np.array([0, *accumulate(map(len, chains))]),
            predecessors_at=np.array([0, *accumulate(map(len, before))]),
            predecessors=np.array([p for some in before for p in some], np.int64),
            release=np.array([graph.release[node] for node in self._nodes]),
            free_at=np.array(list(free_times(problem)[0].values())),
            worked=np.array([agent.worked for agent in problem.agents]),
            max_work_ratio=np.array([agent.max_work_ratio for agent in problem.agents], float),
            started_until=makespan_of(problem.started),
        )

    def _repair(self, agents: Array, sequences: Array) -> None:
        """Redraw agents who can't do their subtask, and put off subtasks that come too early."""
        tables = self._tables
        subtasks = np.argsort(self._nodes)[self._problem._precedence.order]
        positions = sequences.argsort(axis=1, kind="stable").astype(float)
        for subtask in subtasks:
            unable = tables.durations[subtask, agents[:, subtask]] == CANNOT
            if unable.any():
                able = np.array(list(self._modes[subtask]))
                agents[unable, subtask] = able[self._random.integers(len(able), size=unable.sum())]
            for at in range(*tables.predecessors_at[subtask : subtask + 2]):
                earliest = positions[:, tables.predecessors[at]] + 1 / len(subtasks)
                positions[:, subtask] = np.maximum(positions[:, subtask], earliest)
        sequences[:] = self._task_of[positions.argsort(axis=1)]

    def _steps(self, agents: Array, sequence: Array) -> Steps:
        decode(self._tables, self._timetable, agents, sequence)
        by_time = np.lexsort((self._timetable.ends, self._timetable.starts))
        modes = {n: m[a] for n, m, a in zip(self._nodes, self._modes, agents, strict=True)}
        order = ordered_like(self._problem, [self._nodes[subtask] for subtask in by_time])
        return [(node, modes[node]) for node in order]

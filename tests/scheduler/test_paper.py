"""Algorithm 1's operators, on chromosomes worked out in the tests."""

import numpy as np
import pytest

from scheduler import Agent, Order, Problem, UnsupportedProblemError, check, solve
from scheduler.paper import genetics, solver
from scheduler.paper.genetics import CANNOT
from tests.scheduler.problems import subtask, table_one

# Task 0 is subtasks 0 and 1, task 1 is subtask 2, and task 2 is subtask 3, which follows 2.
TABLES = genetics.Tables(
    durations=np.array([[4, CANNOT], [5, 2], [6, 3], [1, 2]]),
    task_at=np.array([0, 2, 3, 4]),
    predecessors_at=np.array([0, 0, 1, 1, 2]),
    predecessors=np.array([0, 2]),
    release=np.zeros(4, np.int64),
    free_at=np.zeros(2, np.int64),
    worked=np.zeros(2, np.int64),
    max_work_ratio=np.ones(2),
    started_until=0,
)


def timetable():
    return genetics.Timetable(*(np.zeros(shape, np.int64) for shape in (4, 4, 3, (2, 4), 2)))


def test_the_settings_are_the_papers():
    assert (solver.POPULATION, solver.GENERATIONS) == (160, 60)
    assert (genetics.CROSSOVER_PROBABILITY, genetics.MUTATION_PROBABILITY) == (0.8, 0.1)


def test_decoding_fills_an_idle_slot_only_if_it_is_long_enough():
    times = timetable()
    assert genetics.decode(TABLES, times, np.array([0, 1, 1, 1]), np.array([0, 0, 1, 2])) == (8, 0)
    assert times.starts.tolist() == [0, 4, 0, 6]


def test_an_unable_agent_or_a_broken_precedence_is_the_worst_there_is():
    agents = np.array([[0, 1, 1, 1], [1, 1, 1, 1], [0, 1, 1, 1]])
    sequences = np.array([[0, 0, 1, 2], [0, 0, 1, 2], [0, 0, 2, 1]])
    makespans = np.empty(3)
    genetics.evaluate(TABLES, timetable(), agents, sequences, makespans)
    assert makespans.tolist() == [8, np.inf, np.inf]


def test_crossover_is_two_point_on_agents_and_pox_on_the_sequence():
    agents = np.array([[0] * 6, [1] * 6] * 2)
    sequences = np.array([[0, 1, 2, 0, 1, 2], [2, 2, 1, 1, 0, 0]] * 2)
    draws = np.array([[0.79, 0.6, 0.2], [0.8, 0.6, 0.2]])
    kept = np.array([[True, False, False]] * 2)
    genetics.cross(agents, sequences, sequences.copy(), draws, kept)
    assert agents.tolist() == [[0, 1, 1, 1, 0, 0], [1, 0, 0, 0, 1, 1], [0] * 6, [1] * 6]
    assert sequences[:2].tolist() == [[0, 2, 2, 0, 1, 1], [1, 2, 1, 2, 0, 0]]
    assert sequences[2:].tolist() == [[0, 1, 2, 0, 1, 2], [2, 2, 1, 1, 0, 0]]


def test_mutation_picks_the_quickest_agent_and_swaps_two_genes():
    agents, sequences = np.zeros((2, 4), np.int64), np.array([[0, 0, 1, 2]] * 2)
    draws = np.array([[0.09, 0.5, 0.09, 0.0, 0.9], [0.1, 0.5, 0.1, 0.0, 0.9]])
    genetics.mutate(agents, sequences, np.array([0, 1, 1, 0]), draws)
    assert agents.tolist() == [[0, 0, 1, 0], [0, 0, 0, 0]]
    assert sequences.tolist() == [[2, 0, 1, 0], [0, 0, 1, 2]]


def test_it_finds_the_published_optimum_of_table_one_and_keeps_the_work_ratio():
    problem = table_one()
    results = [solve(problem, solver="paper", seed=seed) for seed in range(20)]
    assert min(result.makespan for result in results) == 15_000
    assert not any(check(problem, result.schedule) for result in results)


@pytest.mark.parametrize(
    ("first", "away", "limit", "feature"),
    [
        (subtask("a", ann_arm=1), (), None, "joint work"),
        (subtask("a", uses=("jig",), arm=1), (), None, "shared tools"),
        (subtask("a", arm=1), ((3, 4),), None, "breaks"),
        (subtask("a", arm=1), (), 1, "units in progress"),
    ],
)
def test_what_the_paper_does_not_cover_is_refused(first, away, limit, feature):
    agents = (Agent("ann", away=away), Agent("arm"))
    problem = Problem(agents, (first, subtask("b", unit=1, arm=1)), max_units_in_progress=limit)
    with pytest.raises(UnsupportedProblemError, match=f"{feature}.*memetic"):
        solve(problem, solver="paper")


@pytest.mark.parametrize(
    ("first", "second", "feature"),
    [
        ({"holds": ("nest",)}, {"holds": ("nest",), "unit": 1}, "fixtures"),
        ({}, {"same_agent_as": ("a",)}, "same_agent_as"),
        ({}, {"carries_from": "a"}, "carries_from"),
        ({"wait": 1}, {}, "wait"),
        ({"within": 0}, {}, "within"),
        ({"setup": "gripper"}, {"setup": "driver"}, "changeovers"),
        ({}, {"order": "rush"}, "due dates"),
    ],
)
def test_each_rule_that_the_paper_lacks_is_refused_by_name(first, second, feature):
    arm = Agent("arm", changeovers={("gripper", "driver"): 2})
    subtasks = (subtask("a", arm=1, **first), subtask("b", ["a"], arm=1, **second))
    with pytest.raises(UnsupportedProblemError, match=f"{feature}.*memetic"):
        solve(Problem((arm,), subtasks, orders=(Order("rush", 1),)), solver="paper")

"""Random problems at random points of progress, judged by the checker and against CP-SAT."""

import random
from dataclasses import replace

import pytest

from scheduler import check, retime, solve
from tests.scheduler.problems import random_problem, score


@pytest.mark.parametrize(
    ("solver", "problems", "most_subtasks"),
    [("memetic", 1200, 12), ("memetic", 150, 80), ("paper", 200, 20), ("cpsat", 60, 8)],
)
def test_every_result_passes_the_checker(solver, problems, most_subtasks):
    for seed in range(problems):
        problem = random_problem(seed, most_subtasks, plain=solver == "paper")
        result = solve(problem, solver=solver, work_limit=seed % 4, seed=seed)
        assert check(problem, result.schedule) == [], seed
        assert result.lower_bound <= result.makespan == max(p.end for p in result.schedule), seed


def test_memetic_matches_the_proven_optimum_and_its_bound_holds():
    best_for_people = 0
    for seed in range(150):
        problem = random_problem(seed, 8, shortest=1)
        exact = solve(problem, solver="cpsat", work_limit=60_000)
        found = solve(problem, work_limit=10)
        assert check(problem, exact.schedule) == [], seed
        assert found.lower_bound <= exact.lower_bound == exact.makespan == found.makespan, seed
        assert score(problem, exact.schedule) <= score(problem, found.schedule), seed
        best_for_people += score(problem, exact.schedule) == score(problem, found.schedule)
    assert best_for_people >= 148


@pytest.mark.parametrize("solver", ["memetic", "paper", "cpsat"])
def test_a_warm_start_is_never_made_longer(solver):
    for seed in range(150 if solver == "memetic" else 25):
        problem = random_problem(seed, 25, plain=solver == "paper")
        in_force = solve(problem, work_limit=3).schedule
        kept = retime(problem, in_force)
        assert check(problem, kept) == [], seed
        result = solve(problem, solver=solver, work_limit=0, seed=1, warm_start=in_force)
        assert result.makespan <= max(p.end for p in kept), seed


def test_a_partial_or_scrambled_warm_start_still_gives_a_valid_plan():
    for seed in range(200):
        problem, draw = random_problem(seed, 20), random.Random(seed)
        stale = [
            replace(p, start=draw.randint(0, 9), agents=draw.choices([p.agents, ("x",)], [9, 1])[0])
            for p in solve(problem, work_limit=0).schedule
            if draw.random() < 0.95
        ]
        result = solve(problem, work_limit=1, warm_start=stale)
        assert check(problem, result.schedule) == [], seed

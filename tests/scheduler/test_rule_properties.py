"""Random problems that combine every rule, judged by the checker and against CP-SAT."""

import random
from dataclasses import replace

import pytest

from scheduler import NoPlanError, check, evaluate, retime, solve
from tests.scheduler.problems import changing_problem, ruled_problem


def attempt(problem, **options):
    try:
        return solve(problem, **options)
    except NoPlanError:
        return None


def cost(problem, result):
    return evaluate(problem, result.schedule).cost


@pytest.mark.parametrize(
    ("draw", "problems", "most_subtasks"),
    [
        (ruled_problem, 40, 12),
        (changing_problem, 100, 40),
        pytest.param(ruled_problem, 300, 12, marks=pytest.mark.slow),
        pytest.param(ruled_problem, 30, 60, marks=pytest.mark.slow),
    ],
)
def test_every_result_passes_the_checker_and_can_be_followed_in_order(
    draw, problems, most_subtasks
):
    planned = 0
    for seed in range(problems):
        problem = draw(seed, most_subtasks)
        if result := attempt(problem, work_limit=seed % 3, seed=seed):
            planned += 1
            assert check(problem, result.schedule) == [], seed
            assert result.lower_bound <= result.makespan, seed
            kept = retime(problem, result.schedule)
            assert check(problem, kept) == [], seed
            again = solve(problem, work_limit=0, seed=1, warm_start=result.schedule)
            assert cost(problem, again) <= evaluate(problem, kept).cost, seed
    assert planned > problems / 3


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 600), marks=pytest.mark.slow)])
def test_the_search_nearly_always_finds_the_best_plan_and_never_an_impossible_one(seeds):
    missed = []
    for seed in seeds:
        problem = ruled_problem(seed, 8, shortest=1)
        exact = attempt(problem, solver="cpsat", work_limit=60_000)
        found = attempt(problem, work_limit=10)
        assert exact or not found, seed
        # A unit that needs another's help, as to get a set-up fitted, may get no plan.
        missed += [seed] * bool(exact and not found)
        if found:
            assert check(problem, exact.schedule) == [], seed
            assert found.lower_bound <= exact.lower_bound == exact.makespan, seed
            assert cost(problem, exact) <= cost(problem, found), seed
            missed += [seed] * (cost(problem, exact) < cost(problem, found))
    assert len(missed) <= len(seeds) / 100, missed


def test_changeovers_alone_are_planned_as_well_as_by_cpsat():
    for seed in range(60):
        problem = changing_problem(seed, 7)
        exact, found = (
            solve(problem, solver="cpsat", work_limit=60_000),
            solve(problem, work_limit=10),
        )
        assert found.lower_bound <= exact.lower_bound == exact.makespan == found.makespan, seed


@pytest.mark.parametrize("seeds", [range(15), pytest.param(range(15, 120), marks=pytest.mark.slow)])
def test_a_partial_or_scrambled_warm_start_still_gives_a_valid_plan(seeds):
    for seed in seeds:
        problem, draw = ruled_problem(seed, 20), random.Random(seed)
        if first := attempt(problem, work_limit=0):
            stale = [
                replace(p, start=draw.choice([p.start, p.start, draw.randint(0, 9)]))
                for p in first.schedule
                if draw.random() < 0.9
            ]
            assert check(problem, retime(problem, stale) or first.schedule) == [], seed
            result = solve(problem, work_limit=1, warm_start=stale)
            assert check(problem, result.schedule) == [], seed

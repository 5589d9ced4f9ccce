"""The default solver's promises. Effort is a count of work, so that no test depends on speed."""

import csv
import itertools
from dataclasses import replace
from statistics import fmean

import pytest

from benchmarks.solvers import synthetic
from edge.analysis.solving import read_instance
from scheduler import WORK_PER_SECOND, Agent, Problem, check, solve
from tests.scheduler.problems import random_problem, score, subtask, table_one

# What two cores do in 0.1 s.
TENTH_OF_A_SECOND = 2 * WORK_PER_SECOND // 10


def test_table_one_is_solved_with_the_least_human_work_for_every_seed():
    problem = table_one()
    for seed in range(100):
        schedule = solve(problem, work_limit=WORK_PER_SECOND // 100, seed=seed).schedule
        assert score(problem, schedule)[:3] == (15_000, 0, 11_000), seed


def test_the_mean_gap_on_brandimarte_is_under_one_per_cent(shared_data):
    folder = shared_data / "benchmarks"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    gaps = []
    for row in (row for row in rows if row["instance"].startswith("mk")):
        problem = read_instance(folder / f"{row['instance']}.json").problem
        result = solve(problem, work_limit=TENTH_OF_A_SECOND)
        assert check(problem, result.schedule) == []
        assert result.lower_bound <= int(row["best_known"])
        assert result.makespan >= int(row["lower_bound"])
        gaps.append(result.makespan / int(row["best_known"]) - 1)
    assert len(gaps) == 15
    assert fmean(gaps) <= 0.01


@pytest.mark.parametrize("in_progress", [None, 3])
def test_a_whole_shift_is_within_five_per_cent_of_its_bound(in_progress):
    problem = synthetic.shift(synthetic.cell(0), 100, in_progress)
    result = solve(problem, work_limit=WORK_PER_SECOND // 2)
    assert check(problem, result.schedule) == []
    assert result.makespan <= 1.05 * result.lower_bound


def test_a_whole_shifts_first_plan_is_already_close():
    result = solve(synthetic.shift(synthetic.cell(100), 100), work_limit=1)
    assert result.makespan <= 1.05 * result.lower_bound


def test_a_count_of_work_gives_the_same_plan_on_any_number_of_threads():
    problems = [random_problem(seed, 60) for seed in range(12)]
    problems += [synthetic.cell(1, people=2, shared=True, max_work_ratio=0.7, breaks=True)]
    problems += [synthetic.job_shop(2, 10, 10, 10, choices=2, spread=0.3)]
    for problem in problems:
        plans = {solve(problem, work_limit=30, seed=5, threads=n).schedule for n in (1, 2, 3, 8)}
        assert len(plans) == 1


def test_seeds_differ():
    problem = synthetic.cell(3)
    assert len({solve(problem, work_limit=2, seed=seed).schedule for seed in range(4)}) == 4


@pytest.mark.parametrize("time_limit_s", [0, 1e-4, 0.02])
@pytest.mark.parametrize("threads", [1, 4])
def test_any_time_limit_gives_a_valid_plan(time_limit_s, threads):
    product = synthetic.cell(4, people=2, shared=True, max_work_ratio=0.6, breaks=True)
    for problem in (product, synthetic.shift(product, 10, 2)):
        result = solve(problem, time_limit_s=time_limit_s, threads=threads)
        assert check(problem, result.schedule) == []


def test_the_deadline_is_kept_on_a_clock_that_counts_its_readings(monkeypatch):
    readings = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(readings) / 1000)
    result = solve(synthetic.cell(5), time_limit_s=0.1, threads=1)
    assert 0.08 <= result.solve_seconds <= 0.11


@pytest.mark.parametrize("person", [False, True])
def test_reaching_the_bound_ends_a_search_that_was_given_a_day(person):
    agents = (Agent("left", human=person), Agent("right"))
    subtasks = tuple(subtask(f"s{n}", left=1000 * n, right=1000 * n) for n in range(1, 7))
    result = solve(Problem(agents, subtasks), time_limit_s=86_400)
    assert result.makespan == result.lower_bound == 11_000


def test_late_in_a_shift_plans_are_as_good_as_at_its_start():
    problem, now = synthetic.shift(synthetic.cell(6), 10), 10**7
    early, late = (solve(p, work_limit=10) for p in (problem, replace(problem, now=now)))
    assert late.makespan - now == pytest.approx(early.makespan, rel=0.01)
    assert late.lower_bound - now == pytest.approx(early.lower_bound, rel=0.001)


def test_a_rested_plan_ends_with_other_work_if_a_break_is_in_the_way():
    agents = (Agent("ann", True, max_work_ratio=0.5), Agent("ben", away=((9, 30),)), Agent("arm"))
    subtasks = (
        subtask("label", arm=1),
        subtask("fit", ann=7),
        subtask("test", ["fit"], ben_arm=2),
    )
    assert {solve(Problem(agents, subtasks), seed=seed).makespan for seed in range(5)} == {14}

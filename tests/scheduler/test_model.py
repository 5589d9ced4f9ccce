import math
import subprocess
import sys

import pytest

from scheduler import (
    MAX_SUBTASKS,
    Agent,
    InvalidProblemError,
    Mode,
    Placement,
    Problem,
    ProblemTooLargeError,
    Subtask,
    solve,
)
from tests.scheduler.problems import subtask

ARM = (Agent("arm"),)
ONE = Problem(ARM, (subtask("a", arm=1),))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Mode(-1, ("arm",)), "whole number of ticks"),
        (lambda: Mode(1.5, ("arm",)), "whole number of ticks"),
        (lambda: Mode(1, "arm"), "tuple of names"),
        (lambda: Mode(1, ()), "at least one agent"),
        (lambda: Mode(1, ("arm", "arm")), "'arm' 2 times"),
        (lambda: Subtask("a", (Mode(1, ("x", "y")), Mode(2, ("y", "x")))), "same agents"),
        (lambda: Subtask("a", (), after="b"), "tuple of names"),
        (lambda: Agent("ann", max_work_ratio=0), "max_work_ratio"),
        (lambda: Agent("ann", max_work_ratio=math.nan), "max_work_ratio"),
        (lambda: Agent("ann", away=((5, 3),)), "before its start"),
        (lambda: Problem(ARM * 2, ()), "'arm' 2 times"),
        (lambda: Problem(ARM, ONE.subtasks * 2), "'a' 2 times"),
        (lambda: Problem(ARM, (subtask("a", leg=1),)), "unknown agent 'leg'"),
        (lambda: Problem(ARM, (subtask("a", ["b"], arm=1),)), "unknown predecessor 'b'"),
        (lambda: Problem(ARM, (subtask("a"),)), "Nobody can do 'a'"),
        (lambda: Problem(ARM, (), (Placement("a", ("arm",), 0, 1),)), "unknown subtask 'a'"),
        (lambda: Problem(ARM, (), max_units_in_progress=0), "1 or more"),
        (lambda: solve(ONE, solver="best"), "memetic, paper, cpsat"),
        (lambda: solve(ONE, time_limit_s=-1), "time limit"),
        (lambda: solve(ONE, time_limit_s=math.nan), "time limit"),
        (lambda: solve(ONE, work_limit=-1), "work limit"),
        (lambda: solve(ONE, threads=0), "threads"),
    ],
)
def test_nonsense_is_refused_in_words(build, message):
    with pytest.raises(InvalidProblemError, match=message):
        build()


def test_a_cycle_is_shown():
    subtasks = (subtask("a", "c", arm=1), subtask("b", "a", arm=1), subtask("c", "b", arm=1))
    with pytest.raises(InvalidProblemError, match="a -> b -> c -> a"):
        Problem(ARM, subtasks)


def test_a_cycle_through_the_limit_on_units_is_shown():
    subtasks = (subtask("a", "b", arm=1), subtask("b", unit=1, arm=1))
    with pytest.raises(InvalidProblemError, match="max_units_in_progress"):
        Problem(ARM, subtasks, max_units_in_progress=1)


def test_a_problem_past_the_limits_is_refused():
    with pytest.raises(ProblemTooLargeError, match="limit of 100,000"):
        Problem(ARM, ONE.subtasks * (MAX_SUBTASKS + 1))
    with pytest.raises(ProblemTooLargeError, match="coarser unit"):
        Problem(ARM, (subtask("a", arm=2**40), subtask("b", arm=1)))


def test_the_model_and_checker_load_without_numpy():
    code = "import sys, scheduler; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

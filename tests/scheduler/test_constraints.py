"""What a cell can say, each on a problem small enough to solve on paper."""

from dataclasses import replace
from functools import partial

import pytest

import scheduler
from scheduler import Agent, Placement, Problem
from tests.scheduler.problems import score, subtask

ANN, BEN, ARM, LEG = Agent("ann", True), Agent("ben", True), Agent("arm"), Agent("leg")


def checked(problem, solver):
    result = scheduler.solve(problem, solver=solver)
    assert scheduler.check(problem, result.schedule) == []
    return result


@pytest.fixture(params=["memetic", "cpsat"])
def solve(request):
    return partial(checked, solver=request.param)


def who(result):
    return {p.subtask: "+".join(p.agents) for p in result.schedule}


def test_a_tool_is_held_by_one_subtask_at_a_time(solve):
    subtasks = (subtask("a", uses=("jig",), arm=3), subtask("b", uses=("jig",), leg=4))
    assert solve(Problem((ARM, LEG), subtasks)).makespan == 7


def test_joint_work_is_chosen_only_where_it_pays(solve):
    lift = subtask("lift", ann=9, ann_arm=4)
    assert who(solve(Problem((ANN, ARM), (lift,)))) == {"lift": "ann+arm"}
    assert who(solve(Problem((ANN, ARM), (lift, subtask("weld", arm=8)))))["lift"] == "ann"


def test_each_person_has_their_own_work_ratio(solve):
    people = (replace(ANN, max_work_ratio=0.25), replace(BEN, max_work_ratio=0.75))
    result = solve(Problem(people, tuple(subtask(name, ann=3, ben=3) for name in "abcd")))
    assert result.makespan == 12
    assert sorted(who(result).values()) == ["ann", "ben", "ben", "ben"]


def test_rest_is_planned_where_nobody_else_can_do_the_work(solve):
    subtasks = (subtask("a", ann=4), subtask("b", ann=4))
    result = solve(Problem((replace(ANN, max_work_ratio=0.5),), subtasks))
    assert (result.makespan, result.lower_bound) == (16, 16)
    assert [p.after_rest for p in result.schedule] == [False, True]


def test_the_work_that_fits_goes_before_a_break(solve):
    subtasks = (subtask("a", ann=6), subtask("b", ann=3), subtask("c", ann=2))
    result = solve(Problem((replace(ANN, away=((5, 10),)),), subtasks))
    assert result.makespan == 16


def test_an_agent_that_returns_late_is_used_only_if_that_helps(solve):
    subtasks = (subtask("a", arm=1, leg=10),)
    assert who(solve(Problem((replace(ARM, free_at=8), LEG), subtasks))) == {"a": "arm"}
    assert who(solve(Problem((replace(ARM, free_at=10), LEG), subtasks))) == {"a": "leg"}


@pytest.mark.parametrize(("limit", "makespan"), [(1, 15), (2, 11), (None, 11)])
def test_the_limit_on_units_in_progress(solve, limit, makespan):
    subtasks = []
    for unit in range(3):
        subtasks.append(subtask(f"cut{unit}", unit=unit, arm=2))
        subtasks.append(subtask(f"fit{unit}", [f"cut{unit}"], unit=unit, leg=3))
    problem = Problem((ARM, LEG), tuple(subtasks), max_units_in_progress=limit)
    assert solve(problem).makespan == makespan


def test_running_work_keeps_its_agent_and_its_tool(solve):
    subtasks = (subtask("a", uses=("jig",), arm=3), subtask("b", uses=("jig",), leg=1))
    running = Placement("a", ("arm",), 0, 7)
    result = solve(Problem((ARM, LEG), subtasks, (running,), now=5))
    assert result.schedule == (running, Placement("b", ("leg",), 7, 8))


def test_a_finished_problem_gives_its_history(solve):
    done = Placement("a", ("arm",), 0, 7)
    result = solve(Problem((ARM,), (subtask("a"),), (done,), now=9))
    assert (result.schedule, result.makespan, result.lower_bound) == ((done,), 7, 7)


def test_an_announcement_outranks_less_work_but_not_the_makespan(solve):
    agents = (replace(ANN, announced="b"), ARM, LEG)
    subtasks = (subtask("long", leg=9), subtask("a", ann=2, arm=2), subtask("b", ann=2, arm=2))
    assert who(solve(Problem(agents, subtasks))) == {"long": "leg", "a": "arm", "b": "ann"}
    slow = (*subtasks[:2], subtask("b", ann=10, arm=2))
    assert who(solve(Problem(agents, slow))) == {"long": "leg", "a": "arm", "b": "arm"}


def test_a_person_finishes_one_task_before_the_next_if_it_costs_nothing(solve):
    subtasks = tuple(subtask(f"s{n}", task="xyz"[n % 3], ann=2) for n in range(6))
    problem = Problem((replace(ANN, last_task="y"),), subtasks)
    assert score(problem, solve(problem).schedule) == (12, 0, 12, 2)

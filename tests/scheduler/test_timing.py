from dataclasses import replace

from scheduler import Agent, Placement, Problem, retime
from tests.scheduler.problems import subtask

ANN, ARM = Agent("ann", human=True), Agent("arm")


def spans(schedule):
    return {p.subtask: (p.start, p.end, p.after_rest) for p in schedule}


def in_turn(agent, names):
    return [Placement(name, (agent,), 100 + at, 101 + at) for at, name in enumerate(names)]


def test_order_and_assignment_stay_and_times_become_the_earliest():
    problem = Problem((ANN, ARM), (subtask("a", ann=1, arm=5), subtask("b", arm=2)), now=10)
    assert spans(retime(problem, in_turn("arm", "ba"))) == {
        "b": (10, 12, False),
        "a": (12, 17, False),
    }


def test_work_that_would_run_into_a_break_follows_it():
    problem = Problem((replace(ANN, away=((5, 9),)),), (subtask("a", ann=3), subtask("b", ann=3)))
    assert spans(retime(problem, in_turn("ann", "ab")))["b"] == (9, 12, False)


def test_rest_is_spread_through_the_work():
    subtasks = tuple(subtask(name, ann=4) for name in "abc")
    problem = Problem((replace(ANN, max_work_ratio=0.8),), subtasks)
    assert spans(retime(problem, in_turn("ann", "abc"))) == {
        "a": (0, 4, False),
        "b": (5, 9, True),
        "c": (11, 15, True),
    }


def test_a_schedule_that_no_longer_covers_the_problem_gives_none():
    problem = Problem((ANN, ARM), (subtask("a", ann=1), subtask("b", ann=1, arm=1)))
    assert retime(problem, in_turn("ann", "a")) is None
    assert retime(problem, in_turn("arm", "ab")) is None

from dataclasses import replace

import pytest

from scheduler import Agent, Placement, Problem, check
from tests.scheduler.problems import subtask

ANN = Agent("ann", human=True, away=((20, 30),), max_work_ratio=0.5)
PROBLEM = Problem(
    (ANN, Agent("arm"), Agent("late", free_at=14)),
    (
        subtask("fetch", arm=4),
        subtask("press", ["fetch"], uses=("jig",), ann=2, arm=3),
        subtask("lift", ann_arm=3),
        subtask("glue", uses=("jig",), arm=2, late=2),
        subtask("next", unit=1, arm=1, late=1),
    ),
    started=(Placement("fetch", ("arm",), 0, 4),),
    now=2,
    max_units_in_progress=1,
)
VALID = {
    "fetch": ("arm", 0, 4),
    "press": ("ann", 4, 6),
    "lift": ("arm+ann", 6, 9),
    "glue": ("arm", 9, 11),
    "next": ("arm", 11, 12),
}


def plan(**changes):
    rows = {name: row for name, row in (VALID | changes).items() if row}
    return [Placement(name, tuple(who.split("+")), *span) for name, (who, *span) in rows.items()]


def test_a_valid_schedule_has_no_faults():
    assert check(PROBLEM, plan()) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"glue": None}, "glue is not planned"),
        ({"ghost": ("arm", 20, 21)}, "ghost is not a subtask of the problem"),
        ({"fetch": ("arm", 0, 3)}, "fetch has started, but was moved"),
        ({"next": ("ann", 11, 12)}, "next can't be done by ann"),
        ({"lift": ("ann", 6, 9)}, "lift can't be done by ann"),
        ({"next": ("arm", 11, 13)}, "next takes arm 1, but is given 2"),
        ({"next": ("late", 13, 14)}, "next starts before late is free at 14"),
        ({"press": ("ann", 3, 5)}, "press starts before its predecessor fetch ends"),
        ({"glue": ("arm", 4, 6)}, "needs tool jig"),
        ({"glue": ("arm", 8, 10)}, "glue needs agent arm before lift is done with it"),
        ({"press": ("ann", 5, 7)}, "lift needs agent ann before press is done with it"),
        ({"glue": ("arm", 2, 4)}, "glue needs agent arm before fetch is done with it"),
        ({"next": ("arm", 4, 5)}, "next starts before unit 0 ends"),
        ({"press": ("ann", 19, 21), "next": ("arm", 21, 22)}, "away from 20 to 30"),
    ],
)
def test_each_broken_rule_is_the_one_fault_found(changes, fault):
    (found,) = check(PROBLEM, plan(**changes))
    assert fault in found


def test_a_subtask_planned_twice_is_found():
    assert "next is planned 2 times" in check(PROBLEM, plan() + plan()[-1:])


def test_new_work_in_the_past_is_found():
    assert check(replace(PROBLEM, now=5), plan()) == ["press starts at 4, in the past"]


@pytest.mark.parametrize(("worked", "faults"), [(1, 0), (2, 1)])
def test_the_work_ratio_counts_earlier_work_and_may_be_met_exactly(worked, faults):
    problem = replace(PROBLEM, agents=(replace(ANN, worked=worked), *PROBLEM.agents[1:]))
    assert len(check(problem, plan())) == faults

"""What the planner answers, and when it leaves the plan in force alone."""

import re
from collections import Counter
from dataclasses import replace

import pytest

import scheduler
from edge.cell import Human
from edge.core.planning import Planner, PlanningError
from edge.messages import (
    AgentSituation,
    Attempt,
    Capability,
    Controls,
    PlannedSubtask,
    PlanRequest,
    RowTimes,
)
from tests.edge.core.planning.cells import loose_work, make_cell, row


def ask(cell, before=None, *, now_s=0.0, situations=None, triggers=("it was asked",), **fields):
    agents = dict.fromkeys(cell.agents, AgentSituation()) | (situations or {})
    fields = {"in_force": before.subtasks if before else ()} | fields
    request = PlanRequest(id=1, now_s=now_s, triggers=triggers, agents=agents, **fields)
    return Planner(cell).plan(request)


def ann_at(value, **fields):
    return {"ann": AgentSituation(capability=Capability(agent="ann", value=value, **fields))}


def shares(plan):
    return Counter("+".join(planned.agents) for planned in plan.subtasks)


def running(subtask, agent, phase="running"):
    return Attempt(id=1, subtask=subtask, agents=(agent,), phase=phase, start_s=0, expected_s=10)


def in_turn(**queues):
    return tuple(
        PlannedSubtask(subtask=name, agents=(agent,), start_s=place, end_s=place + 1)
        for agent, names in queues.items()
        for place, name in enumerate(names)
    )


@pytest.fixture
def cell():
    return make_cell(loose_work())


def test_a_slower_worker_gets_less_and_the_reason_says_so(cell):
    first = ask(cell)
    second = ask(cell, first, situations=ann_at(0.5), triggers=("ann slowed down",))
    assert (shares(first)["ann"], first.expected_finish_s, first.replanned) == (8, 80, False)
    assert (shares(second)["ann"], second.expected_finish_s, second.replanned) == (6, 120, True)
    pattern = r"ann slowed down, so \d subtasks move from ann to arm.*, which saves 40\.0 s\."
    assert re.fullmatch(pattern, second.reason)


def test_times_follow_equation_14_and_joint_work_its_slowest_member():
    cell = make_cell([row("alone", ann=10), row("together", ann_arm=20, after=("alone",))])
    for capability, lengths_s in ((0.4, [25, 50]), (2.0, [5, 20])):
        plan = ask(cell, situations=ann_at(capability))
        assert [p.end_s - p.start_s for p in plan.subtasks] == lengths_s


def test_later_work_is_timed_at_the_outlook():
    cell = make_cell(loose_work(12, ann=10))
    plan = ask(cell, situations=ann_at(1.0, outlook=0.5, outlook_s=100))
    lengths_s = [p.end_s - p.start_s for p in plan.subtasks]
    assert lengths_s == sorted(lengths_s)
    assert (lengths_s[0], lengths_s[-1]) == pytest.approx((10.3, 20), abs=0.1)


@pytest.mark.parametrize(("min_gain", "replanned"), [(0.2, True), (0.3, False)])
def test_a_new_plan_needs_a_real_gain(min_gain, replanned):
    cell = make_cell(loose_work(), planning={"min_gain": min_gain})
    first = ask(cell)
    second = ask(cell, first, situations=ann_at(0.5))  # 120 s instead of 160 s saves 25%.
    assert second.replanned == replanned
    assert second.expected_finish_s == (120 if replanned else 160)
    assert (shares(second) == shares(first)) != replanned


def test_the_announced_subtask_stays_next_where_that_costs_nothing(cell):
    first = ask(cell)
    for seed in range(5):
        reseeded = make_cell(loose_work(), planning={"seed": seed})
        second = ask(reseeded, first, situations=ann_at(0.3))
        assert second.replanned
        assert next_of_ann(second) == next_of_ann(first)


def next_of_ann(plan):
    return next(planned.subtask for planned in plan.subtasks if "ann" in planned.agents)


@pytest.mark.parametrize(("spread", "upcoming"), [(0.4, "told"), (0.02, "other")])
def test_the_announced_subtask_changes_only_for_a_gain_beyond_the_scatter(spread, upcoming):
    rows = [row("told", ann=100, arm=50), row("other", ann=90, arm=50), row("x", arm=30)]
    rows += [row("misplaced", ann=200, arm=1)]
    ann = AgentSituation(row_times=RowTimes(agent="ann", others={"spread": spread}))
    in_force = in_turn(ann=["told", "misplaced"], arm=["other", "x"])
    plan = ask(make_cell(rows), in_force=in_force, situations={"ann": ann})
    assert plan.replanned
    assert next_of_ann(plan) == upcoming


def test_started_work_is_left_out_and_waited_for_until_its_estimated_end():
    cell = make_cell([row("a", ann=10, arm=1), row("b", arm=5, after=("a",))])
    situations = ann_at(0.5, attempt=1, expected_end_s=19)
    plan = ask(cell, now_s=4, open_attempts=(running("a", "ann"),), situations=situations)
    assert [(p.subtask, p.start_s) for p in plan.subtasks] == [("b", 19)]


def test_an_overdue_job_is_not_taken_to_be_over():
    cell = make_cell([row("a", arm=10), row("b", ann=5, after=("a",))])
    plan = ask(cell, now_s=30, open_attempts=(running("a", "arm"),))
    assert plan.subtasks[0].start_s == 40


@pytest.mark.parametrize("capability", [0.0, 0.19])
def test_below_the_floor_a_worker_gets_only_what_nobody_else_can_do(capability):
    cell = make_cell([row("any", ann=1, arm=500), row("only", ann=10)])
    plan = ask(cell, situations=ann_at(capability))
    assert {p.subtask: (p.agents, p.end_s) for p in plan.subtasks} == {
        "any": (("arm",), 500),
        "only": (("ann",), 50),
    }


def test_work_that_nobody_available_can_do_is_named_and_the_rest_goes_on():
    rows = [row("weld", arm=5), row("paint", ann=5, after=("weld",)), row("pack", ann=9, arm=1)]
    plan = ask(make_cell(rows), situations={"arm": AgentSituation(available=False)})
    assert (plan.stranded, shares(plan)) == (("weld",), {"ann": 1})
    assert plan.subtasks[0].subtask == "pack"


def test_a_job_of_unknown_outcome_keeps_its_tools_and_successors_out_of_the_plan():
    rows = [row("a", arm=5, uses=("jig",)), row("b", ann=5, uses=("jig",))]
    rows += [row("c", ann=5, after=("a",)), row("d", ann=5)]
    plan = ask(make_cell(rows), now_s=9, open_attempts=(running("a", "arm", "unknown"),))
    assert ([planned.subtask for planned in plan.subtasks], plan.stranded) == (["d"], ())


def test_pins_and_bans_hold_whatever_they_cost():
    cell = make_cell(loose_work(2, ann=1, arm=50))
    controls = Controls(pins={"part0": "arm"}, bans={"part1": ("ann",)})
    plan = ask(cell, ask(cell), controls=controls)
    assert (shares(plan), plan.replanned) == ({"arm": 2}, True)


def test_work_already_done_counts_towards_the_work_ratio():
    cell = make_cell([row("a", ann=10)], {"ann": Human(max_work_ratio=0.5)})
    (planned,) = ask(cell, now_s=40, situations={"ann": AgentSituation(worked_s=40)}).subtasks
    assert (planned.after_rest, planned.end_s) == (True, 100)


def test_a_long_order_is_planned_as_far_as_the_horizon_and_its_finish_extrapolated():
    cell = make_cell(loose_work(3), quantity=1000, planning={"horizon_subtasks": 30})
    plan = ask(cell)
    assert (len(plan.subtasks), plan.expected_finish_s) == (30, 20_000)


def test_equal_requests_get_equal_plans(cell):
    plans = [ask(cell, ask(cell), situations=ann_at(0.7, outlook=0.5)) for _ in range(2)]
    assert plans[0] == plans[1]


def test_a_solver_that_loses_a_subtask_gives_no_plan(cell, monkeypatch):
    solve = scheduler.solve

    def forgetful(problem, **options):
        result = solve(problem, **options)
        return replace(result, schedule=result.schedule[1:])

    monkeypatch.setattr(scheduler, "solve", forgetful)
    with pytest.raises(PlanningError, match="left out a subtask"):
        ask(cell)


def test_a_schedule_that_fails_the_checker_gives_no_plan(cell, monkeypatch):
    def all_at_once(_, schedule):
        return tuple(replace(p, start=0, end=p.end - p.start) for p in schedule) or None

    monkeypatch.setattr(scheduler, "retime", all_at_once)
    with pytest.raises(PlanningError, match="breaks the cell's rules"):
        ask(cell)

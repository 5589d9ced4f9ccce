from edge.messages import PlanProposal
from tests.edge.core.dispatch.bench import Bench, make_cell, row


def test_a_subtask_starts_when_its_predecessor_reports_not_when_the_plan_says():
    bench = Bench(make_cell(row("a", "arm"), row("b", "human", after=("a",))), a="arm", b="human")
    bench.report("arm", "running", "busy")
    bench.wait(40)
    assert bench.doing == {"arm": "a"}
    assert bench.status.agents["human"].waiting_for == ("arm",)

    bench.report("arm", "succeeded")
    assert bench.doing == {"human": "b"}


def test_a_tool_goes_in_the_plans_order_even_if_a_later_user_is_ready_first():
    cell = make_cell(
        row("a", "arm"),
        row("b", "human", after=("a",), uses=("press",)),
        row("c", "gantry", uses=("press",)),
    )
    bench = Bench(cell, a="arm", b="human", c="gantry")
    assert bench.doing == {"arm": "a"}
    bench.report("arm", "succeeded")
    assert bench.doing == {"human": "b"}
    bench.act("done", subtask="b")
    assert bench.doing == {"gantry": "c"}


def test_a_plan_that_arrives_late_never_moves_started_work():
    cell = make_cell(row("a", "human"), row("b", "human", "arm", after=("a",)))
    bench = Bench(cell, a="human", b="human")
    bench.act("take_out", agent="gantry")
    bench.act("done", subtask="a")
    bench.propose(("b", "arm"))
    assert bench.doing == {"human": "b"}
    assert bench.assignment("arm") is None


def test_a_unit_waits_for_room_in_the_cell():
    cell = make_cell(row("a", "human", "arm"), quantity=2, max_in_progress=1)
    bench = Bench(cell, **{"a@1": "human", "a@2": "arm"})
    assert bench.doing == {"human": "a@1"}
    bench.act("done", subtask="a@1")
    assert bench.doing == {"arm": "a@2"}
    assert bench.status.units_done == 1


def test_nothing_starts_that_would_run_into_a_break():
    bench = Bench(make_cell(row("a", "human"), human={"away": ((5, 30),)}), a="human")
    bench.wait(29)
    assert (bench.doing, bench.status.agents["human"].state) == ({}, "away")
    bench.wait(1)
    assert bench.doing == {"human": "a"}


def test_planned_rest_is_kept():
    bench = Bench(make_cell(row("a", "human")))
    bench.act("take_out", agent="arm")
    bench.propose(("a", "human"), rest_until_s=7.0)
    bench.wait(6.9)
    assert bench.status.agents["human"].state == "resting"
    bench.wait(0.2)
    assert bench.doing == {"human": "a"}


def test_joint_work_moves_no_robot_until_the_worker_is_ready_and_needs_both_to_end():
    bench = Bench(make_cell(row("a", "human+arm")), a="human+arm")
    assert bench.assignment("arm") is None
    assert not bench.act("done", subtask="a").accepted

    bench.act("ready", agent="human", subtask="a")
    assert bench.assignment("arm").intent == "start"
    bench.act("done", subtask="a")
    assert not bench.dispatcher.is_finished
    assert bench.status.agents["human"].waiting_for == ("arm",)
    bench.report("arm", "succeeded")
    assert bench.dispatcher.is_finished


def test_a_failing_planner_leaves_the_last_good_plan_in_force_and_is_asked_again():
    bench = Bench(make_cell(row("a", "human"), row("b", "human")), a="human", b="human")
    bench.act("take_out", agent="arm")
    failed = bench.request
    bench.send(PlanProposal(request=failed.id, failure="out of memory"))
    assert bench.notices == [("planner", None)]

    bench.act("done", subtask="a")
    assert bench.doing == {"human": "b"}
    bench.wait(5)
    assert bench.request.id > failed.id
    assert "arm was taken out" in bench.request.triggers


def test_a_plan_that_stops_short_of_the_order_is_extended():
    bench = Bench(make_cell(row("a", "human"), quantity=3), **{"a@1": "human", "a@2": "human"})
    bench.wait(10)
    bench.act("done", subtask="a@1")
    assert "the plan had to be extended" in bench.request.triggers
    assert bench.request.first_open_unit == 1

"""One cause is one notice, and nobody is told that all is well while it isn't."""

import pytest

from edge.cell import Option, ProcessRow
from tests.edge.core.dispatch.bench import PlannedBench, make_cell, row

CHAIN = row("a", "arm"), row("b", "human", after=("a",)), row("c", "human", after=("b",))
EITHER = ProcessRow(
    name="a", options=(Option(("arm",), 5), Option(("gantry",), 50)), uses=("zone",)
)


def labels(notice):
    return [offer.label for offer in notice.offers]


@pytest.mark.parametrize("is_in_mid_step", [False, True])
def test_the_only_workers_break_is_one_notice_and_no_alarm(is_in_mid_step):
    bench = PlannedBench(make_cell(*CHAIN, quantity=10))
    if is_in_mid_step:
        bench.finish("arm")
    bench.act("start_break", agent="human")
    (notice,) = bench.status.notices
    assert (notice.is_alarm, notice.offers) == (False, ())
    assert "human is on a break" in notice.text


def test_work_that_isnt_ready_is_not_offered_for_skipping():
    bench = PlannedBench(make_cell(*CHAIN, quantity=10))
    bench.act("take_out", agent="human")
    assert [labels(notice) for notice in bench.status.notices] == [["Bring human back"]]
    bench.finish("arm")
    assert [labels(n) for n in bench.status.notices] == [["Bring human back", "Done", "Skip"]]


@pytest.mark.parametrize("report", [("paused", "paused"), ("failed", "ready")])
def test_a_robot_that_blocks_everything_is_why_the_worker_waits(report):
    bench = PlannedBench(make_cell(*CHAIN, quantity=3, max_in_progress=1))
    bench.report("arm", *report)
    status = bench.status
    (notice,), worker = status.notices, status.agents["human"]
    assert (worker.state, worker.is_held_up, worker.reason) == ("waiting", True, notice.text)
    assert status.expected_finish_s is None
    assert bench.dispatcher.forecast(bench.now_s).finishes == {}


def test_a_forgotten_done_is_asked_about_but_not_straight_after_a_break():
    bench = PlannedBench(make_cell(row("a", "human")))
    bench.wait(29)
    assert not bench.status.notices
    bench.act("start_break", agent="human")
    bench.wait(600)
    bench.act("end_break", agent="human")
    assert not bench.status.notices
    bench.wait(31)
    assert [(n.kind, n.worker) for n in bench.status.notices] == [("overdue", "human")]


def test_a_unit_with_a_skipped_step_is_not_good():
    bench = PlannedBench(make_cell(row("a", "arm"), quantity=2))
    bench.report("arm", "failed", detail="Code 7.")
    bench.take("Skip")
    bench.finish("arm")
    status = bench.status
    assert (status.phase, status.units_done, status.units_incomplete) == ("finished", 1, 1)


def test_a_declined_steps_zone_stays_closed_until_it_is_said_to_be_clear():
    rows = row("a", "human", uses=("zone",)), row("b", "arm", uses=("zone",), after=("c",))
    bench = PlannedBench(make_cell(*rows, row("c", "gantry")))
    bench.finish("gantry")
    bench.act("decline", agent="human", subtask="a")
    bench.restart()
    bench.wait(1000)
    assert (bench.doing, bench.status.notices[0].worker) == ({}, "human")
    assert bench.act("clear", agent="human").accepted
    assert bench.doing == {"arm": "b"}


@pytest.mark.parametrize(
    ("version", "setting", "is_held"),
    [(1, None, False), (1, True, True), (2, None, True), (2, False, False)],
)
def test_a_reassigned_jobs_zone_is_held_as_the_cell_says(version, setting, is_held):
    arm = {"on_failure": "reassign", "hold_zones_after_failure": setting}
    bench = PlannedBench(make_cell(EITHER, arm=arm, version=version))
    bench.report("arm", "failed")
    if is_held:
        assert bench.doing == {}
        assert not bench.act("clear", agent="human").accepted, "it is the supervisor's to say"
        bench.take("It is clear")
    assert bench.doing == {"gantry": "a"}


def test_a_retry_doesnt_tie_the_subtask_to_its_robot_for_good():
    bench = PlannedBench(make_cell(EITHER, arm={"on_failure": "retry"}))
    bench.report("arm", "failed")
    assert bench.doing == {"arm": "a"}
    bench.report("arm", "failed")
    bench.act("take_out", agent="arm")
    bench.take("Redo")
    assert bench.doing == {"gantry": "a"}

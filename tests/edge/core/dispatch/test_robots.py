import pytest

from tests.edge.core.dispatch.bench import Bench, make_cell, row


def busy_arm(**arm):
    cell = make_cell(
        row("a", "arm", "gantry", uses=("zone",)),
        row("same zone", "gantry", uses=("zone",)),
        row("elsewhere", "human"),
        arm=arm,
    )
    return Bench(cell, a="arm", elsewhere="human", **{"same zone": "gantry"})


def test_a_spent_ticket_in_a_late_report_is_never_used_again():
    bench = Bench(make_cell(row("a", "arm"), row("b", "arm")), a="arm", b="arm")
    spent = bench.assignment("arm").ticket
    bench.report("arm", "succeeded", "busy")
    bench.report("arm", ticket=spent, attempt=None)
    bench.report("arm", "not_started", ticket=spent)
    bench.report("arm", ticket=spent)
    assert bench.doing == {}

    bench.report("arm", ticket="fresh")
    assert (bench.assignment("arm").subtask, bench.assignment("arm").ticket) == ("b", "fresh")


def test_paused_is_neither_failed_nor_overdue_nor_open_to_settling():
    bench = busy_arm()
    bench.report("arm", "paused", "paused", detail="Protective stop.")
    bench.wait(10_000)
    assert bench.notices == [("paused", "a")]
    assert not bench.act("settle_redo", subtask="a").accepted

    bench.report("arm", "running", "busy")
    assert bench.notices == []


def test_an_unknown_outcome_holds_its_zone_while_other_work_goes_on():
    bench = busy_arm(on_failure="retry")
    bench.report("arm", "unknown")
    assert bench.notices == [("unknown", "a")]
    assert bench.assignment("arm").intent == "watch"
    assert bench.doing == {"arm": "a", "human": "elsewhere"}

    bench.act("settle_done", subtask="a")
    assert "gantry" not in bench.doing, "not before the robot has let go of the job"
    bench.report("arm")
    assert bench.doing["gantry"] == "same zone"


@pytest.mark.parametrize("seen", ["running", "unknown"])
def test_a_job_that_may_have_begun_is_not_sent_again_to_a_robot_that_forgot_it(seen):
    bench = busy_arm()
    bench.report("arm", seen, "busy")
    bench.restart()
    bench.report("arm", "not_started")
    assert bench.notices == [("unknown", "a")]
    assert bench.assignment("arm").intent == "watch"


def test_a_job_that_a_short_outage_held_up_starts_when_the_link_returns():
    bench = busy_arm()
    ticket = bench.assignment("arm").ticket
    bench.report("arm", state="offline")
    bench.wait(9)
    assert (bench.assignment("arm").intent, bench.notices) == ("watch", [])

    bench.report("arm", "not_started", ticket=ticket)
    assert (bench.assignment("arm").intent, bench.assignment("arm").ticket) == ("start", ticket)


def test_once_a_person_has_been_sent_to_look_only_they_can_start_the_job():
    bench = busy_arm()
    bench.report("arm", state="offline")
    bench.wait(16)
    bench.report("arm", "not_started")
    assert (bench.assignment("arm").intent, bench.notices) == ("watch", [("unknown", "a")])

    bench.act("settle_redo", subtask="a")
    bench.report("arm")
    assert (bench.assignment("arm").intent, bench.assignment("arm").attempt) == ("start", 3)


@pytest.mark.parametrize(
    "hold_back",
    [
        lambda bench: bench.act("pause_dispatch"),
        lambda bench: bench.act("take_out", agent="arm"),
        lambda bench: bench.act("decline", agent="human", subtask="a"),
        lambda bench: (
            bench.act("start_break", agent="human"),
            bench.act("end_break", agent="human"),
        ),
        Bench.restart,
    ],
    ids=["paused", "taken out", "declined", "after a break", "after a restart"],
)
def test_a_robot_that_people_expect_to_stand_still_is_not_started_late(hold_back):
    bench = Bench(make_cell(row("a", "human+arm")), a="human+arm")
    bench.act("ready", subtask="a", agent="human")
    assert bench.assignment("arm").intent == "start"
    bench.report("arm", state="offline")
    hold_back(bench)
    bench.report("arm", "not_started")
    assert bench.assignment("arm").intent == "watch"
    bench.wait(16)
    assert bench.notices == [("unknown", "a")]


@pytest.mark.parametrize("state", ["busy", "paused"])
def test_a_settled_job_holds_its_zone_for_as_long_as_the_robot_says_it_is_at_it(state):
    bench = busy_arm()
    bench.report("arm", "running", "busy")
    bench.report("arm", state="offline")
    bench.wait(16)
    bench.act("settle_done", subtask="a")
    bench.report("arm", state=state)
    bench.wait(1000)
    assert ("gantry" in bench.doing, bench.notices) == (False, [("paused", "a")])

    bench.report("arm")
    assert bench.doing["gantry"] == "same zone"
    bench.report("arm", state="paused")
    assert ("paused", "a") not in bench.notices


def test_a_settled_job_frees_its_zone_if_the_robot_never_answers():
    bench = busy_arm()
    bench.report("arm", state="offline")
    bench.wait(16)
    bench.act("settle_skip", subtask="a")
    bench.wait(16)
    assert bench.doing["gantry"] == "same zone"


def test_a_restart_gives_robots_time_to_answer():
    bench = busy_arm()
    bench.report("arm", "running", "busy")
    bench.wait(30)
    bench.restart()
    assert bench.notices == []


def test_a_job_with_no_result_by_its_deadline_goes_to_a_person():
    bench = busy_arm(job_timeout_s=20)
    bench.report("arm", "running", "busy")
    bench.wait(19)
    assert bench.notices == []
    bench.wait(2)
    assert bench.notices == [("unknown", "a")]


def test_by_default_a_failure_waits_for_a_person():
    bench = busy_arm()
    bench.report("arm", "failed")
    assert bench.notices == [("failed", "a")]
    assert bench.doing == {"human": "elsewhere"}

    bench.act("settle_redo", subtask="a")
    assert (bench.assignment("arm").subtask, bench.assignment("arm").attempt) == ("a", 3)


def test_retries_are_counted_across_a_restart_and_then_a_person_decides():
    bench = busy_arm(on_failure="retry", max_retries=1)
    bench.report("arm", "failed")
    assert (bench.doing["arm"], bench.notices) == ("a", [])
    bench.restart()
    bench.report("arm", "failed")
    assert bench.notices == [("failed", "a")]


def test_a_reassigned_job_stays_away_from_the_robot_that_failed():
    bench = busy_arm(on_failure="reassign")
    bench.report("arm", "failed")
    assert "arm" not in bench.doing
    assert not bench.request.controls.allow("a", ("arm",))
    bench.propose(("a", "gantry"))
    assert bench.doing["gantry"] == "a"


def test_an_offline_robot_is_planned_around_and_used_again_when_it_returns():
    bench = Bench(make_cell(row("a", "human"), row("b", "arm", after=("a",))), a="human", b="arm")
    bench.report("arm", state="offline", detail="Connection refused.")
    assert bench.request.triggers == ("arm went offline",)
    assert not bench.request.agents["arm"].available
    bench.propose(stranded=("b",))
    assert bench.notices == [("stranded", "b")]
    assert bench.status.agents["arm"].detail == "Connection refused."

    bench.report("arm")
    assert bench.request.triggers == ("arm is back",)

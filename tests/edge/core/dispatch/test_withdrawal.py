"""Once a person has been asked, nothing starts there, and they are told no more than is known."""

import pytest

from tests.edge.core.dispatch.test_robots import busy_arm


def notice(bench):
    (only,) = [each for each in bench.status.notices if each.kind != "overdue"]
    return only


def asked_about_a_paused_arm(**arm):
    bench = busy_arm(**arm)
    bench.report("arm", "not_started", "paused", detail="Resume it.")
    bench.wait(14)
    assert not bench.assignment("arm").is_called_off
    bench.wait(2)
    return bench


def asked_about_a_silent_arm(**arm):
    bench = busy_arm(**arm)
    bench.report("arm", state="offline")
    bench.wait(16)
    assert "may have started the job, or may yet" in notice(bench).text
    return bench


def test_a_job_is_said_not_to_start_only_once_the_controller_has_confirmed_it():
    bench = asked_about_a_paused_arm(on_failure="retry")
    assert bench.assignment("arm").is_called_off
    for state in ("paused", "ready"):
        assert "it may still start" in notice(bench).text
        assert "Resume" not in notice(bench).text
        bench.report("arm", "not_started", state)

    bench.report("arm", "failed", is_withdrawn=True)
    bench.restart()
    bench.report("arm", "failed", is_withdrawn=True)
    assert notice(bench).kind == "unknown"
    assert "won't unless it is redone" in notice(bench).text
    assert bench.assignment("arm").intent == "watch"


def test_a_paused_robot_that_never_took_a_settled_job_does_not_hold_its_zone_for_good():
    bench = asked_about_a_paused_arm()
    bench.act("settle_done", subtask="a")
    bench.report("arm", "not_started", "paused")
    assert "gantry" not in bench.doing
    bench.wait(16)
    assert bench.doing["gantry"] == "same zone"


def test_a_goal_that_may_still_start_holds_its_zone_after_it_is_settled():
    bench = busy_arm()
    bench.report("arm", "unknown", "busy", detail="It may still start.")
    bench.act("settle_done", subtask="a")
    bench.report("arm", "unknown", "busy")
    bench.wait(1000)
    assert "gantry" not in bench.doing


@pytest.mark.parametrize("news", [["succeeded"], ["running", "succeeded"], ["paused", "succeeded"]])
def test_a_late_result_does_not_send_a_robot_to_where_the_person_went(news):
    bench = asked_about_a_silent_arm()
    for phase in news:
        bench.report("arm", phase, "busy")
    assert ("gantry" in bench.doing, notice(bench).kind) == (False, "uncleared")

    bench.act("clear", text="a")
    assert bench.doing["gantry"] == "same zone"


@pytest.mark.parametrize("on_failure", ["retry", "reassign"])
def test_a_late_failure_is_left_to_the_person(on_failure):
    bench = asked_about_a_silent_arm(on_failure=on_failure)
    bench.report("arm", "failed")
    assert (bench.notices, bench.doing) == ([("failed", "a")], {"human": "elsewhere"})

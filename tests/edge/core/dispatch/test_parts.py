"""Fixtures, parts in hand, waits, windows and changeovers, on a bad day."""

from edge.cell import Changeover
from tests.edge.core.dispatch.bench import Bench, PlannedBench, make_cell, row

NOON_UTC_S = 1_800_000_000.0
IN_JIG = (
    row("clamp", "human", holds=("jig",)),
    row("press", "arm", after=("clamp",), holds=("jig",)),
    row("unclamp", "human", after=("press",), holds=("jig",)),
)
CARRIED = row("pick", "arm", "gantry"), row("place", "arm", "gantry", carries_from="pick")
GLUED = row("glue", "human", within_s=5), row("join", "arm", after=("glue",))


def bench_of(*rows, utc_s=None, **settings):
    return PlannedBench(make_cell(*rows, version=2, **settings), utc_s)


def test_a_failed_job_frees_no_fixture():
    bench = bench_of(row("load", "arm", holds=("jig",)), quantity=2)
    bench.report("arm", "failed")
    bench.wait(100)
    assert bench.doing == {}
    bench.take("Redo")
    assert bench.doing == {"arm": "load@1"}


def test_a_scrapped_unit_leaves_its_fixture_once_it_is_said_to_be_empty_and_is_replaced():
    bench = bench_of(*IN_JIG, quantity=2)
    bench.finish("human")
    bench.report("arm", "running", "busy")
    assert bench.act("scrap", unit="1", text="Cracked").accepted
    assert bench.assignment("arm").intent == "release"
    assert not bench.act("clear").accepted, "the robot is still pressing"
    bench.report("arm")
    assert bench.doing == {}
    bench.take("It is clear")
    done = [bench.finish(agent) for agent in ("human", "arm", "human") * 2]
    assert done[::3] == ["clamp@2", "clamp@3"]
    assert (bench.status.phase, bench.orders[None].units_scrapped) == ("finished", 1)


def test_other_work_goes_on_past_a_parked_unit():
    rows = row("a", "human"), row("b", "human", after=("a",))
    bench = bench_of(*rows, quantity=2, max_in_progress=1)
    bench.finish("human")
    assert bench.act("park", agent="human", subtask="b@1", text="No seal").accepted
    assert "No seal" in bench.status.notices[0].text
    assert bench.finish("human") == "a@2"
    bench.take("Go on with it")
    assert {bench.finish("human"), bench.finish("human")} == {"b@1", "b@2"}


def test_a_step_that_is_sent_back_gets_its_fixture_again():
    bench = bench_of(*IN_JIG, row("pack", "human", after=("unclamp",)))
    for agent in ("human", "arm", "human"):
        bench.finish(agent)
    assert bench.act("send_back", subtask="press").accepted
    assert bench.doing == {}
    bench.take("It is clear")
    again = [bench.finish(agent) for agent in ("human", "arm", "human", "human")]
    assert again == ["clamp", "press", "unclamp", "pack"]


def test_a_person_is_asked_about_a_part_in_the_hand_of_one_who_dropped_out():
    bench = bench_of(*CARRIED)
    (holder,) = bench.doing
    other = "gantry" if holder == "arm" else "arm"
    bench.act("take_out", agent=holder)
    bench.finish(holder)
    assert (bench.doing, bench.notices) == ({}, [("in_hand", "place")])
    bench.take("Put it back")
    bench.take("It is clear")
    assert [bench.finish(other), bench.finish(other)] == ["pick", "place"]


def test_a_stale_plan_picks_up_no_part_that_it_cant_put_down():
    cell = make_cell(
        *IN_JIG[:1],
        row("pick", "arm"),
        row("place", "arm", carries_from="pick", holds=("jig",)),
        row("out", "arm", holds=("jig",), after=("place",)),
        quantity=2,
    )
    plan = {"clamp@1": "human", "pick@2": "arm", "place@2": "arm", "pick@1": "arm"}
    assert "arm" not in Bench(cell, **plan).doing


def test_a_wait_is_shortened_by_no_restart_and_no_clock():
    bench = bench_of(row("glue", "human", wait_s=100), GLUED[1], utc_s=NOON_UTC_S)
    bench.finish("human")
    bench.wait(40)
    bench.restart(utc_s=NOON_UTC_S + 86_400)
    bench.wait(59)
    assert bench.doing == {}
    assert "rest after glue" in bench.status.agents["arm"].reason
    bench.wait(1)
    assert bench.doing == {"arm": "join"}


def test_no_window_is_opened_while_its_successor_couldnt_follow():
    bench = bench_of(
        *GLUED,
        row("other", "arm", duration_s=60),
        row("last", "gantry", after=("other",), duration_s=60),
    )
    assert bench.doing == {"arm": "other"}
    bench.report("arm", "paused", "paused")
    bench.wait(200)
    assert "human" not in bench.doing
    bench.finish("arm")
    assert bench.doing["human"] == "glue"


def test_after_a_missed_window_no_robot_goes_on_until_a_person_decides():
    for choice, then in (("Continue", {"arm": "join"}), ("Redo", {"human": "glue"})):
        bench = bench_of(*GLUED)
        bench.act("pause_dispatch")
        bench.finish("human")
        bench.wait(7)
        bench.act("resume_dispatch")
        assert (bench.doing, bench.notices) == ({}, [("window", "glue")])
        bench.take(choice)
        bench.act("clear")
        assert bench.doing == then


def test_a_job_that_a_robot_hasnt_taken_in_time_is_withheld():
    bench = bench_of(*GLUED)
    bench.finish("human")
    bench.report("arm", "not_started")
    assert bench.assignment("arm").intent == "start"
    bench.wait(7)
    assert bench.assignment("arm").intent == "watch"


def test_a_window_that_was_open_during_a_long_outage_counts_as_missed():
    bench = bench_of(*GLUED, utc_s=NOON_UTC_S)
    bench.act("pause_dispatch")
    bench.finish("human")
    bench.restart(utc_s=NOON_UTC_S)
    assert bench.notices == []
    bench.restart(utc_s=NOON_UTC_S + 3600)
    assert bench.notices == [("window", "glue")]


def changing_bench():
    rows = row("a", "human"), row("b", "arm", after=("a",), setup="driver")
    rule = Changeover(agent="arm", before="*", after="*", duration_s=4, job="9")
    return bench_of(*rows, arm={"setup": "gripper"}, changeovers=(rule,))


def test_a_changeover_is_a_job_that_doesnt_wait_for_predecessors():
    bench = changing_bench()
    assert (bench.doing["human"], bench.assignment("arm").job) == ("a", "9")
    bench.finish("arm")
    bench.restart()
    assert bench.status.agents["arm"].setup == "driver"
    bench.finish("human")
    assert bench.doing == {"arm": "b"}


def test_after_a_failed_changeover_a_person_says_what_is_fitted():
    bench = changing_bench()
    first = bench.assignment("arm")
    bench.report("arm", "failed")
    bench.finish("human")
    assert bench.doing == {}
    bench.take("gripper is fitted")
    assert bench.assignment("arm").job == "9"
    assert bench.assignment("arm").ticket != first.ticket

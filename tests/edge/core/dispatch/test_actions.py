import pytest

from tests.edge.core.dispatch.bench import Bench, make_cell, row


@pytest.fixture
def bench():
    cell = make_cell(row("first", "human", "gantry"), row("second", "human"), row("lift", "arm"))
    return Bench(cell, first="human", second="human", lift="arm")


def test_a_double_tap_finishes_one_subtask(bench):
    assert bench.act("done", subtask="first").accepted
    assert not bench.act("done", subtask="first").accepted
    assert bench.doing["human"] == "second"


def test_a_repeated_action_gets_its_first_receipt_and_no_second_effect(bench):
    bench.act("pause_dispatch", id="pause")
    bench.act("resume_dispatch")
    bench.restart()
    assert bench.act("pause_dispatch", id="pause").accepted
    assert bench.status.phase == "running"


@pytest.mark.parametrize(
    ("kind", "fields", "reason"),
    [
        ("done", {"subtask": "second"}, "not a worker's current subtask"),
        ("done", {"subtask": "first", "attempt": 99}, "not a worker's current subtask"),
        ("done", {"subtask": "lift"}, "not waiting for a worker"),
        ("done", {"subtask": "frist"}, "Did you mean 'first'?"),
        ("start_break", {"agent": "arm"}, "no worker named 'arm'"),
        ("pin", {"subtask": "first", "agent": "gantry"}, "started work is never moved"),
        ("pin", {"subtask": "second", "agent": "arm"}, "doesn't let arm do second"),
        ("settle_skip", {"subtask": "second"}, "isn't waiting for a decision"),
        ("settle_done", {"subtask": "lift"}, "A robot is still at lift"),
    ],
)
def test_a_refusal_gives_its_reason_and_changes_nothing(bench, kind, fields, reason):
    before = bench.status
    receipt = bench.act(kind, **fields)
    assert not receipt.accepted
    assert reason in receipt.detail
    assert bench.status == before


def test_pausing_dispatch_lets_work_end_but_starts_none(bench):
    bench.act("pause_dispatch")
    bench.act("done", subtask="first")
    assert "human" not in bench.doing
    bench.act("resume_dispatch")
    assert bench.doing["human"] == "second"


def test_a_break_keeps_the_subtask_with_its_worker_but_makes_it_no_evidence_of_pace(bench):
    bench.act("start_break", agent="human")
    assert (bench.status.agents["human"].state, bench.notices) == ("on_break", [])
    assert not bench.request.agents["human"].available
    bench.act("end_break", agent="human")
    assert bench.doing["human"] == "first"
    assert not bench.dispatcher.state.ledger.attempts[1].undisturbed


def test_a_declined_subtask_goes_to_someone_else(bench):
    bench.act("decline", agent="human", subtask="first")
    assert bench.request.triggers[0] == "human can't do first"
    assert "human" not in bench.doing
    bench.propose(("first", "gantry"), ("second", "human"))
    assert bench.doing == {"gantry": "first", "human": "second", "arm": "lift"}


def test_work_that_nobody_can_do_can_be_skipped(bench):
    bench.act("done", subtask="first")
    bench.propose()
    bench.act("decline", agent="human", subtask="second")
    bench.propose(stranded=("second",))
    bench.report("arm", "succeeded")
    assert bench.notices == [("stranded", "second")]
    assert bench.act("settle_skip", subtask="second").accepted
    assert bench.dispatcher.is_finished

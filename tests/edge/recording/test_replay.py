import json
import socket
from pathlib import Path

import pytest

from adapters import InputError
from edge.messages import Attempt, Capability, Checkpoint, Plan, Step
from edge.recording import assert_replays, open_recording
from edge.recording.replay.outcome import replay_recording
from edge.recording.writer import rewrite
from tests.support import cellpace

CARRIED_OUT = ("makespan", "schedule", "agents", "replans", "finished")
SAMPLE = Path(__file__).with_name("format-1.mcap")


def doctor(path, change, **manifest):
    """Pass each message through `change`, which may return None to drop it."""
    recording = open_recording(path)
    changed = ((change(entry.message), entry.log_time_ns) for entry in recording.read())
    kept = [(message, log_time_ns) for message, log_time_ns in changed if message]
    rewrite(path, recording.manifest.model_copy(update=manifest), kept)


def change_outputs(kind, **fields):
    def change(message):
        if not (isinstance(message, Step) and message.now_s > 5):
            return message
        outputs = [o.model_copy(update=fields) if type(o) is kind else o for o in message.outputs]
        return message.model_copy(update={"outputs": tuple(outputs)})

    return change


def test_the_command_prints_what_the_run_did_from_the_one_file(run, tmp_path):
    alone = run.recording.rename(tmp_path / "alone.mcap")
    run.cell_file.unlink()
    done = cellpace("replay", alone, "--verify", "--json")

    assert done.returncode == 0, done.stderr
    replayed = json.loads(done.stdout)
    assert [replayed[key] for key in CARRIED_OUT] == [run.summary[key] for key in CARRIED_OUT]
    assert min(replayed["checked"].values()) > 1
    assert replayed["gaps"] == []


def test_a_state_directory_replays_without_a_socket_or_an_adapter(run, monkeypatch):
    monkeypatch.delattr(socket, "socket")
    monkeypatch.delattr("adapters.plugins.entry_points")
    assert_replays(run.state_dir)


def test_verify_shows_the_first_doctored_decision_and_exits_with_1(run):
    doctor(run.recording, change_outputs(Attempt, agents=("ghost",)))
    first = next(
        entry.message
        for entry in open_recording(run.recording).read(Step)
        if "ghost" in entry.message.model_dump_json()
    )
    done = cellpace("replay", run.recording, "--verify")

    assert done.returncode == 1
    assert f"At {first.now_s:.3f} s, on step {first.index} " in done.stdout
    assert 'the dispatcher differs in attempt.agents[0]:\n  recorded: "ghost"' in done.stdout


def test_a_doctored_estimate_fails_the_public_assertion(run):
    doctor(run.recording, change_outputs(Capability, value=9.0))
    with pytest.raises(AssertionError, match=r"the estimator differs in capability\.value"):
        assert_replays(run.recording)


def test_a_plan_doctored_alike_everywhere_is_caught_by_solving_again(run):
    def later(plan):
        return plan.model_copy(update={"expected_finish_s": 999.0})

    def change(message):
        if isinstance(message, Step) and message.event.topic == "plan_proposal":
            event = message.event.model_copy(update={"plan": later(message.event.plan)})
            outputs = tuple(later(o) if isinstance(o, Plan) else o for o in message.outputs)
            return message.model_copy(update={"event": event, "outputs": outputs})
        return later(message) if isinstance(message, Plan) else message

    doctor(run.recording, change)
    difference = replay_recording(run.recording).difference
    assert (difference.part, difference.field) == ("planner", "plan.expected_finish_s")


def test_a_published_attempt_must_be_the_one_that_was_decided(run):
    doctor(
        run.recording,
        lambda m: m.model_copy(update={"expected_s": 99.0}) if isinstance(m, Attempt) else m,
    )
    assert replay_recording(run.recording).difference.field == "attempt.expected_s"


def test_a_lost_step_is_a_gap_and_no_difference(run):
    def is_lost(message):
        return isinstance(message, Step) and (message.machine, message.index) == ("dispatcher", 30)

    doctor(run.recording, lambda message: None if is_lost(message) else message)
    replay = replay_recording(run.recording)

    assert replay.is_verified
    assert replay.checked["dispatcher"] == 30
    assert "steps of the dispatcher are missing: 1" in replay.gaps[0]
    assert replay.summary["schedule"] == run.summary["schedule"]


def test_a_recording_in_which_nothing_can_be_checked_is_not_verified(run):
    doctor(run.recording, lambda message: None if isinstance(message, Checkpoint) else message)
    with pytest.raises(AssertionError, match="Nothing in this recording"):
        assert_replays(run.recording)


def test_a_recording_cut_by_a_crash_is_verified_up_to_the_cut(run):
    whole = run.recording.read_bytes()
    run.recording.write_bytes(whole[: len(whole) * 6 // 10])
    replay = replay_recording(run.recording)

    assert replay.difference is None
    assert "cut off" in replay.gaps[0]
    assert all(work in run.summary["schedule"] for work in replay.summary["schedule"])


def test_another_estimator_is_compared_and_what_was_carried_out_stays(run):
    replay = replay_recording(run.recording, ["estimator.kind=paper"])
    error = replay.comparison["estimates"]["duration_error"]

    assert replay.summary["schedule"] == run.summary["schedule"]
    assert replay.difference.part == "estimator"
    assert error["recorded"] != error["changed"]
    assert replay.comparison["simulated"]["changed"]["makespan"] > 0


def test_a_setting_that_changes_nothing_compares_equal(run):
    replay = replay_recording(run.recording, ["planning.seed = 0"])
    plans, simulated = replay.comparison["plans"], replay.comparison["simulated"]

    assert replay.is_verified
    assert plans["requests"] == replay.checked["planner"]
    assert (plans["assigned_differently"], plans["mean_finish_change"]) == (0, 0)
    assert simulated["recorded"] == simulated["changed"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("planning.l3=1", "Did you mean 'planning.l2'"),
        ("planning.l2", "has no value"),
        ("planning.l2=-1", "planning.l2 can't be -1"),
        ("estimator.kind=kalman", "'fused' or 'paper'"),
    ],
)
def test_a_wrong_setting_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        replay_recording(SAMPLE, [change])


def test_the_recording_of_the_first_release_opens_and_replays():
    """Never make this file again. Later releases may decide differently, so that isn't asserted."""
    recording = open_recording(SAMPLE)
    topics = {entry.message.topic for entry in recording.read()}
    summary = replay_recording(SAMPLE).summary

    assert not recording.flaws
    assert {"indices", "capability", "plan", "attempt", "step", "checkpoint", "status"} <= topics
    assert summary["finished"]
    assert len(summary["schedule"]) == 8

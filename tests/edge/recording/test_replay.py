import json
import shutil
import socket

import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from adapters import InputError
from edge.messages import Attempt, Capability, Checkpoint, Health, Plan, Step
from edge.recording import assert_replays, open_recording
from edge.recording.replay.findings import replay_recording
from edge.recording.writer import rewrite
from tests.support import cellpace

CARRIED_OUT = ("makespan", "schedule", "agents", "replans", "finished")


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


def copy_with_the_mcap_library(source, topic=None, change=None):
    """Copy a file as another tool would. `change` gets each body on the topic, and may drop it."""
    target = source.with_name("copy.mcap")
    with source.open("rb") as old, target.open("wb") as new:
        reader, writer, channels = make_reader(old), Writer(new, use_chunking=False), {}
        writer.start()
        for _, channel, message in reader.iter_messages(log_time_order=False):
            if channel.id not in channels:
                channels[channel.id] = writer.register_channel(channel.topic, "json", 0)
            body = json.loads(message.data)
            if body := change(body) if channel.topic == topic else body:
                data = json.dumps(body).encode()
                writer.add_message(channels[channel.id], message.log_time, data, 0)
        for metadata in reader.iter_metadata():
            writer.add_metadata(metadata.name, metadata.metadata)
        writer.finish()
    return target


def test_a_faithful_copy_by_another_tool_is_verified(run):
    assert_replays(copy_with_the_mcap_library(run.recording))


def forge_ticket(order):
    if "assignment" in order:
        order["assignment"]["ticket"] = "forged"
    return order


@pytest.mark.parametrize(
    ("topic", "change", "field"),
    [
        ("/attempt", lambda body: body | {"expected_s": 99}, "attempt.expected_s"),
        ("/attempt", lambda body: body | {"id": 99}, "attempt.id"),
        ("/attempt", lambda body: None, "what it put out"),
        ("/plan", lambda body: body | {"subtasks": body["subtasks"][1:]}, "plan.subtasks[0]"),
    ],
)
def test_an_altered_fact_is_named_by_its_field(run, topic, change, field):
    altered = copy_with_the_mcap_library(run.recording, topic, change)
    assert replay_recording(altered).difference.field.startswith(field)


@pytest.mark.parametrize(
    ("topic", "change"),
    [
        ("/robot_order", forge_ticket),
        ("/capability", lambda body: body | {"value": 0.123}),
        ("/indices", lambda body: body | {"speed": {"value": 9, "confidence": 1}}),
        ("/robot_report", lambda body: body | {"detail": "forged"}),
        ("/action", lambda body: body | {"kind": "decline"}),
    ],
)
def test_a_message_must_be_what_its_step_says(run, topic, change):
    altered = copy_with_the_mcap_library(run.recording, topic, change)
    # Which field differs first depends on which messages were in flight together.
    assert replay_recording(altered).difference.field.startswith((topic[1:], "what it"))


def test_a_message_that_is_no_longer_valid_is_damage(run):
    altered = copy_with_the_mcap_library(run.recording, "/status", lambda b: b | {"phase": "?"})
    with pytest.raises(AssertionError, match="Status messages that are invalid"):
        assert_replays(altered)


def test_a_flipped_bit_is_damage_and_no_cut(run):
    damaged = bytearray(run.recording.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    run.recording.write_bytes(damaged)
    with pytest.raises(AssertionError, match="damaged, or was altered"):
        assert_replays(run.recording)


def is_step_30(message):
    return isinstance(message, Step) and (message.machine, message.index) == ("dispatcher", 30)


def test_a_step_taken_from_the_middle_of_a_file_is_damage(run):
    doctor(run.recording, lambda message: None if is_step_30(message) else message)
    with pytest.raises(AssertionError, match="missing from the middle of a file: 1"):
        assert_replays(run.recording)


def test_a_step_lost_between_files_is_only_a_gap(run):
    recording = open_recording(run.recording)
    entries = [(entry.message, entry.log_time_ns) for entry in recording.read()]
    (lost,) = (place for place, (message, _) in enumerate(entries) if is_step_30(message))
    later = shutil.copy(run.recording, run.recording.with_name("later.mcap"))
    rewrite(run.recording, recording.manifest, entries[:lost])
    rewrite(later, recording.manifest, entries[lost + 1 :])
    replay = replay_recording(run.state_dir)

    assert replay.is_verified
    assert replay.checked["dispatcher"] == 30
    assert "steps of the dispatcher are missing: 1" in replay.gaps[0]
    assert replay.summary["schedule"] == run.summary["schedule"]


def test_work_that_cannot_be_decided_again_is_not_verified(run):
    doctor(run.recording, lambda message: None if isinstance(message, Checkpoint) else message)
    assert not replay_recording(run.recording).is_verified


def test_a_run_killed_before_any_decision_differs_in_none_but_makes_no_regression_test(run):
    doctor(run.recording, lambda message: message if isinstance(message, Health) else None)
    assert replay_recording(run.recording).is_verified
    with pytest.raises(AssertionError, match="holds no decision"):
        assert_replays(run.recording)


def test_a_recording_cut_by_a_crash_is_verified_up_to_the_cut(run):
    whole = run.recording.read_bytes()
    run.recording.write_bytes(whole[: len(whole) * 6 // 10])
    replay = replay_recording(run.recording)

    assert replay.is_verified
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
def test_a_wrong_setting_is_refused(run, change, words):
    with pytest.raises(InputError, match=words):
        replay_recording(run.recording, [change])

"""A recording made by the first release, of one synthetic unit of config/gearmotor.

Never make it again: a change that breaks these tests breaks users' recordings. Later releases may
decide differently, so equal decisions are not asserted.
"""

from pathlib import Path

from edge.messages import Capability, Indices
from edge.recording import open_recording
from edge.recording.replay.findings import replay_recording
from edge.recording.replay.wording import verdict_lines
from tests.edge.live_cell import assert_carried_out

SAMPLE = Path(__file__).with_name("format-1.mcap")


def test_its_cell_and_every_message_are_read():
    recording = open_recording(SAMPLE)
    topics = {entry.message.topic for entry in recording.read()}

    assert not recording.flaws
    assert {"plan", "attempt", "robot_order", "action", "step", "checkpoint", "status"} <= topics
    assert (recording.manifest.format_version, recording.cell.name) == (1, "Gear motor")
    assert {entry.message.agent for entry in recording.read(Capability, Indices)} == {"worker"}


def test_replay_gives_what_was_carried_out():
    replay = replay_recording(SAMPLE)

    assert replay.summary["finished"]
    assert not replay.damage
    assert replay.is_verified or "recorded by another release" in " ".join(verdict_lines(replay))
    assert_carried_out(open_recording(SAMPLE).cell, replay.summary)

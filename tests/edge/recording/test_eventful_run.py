"""One order of real processes that are killed, stopped and erased from on the way."""

import json

import pytest

from adapters import InputError
from edge.cell import load_cell
from edge.messages import Attempt
from edge.recording import open_recording
from edge.recording.erasing import erase_measurements
from edge.recording.replay.outcome import replay_recording
from tests.edge.live import LiveRun
from tests.edge.plant.conftest import broker, listen  # noqa: F401
from tests.edge.recording.cells import write_cell
from tests.support import wait_until

UNITS = 12


def test_recordings_and_the_plant_miss_nothing_and_no_job_runs_twice(tmp_path, broker, listen):  # noqa: F811
    broker.start()
    plant, state_dir = listen(), tmp_path / "state"
    more = f'recording.rotate_minutes = 0.03\nmqtt = {{ host = "127.0.0.1", port = {broker.port} }}'
    cell_file = write_cell(tmp_path, UNITS, more)
    cell = load_cell(cell_file)

    def heard(kind):
        return {b["id"]: b for b in plant.bodies("completions") if b["kind"] == kind}

    def presence():
        return [body["state"] for body in plant.bodies("presence")]

    with LiveRun(cell_file, state_dir, "--simulate-workers", "--speed", 3) as first:
        wait_until(lambda: heard("subtask"))
        first.child("plant").kill()
        first.child("recorder").kill()
        wait_until(lambda: presence() == ["online", "lost", "online"] and heard("unit"))
        wait_until(lambda: len(list(state_dir.glob("recordings/*.mcap"))) >= 3)
        with pytest.raises(InputError, match="is running"):
            erase_measurements(cell, "kestrel", [state_dir])
        first.process.terminate()
        before = first.finish(exit_status=1)

    whole = replay_recording(state_dir)
    assert whole.is_verified
    assert whole.summary["schedule"] == before["schedule"]
    erased_files = set(state_dir.glob("recordings/*.mcap"))

    assert not erase_measurements(cell, "kestrel", [state_dir]).failures
    with LiveRun(cell_file, state_dir, "--simulate-workers", "--speed", 60) as second:
        second.finish()

    later_files = sorted(set(state_dir.glob("recordings/*.mcap")) - erased_files)
    attempted = {e.message.subtask for f in later_files for e in open_recording(f).read(Attempt)}
    assert attempted
    assert attempted.isdisjoint(work["subtask"] for work in before["schedule"])
    assert replay_recording(later_files[0]).is_verified

    wait_until(lambda: presence()[-1] == "stopped" and len(heard("unit")) == UNITS)
    assert len(heard("subtask")) == 4 * UNITS
    assert "kestrel" not in json.dumps(plant.heard)

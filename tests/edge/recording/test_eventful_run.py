"""One order of real processes that are killed one by one and all at once, and erased from."""

import json
import shutil
from contextlib import suppress

import psutil
import pytest

from adapters import InputError
from edge.cell import load_cell
from edge.messages import Attempt
from edge.privacy.erasure import erase_measurements
from edge.recording import assert_replays, open_recording
from edge.recording.replay.findings import replay_recording
from tests.edge.live.plant.conftest import broker, listen  # noqa: F401
from tests.edge.live_cell import LiveRun, has_ended
from tests.edge.recording.cells import write_cell
from tests.support import wait_until

UNITS = 12


@pytest.mark.slow
def test_recordings_and_the_plant_miss_nothing_and_no_job_runs_twice(tmp_path, broker, listen):  # noqa: F811
    broker.start()
    plant, state_dir = listen(), tmp_path / "state"
    more = f'recording.rotate_minutes = 0.03\nmqtt = {{ host = "127.0.0.1", port = {broker.port} }}'
    cell_file = write_cell(tmp_path, UNITS, f"max_in_progress = 2\n{more}")
    cell = load_cell(cell_file)

    def heard(kind):
        return {b["id"]: b for b in plant.bodies("completions") if b["kind"] == kind}

    def presence():
        return [body["state"] for body in plant.bodies("presence")]

    with LiveRun(cell_file, state_dir, "--simulate-workers", "--speed", 3) as first:
        wait_until(lambda: heard("subtask"))
        first.child("plant").kill()
        first.child("recorder").kill()
        first.child("dispatcher").kill()
        first.child("estimator").kill()
        wait_until(lambda: presence() == ["online", "lost", "online"] and heard("unit"))
        wait_until(lambda: len(list(state_dir.glob("recordings/*.mcap"))) >= 3)
        with pytest.raises(InputError, match="is running"):
            erase_measurements(cell, "kestrel", [state_dir])
        everyone = first.children()
        for process in [*everyone, first.process]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    wait_until(lambda: all(map(has_ended, everyone)))

    killed = replay_recording(state_dir)
    assert killed.is_verified
    assert killed.checked["dispatcher"] > 0
    assert not killed.summary["finished"]
    before_erasing = shutil.copytree(state_dir / "recordings", tmp_path / "before-erasing")

    assert not erase_measurements(cell, "kestrel", [state_dir]).failures
    assert not [path for path in state_dir.glob("*.sqlite*") if b"pace went" in path.read_bytes()]
    with LiveRun(cell_file, state_dir, "--simulate-workers", "--speed", 100) as second:
        summary = second.finish()

    killed_files = sorted(before_erasing.iterdir())
    resumed_files = sorted(state_dir.glob("recordings/*.mcap"))[len(killed_files) :]
    for path in [*killed_files[:-1], *resumed_files]:
        alone = replay_recording(path)
        assert (alone.difference, alone.damage) == (None, []), path
    assert_replays(resumed_files[0])
    assert replay_recording(state_dir).summary["schedule"] == summary["schedule"]
    attempted = {e.message.subtask for f in resumed_files for e in open_recording(f).read(Attempt)}
    assert attempted
    assert attempted.isdisjoint(work["subtask"] for work in killed.summary["schedule"])

    wait_until(lambda: presence()[-1] == "stopped" and len(heard("unit")) == UNITS)
    assert len(heard("subtask")) == 4 * UNITS
    assert "kestrel" not in json.dumps(plant.heard)

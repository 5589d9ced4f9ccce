import logging
import shutil
from types import SimpleNamespace

import pytest
from mcap.reader import make_reader

from edge.messages import (
    Attempt,
    Checkpoint,
    CheckpointRequest,
    Controls,
    LogLine,
    Snapshot,
    SnapshotRequest,
    Step,
    Tick,
)
from edge.recording import open_recording
from edge.recording.manifest import Manifest
from edge.recording.recorder import Recorder, mend
from tests.edge.recording.cells import small_cell

HOUR_S = 3600
NEW_YEAR_2030_S = 1_893_456_000
SNAPSHOT = Snapshot(
    requester="recorder", revision=0, attempts=(), controls=Controls(), plan=None, recent_replans=()
)


class Driver:
    """Runs a recorder on a clock of its own."""

    def __init__(self, folder, start_s=0, **settings):
        self.recorder = Recorder(folder, Manifest(run_id="r", cell=small_cell(recording=settings)))
        self._now_ns = (NEW_YEAR_2030_S + start_s) * 10**9
        self.first_requests = self.wait(0)

    def wait(self, duration_s):
        self._now_ns += int(duration_s * 10**9)
        return self.recorder.tend(self._now_ns)

    def record(self, *messages):
        for message in messages:
            self.recorder.record(message, self._now_ns)

    def say(self, text):
        self.record(LogLine(process="test", level=20, text=text))


def said(path):
    return [entry.message.text for entry in open_recording(path).read(LogLine)]


def checkpoint(machine, index):
    return Checkpoint(machine=machine, index=index, now_s=0, state={})


def step(machine, index, *outputs):
    return Step(machine=machine, index=index, now_s=0, event=Tick(), outputs=outputs)


def test_it_asks_for_checkpoints_until_they_come_and_again_after_a_gap_or_in_a_new_file(tmp_path):
    everything = [
        CheckpointRequest(machine="dispatcher"),
        CheckpointRequest(machine="estimator"),
        SnapshotRequest(requester="recorder"),
    ]
    driver = Driver(tmp_path)
    assert driver.first_requests == driver.wait(1) == everything

    driver.record(checkpoint("dispatcher", 5), SNAPSHOT, step("estimator", 0))
    assert driver.wait(1) == [CheckpointRequest(machine="estimator")]
    driver.record(checkpoint("estimator", 1), step("dispatcher", 5), step("dispatcher", 6))
    assert driver.wait(1) == []

    driver.record(step("estimator", 2))
    assert driver.wait(1) == [CheckpointRequest(machine="estimator")]
    assert driver.wait(HOUR_S) == everything
    driver.recorder.close()


def test_a_new_file_asks_for_no_attempt_that_an_earlier_file_has_settled(tmp_path):
    def attempt(key, phase):
        return Attempt(id=key, subtask="wire", agents=(), phase=phase, start_s=0, expected_s=1)

    driver = Driver(tmp_path)
    driver.record(checkpoint("dispatcher", 0), SNAPSHOT)
    driver.record(step("dispatcher", 0, attempt(1, "running"), attempt(2, "running")))
    driver.record(step("dispatcher", 1, attempt(1, "done")))
    driver.record(step("dispatcher", 7, attempt(9, "running")))
    assert driver.wait(1)[-1].first_attempt == driver.wait(HOUR_S)[-1].first_attempt == 2
    driver.recorder.close()


def test_a_crash_loses_only_the_last_second_and_the_next_start_mends_the_index(tmp_path):
    driver = Driver(tmp_path / "live")
    driver.say("flushed")
    driver.wait(1)
    driver.say("pending")
    crashed = shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    driver.recorder.close()

    assert said(crashed) == ["flushed"]
    assert said(tmp_path / "live") == ["flushed", "pending"]
    mend(crashed)
    (path,) = crashed.iterdir()
    with path.open("rb") as file:
        assert make_reader(file).get_summary().statistics.message_count == 1


def test_files_rotate_by_time_and_by_size_and_lose_nothing_between_them(tmp_path):
    driver = Driver(tmp_path, rotate_minutes=10, rotate_mb=0.01)
    texts = ["early", "late", hex(7**60_000), "last"]
    for text, wait_s in zip(texts, (599, 1, 1, 1), strict=True):
        driver.say(text)
        driver.wait(wait_s)
    driver.recorder.close()

    assert [said(path) for path in sorted(tmp_path.iterdir())] == [texts[:2], texts[2:3], ["last"]]
    assert said(tmp_path) == texts


def test_files_keep_their_order_when_the_clock_was_set_back_between_runs(tmp_path):
    for start_s, text in ((HOUR_S, "first"), (0, "second")):
        driver = Driver(tmp_path, start_s)
        driver.say(text)
        driver.recorder.close()
    assert said(tmp_path) == ["first", "second"]


@pytest.mark.parametrize("settings", [{}, {"keep_days": 0.25, "rotate_minutes": 1e6}])
def test_no_message_outlives_keep_days_and_other_peoples_files_stay(tmp_path, settings):
    keep_hours = int(settings.get("keep_days", 3) * 24)
    (tmp_path / "incident.mcap").write_text("renamed, to keep it")
    driver = Driver(tmp_path, **settings)
    for hour in range(keep_hours + 1):
        driver.say(str(hour))
        driver.wait(HOUR_S)
        driver.wait(1)
        if hour == keep_hours - 2:
            assert said(tmp_path)[0] == "0"
    driver.recorder.close()

    assert "0" not in said(tmp_path)
    assert said(tmp_path)[-1] == str(keep_hours)
    assert (tmp_path / "incident.mcap").exists()


def test_the_oldest_files_go_when_the_folder_is_too_large(tmp_path):
    driver = Driver(tmp_path, max_total_mb=0.02)
    for hour in range(20):
        driver.say(str(hour))
        driver.wait(HOUR_S)
    driver.wait(1)
    driver.recorder.close()
    kept = [int(text) for text in said(tmp_path)]
    assert 0 < kept[0] < 19
    assert kept == list(range(kept[0], 20))


def test_a_file_that_cannot_be_deleted_does_not_keep_the_others_alive(tmp_path, caplog):
    (tmp_path / "000001-20200101T000000Z.mcap").touch()
    (tmp_path / "000002-20200101T010000Z.mcap").mkdir()
    Driver(tmp_path).recorder.close()

    assert [path.name[:6] for path in sorted(tmp_path.iterdir())] == ["000002", "000003"]
    assert "Can't delete" in caplog.text


def test_recording_can_be_switched_off(tmp_path):
    driver = Driver(tmp_path, enabled=False)
    driver.say("anything")
    assert driver.wait(HOUR_S) == []
    assert not list(tmp_path.iterdir())


def test_a_disk_that_fails_mid_write_costs_only_the_outage(tmp_path, caplog):
    resource = pytest.importorskip("resource")
    caplog.set_level(logging.INFO, "edge.recording")
    driver = Driver(tmp_path)
    driver.say("before")
    driver.wait(1)

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        for limit_bytes in (next(tmp_path.iterdir()).stat().st_size + 20, 10, 10):
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limits[1]))
            driver.say("during")
            driver.wait(5)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert driver.recorder.failure.startswith("Not recording")

    assert len(driver.wait(5)) == 3
    driver.say("after")
    driver.recorder.close()
    assert said(tmp_path) == ["before", "after"]
    assert len(list(tmp_path.iterdir())) == 2
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_the_last_room_on_the_disk_is_left_to_the_journal(tmp_path, monkeypatch):
    driver = Driver(tmp_path)
    driver.say("before")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=99 * 10**6))
    driver.wait(1)
    driver.say("during")

    assert "min_free_mb" in driver.recorder.failure
    recording = open_recording(tmp_path)
    assert len(list(recording.read())) == 1
    assert not recording.flaws

"""Learning, calibrating and storing a baseline."""

import json
import logging
import shutil

import pytest

from adapters import DeviceError
from adapters.sensors.clocks import hurried_context
from edge.cell import load_cell
from edge.live.sensing.baseline_files import baseline_path
from edge.live.sensing.baselines import load_baseline
from edge.live.sensing.building import build_sensor
from edge.live.sensing.station import Station
from tests.edge.live.sensing.cells import command, write_cell
from tests.support import REPOSITORY


def readings(cell_path, count):
    cell, found = load_cell(cell_path), []
    sensor = build_sensor(cell, hurried_context("wrist"))
    station = Station(sensor, cell.sensors["wrist"], cell_path.parent / "state")
    station.link.open()
    while len(found) < count:
        assert station.link.is_open, station.link.fault
        found += station.read()
    return found


def test_a_baseline_is_learned_announced_and_kept_for_the_next_run(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    cell = write_cell(tmp_path, 'adapter = "synthetic"')
    found = readings(cell, 40)
    assert (found[0].baseline, found[-1].baseline, found[0].synthetic) == (
        "provisional",
        "learned",
        True,
    )
    assert caplog.messages == [
        "Sensor 'wrist' has no baseline for worker, and learns one from the first 36 reaches.",
        "Sensor 'wrist' has learned a baseline for worker.",
    ]
    assert readings(cell, 1)[0].baseline == "learned"


def test_a_worker_who_is_slow_from_the_start_shows_against_a_calibration(tmp_path):
    cell = write_cell(tmp_path, 'adapter = "synthetic"')
    stored = json.loads(command("calibrate", cell, "--state-dir", tmp_path / "state", "--json"))
    assert (stored["worker"], stored["measures"]["reaches"]) == ("worker", 36)

    (tmp_path / "slow.csv").write_text("time,capability\n0,0.7\n")
    write_cell(tmp_path, 'adapter = "synthetic"\ncapability = "slow.csv"')
    latest = readings(cell, 12)[-1]
    assert (latest.baseline, latest.speed.value) == ("calibrated", pytest.approx(0.7, abs=0.07))

    path = baseline_path(tmp_path / "state", "worker", "wrist")
    assert path.stat().st_mode & 0o077 == 0
    assert load_baseline(path, "webcam") is None
    path.write_text(path.read_text().replace('"version": 2', '"version": 3'))
    assert load_baseline(path, "synthetic") is None


def test_too_few_reaches_store_nothing(tmp_path):
    cell = write_cell(tmp_path, 'adapter = "synthetic"')
    with pytest.raises(DeviceError, match=r"a baseline needs 12\. Nothing was stored"):
        command("calibrate", cell, "--state-dir", tmp_path / "state", "--timeout", 3)
    assert not baseline_path(tmp_path / "state", "worker", "wrist").exists()


def test_a_real_recording_in_a_loop_stays_at_its_baseline(tmp_path, shared_data):
    shutil.copy(shared_data / "motion" / "nexus_box_markers.csv", tmp_path / "box.csv")
    cell = write_cell(
        tmp_path, 'adapter = "recorded"\npath = "box.csv"\ntrack = "STYLr"\nloop = true'
    )
    for reading in readings(cell, 45)[15:]:
        indices = reading.speed, reading.stability, reading.accuracy, reading.smoothness
        assert [index.value for index in indices] == pytest.approx([1] * 4, abs=0.05)


def test_rows_are_added_to_a_baseline_of_the_first_release(tmp_path):
    released = REPOSITORY / "tests/release/0.1.0/stopped/state/baselines/kestrel/hand.json"
    path = baseline_path(tmp_path / "state", "worker", "wrist")
    path.parent.mkdir(parents=True)
    shutil.copy(released, path)
    cell = load_cell(write_cell(tmp_path, 'adapter = "synthetic"'))
    sensor = build_sensor(cell, hurried_context("wrist"))
    station = Station(sensor, cell.sensors["wrist"], tmp_path / "state")
    station.link.open()
    for subtask in [*cell.subtasks.values()] * 4:
        station.begin(subtask)
        until_s = sensor.context.cell_time_s() + 12
        while sensor.context.cell_time_s() < until_s:
            station.read()
    before, after = (load_baseline(each, "synthetic") for each in (released, path))
    assert (before.version, after.version) == (1, 2)
    assert (after.measures, after.made_on) == (before.measures, before.made_on)
    assert set(after.rows) == {row.definition for row in cell.rows}


def test_a_new_person_starts_the_baseline_afresh_once(tmp_path):
    cell_path = write_cell(tmp_path, 'adapter = "synthetic"')
    cell, path = load_cell(cell_path), baseline_path(tmp_path / "state", "worker", "wrist")
    for person, is_kept in (("first tap", False), ("first tap", True), ("second tap", False)):
        command("calibrate", cell_path, "--state-dir", tmp_path / "state", "--reaches", 12)
        sensor = build_sensor(cell, hurried_context("wrist"))
        station = Station(sensor, cell.sensors["wrist"], tmp_path / "state")
        station.note_person(person)
        station.link.open()
        reading = next(filter(None, iter(station.read, None)))[0]
        assert (path.exists(), reading.baseline == "calibrated") == (is_kept, is_kept)

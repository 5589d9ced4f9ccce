"""Replay of a cell that stays up, with changeovers, scrap, an Undo and skipped steps."""

import pytest

from edge.recording.replay.findings import replay_recording
from edge.recording.replay.wording import comparison_lines
from tests.edge.recording.served_day import ServedDay, record_day, row, with_product


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return record_day(tmp_path_factory.mktemp("day"))


def test_the_orders_are_simulated_as_they_came_in(day):
    replay = replay_recording(day.folder, ["planning.min_gain=0.002"])
    simulated = replay.comparison["simulated"]

    assert replay.is_verified
    assert (simulated["units"], simulated["recorded"]) == (6, simulated["changed"])
    # The last order came in at 190 s, and takes 16 s when nothing goes wrong.
    assert simulated["recorded"]["makespan"] == pytest.approx(206, abs=3)
    assert simulated["recorded"]["weighted_tardiness"] == pytest.approx(12, abs=4)
    assert "weighted lateness" in list(comparison_lines(replay.comparison))[-1]


def test_a_later_file_is_compared_on_its_own(day):
    replay = replay_recording(sorted(day.folder.iterdir())[1], ["estimator.kind=paper"])
    assert replay.comparison["simulated"]["changed"]["makespan"] < 60


def test_a_stranded_subtask_that_was_skipped_is_no_obstacle(tmp_path):
    day = ServedDay(tmp_path, with_product(row("fit", "ana", 2), row("weld", "arm", 3, ("fit",))))
    day.act("take_out", agent="arm")
    day.order("A", "part", 1)
    day.run_until(3)
    day.act("settle_skip", subtask="weld@A/1")
    day.run_until(4)
    day.close()

    replay = replay_recording(tmp_path, ["planning.l2=0.1"])
    assert replay.summary["skipped"] == ["weld@A/1"]
    assert replay.comparison["simulated"]["changed"]["makespan"] == 5

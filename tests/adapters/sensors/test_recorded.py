"""The sensors that follow the cell's clock: `recorded` and `synthetic`."""

import contextlib

import numpy as np
import pytest

from adapters import InputError
from adapters.motion.hands import Hands
from adapters.motion.measures import measure
from adapters.sensors import Quantity, SensorContext
from adapters.sensors.clocks import hurried_context
from adapters.sensors.testing import check_sensor
from tests.adapters.motion.files.samples import NEXUS
from tests.adapters.motion.tracks import measures_of, shuttle
from tests.adapters.sensors.rigs import sensor


@pytest.fixture
def table(tmp_path):
    np.savetxt(tmp_path / "hand.txt", shuttle([1, 0.7, 0.8]))
    return {"path": tmp_path / "hand.txt", "rate_hz": 100, "unit": "m"}


def reaches(adapter, until_s, **settings):
    hands, found, context = Hands(), [], hurried_context("hand")
    with sensor(adapter, context, **settings) as opened, contextlib.suppress(EOFError):
        while context.cell_time_s() < until_s:
            found += [reach for motion in opened.read() for reach in hands.push(motion)]
    return found + hands.finish()


def test_both_keep_the_contract(table):
    check_sensor("recorded", table | {"loop": True})
    check_sensor("synthetic", {})


def test_a_played_file_gives_what_the_whole_file_does_and_then_ends(table):
    played = measure(Quantity.POSITION, reaches("recorded", 1000, **table))
    assert played.reaches == 3
    assert played.indices() == pytest.approx(
        measures_of(shuttle([1, 0.7, 0.8])).indices(), abs=1e-3
    )


def test_the_leap_back_to_the_start_of_a_loop_is_no_reach(table):
    speeds = [reach.speed for reach in reaches("recorded", 19.5, loop=True, **table)]
    assert speeds == pytest.approx(speeds[:3] * 3, rel=0.01)


def test_a_restarted_player_carries_on_at_the_cell_s_time(table):
    clock = iter([100.0, 100.5])
    context = SensorContext("hand", cell_time_s=lambda: next(clock), sleep=lambda _: None)
    with sensor("recorded", context, loop=True, **table) as opened:
        times_s = np.concatenate([motion.times_s for motion in opened.read()])
    assert times_s[[0, -1]] == pytest.approx([100, 100.5], abs=0.02)


@pytest.mark.parametrize("key", ["rate_hz", "unit"])
def test_what_the_file_does_not_say_is_asked_for_by_name(table, key):
    with pytest.raises(InputError, match=f"as {key} in the cell file"):
        sensor("recorded", **table | {key: None}).open()


def test_one_of_several_tracks_must_be_named(tmp_path):
    (tmp_path / "trial.csv").write_text(NEXUS, encoding="utf-8")
    with pytest.raises(InputError, match="Set 'track' to one of its 2 tracks"):
        sensor("recorded", path=tmp_path / "trial.csv").open()


def test_the_synthetic_hand_follows_its_trace(tmp_path):
    (tmp_path / "trace.csv").write_text("time,capability\n0,1\n30,0.5\n")
    found = reaches("synthetic", 90, capability=tmp_path / "trace.csv")
    before = measure(Quantity.POSITION, [reach for reach in found if reach.end_s < 30]).indices()
    after = measure(Quantity.POSITION, [reach for reach in found if reach.start_s > 31]).indices()
    assert after["speed"] / before["speed"] == pytest.approx(0.5, abs=0.08)
    assert all(after[name] < before[name] for name in before)

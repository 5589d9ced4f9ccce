import logging
import sys
from itertools import pairwise

import numpy as np
import pytest

from adapters import DeviceError
from adapters.sensors import Motion, Quantity, Score, Scores, Sensor, SensorContext
from edge.cell import SensorEntry
from edge.live.sensing.link import Link
from edge.live.sensing.station import Station

SAMPLE = Motion(Quantity.POSITION, [0.0], [(0.1, 0.2)])


class Scripted(Sensor):
    """Opens at any time, like a silent device, and reads whatever its function gives."""

    def __init__(self, read):
        super().__init__(None, SensorContext("wrist"))
        self._read, self.is_open = read, False

    def open(self):
        self.is_open = True

    def read(self):
        return self._read()

    def close(self):
        self.is_open = False


def test_a_loss_is_one_line_each_way_with_back_off_between(caplog):
    def read():
        if 10 <= now_s < 60 or 80 <= now_s < 81:
            raise DeviceError("It is gone.")
        return [SAMPLE]

    caplog.set_level(logging.INFO)
    link, tries_s = Link(Scripted(read), lambda: now_s), []
    for now_s in np.arange(0, 90, 0.125):
        if link.is_due_to_open:
            link.open()
            tries_s.append(now_s)
        if link.is_open:
            link.read(lambda _: None)
    assert (
        caplog.messages
        == ["Sensor 'wrist' is unavailable: It is gone.", "Sensor 'wrist' is back."] * 2
    )
    assert [b - a for a, b in pairwise([10, *tries_s[1:8]])] == [0.25, 0.5, 1, 2, 4, 8, 8]
    assert tries_s[-3:] == [80.25, 80.75, 81.75]


@pytest.mark.parametrize(
    "read",
    [
        lambda: 1 / 0,
        sys.exit,
        lambda: None,
        lambda: ["nonsense"],
        lambda: [Motion(Quantity.POSITION, [0, 1], [1, 2])],
        lambda: [Scores({"speed": Score(float("nan"), 1)})],
    ],
)
def test_whatever_a_plugin_does_wrong_is_blamed_on_it_and_publishes_nothing(tmp_path, read):
    sensor = Scripted(read)
    station = Station(sensor, SensorEntry(agent="ada", adapter="scripted"), tmp_path)
    station.link.open()
    assert station.read() == []
    assert "its adapter is faulty" in station.link.fault
    assert not sensor.is_open

"""Sensors that are connected, and give nothing useful."""

import logging

import numpy as np
import pytest

from adapters import DeviceError
from adapters.sensors import Motion, Quantity
from edge.live.sensing.diagnosis import Diagnosis
from tests.adapters.sensors.rigs import sensor
from tests.adapters.sensors.vicon_server import DataStreamServer
from tests.edge.live.sensing.cells import command

GLOVE = {"port": "unused", "protocol": "csv", "unit": "g", "fields": [2], "time_field": 1}
SEEN, LOST = (0.1, 0.2), (np.nan, np.nan)


def troubles(arrivals_s, stamps_s, places, adapter="glove", **settings):
    diagnosis, found = Diagnosis(sensor(adapter, **settings or GLOVE), lambda: now_s), []
    for now_s, stamp_s, place in zip(arrivals_s, stamps_s, places, strict=False):  # noqa: B007
        diagnosis.take(Motion(Quantity.POSITION, [stamp_s], [place]))
        found.append(diagnosis.review())
    return found


@pytest.mark.parametrize(
    ("rate_hz", "clock_speed", "words"),
    [
        (50, 1000, 'come 50 times a second, but are stamped 20 s apart. Is time_unit = "ms" right'),
        (50, 0.001, "clock disagrees"),
        (50, 0, "clock disagrees"),
        (4, 1, "Its rate is 4 Hz. Indices need at least 6.7 samples a second."),
    ],
)
def test_a_wrong_clock_and_a_low_rate_are_told_apart_in_one_line(
    caplog, rate_hz, clock_speed, words
):
    times_s = np.arange(0, 12, 1 / rate_hz)
    assert words in troubles(times_s, clock_speed * times_s, [SEEN] * 999)[-1]
    assert len(caplog.messages) == 1


def test_bursts_gaps_and_a_clock_that_starts_again_are_no_trouble():
    times_s = np.concatenate([np.arange(0, 6, 0.02), np.arange(14, 20, 0.02)])
    stamps_s = (times_s + 5000) * (times_s < 16) + (times_s - 16) * (times_s >= 16)
    assert set(troubles(np.ceil(times_s * 2) / 2, stamps_s, [SEEN] * 999)) == {""}


def test_a_subject_never_in_view_is_trouble_but_one_that_has_gone_is_not(caplog):
    caplog.set_level(logging.INFO)
    times_s = np.arange(0, 30, 0.1)
    found = troubles(times_s, times_s, [LOST] * 100 + [SEEN] + [LOST] * 199, "vicon", subject="Ann")
    assert "Kinematic Fit" in found[99]
    assert set(found[:40] + found[100:]) == {""}
    assert len(caplog.messages) == 2


def test_watching_fails_if_no_sample_came():
    with DataStreamServer([(1, 2, 3)]) as server:
        server.mute = True
        keys = "--set", f"port={server.port}", "--set", "subject=Worker", "--set", "timeout_s=60"
        with pytest.raises(DeviceError, match="no sample in 1 s"):
            command("devices", "--watch", "vicon", "--seconds", 1, *keys)

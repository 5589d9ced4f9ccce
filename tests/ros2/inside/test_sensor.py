"""The ros2 sensor, against rclpy's own publishers."""

from contextlib import contextmanager

import numpy as np
import pytest

from adapters import DeviceError, InputError
from adapters.sensors import SensorContext, load_sensor
from adapters.sensors.testing import check_sensor
from tests.ros2.inside.peers import Peer
from tests.support import wait_until

TOPIC = {"topic": "/hand"}
FRAME = {"frame": "hand", "reference_frame": "bench"}


def read(settings, count=50):
    """Give the times and positions of so many samples."""
    kind, rows = load_sensor("ros2"), []
    with kind(kind.Settings.model_validate(settings), SensorContext("wrist")) as sensor:

        def has_enough():
            rows.extend(np.column_stack([m.times_s, m.values]) for m in sensor.read())
            return sum(map(len, rows)) >= count

        wait_until(has_enough)
    table = np.vstack(rows)
    return table[:, 0], table[:, 1:]


@pytest.mark.parametrize(("kind", "settings"), [("pose", TOPIC), ("tf", FRAME)])
def test_contract(kind, settings):
    with Peer("tracker.py", kind, "--best-effort") as tracker:

        @contextmanager
        def unplugged():
            tracker.kill()
            yield
            tracker.start()

        check_sensor("ros2", settings | {"timeout_s": 3}, unplugged=unplugged)


@pytest.mark.parametrize("options", [["pose"], ["point", "--best-effort", "--no-stamps"]])
def test_a_topic_gives_metres_and_seconds(options):
    with Peer("tracker.py", *options):
        times_s, positions_m = read(TOPIC)
    assert np.median(np.diff(times_s)) == pytest.approx(0.02, abs=0.01)
    assert positions_m[:, 0].min() >= 0
    assert positions_m[:, 0].max() <= 0.3
    assert np.allclose(positions_m[:, 1:], [0.2, 0.0])


def test_a_frame_is_followed_through_a_static_link_that_was_published_before():
    with Peer("tracker.py", "tf"):
        _, positions_m = read(FRAME)
        assert np.allclose(positions_m[:, [0, 2]], [-0.2, 1.0])
        assert positions_m[:, 1].min() >= -1e-9
        with pytest.raises(DeviceError, match=r"no frame 'wrist'. It has: bench, camera, hand"):
            read(FRAME | {"frame": "wrist", "timeout_s": 10})


def test_a_wrong_topic_is_explained():
    with Peer("tracker.py", "twist"):
        with pytest.raises(InputError, match="/hand is a geometry_msgs/msg/Twist"):
            read(TOPIC)
        with pytest.raises(DeviceError, match="Nothing publishes /wrist"):
            read({"topic": "wrist", "timeout_s": 0.2})

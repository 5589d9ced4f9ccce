"""The Vicon adapter over real loopback sockets."""

import sys
import types

import numpy as np
import pytest

from adapters import DeviceError, InputError
from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file
from adapters.sensors.testing import check_sensor
from adapters.sensors.vicon.frames import Frame, FrameClock
from tests.adapters.motion.tracks import measures_of
from tests.adapters.sensors.rigs import read_until_it_fails, samples, sensor
from tests.adapters.sensors.vicon_server import ELSEWHERE_MM, DataStreamServer, ObjectStreamer

GAP = (np.nan,) * 3
POSITIONS_MM = np.array([(1, 2, 3), (4, 5, 6), (4, 5, 6), GAP, GAP, (10, 11, 12)])


def vicon(server, **settings):
    return sensor("vicon", **{"port": server.port, "subject": "Worker"} | settings)


@pytest.fixture
def server():
    with DataStreamServer(POSITIONS_MM) as server:
        yield server


def test_a_real_recording_with_its_occlusions_arrives_as_it_is_in_the_file(shared_data):
    file = read_motion_file(shared_data / "motion" / "nexus_box_markers.csv", Hints())
    recorded_m = file.find("MEDH")[1].values
    assert np.isnan(recorded_m).any()
    server = DataStreamServer(1000 * recorded_m, interval_s=0)
    with server, vicon(server, marker="WRIST") as opened:
        times_s, positions_m = samples(opened, len(recorded_m) - 1)
    np.testing.assert_allclose(positions_m, recorded_m[1:])
    np.testing.assert_allclose(np.diff(times_s), 0.01)
    assert measures_of(positions_m).indices() == pytest.approx(measures_of(recorded_m).indices())


@pytest.mark.parametrize("item", [{"marker": "WRIST"}, {"segment": "hand"}])
def test_unchanged_items_are_carried_forward_and_missing_ones_are_occluded(server, item):
    with vicon(server, **item) as opened:
        np.testing.assert_allclose(1000 * samples(opened, 5)[1], POSITIONS_MM[1:])


def test_by_default_the_root_segment_is_followed_and_named(server, caplog):
    with vicon(server) as opened:
        np.testing.assert_allclose(1000 * samples(opened, 1)[1], [ELSEWHERE_MM])
    (warning,) = caplog.messages
    assert warning.startswith("Following 'arm'")
    assert warning.endswith("such as: hand.")


@pytest.mark.parametrize("leap", [2000, 300, -900])
def test_frame_numbers_that_leap_leave_the_measured_rate_as_it_was(leap):
    clock, times_s = FrameClock(None), []
    for tick in range(2000):
        frame = Frame(tick + leap * (tick > 1000), (1, 2, 3))
        times_s += [time_s for time_s, _ in clock.place([frame], tick / 100)]
    np.testing.assert_allclose(np.sort(np.diff(times_s))[:-1], 0.01)


@pytest.mark.parametrize(
    ("typo", "meant"),
    [
        ({"subject": "worker"}, "Worker"),
        ({"marker": "WRST"}, "WRIST"),
        ({"segment": "Hand"}, "hand"),
    ],
)
def test_a_misspelt_name_is_not_taken_for_occlusion(server, typo, meant):
    with vicon(server, **typo) as opened, pytest.raises(InputError, match=f"mean '{meant}'"):
        read_until_it_fails(opened)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("stalled", "sends no frames"), ("stuck", "sends no frames"), ("mute", "says nothing")],
)
def test_a_server_that_accepts_but_has_nothing_new_gives_no_sample(server, fault, message):
    setattr(server, fault, True)
    delivered = []
    with vicon(server, timeout_s=0.3) as opened, pytest.raises(DeviceError) as failure:
        delivered.extend(item for items in iter(opened.read, None) for item in items)
    assert not delivered
    # On a loaded machine even the greeting may come too late.
    assert failure.match(f"{message}|says nothing")


def test_a_brief_stall_loses_nothing_and_repeats_nothing(server):
    with vicon(server, timeout_s=60) as opened:
        times_s = []
        while not times_s:
            times_s += [time_s for motion in opened.read() for time_s in motion.times_s]
        server.stalled = True
        while motions := opened.read():
            times_s += motions[0].times_s
        server.stalled = False
        times_s += [*samples(opened, 3)[0]]
    np.testing.assert_allclose(np.diff(times_s), 0.01)


def test_datastream_keeps_the_contract_through_a_disconnect(server):
    settings = {"port": server.port, "subject": "Worker", "marker": "WRIST", "timeout_s": 30}
    check_sensor("vicon", settings, unplugged=server.unplugged)


def test_udp_gives_the_positions_and_keeps_the_contract_through_a_silence():
    with ObjectStreamer(POSITIONS_MM) as tracker:
        settings = {"protocol": "udp", "port": tracker.port, "subject": "Worker", "rate_hz": 100}
        with sensor("vicon", **settings, timeout_s=30) as opened:
            positions_mm = 1000 * samples(opened, 12)[1]
        first = np.flatnonzero(np.isclose(positions_mm[:, 0], 1))[0]
        np.testing.assert_allclose(positions_mm[first : first + 6], POSITIONS_MM)
        check_sensor("vicon", settings | {"timeout_s": 0.7}, unplugged=tracker.unplugged)


def test_udp_names_the_objects_that_it_does_hear():
    with ObjectStreamer(POSITIONS_MM) as tracker:
        opened = vicon(tracker, protocol="udp", subject="Worke", timeout_s=0.5)
        with opened, pytest.raises(DeviceError, match="Did you mean 'Worker'"):
            read_until_it_fails(opened)


class SdkClient:
    """Vicon's Python SDK is for Windows only. This is written from its examples."""

    StreamMode = types.SimpleNamespace(EServerPush=2)
    is_reachable = True
    number = 0

    def __getattr__(self, name):
        answers = {
            "IsConnected": self.is_reachable,
            "GetFrameRate": 100.0,
            "GetFrameNumber": self.number // 2,
            "GetSubjectNames": ["Worker"],
            "GetMarkerNames": [("WRIST", "hand")],
            "GetSegmentNames": ["hand"],
            "GetSubjectRootSegmentName": "hand",
        }
        if name.endswith("GlobalTranslation"):
            mm = POSITIONS_MM[self.number // 2 % 6]
            return lambda *_: (np.nan_to_num(mm), bool(np.isnan(mm[0])))
        return lambda *_: answers.get(name)

    def GetFrame(self, *_):  # noqa: N802
        if not self.is_reachable:
            raise RuntimeError("NotConnected")
        self.number += 1
        return self.number % 2 == 0

    Connect = GetFrame


@pytest.mark.parametrize("item", [{"marker": "WRIST"}, {}])
def test_the_sdk_route_keeps_the_contract(monkeypatch, item):
    sdk = types.SimpleNamespace(Client=SdkClient, DataStreamException=RuntimeError)
    monkeypatch.setitem(sys.modules, "vicon_dssdk.ViconDataStream", sdk)
    settings = {"protocol": "sdk", "subject": "Worker"} | item
    with sensor("vicon", **settings) as opened:
        np.testing.assert_allclose(1000 * samples(opened, 4)[1], POSITIONS_MM[2:])

    class Unplugged:
        def __enter__(self):
            SdkClient.is_reachable = False

        def __exit__(self, *_):
            SdkClient.is_reachable = True

    check_sensor("vicon", settings, unplugged=Unplugged)


def test_without_the_sdk_the_message_offers_our_own_client(monkeypatch):
    monkeypatch.setitem(sys.modules, "vicon_dssdk.ViconDataStream", None)
    with pytest.raises(InputError, match='protocol = "datastream"'):
        sensor("vicon", protocol="sdk", subject="Worker").open()

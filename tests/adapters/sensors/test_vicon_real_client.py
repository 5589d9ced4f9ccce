"""Checks the test server against Vicon's own client. build-vicon-client.sh builds that."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from tests.adapters.sensors.vicon_server import DataStreamServer
from tests.support import wait_until

pytestmark = pytest.mark.opt_in

POSITIONS_MM = np.array([(1, 2, 3), (4, 5, 6), (4, 5, 6), (np.nan,) * 3, (10, 11, 12)])
client = None


# These run in another process, because the client holds the GIL while it waits.
def connect(port, mode):
    from pyvicon_datastream import PyViconDatastream, StreamMode

    global client
    client = PyViconDatastream()
    result = client.connect(f"127.0.0.1:{port}")
    client.set_buffer_size(1000)
    client.enable_marker_data()
    client.enable_segment_data()
    client.set_stream_mode(StreamMode[mode])
    return result.name


def next_frame():
    if (result := client.get_frame().name) != "Success":
        return result
    marker = client.get_marker_global_translation("Worker", "WRIST")
    segment = client.get_segment_global_translation("Worker", "hand")
    about = client.get_frame_rate(), client.get_subject_root_segment_name("Worker")
    return client.get_frame_number() - 1, marker, segment, about


@pytest.mark.parametrize("mode", ["ServerPush", "ClientPull", "ClientPullPreFetch"])
def test_vicon_s_client_sees_positions_occlusion_a_stall_and_a_disconnect(mode):
    pytest.importorskip("pyvicon_datastream")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:

        def take():
            return process.submit(next_frame).result()

        with DataStreamServer(POSITIONS_MM, interval_s=0.01) as server:
            assert process.submit(connect, server.port, mode).result() == "Success"
            for number, *positions, about in [take() for _ in range(25)][5:]:
                assert about == (100, "arm")
                for mm in positions:
                    seen_mm = (np.nan,) * 3 if mm is None else mm
                    np.testing.assert_array_equal(seen_mm, POSITIONS_MM[number % 5])
            server.stalled = True
            wait_until(lambda: take() == "NoFrame")
        wait_until(lambda: take() == "NotConnected")

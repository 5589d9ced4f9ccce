"""These tests start ROS nodes, so they run only under tests/ros2/isolated."""

import os

import psutil
import pytest

from tests.ros2.inside.peers import Server

collect_ignore_glob = [] if "TEST_ROS_PYTHON" in os.environ else ["test_*.py"]


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    if [name for name, interface in psutil.net_if_stats().items() if interface.isup] != ["lo"]:
        pytest.exit("This network has more than loopback. Use tests/ros2/isolated.", returncode=1)


@pytest.fixture
def serve(tmp_path):
    servers = []

    def serve(*options, action="/arm/work"):
        servers.append(Server(tmp_path / f"server-{len(servers)}.log", action, *options))
        servers[-1].start()
        return servers[-1]

    yield serve
    for server in servers:
        server.kill()

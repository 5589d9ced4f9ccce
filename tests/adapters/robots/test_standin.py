"""Each adapter against its stand-in, across a network that fails."""

from contextlib import suppress

import pytest

from adapters import DeviceError, InputError
from adapters.robots import Job
from adapters.robots.registers import SUCCESS
from adapters.robots.standin.server import PROTOCOLS, StandIn
from benchmarks.chaos.link import Link, port_of, route
from tests.adapters.robots.rigs import ManualController, make_robot
from tests.support import wait_until


@pytest.fixture(scope="module", params=PROTOCOLS)
def served(request):
    with StandIn(request.param, ManualController()) as standin:
        yield request.param, standin


def persist(robot, request):
    """Reconnect until `request` gives something, as a cell does."""

    def attempt():
        try:
            return request()
        except DeviceError:
            with suppress(DeviceError):
                robot.connect()

    return wait_until(attempt)


@pytest.mark.parametrize("fault", ["closed", "dropped"])
def test_a_lost_link_is_noticed_and_the_job_is_found_again(served, fault):
    protocol, standin = served
    before = len(standin.controller.started)
    link = Link(port_of(standin.settings))
    robot = make_robot(protocol, **route(standin.settings, link), timeout_s=0.3)
    with link:
        job = Job(1, "fit lid", "7", 1.0, persist(robot, lambda: robot.poll(None).ticket))
        persist(robot, lambda: robot.start(job) or robot.poll(job).job_phase == "running")

        link.cut() if fault == "closed" else link.stall(requests=True, replies=True)
        with pytest.raises(DeviceError):
            wait_until(lambda: robot.poll(job).job_phase != "running")
        robot.close()
        standin.act(lambda: standin.controller.finish(SUCCESS))
        link.restore()

        persist(robot, lambda: robot.poll(job).job_phase == "succeeded")
        robot.close()
        wait_until(lambda: link.connections == 0)
    assert len(standin.controller.started) == before + 1


def test_a_probe_changes_nothing(served):
    protocol, standin = served
    standin.act(standin.controller.reboot)
    command = standin.controller.command
    assert "ready" in make_robot(protocol, **standin.settings).probe()
    assert standin.controller.command == command


def test_a_port_that_is_taken_is_explained(served):
    protocol, standin = served
    with (
        pytest.raises(InputError, match="Choose another port"),
        StandIn(protocol, ManualController(), port_of(standin.settings)),
    ):
        pass

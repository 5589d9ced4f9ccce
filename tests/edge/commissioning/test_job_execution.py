"""One job on one robot, in virtual time, against each controller's half of the handshake."""

import pytest

from adapters.robots import handshake
from adapters.robots.registers import SUCCESS
from edge.commissioning import job_execution
from edge.commissioning.job_execution import run_single_job
from tests.adapters.robots.rigs import ManualController
from tests.adapters.robots.shipped import StructuredTextPlc, UrScriptRobot
from tests.adapters.robots.world import World


@pytest.fixture(params=[ManualController, StructuredTextPlc, UrScriptRobot])
def world(request, monkeypatch):
    world = World(request.param())
    for module in (handshake, job_execution):
        monkeypatch.setattr(module, "time", world.clock)
    return world


def test_a_single_job_is_waited_for_as_long_as_it_runs(world):
    def show(status):
        if status.job_phase == "running" and world.now_s > 30:
            world.controller.finish(SUCCESS)

    status = run_single_job(world.robot(), "fit lid", "7", 1.0, 2.0, show)
    assert (status.job_phase, world.controller.started) == ("succeeded", [(7, 0)])


def test_a_single_job_that_is_not_taken_is_withdrawn(world, monkeypatch):
    robot = world.robot()
    monkeypatch.setattr(robot, "start", lambda job: None)
    status = run_single_job(robot, "fit lid", "7", 1.0, 2.0, lambda status: None)
    assert status.detail == "The job was withdrawn before it started."

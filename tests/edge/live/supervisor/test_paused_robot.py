"""A whole cell, and a UR that runs the released script and is paused just as its command comes."""

import json

import pytest

from adapters.robots.standin.server import StandIn
from tests.adapters.robots.shipped import RELEASED, UrScriptRobot
from tests.edge.live_cell import LiveRun
from tests.support import wait_until

pytestmark = pytest.mark.slow


class PausedByItsFirstJob(UrScriptRobot):
    was_paused = False

    def scan(self, elapsed_s):
        if self.command.job and not self.was_paused:
            self.was_paused = True
            self.pause()
        super().scan(elapsed_s)


@pytest.fixture
def paused(tmp_path):
    with StandIn("ur", PausedByItsFirstJob(RELEASED)) as standin:
        keys = {"kind": "robot", "adapter": "ur", "timeout_s": 2.0} | standin.settings
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        cell = ["version = 1", 'process = "process.csv"', "[agents.arm]", *lines]
        (tmp_path / "cell.toml").write_text("\n".join(cell))
        (tmp_path / "process.csv").write_text("subtask,arm,job\nfit lid,1,7\n")
        with LiveRun(tmp_path / "cell.toml", tmp_path / "state") as run:
            wait_until(lambda: standin.controller.was_paused, timeout_s=150)
            yield run, standin


def says(words):
    return lambda status: any(words in notice.text for notice in status.notices)


def finish(run, standin):
    wait_until(lambda: standin.controller.started)
    standin.act(lambda: standin.controller.finish(1))
    run.finish()
    assert standin.controller.started == [(7, 0)]


def test_resuming_starts_nothing_once_a_person_has_been_asked(paused):
    run, standin = paused
    run.wait_for(says("it may still start"))
    standin.act(standin.controller.resume)
    run.wait_for(says("won't unless it is redone"))
    assert standin.controller.started == []

    assert run.control.act("settle_redo", subtask="fit lid").accepted
    finish(run, standin)


def test_resuming_starts_nothing_while_dispatch_is_paused(paused):
    run, standin = paused
    assert run.control.act("pause_dispatch").accepted
    run.wait_for(lambda status: status.phase == "paused")
    wait_until(lambda: not standin.controller.command.job)
    heartbeat = standin.controller.status.heartbeat
    standin.act(standin.controller.resume)
    wait_until(lambda: standin.controller.status.heartbeat > heartbeat + 5)
    assert standin.controller.started == []

    assert run.control.act("resume_dispatch").accepted
    finish(run, standin)

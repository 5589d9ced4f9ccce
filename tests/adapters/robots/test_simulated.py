import re
import statistics
from types import SimpleNamespace

import pytest

from adapters.robots import Job, RobotContext, simulated
from adapters.robots.simulated import SimulatedRobot, SimulatedSettings, draw_outcome
from adapters.robots.testing import CHECKS, Rig

# Nothing of the kind befalls a simulated robot.
MISHAPS = re.compile("paused|aborted|reboot|stalled")


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=1000.0)
    monkeypatch.setattr(simulated, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    return clock


def make_robot(folder, speed=1.0, **settings):
    robot = SimulatedRobot(SimulatedSettings(**settings), RobotContext("arm", speed, folder, 0))
    robot.connect()
    return robot


def start(robot, subtask="fit lid", expected_s=10.0):
    job = Job(1, subtask, None, expected_s, robot.poll(None).ticket)
    robot.start(job)
    return job


@pytest.mark.parametrize("check", [check for check in CHECKS if not MISHAPS.search(check.__name__)])
def test_contract(check, clock, tmp_path, monkeypatch):
    draws = []
    monkeypatch.setattr(
        simulated, "draw_outcome", lambda *keys: draws.append(keys) or draw_outcome(*keys)
    )

    def finish_job(_succeeded):
        clock.now_s += 3600

    failing = ("subtask 1",) if "failure" in check.__name__ else ()
    rig = Rig(
        make_robot=lambda: make_robot(tmp_path, fail_once=failing),
        jobs_started=lambda: len(draws),
        finish_job=finish_job,
    )
    check(rig)


def test_a_job_takes_its_time_over_the_speed_and_the_poll_aims_at_its_end(clock, tmp_path):
    robot = make_robot(tmp_path, speed=5.0)
    job = start(robot)
    clock.now_s += 1.98
    assert robot.poll(job).job_phase == "running"
    assert robot.poll_interval_s == pytest.approx(0.02)
    clock.now_s += 0.021
    assert robot.poll_interval_s < 0.001
    assert robot.poll(job).job_phase == "succeeded"
    assert robot.poll_interval_s == 0.1


def test_a_chosen_subtask_fails_only_once_even_across_a_restart(clock, tmp_path):
    phases = []
    for _ in range(2):
        robot = make_robot(tmp_path, fail_once=["fit lid"])
        job = start(robot)
        clock.now_s += 10
        phases.append(robot.poll(job).job_phase)
    assert phases == ["failed", "succeeded"]


def test_a_job_still_ends_after_the_pc_reboots(clock, tmp_path):
    job = start(make_robot(tmp_path))
    clock.now_s = 0.0
    robot = make_robot(tmp_path)
    clock.now_s = 10.0
    assert robot.poll(job).job_phase == "succeeded"


def test_lost_memory_makes_the_outcome_unknown(tmp_path):
    job = start(make_robot(tmp_path))
    (tmp_path / "controller.json").write_text("")
    assert make_robot(tmp_path).poll(job).job_phase == "unknown"


def test_draws_repeat_and_have_the_stated_noise_and_failure_rate():
    settings = SimulatedSettings(time_noise=0.2, failure_rate=0.1)
    draws = [draw_outcome(settings, 3, "arm", f"step {n}") for n in range(4000)]
    factors = [draw.time_factor for draw in draws]
    assert draws[0] == draw_outcome(settings, 3, "arm", "step 0")
    assert draws[0] != draw_outcome(settings, 4, "arm", "step 0")
    assert statistics.fmean(factors) == pytest.approx(1.0, abs=0.01)
    assert statistics.stdev(factors) == pytest.approx(0.2, abs=0.01)
    assert sum(not draw.succeeded for draw in draws) == pytest.approx(400, abs=60)
    assert draw_outcome(SimulatedSettings(), 3, "arm", "step 0") == (1.0, True)

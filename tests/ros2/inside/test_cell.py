"""A whole cell on ROS 2, judged from the action server's own log."""

import itertools
import random
import time
from collections import Counter

import pytest

from edge.cell import load_cell
from edge.messages import Indices, RobotReport
from tests.edge.live_cell import LiveRun, assert_carried_out
from tests.ros2.inside.peers import ACTION_TYPE, Peer
from tests.support import cellpace, wait_until

pytestmark = pytest.mark.timeout(400)

ARM = """
version = 1
process = "process.csv"
[agents.worker]
kind = "human"
[agents.arm]
kind = "robot"
adapter = "ros2"
accept_timeout_s = 3
"""
JOB = f"""
[agents.arm.jobs.{{0}}]
action = "/arm/work"
type = "{ACTION_TYPE}"
goal.nested_field = {{{{ int32_value = {{0}}, float64_value = {{1}} }}}}
"""


def write_cell(folder, count, job_s, more=""):
    """The worker loads a part, and the arm does so many steps on it, numbered from 1."""
    jobs = "".join(JOB.format(number, job_s) for number in range(1, count + 1))
    (folder / "cell.toml").write_text(ARM + jobs + more)
    rows = [f"step{n},,1,step{n - 1},{n},nest" for n in range(1, count + 1)]
    lines = ["subtask,worker,arm,after,job,uses", "step0,1,,,,nest", *rows]
    (folder / "process.csv").write_text("\n".join(lines))
    return folder / "cell.toml"


def test_a_cell_is_checked_and_runs_with_a_ros_robot_and_tracker(serve, tmp_path):
    sensor = '[sensors.wrist]\nagent = "worker"\nadapter = "ros2"\ntopic = "/hand"\n'
    server, cell = serve("--single-threaded"), write_cell(tmp_path, 3, 0.2, sensor)
    with Peer("tracker.py", "pose", "--best-effort"):
        probed = cellpace("check", cell, "--probe", "--timeout", 120)
        assert (probed.returncode, server.events()) == (0, []), probed.stdout + probed.stderr
        with LiveRun(cell, tmp_path / "state") as run:
            run.wait_for(lambda status: status.agents["worker"].current == "step0")
            run.overhear(Indices, lambda reading: reading.stability)
            assert run.control.act("done", subtask="step0").accepted
            assert_carried_out(load_cell(cell), run.finish())
    assert [event["job"] for event in server.events("succeeded")] == [1, 2, 3]


def test_a_delayed_goal_is_owned_up_to_and_its_zone_stays_held(serve, tmp_path):
    server = serve("--ignore-cancel")
    with LiveRun(write_cell(tmp_path, 2, 0), tmp_path / "state") as run:
        run.overhear(RobotReport, lambda report: report.state == "ready")
        run.wait_for(lambda status: status.agents["worker"].current == "step0")
        server.freeze()
        assert run.control.act("done", subtask="step0").accepted
        run.wait_for(lambda status: any("may still start" in n.text for n in status.notices))
        assert run.control.act("settle_skip", subtask="step1").accepted
        run.wait_for(lambda status: any("still at step1" in n.text for n in status.notices))

        server.thaw()
        for number in (1, 2):
            wait_until(lambda: len(server.events("started")) == number)  # noqa: B023
            server.end_job("succeeded")
        run.finish()
    assert [(event["job"], event["event"]) for event in server.events()] == list(
        itertools.product([1, 2], ["started", "succeeded"])
    )


def test_no_goal_runs_twice_while_adapter_and_server_are_killed(serve, tmp_path):
    server, rng, count = serve(), random.Random(1), 14
    victims = ["robot:arm", "server", "robot:arm", "dispatcher", "both", "robot:arm", "server"]
    redos, next_at = Counter(), 1

    def strike(run, victim):
        if victim != "server":
            run.child("robot:arm" if victim == "both" else victim).kill()
        if victim in ("server", "both"):
            server.restart()

    def answer(run, notice):
        if notice.kind == "uncleared":
            run.control.act("clear")
        elif notice.kind in ("unknown", "failed") and not server.is_working:
            job = int(notice.subtask.removeprefix("step"))
            is_done = job in [event["job"] for event in server.events("succeeded")]
            kind = "settle_done" if is_done else "settle_redo"
            receipt = run.control.act(kind, subtask=notice.subtask, attempt=notice.attempt)
            redos[job] += receipt.accepted and not is_done

    with LiveRun(write_cell(tmp_path, count, 0.6), tmp_path / "state", "--simulate-workers") as run:
        while len(server.events("succeeded")) < count:
            for notice in run.control.status().notices:
                answer(run, notice)
            if victims and len(server.events("started")) >= next_at:
                # The first of the server's deaths is sure to fall within a job.
                if victims[0] == "server" and not redos:
                    wait_until(lambda: server.is_working)
                else:
                    time.sleep(rng.uniform(0.0, 0.7))
                strike(run, victims.pop(0))
                next_at = len(server.events("started")) + 1
        run.finish()

    starts = server.events("started")
    assert (victims, sum(redos.values()) > 0) == ([], True)
    assert len({event["goal"] for event in starts}) == len(starts)
    assert [event["job"] for event in server.events("succeeded")] == list(range(1, count + 1))
    assert all(n <= 1 + redos[job] for job, n in Counter(e["job"] for e in starts).items())

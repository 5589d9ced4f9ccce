"""The ros2 robot, against rclpy's own action server."""

import subprocess
import sys
import time

import pytest

from adapters import DeviceError
from adapters.robots import RobotContext, WithdrawalPendingError, load_robot
from adapters.robots.ros2.memory import FILE_NAME, goal_id
from adapters.robots.testing import CHECKS, Rig
from tests.adapters.robots.rigs import begin, new_job, wait_for
from tests.ros2.inside.peers import ACTION_TYPE, Server
from tests.support import wait_until

CANCEL_ALL = """
import rclpy
from action_msgs.srv import CancelGoal
rclpy.init()
node = rclpy.create_node("pendant")
client = node.create_client(CancelGoal, "/arm/work/_action/cancel_goal")
client.wait_for_service()
reply = None
while not (reply and reply.done()):
    reply = client.call_async(CancelGoal.Request())
    rclpy.spin_until_future_complete(node, reply, timeout_sec=1)
"""


def job_keys(number, action="/arm/work", **keys):
    goal = {"nested_field": {"int32_value": number}}
    return {"action": action, "type": ACTION_TYPE, "goal": goal} | keys


JOBS = {
    "7": job_keys(7),
    "refused": job_keys(-1),
    "checked": job_keys(8, succeeds_if={"nested_field": {"int32_value": 0}}),
}


@pytest.fixture
def make_robot(tmp_path):
    robots = []

    def make_robot(connect=True, **settings):
        kind = load_robot("ros2")
        settings = kind.Settings.model_validate({"jobs": JOBS, "accept_timeout_s": 30} | settings)
        robots.append(kind(settings, RobotContext("arm", 1.0, tmp_path / "arm", 0)))
        if connect:
            robots[-1].connect()
        return robots[-1]

    yield make_robot
    for robot in robots:
        robot.close()


@pytest.fixture(scope="class")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("ros") / "server.log", "/arm/work") as server:
        yield server


class TestContract:
    # An action has no pause.
    @pytest.mark.parametrize("check", [each for each in CHECKS if "paused" not in each.__name__])
    def test_check(self, check, shared_server, serve, make_robot):
        server = shared_server
        if "stalled" in check.__name__:
            # The worst case: it starts the job late, and won't stop.
            server = serve("--ignore-cancel", action="/stubborn")
        jobs = {"7": job_keys(7, server.action)}
        rig = Rig(
            make_robot=lambda: make_robot(connect=False, jobs=jobs),
            jobs_started=lambda: len(server.events("started")),
            finish_job=lambda succeeded: server.end_job("succeeded" if succeeded else "failed"),
            program="7",
            abort_job=lambda: subprocess.run([sys.executable, "-c", CANCEL_ALL], check=True),
            reboot=server.restart,
            stall=server.freeze,
            unstall=server.thaw,
            timeout_s=60,
        )
        check(rig)


def test_the_goal_has_the_cell_file_s_fields_and_the_ticket_s_id(serve, make_robot):
    server, robot = serve("--single-threaded"), make_robot()
    job = begin(robot, new_job(robot))
    server.end_job("succeeded")
    wait_for(robot, job, job_phase="succeeded", state="ready")
    (started,) = server.events("started")
    assert (started["job"], started["goal"]) == (7, goal_id(job.ticket).hex())


def test_each_way_to_fail_has_its_reason(serve, make_robot):
    server, robot = serve(), make_robot()
    robot.start(job := new_job(robot, "refused"))
    assert "rejected the goal" in wait_for(robot, job, job_phase="failed").detail
    for ending, words in [
        ("failed", "aborted the goal: nested_field.int32_value = -4"),
        ("succeeded with an error code", "nested_field.int32_value is -4, not 0"),
    ]:
        job = begin(robot, new_job(robot, "checked"))
        server.end_job(ending)
        assert words in wait_for(robot, job, job_phase="failed").detail


def test_a_result_that_expired_unseen_is_unknown_and_its_goal_is_not_sent_again(serve, make_robot):
    server, robot = serve("--result-timeout", "1"), make_robot()
    job = begin(robot, new_job(robot, "checked"))
    robot.close()
    server.end_job("succeeded")
    time.sleep(3)  # Nothing shows when a result expires.
    robot = make_robot()
    assert "no longer has its result" in wait_for(robot, job, job_phase="unknown").detail
    robot.start(job)
    begin(robot, new_job(robot))
    assert [event["job"] for event in wait_until(lambda: server.events("started")[1:])] == [7]


def test_a_crash_between_recording_and_sending_is_unknown(serve, make_robot, monkeypatch):
    server, robot = serve(), make_robot()
    job = new_job(robot)
    with monkeypatch.context() as patch:
        patch.setattr("adapters.robots.ros2.ActionServer.send", lambda *_: None)
        robot.start(job)
    robot.close()
    robot = make_robot(accept_timeout_s=0.2)
    robot.start(job)
    status = wait_for(robot, job, job_phase="unknown", state="ready")
    robot.release(job)
    assert (status.is_withdrawn, server.events()) == (False, [])


def test_nothing_is_sent_unless_it_is_on_disk(serve, make_robot, tmp_path):
    server, robot = serve(), make_robot()
    job = new_job(robot)
    (tmp_path / "arm" / f"{FILE_NAME}.draft").mkdir()
    with pytest.raises(DeviceError, match="Can't write"):
        robot.start(job)
    (tmp_path / "arm" / f"{FILE_NAME}.draft").rmdir()
    assert (robot.poll(job).job_phase, server.events()) == ("not_started", [])


def test_a_damaged_file_makes_the_job_unknown_and_the_robot_waits_for_it(
    serve, make_robot, tmp_path
):
    server, robot = serve(), make_robot()
    job = begin(robot, new_job(robot))
    robot.close()
    (tmp_path / "arm" / FILE_NAME).write_text("{")
    robot = make_robot()
    wait_for(robot, job, job_phase="unknown", state="busy")
    server.end_job("succeeded")
    wait_for(robot, job, job_phase="unknown", state="ready")
    robot.start(job)
    assert len(server.events("started")) == 1


@pytest.mark.parametrize("options", [(), ("--ignore-cancel",)])
def test_a_delayed_goal_is_owned_up_to_and_cancelled_if_it_starts(serve, make_robot, options):
    server, robot = serve(*options), make_robot(accept_timeout_s=0.3)
    job = new_job(robot)
    server.freeze()
    robot.start(job)
    status = wait_for(robot, job, job_phase="unknown")
    assert (status.state, status.is_withdrawn) == ("busy", False)
    assert "may still start" in status.detail
    with pytest.raises(WithdrawalPendingError):
        robot.release(job)

    server.thaw()
    if options:
        wait_until(lambda: "started late" in robot.poll(job).detail)
        assert robot.poll(job).state == "busy"
        server.end_job("succeeded")
        wait_for(robot, job, job_phase="succeeded", state="ready")
    else:
        wait_until(lambda: "cancelled part-way" in robot.poll(job).detail)
        assert [event["event"] for event in server.events()] == ["started", "canceled"]


def test_a_goal_on_one_action_keeps_the_robot_from_another(serve, make_robot):
    arm, gripper = serve(), serve(action="/gripper")
    robot = make_robot(jobs=JOBS | {"grip": job_keys(9, "/gripper")})
    job = begin(robot, new_job(robot, "grip"))
    assert robot.poll(None).state == "busy"
    gripper.end_job("succeeded")
    wait_for(robot, job, job_phase="succeeded", state="ready")
    assert (len(arm.events()), len(gripper.events())) == (0, 2)


def test_the_probe_names_what_is_wrong(serve, make_robot, tmp_path):
    with pytest.raises(DeviceError, match="no action server /arm/work"):
        make_robot(connect_timeout_s=0.1)
    serve()
    assert make_robot(connect=False).probe() == "/arm/work is idle."
    assert not (tmp_path / "arm").exists()
    wrong = {"7": {"action": "/arm/work", "type": "test_msgs/Fibonacci"}}

    def complaint(**settings):
        robot = make_robot(connect=False, connect_timeout_s=3, **settings)
        try:
            return robot.probe()
        except DeviceError as error:
            return str(error)
        finally:
            robot.close()

    # Discovery may take longer than one try.
    mismatch = f"is a {ACTION_TYPE}, not a test_msgs/action/Fibonacci"
    wait_until(lambda: mismatch in complaint(jobs=wrong))
    serve()
    wait_until(lambda: "2 servers of /arm/work" in complaint())

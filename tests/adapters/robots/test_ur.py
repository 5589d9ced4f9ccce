"""The ur adapter, against our simulator with the shipped URScript behind it.

ur-rtde, a client that we didn't write, checks the simulator.
"""

import importlib.util
import os
import socket
import subprocess
import sys
import threading

import pytest

from adapters import DeviceError
from adapters.robots.dashboard import ask_dashboard
from adapters.robots.registers import Command
from adapters.robots.rtde import PacketParser
from adapters.robots.standin import ur as simulator
from adapters.robots.standin.server import StandIn
from adapters.robots.testing import CHECKS
from benchmarks.chaos.link import Link
from tests.adapters.robots.rigs import (
    ManualController,
    begin,
    connected,
    make_rig,
    make_robot,
    new_job,
    wait_for,
)
from tests.adapters.robots.shipped import UrScriptRobot
from tests.support import free_port, wait_until

LOCAL_MODE_REFUSAL = (
    b"Command is not allowed due to safety reasons, please switch robot to Remote Control mode "
    b"and reconnect to port 29999\n"
)


@pytest.fixture
def standin():
    with StandIn("ur", ManualController(runs_when_paused=False)) as standin:
        yield standin


@pytest.mark.parametrize("check", CHECKS)
def test_contract(check):
    with StandIn("ur", UrScriptRobot()) as standin:
        check(make_rig(standin, "ur", **standin.settings))


def test_only_seven_upper_registers_are_claimed_and_the_heartbeat_has_its_own_recipe(standin):
    with Link(standin.settings["rtde_port"]) as link:
        link.tap = []
        with connected("ur", **standin.settings | {"rtde_port": link.port}):
            packets = PacketParser().feed(b"".join(link.tap))
    recipes = [payload.decode().split(",") for kind, payload in packets if kind == "I"]
    assert recipes == [
        [f"input_int_register_{n}" for n in range(24, 30)],
        ["input_int_register_30"],
    ]


def test_a_command_that_a_stalled_link_brings_to_a_paused_robot_is_followed_by_its_erasure(standin):
    with Link(standin.settings["rtde_port"]) as link:
        with connected("ur", **standin.settings | {"rtde_port": link.port}) as robot:
            job = new_job(robot)
            link.stall(requests=True, replies=True)
            standin.act(standin.controller.pause)
            robot.start(job)
            with pytest.raises(DeviceError):
                wait_for(robot, job, state="paused")
        link.restore()
        wait_until(lambda: not link.connections)
    assert standin.controller.command == Command()


def test_a_register_in_use_is_named_and_a_probe_claims_none(standin):
    with connected("ur", **standin.settings):
        assert "ready" in make_robot("ur", **standin.settings).probe()
        with (
            pytest.raises(DeviceError, match="holds input_int_register_27"),
            connected("ur", **standin.settings, first_register=27),
        ):
            pass


def test_a_protective_stop_is_a_pause_and_is_never_unlocked(standin):
    with Link(standin.settings["dashboard_port"]) as dashboard:
        dashboard.tap = []
        with connected("ur", **standin.settings | {"dashboard_port": dashboard.port}) as robot:
            job = begin(robot, new_job(robot))
            standin.act(standin.controller.pause)
            assert "unlock it on the pendant" in wait_for(robot, job, job_phase="paused").detail
            standin.act(standin.controller.stop)
            assert wait_for(robot, job, job_phase="unknown").state == "unavailable"
            wait_until(lambda: "is /programs/cellpace.urp" in robot.poll(job).detail)
        sent = set(b"".join(dashboard.tap).splitlines())
    assert sent <= {b"get loaded program", b"is in remote control"}


@pytest.mark.parametrize(
    ("outputs", "state", "cure"),
    [
        ({"safety_mode": 2}, "ready", ""),
        ({"safety_mode": 5}, "paused", "reset the safeguard"),
        ({"safety_mode": 22}, "paused", "Safety mode 22"),
        ({"runtime_state": 3}, "paused", "resume it"),
        ({"runtime_state": 5}, "paused", "resume it"),
        ({"runtime_state": 0}, "unavailable", "No program is playing"),
        ({"runtime_state": 1, "robot_mode": 3}, "unavailable", "Power the arm on"),
        ({"runtime_state": 1, "safety_mode": 7}, "unavailable", "emergency stop"),
    ],
)
def test_modes_are_explained(standin, monkeypatch, outputs, state, cure):
    usual = simulator.Interfaces.outputs
    monkeypatch.setattr(simulator.Interfaces, "outputs", lambda self: usual(self) | outputs)
    with connected("ur", **standin.settings) as robot:
        assert cure in wait_for(robot, state=state).detail


def test_a_silent_or_absent_dashboard_leaves_rtde_working(standin):
    with Link(standin.settings["dashboard_port"]) as silent:
        silent.stall(replies=True)
        for port in (silent.port, free_port()):
            standin.act(standin.controller.stop)
            with connected("ur", **standin.settings | {"dashboard_port": port}) as robot:
                assert "No program is playing" in wait_for(robot, state="unavailable").detail
                standin.act(standin.controller.play)
                wait_for(robot, state="ready")


def test_the_dashboard_is_asked_on_a_new_connection_after_a_change_of_mode():
    def serve(listener):
        for replies in (LOCAL_MODE_REFUSAL * 2, b"No program loaded\r\ntrue\r\n"):
            with listener.accept()[0] as client:
                client.sendall(b"Connected: Universal Robots Dashboard Server\n" + replies)
                while client.recv(100):
                    pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        local, remote = (ask_dashboard(*listener.getsockname(), timeout_s=20) for _ in range(2))
    assert local == "The pendant is in Local mode; its dashboard answers only in Remote Control."
    assert remote.startswith("No program is loaded. The pendant is in Remote Control")


UR_RTDE_CLIENT = """
import sys
import dashboard_client, rtde_io, rtde_receive

host, dashboard_port = sys.argv[1], int(sys.argv[2])
dashboard = dashboard_client.DashboardClient(host, dashboard_port)
dashboard.connect()
fields = ["runtime_state", "safety_mode", "robot_mode", "output_int_register_42"]
outputs = rtde_receive.RTDEReceiveInterface(host, 125.0, fields, False, True)
inputs = rtde_io.RTDEIOInterface(host, False, True)
inputs.setInputIntRegister(42, -123456789)
for _ in sys.stdin:
    modes = outputs.getRuntimeState(), outputs.getSafetyMode(), outputs.getRobotMode()
    print(*modes, outputs.getOutputIntRegister(42), dashboard.getLoadedProgram(), flush=True)
"""


def test_ur_rtde_understands_the_simulator_and_works_beside_the_adapter(monkeypatch):
    if not importlib.util.find_spec("rtde_io"):
        pytest.skip("needs ur-rtde: run .ci/install.d/robots.sh")
    # ur-rtde reaches only registers 42 to 46, so the simulator echoes one of those.
    usual = simulator.Interfaces.outputs

    def with_echo(self):
        return usual(self) | {"output_int_register_42": self.inputs.get("input_int_register_42", 0)}

    monkeypatch.setattr(simulator.Interfaces, "outputs", with_echo)
    # It also insists on port 30004, so this process takes a loopback address of its own.
    host = f"127.77.{os.getpid() // 250 % 250}.{os.getpid() % 250 + 1}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with StandIn("ur", ManualController(runs_when_paused=False), 30004, host) as standin:
        arguments = [UR_RTDE_CLIENT, host, str(standin.settings["dashboard_port"])]
        with subprocess.Popen([sys.executable, "-c", *arguments], **pipes) as client:

            def sees(modes):
                print(file=client.stdin, flush=True)
                loaded = "Loaded program: /programs/cellpace.urp"
                return client.stdout.readline() == f"{modes} -123456789 {loaded}\n"

            try:
                wait_until(lambda: sees("2 1 7"), timeout_s=30)
                with connected("ur", **standin.settings) as robot:
                    begin(robot, new_job(robot))
                standin.act(standin.controller.pause)
                wait_until(lambda: sees("4 3 7"), timeout_s=30)
            finally:
                client.kill()

"""The modbus adapter, against libmodbus with the shipped Structured Text behind it."""

import shutil
import subprocess
from pathlib import Path

import pytest
from pydantic import ValidationError

from adapters import DeviceError
from adapters.robots.modbus import ModbusSettings
from adapters.robots.testing import CHECKS
from benchmarks.chaos.link import Link
from tests.adapters.robots.rigs import (
    PEERS,
    begin,
    connected,
    make_rig,
    make_robot,
    new_job,
    run_peer,
    wait_for,
)
from tests.adapters.robots.shipped import StructuredTextPlc
from tests.support import free_port, wait_until

HOST = "127.0.0.1"


@pytest.fixture(scope="module")
def server_program(tmp_path_factory):
    if not (shutil.which("cc") and Path("/usr/include/modbus/modbus.h").exists()):
        pytest.skip("needs a C compiler and libmodbus: run .ci/install.d/robots.sh")
    program = tmp_path_factory.mktemp("libmodbus") / "server"
    subprocess.run(["cc", "-o", program, PEERS / "modbus_server.c", "-lmodbus"], check=True)
    return program


@pytest.fixture
def peer(server_program):
    with run_peer([server_program, 128, 144, "holding", "high_first"], StructuredTextPlc()) as peer:
        yield peer


@pytest.mark.parametrize("check", CHECKS)
def test_contract(check, peer):
    check(make_rig(peer, "modbus", host=HOST, port=peer.port))


def test_addresses_table_and_word_order_can_be_chosen(server_program):
    layout = {
        "command_address": 7,
        "status_address": 0,
        "status_table": "input",
        "word_order": "low_first",
    }
    with (
        run_peer([server_program, *layout.values()], StructuredTextPlc()) as peer,
        connected("modbus", host=HOST, port=peer.port, **layout) as robot,
    ):
        begin(robot, new_job(robot, "40000(9)"))
        assert peer.controller.started == [(40000, 9)]
        wait_until(lambda: robot.poll(None) and peer.controller.variables["host_alive"])


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        ({"word_order": "low_first"}, 'Set word_order = "high_first"'),
        ({"status_address": 5000}, "no such registers"),
        ({"status_address": 500}, "map_version reads 0"),
        ({"status_table": "input"}, "map_version reads 0"),
    ],
)
def test_a_wrong_layout_is_explained(peer, mistake, cure):
    wait_until(lambda: peer.controller.status.heartbeat > 21)
    with pytest.raises(DeviceError, match=cure):
        make_robot("modbus", host=HOST, port=peer.port, **mistake).probe()


def test_nothing_is_written_to_registers_that_are_not_ours(peer):
    with Link(peer.port) as link:
        link.tap = []
        with connected("modbus", host=HOST, port=link.port, status_address=500) as robot:
            assert {robot.poll(None).state for _ in range(5)} == {"unavailable"}
        assert {request[7] for request in link.tap} == {3}


def test_a_write_whose_reply_is_withheld_is_sent_once_and_still_acts(peer, monkeypatch):
    with Link(peer.port) as link, connected("modbus", host=HOST, port=link.port) as robot:
        job = new_job(robot)
        write = robot._write_command

        def write_unanswered(command):
            link.tap = []
            link.stall(replies=True, new=False)
            write(command)

        monkeypatch.setattr(robot, "_write_command", write_unanswered)
        with pytest.raises(DeviceError, match="no valid reply"):
            robot.start(job)
        assert [request[7] for request in link.tap] == [16]
        robot.connect()
        wait_for(robot, job, job_phase="running")
        assert peer.controller.started == [(7, 0)]


def test_a_closed_port_is_explained():
    with pytest.raises(DeviceError, match=r"refused.*Modbus server is on"):
        make_robot("modbus", host=HOST, port=free_port()).probe()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"status_address": 141}, "overlap"),
        ({"status_address": 111}, "overlap"),
        ({"host": "plc:502"}, "port has a key of its own"),
        ({"host": "a..b"}, "neither a name"),
        ({"command_address": 65530}, "less than or equal"),
    ],
)
def test_impossible_settings_are_refused(settings, complaint):
    with pytest.raises(ValidationError, match=complaint):
        ModbusSettings.model_validate({"host": HOST} | settings)

"""`cellpace standin` and `cellpace job`, as an integrator uses them together."""

import json
import subprocess

import pytest

from adapters import DeviceError, InputError
from adapters.robots.registers import State
from adapters.robots.standin.server import StandIn
from benchmarks.chaos.link import LOOPBACK
from edge.commissioning.single_job import commission_job
from tests.adapters.robots.rigs import ManualController
from tests.support import CELLPACE, cellpace, free_port

TABLE = "subtask,worker,arm,job\nfit lid,5,0.1,12(3)\ninspect,2,,\n"


def write_cell(folder, robot_keys):
    (folder / "process.csv").write_text(TABLE)
    header = 'version = 1\nprocess = "process.csv"\n[agents.worker]\nkind = "human"\n'
    (folder / "cell.toml").write_text(f"{header}[agents.arm]\n{robot_keys}")
    return folder / "cell.toml"


def run_on_modbus(folder, port, robot, job, wait_s):
    keys = f'kind = "robot"\nadapter = "modbus"\nhost = "{LOOPBACK}"\nport = {port}\n'
    commission_job(write_cell(folder, keys), robot, job, wait_s, confirm=lambda question: None)


def test_one_job_runs_on_a_stand_in_and_only_when_confirmed(tmp_path):
    log = tmp_path / "jobs.jsonl"
    command = [*CELLPACE, "standin", "modbus", "--port", "0", "--job-time", "0.1", "--log", log]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as standin:
        try:
            cell = write_cell(tmp_path, "".join(iter(standin.stdout.readline, "\n")))
            declined = cellpace("job", cell, "arm", "fit lid", input="n\n")
            done = cellpace("job", cell, "arm", "fit lid", "--json", input="y\n")
            print("fail", file=standin.stdin, flush=True)
            next(line for line in standin.stderr if "will fail" in line)
            failed = cellpace("job", cell, "arm", "40", "--yes")
        finally:
            standin.terminate()
    assert (declined.returncode, done.returncode, failed.returncode) == (1, 0, 1)
    assert "'arm' will move" in declined.stderr
    assert json.loads(done.stdout)["outcome"] == "succeeded"
    assert failed.stdout == "arm: failed. Job 40 failed with code 10.\n"
    entries = map(json.loads, log.read_text().splitlines())
    assert [(entry["job"], entry["argument"], entry["event"]) for entry in entries] == [
        (12, 3, "started"),
        (12, 3, "succeeded"),
        (40, 0, "started"),
        (40, 0, "failed"),
    ]
    assert standin.returncode == 0


def test_ctrl_c_says_that_the_robot_goes_on(tmp_path, monkeypatch, capsys):
    def interrupt_once_running(self, status):
        if status.job_phase == "running":
            raise KeyboardInterrupt

    monkeypatch.setattr("edge.commissioning.single_job._Progress.show", interrupt_once_running)
    with StandIn("modbus", ManualController()) as standin:
        with pytest.raises(KeyboardInterrupt):
            run_on_modbus(tmp_path, standin.settings["port"], "arm", "fit lid", wait_s=30)
        assert standin.controller.status.state == State.BUSY
    assert "it goes on" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("robot", "job", "error", "complaint"),
    [
        ("army", "1", InputError, "Did you mean 'arm'"),
        ("arm", "fit lids", InputError, "Did you mean 'fit lid'"),
        ("arm", "inspect", InputError, "doesn't give 'inspect' to 'arm'"),
        ("arm", "1", DeviceError, "Modbus server is on"),
    ],
)
def test_mistakes_are_explained(tmp_path, robot, job, error, complaint):
    with pytest.raises(error, match=complaint):
        run_on_modbus(tmp_path, free_port(), robot, job, wait_s=0.1)

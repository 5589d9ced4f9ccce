import os
import subprocess

import pytest

from edge.cell import load_cell
from edge.messages import Indices, Step
from tests.edge.live_cell import LiveRun, assert_carried_out, free_port_pair
from tests.support import CELLPACE, cellpace

SENSOR = '[sensors.hand]\nagent = "human"\nadapter = "synthetic"\nremote = true'


@pytest.mark.slow
def test_a_robot_and_a_sensor_work_from_a_pc_whose_clock_is_an_hour_off(
    write_cell, tmp_path, faketime
):
    bus = f'[bus]\nkeys = "keys"\nport = {free_port_pair()}'
    cell_file = write_cell(settings=f"{bus}\n{SENSOR}", arm="remote = true")
    assert cellpace("keys", tmp_path / "keys", "arm", "hand").returncode == 0

    def join(device, offset):
        command = [*CELLPACE, "join", cell_file, device, "--state-dir", tmp_path / "elsewhere"]
        clock = {"FAKETIME": offset, "FAKETIME_DONT_FAKE_MONOTONIC": "0"}
        return subprocess.Popen(command, env=os.environ | faketime | clock)

    with LiveRun(cell_file, tmp_path / "state") as run:
        assert run.directory
        devices = [join("arm", "+1h"), join("hand", "-1h")]
        try:
            run.wait_for(lambda status: status.agents["human"].current == "inspect")
            assert run.overhear(Step, lambda step: isinstance(step.event, Indices))
            run.control.act("done", subtask="inspect")
            assert_carried_out(load_cell(cell_file), run.finish())
        finally:
            for device in devices:
                device.kill()
                device.wait()


def test_the_bus_is_not_opened_to_the_network_without_keys(write_cell):
    result = cellpace("check", write_cell(settings='[bus]\nhost = "0.0.0.0"'))
    assert result.returncode == 2
    assert "cellpace keys" in result.stdout + result.stderr

"""What the manual and the register map say about robots is true."""

import os
import re
import subprocess
import sys

import pytest

from adapters.robots import load_robot
from adapters.robots.modbus import ModbusSettings
from adapters.robots.registers import HOST_REGISTERS, Status
from adapters.robots.ur import UrSettings
from edge.cell import load_cell
from tests.adapters.robots.shipped import CONTROLLERS
from tests.support import REPOSITORY

PAGES = REPOSITORY / "docs" / "reference" / "robots"
ROBOTS_PAGE = (PAGES / "index.md").read_text(encoding="utf-8")
GUIDE = (REPOSITORY / "docs" / "how-to" / "write-a-robot-adapter.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, flags=re.DOTALL)


def test_the_guide_s_adapter_passes_the_guide_s_tests(tmp_path):
    for code in blocks(GUIDE, "python"):
        (tmp_path / code.split()[1]).write_text(code)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert finished.returncode == 0, finished.stdout.decode()


def test_the_example_cell_is_valid(tmp_path):
    (tmp_path / "cell.toml").write_text(blocks(ROBOTS_PAGE, "toml")[0])
    (tmp_path / "process.csv").write_text("subtask,press,gantry,arm,job\nfit lid,1,2,3,12(3)\n")
    robots = load_cell(tmp_path / "cell.toml").robots.values()
    assert [robot.adapter for robot in robots] == ["modbus", "opcua", "ur"]


@pytest.mark.parametrize("adapter", ["modbus", "opcua", "ur", "ros2", "simulated"])
def test_every_setting_is_documented(adapter):
    keys = load_robot(adapter).Settings.model_fields
    pages = ROBOTS_PAGE + (PAGES / f"{adapter}.md").read_text(encoding="utf-8")
    assert [key for key in keys if f"`{key}`" not in pages] == []


def test_the_register_map_gives_the_default_places():
    page = (CONTROLLERS / "README.md").read_text(encoding="utf-8")
    modbus, ur = ModbusSettings(host="plc"), UrSettings(host="arm")
    halves = [(HOST_REGISTERS, modbus.command_address), (Status._fields, modbus.status_address)]
    assert re.findall(r"\| `(\w+)` \| (\d+) \| (\d+) \|", page) == [
        (name, str(address + 2 * place), str(ur.first_register + place))
        for names, address in halves
        for place, name in enumerate(names)
    ]

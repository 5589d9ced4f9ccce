"""The guide's plugin, installed as a package of its own, and what the manual promises."""

import json
import os
import re
import socket
import subprocess
import sys
from itertools import count

import pytest

from adapters.sensors import load_sensor
from adapters.sensors.clocks import hurried_context
from adapters.sensors.testing import check_sensor
from edge.cell import load_cell
from edge.messages import Indices
from tests.adapters.motion.tracks import shuttle
from tests.adapters.sensors.rigs import sensor
from tests.adapters.sensors.vicon_server import ObjectStreamer
from tests.edge.live.sensing.cells import CELL, command, write_cell
from tests.edge.live_cell import LiveRun
from tests.support import REPOSITORY, wait_until

GUIDE = (REPOSITORY / "docs" / "how-to" / "write-a-sensor.md").read_text(encoding="utf-8")
PAGES = {
    path.stem: path.read_text(encoding="utf-8")
    for path in sorted(REPOSITORY.glob("docs/reference/sensors/*.md"))
}


class Tracker(ObjectStreamer):
    """The guide's device, with a clock that runs several times too fast."""

    def serve(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for tick in count(step=3):
                if self.stopped.wait(0.003):
                    return
                x, y, z = self._positions_mm[tick % len(self._positions_mm)]
                sender.sendto(f"{tick / 100},{x},{y},{z}".encode(), ("127.0.0.1", self.port))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the guide's package installed in it, beside a broken one."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name, code in re.findall(r"```\w+\n# (\S+)\n(.*?)```", GUIDE, re.DOTALL):
        (source / name).write_text(code)
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
    pip = sys.executable, "-m", "pip", "install", "--quiet", *offline
    subprocess.run([*pip, "--target", site, source], check=True)

    (site / "broken.py").write_text("import a_driver_that_is_missing")
    (about := site / "broken_plugin-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: broken-plugin\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[cellpace.sensors]\nbroken = broken:Sensor\n")
    return site


@pytest.fixture
def tracker():
    with Tracker(1000 * shuttle([0.6] * 6, dwell_s=0.1)) as tracker:
        yield tracker


def test_the_guide_s_plugin_keeps_the_contract_and_a_broken_one_is_named(
    site, tracker, monkeypatch
):
    monkeypatch.syspath_prepend(site)
    check_sensor(
        "udp_tracker", {"port": tracker.port, "timeout_s": 0.5}, unplugged=tracker.unplugged
    )
    adapters = {a["name"]: a for a in json.loads(command("devices", "--json"))["sensor_adapters"]}
    assert [name for name, adapter in adapters.items() if not adapter["ok"]] == ["broken"]
    assert re.search("a_driver_that_is_missing.*'broken-plugin'", adapters["broken"]["about"])


def test_it_runs_in_a_cell_that_outlives_its_loss_and_whose_recording_plays(
    site, tracker, tmp_path
):
    cell = write_cell(tmp_path, f'adapter = "udp_tracker"\nport = {tracker.port}\ntimeout_s = 1')
    with LiveRun(cell, tmp_path / "state", env=os.environ | {"PYTHONPATH": str(site)}) as run:
        assert run.overhear(Indices).speed.value == pytest.approx(1, abs=0.2)
        with tracker.unplugged():
            wait_until(lambda: "'wrist' is unavailable: The tracker sends no" in run.log)
        wait_until(lambda: "'wrist' is back" in run.log)
        assert run.log.count("is unavailable") == 1
        wait_until(lambda: "worker started fit" in run.log)
        with tracker.unplugged():
            run.tap("done", agent="worker", subtask="fit")
            assert [row["subtask"] for row in run.finish()["schedule"]] == ["fit", "pack"]

    (recording,) = (tmp_path / "state").rglob("*.mcap")
    with sensor("recorded", hurried_context("again"), path=recording) as opened:
        assert wait_until(opened.read)[0].indices["speed"].value == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("adapter", ["webcam", "vicon", "glove", "recorded", "synthetic"])
def test_every_setting_is_documented(adapter):
    keys = load_sensor(adapter).Settings.model_fields
    assert [key for key in keys if f"`{key}`" not in PAGES["index"] + PAGES[adapter]] == []


def test_the_page_s_example_sensors_are_valid(tmp_path):
    # Those for ROS 2 are checked where it is installed.
    pages = [page for name, page in PAGES.items() if name != "ros2"]
    examples = re.findall(r"```toml\n(.*?)```", "".join(pages), re.DOTALL)
    cell = write_cell(tmp_path, "")
    cell.write_text(
        CELL.partition("[sensors")[0].replace("version = 1", "version = 2") + "".join(examples)
    )
    assert len(load_cell(cell).sensors) == len(examples)

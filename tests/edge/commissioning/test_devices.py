import json
import types

import pytest

from adapters import DeviceError, InputError
from edge.commissioning import inventory
from tests.adapters.sensors.gloves import GLOVES, PtyGlove
from tests.edge.live.sensing.cells import command, write_cell


def test_the_inventory_lists_adapters_and_one_node_of_each_camera_and_ports(tmp_path, monkeypatch):
    for index in range(2):
        (tmp_path / f"video{index}").mkdir()
        (tmp_path / f"video{index}" / "index").write_text(f"{index}\n")
        (tmp_path / f"video{index}" / "name").write_text("Bench camera\n")
    port = types.SimpleNamespace(device="/dev/ttyACM7", description="Glove")
    monkeypatch.setattr(inventory, "VIDEO_DEVICES", tmp_path)
    monkeypatch.setattr(inventory, "comports", lambda: [port])
    found = json.loads(command("devices", "--json"))
    working = {adapter["name"] for adapter in found["sensor_adapters"] if adapter["ok"]}
    assert working >= {"glove", "recorded", "synthetic", "vicon", "webcam"}
    assert [each["about"] for each in found["cameras"] + found["serial_ports"]] == [
        "Bench camera",
        "Glove",
    ]


def test_watching_shows_live_values_and_saves_what_inspect_reads(tmp_path):
    with PtyGlove(tmp_path / "tty", GLOVES["lucid legacy"][1]) as glove:
        keys = f'adapter = "glove"\nport = "{glove.port}"\nprotocol = "lucidgloves"'
        options = "--set", "full_scale=1023", "--seconds", 1, "--save", tmp_path / "glove.jsonl"
        shown = command("devices", write_cell(tmp_path, keys), "--watch", "wrist", *options)
    assert "+0.50 +0.50 +0.50 +0.50 +0.50 of full scale" in shown
    found = json.loads(command("inspect", tmp_path / "glove.jsonl", "--track", "hand", "--json"))
    assert (found["quantity"], found["indices"]["speed"]) == ("flexion", None)


def test_watching_says_what_is_wrong(tmp_path):
    with pytest.raises(InputError, match=r"sed: Extra inputs.*settings of 'synthetic'.*seed"):
        command("devices", "--watch", "synthetic", "--set", "sed=1")
    absent = "--set", f"port={tmp_path}/absent", "--set", "protocol=witmotion", "--seconds", 1
    with pytest.raises(DeviceError, match="absent can't be opened"):
        command("devices", "--watch", "glove", *absent)

"""Lists the adapters, cameras and serial ports of this PC."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from serial.tools.list_ports import comports

from adapters.errors import InputError, import_extra
from adapters.plugins import ROBOT_GROUP, SENSOR_GROUP, installed_adapters
from adapters.robots import load_robot
from adapters.sensors import load_sensor
from adapters.sensors.glove.port import stable_name

VIDEO_DEVICES = Path("/sys/class/video4linux")
STABLE_CAMERAS = Path("/dev/v4l/by-id")

_MAX_CAMERA_INDEX = 8

Entry = dict[str, str | bool]


def take_inventory() -> dict[str, list[Entry]]:
    """List everything by kind. Nothing is written to any port."""
    ports = sorted(comports())
    return {
        "sensor_adapters": [_adapter(n, load_sensor) for n in installed_adapters(SENSOR_GROUP)],
        "robot_adapters": [_adapter(n, load_robot) for n in installed_adapters(ROBOT_GROUP)],
        "cameras": list(_linux_cameras() if sys.platform == "linux" else _numbered_cameras()),
        "serial_ports": [_entry(stable_name(port.device), port.description) for port in ports],
    }


def summarise(inventory: dict[str, list[Entry]]) -> Iterator[str]:
    """Put the inventory into lines for people."""
    for kind, entries in inventory.items():
        yield kind.replace("_", " ").capitalize() + ("" if entries else ": none found")
        width = max((len(str(entry["name"])) for entry in entries), default=0)
        for entry in entries:
            yield f"  {entry['name']:<{width}}  {'' if entry['ok'] else 'BROKEN: '}{entry['about']}"


def _entry(name: str, about: str, ok: bool = True) -> Entry:
    return {"name": name, "ok": ok, "about": about}


def _adapter(name: str, load: Callable[[str], type]) -> Entry:
    try:
        return _entry(name, (inspect.getdoc(load(name)) or "").partition("\n")[0])
    except InputError as error:
        return _entry(name, str(error), ok=False)


def _linux_cameras() -> Iterator[Entry]:
    for node in sorted(VIDEO_DEVICES.glob("video*")):
        with suppress(OSError):
            # A camera's further nodes carry only its metadata.
            if (node / "index").read_text().strip() == "0":
                name = stable_name(f"/dev/{node.name}", STABLE_CAMERAS)
                yield _entry(name, (node / "name").read_text(errors="replace").strip())


def _numbered_cameras() -> Iterator[Entry]:
    """Elsewhere OpenCV can only try each index."""
    with suppress(InputError):
        cv2 = import_extra("cv2", "webcam")
        for index in range(_MAX_CAMERA_INDEX):
            capture = cv2.VideoCapture(index)
            is_there = capture.isOpened()
            capture.release()
            if not is_there:
                break
            yield _entry(str(index), "The numbers can change when a camera is plugged in.")

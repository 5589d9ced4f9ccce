"""Reads the sensor while its regions are set up, and tries them out as a running cell would."""

import math
import threading
from collections import Counter
from pathlib import Path
from typing import Any

from adapters import InputError
from adapters.motion.files.reader import is_video
from adapters.motion.hands import as_arrays
from adapters.motion.trail import Point, Trail
from adapters.motion.visits import VisitFinder
from adapters.sensors import Motion, Quantity, Scores, Sensor, SensorContext
from adapters.sensors.recorded import RecordedSettings
from adapters.sensors.recorded.players import as_camera
from adapters.sensors.webcam import WebcamSensor
from edge.cell import SensorEntry
from edge.commissioning.regions.cell_file import Layout
from edge.live.sensing.building import build_adapter
from edge.live.sensing.diagnosis import Diagnosis
from edge.live.sensing.link import Link

HOLD_S = 1.0
"""How long a hand must keep still for its place to be taught."""

_SHOWN_FOR_S = 0.4
_NO_POSITION = "This sensor gives no position, so it can have no regions."


class Viewer:
    """Call `run` in a thread of its own. Any other may ask it things meanwhile."""

    def __init__(self, name: str, entry: SensorEntry, folder: Path) -> None:
        self._sensor = _build(name, entry, folder)
        self.has_picture = isinstance(self._sensor, WebcamSensor)
        if isinstance(self._sensor, WebcamSensor):
            self._sensor.on_frame = lambda frame: setattr(self, "_pixels", frame.pixels)
        self._link, self._diagnosis = Link(self._sensor), Diagnosis(self._sensor)
        self._lock = threading.Lock()
        self._pixels: Any = None
        self._trouble = ""
        self._trails: dict[str, tuple[Trail, Point, float]] = {}
        self._finder, self._width_m = VisitFinder({}), 1.0
        self._changes: dict[str, str] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def run(self, stop: threading.Event) -> None:
        """Read the sensor, reconnecting too, until told to stop."""
        link = self._link
        while not stop.is_set():
            if link.is_due_to_open:
                link.open()
            elif link.is_open:
                link.read(self._take)
                self._trouble = self._diagnosis.review()
            else:
                self._pixels = None
                self._diagnosis.interrupt()
                stop.wait(0.1)
        link.close()

    def try_out(self, layout: Layout) -> None:
        """Look for visits to these regions from now on."""
        with self._lock:
            self._finder, self._width_m = VisitFinder(layout.regions_m), layout.bench_width_m or 1.0
            self._changes.clear()
            self._counts.clear()

    def picture(self) -> bytes | None:
        """Give the camera's latest frame as a JPEG."""
        import cv2

        pixels = self._pixels
        return None if pixels is None else cv2.imencode(".jpg", pixels)[1].tobytes()

    def state(self) -> dict[str, Any]:
        """Tell where the hands are, where each is held still, and what the regions have seen."""
        now_s = self._sensor.context.cell_time_s()
        with self._lock:
            hands = {
                name: {"at": point, "held_at": trail.resting_place(HOLD_S)}
                for name, (trail, point, seen_s) in self._trails.items()
                if now_s - seen_s < _SHOWN_FOR_S
            }
            regions = {
                name: {
                    "is_visited": bool(hands) and change not in ("left", "lost"),
                    "visits": self._counts[name, "entered"],
                    "rests": self._counts[name, "rested"],
                }
                for name, change in self._changes.items()
            }
        return {"hands": hands, "regions": regions, "trouble": self._link.fault or self._trouble}

    def _take(self, item: Motion | Scores) -> None:
        if isinstance(item, Scores) or item.quantity != Quantity.POSITION:
            raise InputError(_NO_POSITION)
        self._diagnosis.take(item)
        times_s, values = as_arrays(item)
        with self._lock:
            values = values * self._width_m if self.has_picture else values
            for time_s, point in zip(times_s.tolist(), values.tolist(), strict=True):
                self._follow(item.track, time_s, point)
            for _, region, change in self._finder.push(
                Motion(item.quantity, times_s, values, item.track)
            ):
                self._changes[region] = change
                self._counts[region, change] += 1

    def _follow(self, hand: str, time_s: float, point: Point) -> None:
        if math.isfinite(time_s + sum(point)):
            trail = self._trails[hand][0] if hand in self._trails else Trail(HOLD_S)
            trail.add(time_s, point)
            self._trails[hand] = trail, point, self._sensor.context.cell_time_s()


def _build(name: str, entry: SensorEntry, folder: Path) -> Sensor:
    """Make the sensor. A file loops, and a camera measures in widths of its picture."""
    context = SensorContext(name)
    adapter, settings = entry.adapter, dict[str, object](entry.settings)
    sensor = build_adapter(adapter, settings, folder, context)
    if isinstance(sensor.settings, RecordedSettings):
        if is_video(sensor.settings.path):
            adapter, settings = "webcam", as_camera(sensor.settings)
        settings["loop"] = True
    if adapter == "webcam":
        settings |= {"loop": True, "bench_width_m": 1.0}
    return build_adapter(adapter, settings, folder, context)

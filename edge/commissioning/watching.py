"""Shows what one sensor gives, second by second, so that wiring can be checked."""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from adapters import DeviceError, InputError
from adapters.motion.files.capture import CaptureWriter
from adapters.motion.hands import Hands, as_arrays
from adapters.motion.measures import measure
from adapters.motion.reaches import Reach
from adapters.motion.scoring import RECENT_REACHES
from adapters.sensors import Motion, Quantity, Scores, Sensor, SensorContext
from edge.cell import load_cell
from edge.live.sensing.building import build_adapter, sensor_entry, targets_of
from edge.live.sensing.diagnosis import Diagnosis
from edge.live.sensing.link import Link

_UNITS = {
    Quantity.POSITION: "m",
    Quantity.ROTATION_RATE: "rad/s",
    Quantity.ACCELERATION: "m/s²",
    Quantity.FLEXION: "of full scale",
}
_SHOWN_AXES = 6


def sensor_to_watch(cell_file: Path | None, name: str, settings: dict[str, Any]) -> Sensor:
    """Build a cell's sensor or, without a cell, the adapter of that name. `settings` override."""
    adapter, folder = name, Path()
    if cell_file:
        cell = load_cell(cell_file, check_adapters=False)
        entry = sensor_entry(cell, name)
        adapter, settings, folder = entry.adapter, entry.settings | settings, cell.folder
    return build_adapter(adapter, settings, folder, SensorContext(name))


@dataclass
class _Second:
    samples: Counter[str] = field(default_factory=Counter)
    seen: Counter[str] = field(default_factory=Counter)
    latest: dict[str, list[float]] = field(default_factory=dict)


class Watch:
    """Reads a sensor as a cell would, reconnecting too, and sums up each second."""

    def __init__(self, sensor: Sensor, save_to: Path | None) -> None:
        self.seconds: list[dict[str, Any]] = []
        self._sensor = sensor
        self._link = Link(sensor)
        self._diagnosis = Diagnosis(sensor)
        self._trouble = ""
        self._save_to = save_to
        self._writer: CaptureWriter | None = None
        self._resources = contextlib.ExitStack()
        self._hands = Hands()
        self._reaches: list[Reach] = []
        self._indices: dict[str, float | None] = {}

    def run(self, duration_s: float | None, show: Callable[[str], None]) -> None:
        """Watch until the time is up, the source ends or Ctrl-C is pressed.

        Raises
        ------
        DeviceError
            If the sensor was still out of reach at the end, or gave nothing useful.
        InputError
            If a setting is at fault.
        """
        if self._save_to and self._save_to.exists():
            raise InputError(f"{self._save_to} exists already. Choose another name.")
        self._resources.callback(self._link.close)
        with self._resources, contextlib.suppress(KeyboardInterrupt):
            self._link.open()
            while len(self.seconds) < (duration_s or math.inf) and not self._is_over:
                self.seconds.append(self._watch_a_second())
                show("; ".join(self._phrases(self.seconds[-1])))
        if isinstance(self._link.error, InputError):
            raise self._link.error
        if self._link.error:
            raise DeviceError(self._link.fault)
        if self._trouble:
            raise DeviceError(self._trouble)
        if self.seconds and not (self._diagnosis.has_samples or self._sensor.simulated):
            raise DeviceError(f"It opened, but gave no sample in {len(self.seconds)} s.")

    @property
    def _is_over(self) -> bool:
        return self._link.has_ended or isinstance(self._link.error, InputError)

    def _watch_a_second(self) -> dict[str, Any]:
        context, link, second = self._sensor.context, self._link, _Second()
        start_s = context.cell_time_s()
        while context.cell_time_s() < start_s + 1 and not self._is_over:
            if link.is_due_to_open:
                link.open()
            elif not link.is_open:
                self._diagnosis.interrupt()
                context.sleep(0.1)
            else:
                link.read(lambda item: self._take(item, second))
                self._trouble = self._diagnosis.review()
        span_s = max(context.cell_time_s() - start_s, 1.0)
        tracks = {
            name: {
                "rate_hz": round(count / span_s, 1),
                "in_view": round(second.seen[name] / count, 2),
                "latest": second.latest.get(name),
            }
            for name, count in second.samples.items()
        }
        return {"tracks": tracks, "reaches": len(self._reaches), "indices": self._indices}

    def _take(self, item: Motion | Scores, second: _Second) -> None:
        self._diagnosis.take(item)
        if isinstance(item, Scores):
            self._indices = {name: score.value for name, score in item.indices.items()}
            return
        values = as_arrays(item)[1]
        seen = values[np.isfinite(values).all(axis=1)]
        if not len(values):
            return
        second.samples[item.track] += len(values)
        second.seen[item.track] += len(seen)
        if len(seen):
            second.latest[item.track] = seen[-1].tolist()
        if reaches := self._hands.push(item):
            self._reaches += reaches
            recent = self._reaches[-RECENT_REACHES:]
            self._indices = measure(item.quantity, recent, targets_of(self._sensor)).indices()
        if self._save_to:
            self._writer = self._writer or self._start_file(self._save_to)
            self._writer.write(item)

    def _start_file(self, path: Path) -> CaptureWriter:
        try:
            stream = self._resources.enter_context(path.open("x", encoding="utf-8"))
        except OSError as error:
            raise InputError(f"{path} can't be written: {error.strerror}.") from error
        return CaptureWriter(stream, self._sensor.synthetic)

    def _phrases(self, second: dict[str, Any]) -> Iterator[str]:
        label = f"{len(self.seconds):3d} s{' (synthetic)' if self._sensor.synthetic else ''}"
        tracks = [self._track_phrase(name, track) for name, track in second["tracks"].items()]
        yield f"{label}  {'; '.join(tracks) or 'no samples'}"
        yield f"{second['reaches']} reaches"
        if indices := {name: value for name, value in self._indices.items() if value is not None}:
            yield " ".join(f"{name} {value:.2f}" for name, value in indices.items())

    def _track_phrase(self, name: str, track: dict[str, Any]) -> str:
        if track["latest"] is None or self._hands.quantity is None:
            return f"{name}: {track['rate_hz']:.0f} Hz, not in view"
        values = " ".join(f"{value:+.2f}" for value in track["latest"][:_SHOWN_AXES])
        in_view = "" if track["in_view"] == 1 else f", {track['in_view']:.0%} in view"
        return (
            f"{name}: {values} {_UNITS[self._hands.quantity]}, {track['rate_hz']:.0f} Hz{in_view}"
        )

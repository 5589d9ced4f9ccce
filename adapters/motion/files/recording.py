"""Reads one sensor's indices back out of a cell's MCAP recording."""

import contextlib
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcap.reader import NonSeekingReader

from adapters.sensors.interface import INDEX_NAMES, Score, Scores
from adapters.tables import did_you_mean
from adapters.tables.mistakes import refusal

_MAX_RECORD_BYTES = 128 * 2**20


def read_indices(path: Path, sensor: str | None) -> tuple[list[float], list[Scores], bool]:
    """Give times from the file's start, the readings, and whether any is synthetic."""
    by_sensor: dict[str, list[tuple[float, Scores, bool]]] = defaultdict(list)
    # A recording that was cut off or damaged is good as far as it goes, and the library and its
    # codecs raise whatever bad bytes lead to.
    with contextlib.suppress(Exception):
        for now_s, reading in _readings(path):
            indices = {name: Score(**reading[name]) for name in INDEX_NAMES if name in reading}
            scores = Scores(indices, reading["baseline"])
            by_sensor[reading["sensor"]].append((now_s, scores, reading["synthetic"]))

    if not by_sensor:
        raise refusal(path, "The recording holds no indices.")
    if sensor is None and len(by_sensor) > 1:
        raise refusal(path, f"Set 'track' to one of its sensors: {', '.join(by_sensor)}.")
    if sensor is not None and sensor not in by_sensor:
        raise refusal(path, f"No sensor is named '{sensor}'. {did_you_mean(sensor, by_sensor)}")
    times_s, readings, synthetic = zip(*by_sensor[sensor or next(iter(by_sensor))], strict=True)
    return list(times_s), list(readings), any(synthetic)


def _readings(path: Path) -> Iterator[tuple[float, dict[str, Any]]]:
    start_s: float | None = None
    clock, clock_ns, now_s = {"now_s": 0.0, "speed": 0.0}, 0, 0.0
    with path.open("rb") as stream:
        reader = NonSeekingReader(stream, validate_crcs=True, record_size_limit=_MAX_RECORD_BYTES)
        messages = reader.iter_messages(["/clock", "/indices"], log_time_order=False)
        for _, channel, message in messages:
            if channel.topic == "/clock":
                clock, clock_ns = json.loads(message.data), message.log_time
                start_s = clock["now_s"] if start_s is None else start_s
            else:
                since_s = clock["speed"] * (message.log_time - clock_ns) / 1e9
                now_s = max(now_s, clock["now_s"] + since_s - (start_s or 0.0))
                yield now_s, json.loads(message.data)

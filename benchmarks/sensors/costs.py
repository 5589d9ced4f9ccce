"""The time and memory that the index code takes, and our share of a webcam frame."""

import time
import tracemalloc
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from adapters.motion.files.model import Track
from adapters.motion.scoring import Scorer
from adapters.sensors import Motion, Quantity, SensorContext
from adapters.sensors.webcam import WebcamSensor, WebcamSettings
from adapters.sensors.webcam.coverage import Coverage
from adapters.sensors.webcam.following import HandFollower
from adapters.sensors.webcam.frames import RepeatDetector, VideoFile
from adapters.sensors.webcam.landmarks import Landmarker
from edge.cell import SensorEntry
from edge.live.sensing.diagnosis import Diagnosis
from edge.live.sensing.lookout import Lookout

_RATE_HZ = 100
_MAX_FRAMES = 300


def throughput(track: Track) -> Iterator[str]:
    """Score a 100 Hz track that is played to and fro, as a live sensor would deliver it."""
    for size in (1, 5, 100):
        start_s = time.perf_counter()
        readings = _score(track, duration_s=600, size=size)
        pace = 600 / (time.perf_counter() - start_s)
        yield f"{size:3} samples at a time: {pace:.0f} times real time ({readings} readings)"
    for minutes in (1, 10, 60):
        tracemalloc.start()
        _score(track, duration_s=60 * minutes, size=100)
        yield f"{minutes:3} minutes: {tracemalloc.get_traced_memory()[1] / 1e3:.0f} kB at the peak"
        tracemalloc.stop()


def _score(track: Track, duration_s: int, size: int) -> int:
    lap = np.concatenate([track.values, track.values[::-1]])
    scorer, readings = Scorer(), 0
    for first in range(0, duration_s * _RATE_HZ, size):
        ticks = np.arange(first, first + size)
        motion = Motion(Quantity.POSITION, ticks / _RATE_HZ, lap[ticks % len(lap)])
        readings += scorer.push(motion, first / _RATE_HZ) is not None
    return readings


def frame_share(path: Path) -> str:
    """Time all that happens to a decoded frame, up to indices and visits, and MediaPipe's part."""
    follower, repeats, scorer = HandFollower(), RepeatDetector(), Scorer()
    coverage = Coverage(path.name, min_rate_hz=1)
    context = SensorContext(path.name, cell_time_s=lambda: video.time_s)
    sensor = WebcamSensor(WebcamSettings(), context)
    bins = {f"bin {n}": ((n / 8, 0.3), (n / 8 + 0.1, 0.5)) for n in range(8)}
    lookout = Lookout(SensorEntry(agent="worker", adapter="webcam", regions_m=bins), sensor)
    diagnosis = Diagnosis(sensor, context.cell_time_s)
    frames, total_s, mediapipe_s = 0, 0.0, 0.0
    with closing(VideoFile(path)) as video, closing(Landmarker(None)) as landmarker:
        detect = landmarker._task.detect_for_video

        def timed_detect(*arguments: object) -> object:
            nonlocal mediapipe_s
            mediapipe_s -= time.perf_counter()
            result = detect(*arguments)
            mediapipe_s += time.perf_counter()
            return result

        landmarker._task.detect_for_video = timed_detect
        while frames < _MAX_FRAMES and video.advance():
            pixels, time_s, start_s = video.pixels(), video.time_s, time.perf_counter()
            repeats.is_repeat(pixels)
            sightings = landmarker.find(pixels, time_s)
            coverage.count(time_s, bool(sightings))
            for hand, position_m in follower.follow(sightings, time_s).items():
                motion = Motion(Quantity.POSITION, [time_s], [position_m], hand)
                scorer.push(motion, time_s)
                diagnosis.take(motion)
                lookout.take(motion)
            diagnosis.review()
            lookout.report()
            frames, total_s = frames + 1, total_s + time.perf_counter() - start_s
    ours_ms, theirs_ms = 1000 * (total_s - mediapipe_s) / frames, 1000 * mediapipe_s / frames
    return (
        f"{path.name}, {pixels.shape[1]}x{pixels.shape[0]}: MediaPipe {theirs_ms:.1f} ms a frame, "
        f"ours {ours_ms:.2f} ms ({ours_ms / theirs_ms:.1%})"
    )

"""Gets frames from cameras, streams and files. A slow reader misses frames, and never lags."""

import math
import os
import re
import threading
import time
from pathlib import Path
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from adapters.errors import DeviceError
from adapters.motion.resampling import MAX_DROPOUT_S
from adapters.sensors.interface import SensorContext
from adapters.tables.mistakes import refusal
from adapters.tables.text import read_bytes

DEAD_AFTER_S = 3.0

_WAIT_S = 0.2
_STREAM_TIMEOUT_MS = 5000
_USUAL_RATE_HZ = 30.0
_MAX_SKIPPED_FRAMES = 60
_THUMBNAIL_STEP = 8
_MOST_RAW_PIXELS = 640 * 480  # USB 2 carries no larger raw frames 30 times a second.

# Both libraries would complain at every try to reconnect, and print a URL's password.
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")


class Frame(NamedTuple):
    """A picture, and when it was taken."""

    time_s: float
    pixels: cv2.typing.MatLike


class FrameSource(Protocol):
    """Where a running sensor gets its frames."""

    def newest(self) -> Frame | None:
        """Wait briefly for a frame that is neither old nor a repeat."""

    def close(self) -> None:
        """Let go of the source."""


def open_source(
    source: int | str | Path, resolution_px: tuple[int, int], loop: bool, context: SensorContext
) -> FrameSource:
    """Open a camera, a stream or a video file."""
    if isinstance(source, Path) and not source.as_posix().startswith("/dev/"):
        return PlayedFile(source, loop, context)
    if isinstance(source, str):
        timeouts = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC]
        options = [value for key in timeouts for value in (key, _STREAM_TIMEOUT_MS)]
        capture = cv2.VideoCapture(source, cv2.CAP_FFMPEG, options)
    else:
        capture = cv2.VideoCapture(source if isinstance(source, int) else str(source))
        if math.prod(resolution_px) > _MOST_RAW_PIXELS:
            # Before the size, which a driver fits to the format. One without MJPG stays raw.
            capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, resolution_px[0])
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, resolution_px[1])
    name = re.sub(r"(?<=://).*@|\?.*", "", str(source))  # A URL may hold a password.
    if not capture.isOpened():
        raise DeviceError(f"Can't open camera {name}. Is it connected, and not in use elsewhere?")
    return LiveCamera(capture, name)


class RepeatDetector:
    """Tells a frame from a copy of the last. A live picture always has some noise."""

    def __init__(self) -> None:
        self._last: cv2.typing.MatLike = np.empty(0)

    def is_repeat(self, pixels: cv2.typing.MatLike) -> bool:
        thumbnail = pixels[::_THUMBNAIL_STEP, ::_THUMBNAIL_STEP, 1].copy()
        last, self._last = self._last, thumbnail
        return np.array_equal(last, thumbnail)


class LiveCamera:
    """Drains a camera in a thread, since OpenCV would otherwise hand out old frames."""

    def __init__(self, capture: cv2.VideoCapture, name: str) -> None:
        self._name = name
        self._arrival = threading.Condition()
        self._frame: Frame | None = None
        self._fresh_s = time.monotonic()
        self._is_frozen = self._has_ended = self._is_closed = False
        self._thread = threading.Thread(target=self._drain, args=[capture], daemon=True)
        self._thread.start()

    def newest(self) -> Frame | None:
        with self._arrival:
            self._arrival.wait_for(lambda: self._frame or self._has_ended, _WAIT_S)
            frame, self._frame = self._frame, None
        if frame is None and (self._has_ended or time.monotonic() - self._fresh_s > DEAD_AFTER_S):
            fault = "shows a frozen picture" if self._is_frozen else "has stopped sending frames"
            raise DeviceError(f"Camera {self._name} {fault}.")
        return frame

    def close(self) -> None:
        self._is_closed = True
        self._thread.join(timeout=1.0)  # A read that hangs releases the camera when it returns.

    def _drain(self, capture: cv2.VideoCapture) -> None:
        repeats, count = RepeatDetector(), 0
        try:
            while not self._is_closed:
                is_sound, pixels = capture.read()
                if not is_sound or not pixels.size:  # Many cameras begin with empty frames.
                    time.sleep(0.02)
                    continue
                self._is_frozen, count = repeats.is_repeat(pixels), count + 1
                if self._is_frozen:
                    time.sleep(0.005)  # An unplugged camera may repeat itself without waiting.
                elif count > 1:  # The first may be the one that a frozen camera is stuck at.
                    with self._arrival:
                        self._fresh_s = time.monotonic()
                        self._frame = Frame(self._fresh_s, pixels)
                        self._arrival.notify()
        finally:
            capture.release()
            self._has_ended = True


class VideoFile:
    """The frames of a file, with times that increase whatever the file says."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            read_bytes(path, 0)
        # An absolute path can't be taken for one of FFmpeg's protocols.
        self._capture = cv2.VideoCapture(str(path.resolve()))
        stated_hz = self._capture.get(cv2.CAP_PROP_FPS)
        self.stated_rate_hz = stated_hz if 0 < stated_hz < 1000 else None
        self.step_s = 1 / (self.stated_rate_hz or _USUAL_RATE_HZ)
        self.time_s = -math.inf
        if not self.advance():
            self.close()
            raise refusal(path, "This is not a video that OpenCV can read, or it is damaged.")

    def advance(self) -> bool:
        """Go to the next frame, if there is one."""
        if not self._capture.grab():
            return False
        stated_s = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
        # The last frames of some files have the time 0.
        self.time_s = stated_s if stated_s > self.time_s else max(0.0, self.time_s + self.step_s)
        return True

    def pixels(self) -> cv2.typing.MatLike | None:
        """Give the current frame's picture, unless it is damaged."""
        is_sound, pixels = self._capture.retrieve()
        return pixels if is_sound else None

    def close(self) -> None:
        self._capture.release()


class PlayedFile:
    """Plays a video by the cell's clock, from the moment that it is opened."""

    def __init__(self, path: Path, loop: bool, context: SensorContext) -> None:
        self._path, self._loop, self._context = path, loop, context
        self._video = VideoFile(path)
        self._offset_s = context.cell_time_s() - self._video.time_s
        self._repeats = RepeatDetector()
        self._has_ended = False

    def newest(self) -> Frame | None:
        if self._has_ended:
            raise EOFError
        early_s = self._due_s - self._context.cell_time_s()
        if early_s > 0:
            self._context.sleep(min(early_s / self._context.speed + 0.001, _WAIT_S))
        now_s = self._context.cell_time_s()
        for _ in range(_MAX_SKIPPED_FRAMES):
            if self._has_ended or self._due_s + self._video.step_s > now_s:
                break
            self._advance()
        else:
            self._offset_s = now_s - self._video.time_s  # Even decoding can't keep up.
        if self._has_ended or self._due_s > now_s + 1e-9:
            return None

        time_s, pixels = self._due_s, self._video.pixels()
        self._advance()
        return None if pixels is None or self._repeats.is_repeat(pixels) else Frame(time_s, pixels)

    def close(self) -> None:
        self._video.close()

    @property
    def _due_s(self) -> float:
        return self._offset_s + self._video.time_s

    def _advance(self) -> None:
        if self._video.advance():
            return
        self._has_ended = not self._loop
        if self._loop:
            again_s = self._due_s + 2 * MAX_DROPOUT_S
            self._video.close()
            self._video = VideoFile(self._path)
            self._offset_s = again_s - self._video.time_s

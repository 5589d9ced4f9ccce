"""Runs MediaPipe's HandLandmarker, and boils each hand down to where it is and how large."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from adapters.errors import InputError, import_extra
from adapters.sensors.webcam.following import Sighting
from adapters.sensors.webcam.model import default_model_path, read_model

_STDERR = 2
_WRIST, _MIDDLE_KNUCKLE = 0, 9
_PALM = (0, 5, 9, 13, 17)  # Their mean jitters half as much as the wrist alone.


class Landmarker:
    """Finds up to two hands in each frame of one video."""

    def __init__(self, model_path: Path | None) -> None:
        model = read_model(model_path)
        self._last_ms = -1
        self._rgb: cv2.typing.MatLike | None = None
        self._mediapipe = import_extra("mediapipe", "webcam")
        tasks = self._mediapipe.tasks
        options = tasks.vision.HandLandmarkerOptions(
            base_options=tasks.BaseOptions(model_asset_buffer=model),
            running_mode=tasks.vision.RunningMode.VIDEO,
            num_hands=2,
        )
        try:
            with _without_native_log():
                self._task = tasks.vision.HandLandmarker.create_from_options(options)
                self.find(np.zeros((8, 8, 3), np.uint8), 0.0)  # The networks load on first use.
        except (RuntimeError, ValueError) as error:
            message = f"{model_path or default_model_path()} is not a hand model."
            raise InputError(f"{message} Get it with: cellpace fetch-model") from error

    def find(self, pixels: cv2.typing.MatLike, time_s: float) -> list[Sighting]:
        """Look at a frame in OpenCV's colour order."""
        # MediaPipe raises an error unless the milliseconds strictly increase.
        self._last_ms = max(self._last_ms + 1, round(time_s * 1000))
        self._rgb = cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB, self._rgb)  # Reuses the memory.
        image = self._mediapipe.Image(self._mediapipe.ImageFormat.SRGB, self._rgb)
        result = self._task.detect_for_video(image, self._last_ms)
        aspect = pixels.shape[0] / pixels.shape[1]
        # World landmarks won't do: they are centred on the hand, which never moves in them.
        hands = zip(result.hand_landmarks, result.handedness, strict=True)
        return [_sighting(points, labels[0], aspect) for points, labels in hands]

    def close(self) -> None:
        self._task.close()


@contextlib.contextmanager
def _without_native_log() -> Iterator[None]:
    """MediaPipe writes harmless warnings straight to standard error, at every reconnection."""
    original = os.dup(_STDERR)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)


def _sighting(points: Any, label: Any, aspect: float) -> Sighting:
    # MediaPipe's x and z are fractions of the picture's width, but its y is one of the height.
    palm = {i: (points[i].x, points[i].y * aspect, points[i].z) for i in _PALM}
    x, y, _ = (sum(axis) / len(palm) for axis in zip(*palm.values(), strict=True))
    rightness = (2 * label.score - 1) * (1 if label.category_name == "Right" else -1)
    return Sighting((x, y), math.dist(palm[_WRIST], palm[_MIDDLE_KNUCKLE]), rightness)

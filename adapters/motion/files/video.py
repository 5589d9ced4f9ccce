"""Reads the hands out of a video file, frame by frame."""

from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from adapters.errors import InputError, import_extra
from adapters.motion.files.model import Hints, MotionFile, Track
from adapters.sensors import Quantity
from adapters.sensors.webcam.following import HANDS, HandFollower, Point


def read_video(path: Path, hints: Hints) -> MotionFile:
    """Give a track for each hand that was seen, the one seen most first.

    Without the hand model there are no tracks, and a note says how to get it.
    """
    file = MotionFile(path, "video")
    stamps_s, positions_m = _watch(file, hints)
    file.frames = len(stamps_s)
    times_s = np.array(stamps_s) - stamps_s[0]
    measured_hz = (file.frames - 1) / times_s[-1] if file.frames > 1 else 1.0
    file.set_rate(float(f"{measured_hz:.5g}"), hints)
    if hints.rate_hz:
        times_s *= measured_hz / hints.rate_hz
    if not positions_m:
        return file

    tracks = {
        hand: Track(Quantity.POSITION, times_s, np.array([frame[hand] for frame in positions_m]))
        for hand in HANDS
    }
    for hand in sorted(HANDS, key=lambda hand: -len(tracks[hand].valid_values)):
        if len(tracks[hand].valid_values):
            file.add(hand, tracks[hand])
    with_hand = sum(np.isfinite(list(frame.values())).any() for frame in positions_m)
    file.notes.append(f"A hand was found in {with_hand} of {file.frames} frames.")
    file.notes.append("Positions are in the picture's plane, scaled by the size of the hand.")
    return file


def _watch(file: MotionFile, hints: Hints) -> tuple[list[float], list[dict[str, Point]]]:
    import_extra("cv2", "webcam")
    from adapters.sensors.webcam.frames import RepeatDetector, VideoFile
    from adapters.sensors.webcam.landmarks import Landmarker

    times_s: list[float] = []
    positions_m = []
    follower, repeats = HandFollower(), RepeatDetector()
    with ExitStack() as resources:
        video = resources.enter_context(closing(VideoFile(file.path)))
        try:
            landmarker = resources.enter_context(closing(Landmarker(hints.model)))
        except InputError as error:
            if hints.track or hints.model:
                raise
            landmarker = None
            file.notes.append(f"Hands were not looked for. {error}")
        while not times_s or video.advance():
            times_s.append(video.time_s)
            if landmarker:
                pixels = video.pixels()
                found = []
                if pixels is not None and not repeats.is_repeat(pixels):
                    found = landmarker.find(pixels, video.time_s)
                positions_m.append(follower.follow(found, video.time_s))
    return times_s, positions_m

"""How well visits in real recordings agree with the model-labelled ones."""

import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file
from adapters.motion.visits import VisitFinder
from adapters.sensors import Motion, Quantity

RATE_HZ = 30
LABELS = tomllib.loads(Path(__file__).with_name("visit_labels.toml").read_text(encoding="utf-8"))
_LATE_FRAMES = 3

Tracks = dict[str, np.ndarray]
Found = list[tuple[str, str, int]]
"""Region, change and frame."""


def read_hands(path: Path) -> Tracks:
    """Give each hand's position in every frame."""
    if path.suffix != ".mp4":
        file = read_motion_file(path, Hints(rate_hz=RATE_HZ, unit="m"))
        return {name: file.find(name)[1].values for name in ("1-3", "4-6")}

    from adapters.sensors.webcam.following import HANDS, HandFollower
    from adapters.sensors.webcam.frames import VideoFile
    from adapters.sensors.webcam.landmarks import Landmarker

    follower, frames = HandFollower(bench_width_m=1.0), []
    with closing(VideoFile(path)) as video, closing(Landmarker(None)) as landmarker:
        while not frames or video.advance():
            sightings = landmarker.find(video.pixels(), video.time_s)
            frames.append(follower.follow(sightings, video.time_s))
    return {hand: np.array([frame[hand] for frame in frames]) for hand in HANDS}


def with_frames_lost(tracks: Tracks, share: float, seed: int) -> Tracks:
    """Lose the same frames of every hand."""
    is_lost = np.random.default_rng(seed).random(len(next(iter(tracks.values())))) < share
    return {hand: np.where(is_lost[:, None], np.nan, values) for hand, values in tracks.items()}


def ours(tracks: Tracks, boxes: dict) -> Found:
    """Deliver frame by frame, as a camera does."""
    finder, found = VisitFinder(boxes), []
    for frame, points in enumerate(zip(*tracks.values(), strict=True)):
        for hand, point in zip(tracks, points, strict=True):
            events = finder.push(Motion(Quantity.POSITION, [frame / RATE_HZ], [point], hand))
            found += [(event.region, event.change, frame) for event in events]
    return found


def dwell_rule(frames: int) -> Callable[[Tracks, dict], Found]:
    """Make the simple rival: so many sightings in a row inside the box, and 0.5 s for a rest."""

    def find(tracks: Tracks, boxes: dict) -> Found:
        found = []
        for region, (low, high) in boxes.items():
            for values in tracks.values():
                run = 0
                for frame in np.flatnonzero(np.isfinite(values[:, 0])):
                    point = values[frame, : len(low)]
                    run = run + 1 if ((low <= point) & (point <= high)).all() else 0
                    found += [(region, "entered", frame)] * (run == frames)
                    found += [(region, "rested", frame)] * (run == RATE_HZ // 2)
        return found

    return find


def tally(found: Found, labels: dict) -> Counter[str]:
    """Match each labelled visit with the first that is found during it."""
    counts: Counter[str] = Counter()
    for region, label in labels.items():
        frames = [frame for name, change, frame in found if (name, change) == (region, "entered")]
        for kind in ("visits", "unsure"):
            for first, last in label.get(kind, ()):
                match = next(
                    (f for f in frames if first - _LATE_FRAMES <= f <= last + _LATE_FRAMES), None
                )
                if match is not None:
                    frames.remove(match)
                if kind == "visits":
                    counts["missed" if match is None else "right"] += 1
        counts["false"] += len(frames)
        if not label["visits"]:
            counts["false_done"] += sum((n, change) == (region, "rested") for n, change, _ in found)
    return counts


def score(recordings: dict[str, Tracks], find: Callable, lost: float, seeds: int) -> Counter[str]:
    """Add up the tallies of all recordings and seeds."""
    counts: Counter[str] = Counter()
    for name, tracks in recordings.items():
        boxes = {region: label["box_m"] for region, label in LABELS[name].items()}
        for seed in range(seeds if lost else 1):
            counts.update(tally(find(with_frames_lost(tracks, lost, seed), boxes), LABELS[name]))
    return counts


def table(data: Path) -> Iterator[str]:
    """Compare the detector with dwell rules, in Markdown."""
    recordings = {name: read_hands(data / name) for name in LABELS}
    rules = {
        "Cellpace": ours,
        "Inside for one frame": dwell_rule(1),
        "Inside for 0.2 s": dwell_rule(6),
        "Inside for 0.5 s": dwell_rule(15),
    }
    yield "| Rule | Frames lost | Right | False | Missed | Precision | Recall | False Done |"
    yield "|---" * 8 + "|"
    for rule, find in rules.items():
        for lost in (0, 0.1, 0.3):
            counts = score(recordings, find, lost, seeds=20)
            right, false, missed = counts["right"], counts["false"], counts["missed"]
            yield (
                f"| {rule} | {lost:.0%} | {right} | {false} | {missed} "
                f"| {right / (right + false):.3f} | {right / (right + missed):.3f} "
                f"| {counts['false_done']} |"
            )

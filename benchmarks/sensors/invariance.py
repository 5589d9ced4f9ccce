"""How far each index moves when a real recording is altered."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.motion.files.model import Hints, Track
from adapters.motion.files.reader import read_motion_file
from adapters.motion.measures import measure
from adapters.motion.reaches import ReachFinder
from benchmarks.sensors.alterations import hesitant, paused, resampled, slowed, thinned, trembling

SPEED, SMOOTHNESS = 0, 3
BOX_MARKERS = ("WRIST", "STYLr", "STYLu", "INDEX", "LASTC", "MEDH", "LATH")
RECORDINGS = {
    "Lifting a box": {"nexus_box_markers.csv": BOX_MARKERS},
    "Wheelchair racing": {"wheelchair_racing_full.c3d": ("RadialStyloidR", "UlnarStyloidR")},
    "LEGO assembly": {f"lego_task1_human{n}_trial1.txt": ("1-3", "4-6") for n in (1, 2)},
}
_LEGO_HINTS = Hints(rate_hz=30, unit="m")  # Both are assumed: the files state neither.


def read_tracks(folder: Path, recording: str) -> list[Track]:
    """Give the hand's tracks in one of the recordings."""
    tracks = []
    for name, track_names in RECORDINGS[recording].items():
        file = read_motion_file(folder / name, _LEGO_HINTS if "lego" in name else Hints())
        tracks += [file.find(track_name)[1] for track_name in track_names]
    return tracks


def indices(track: Track) -> np.ndarray:
    """Give speed, stability, accuracy and smoothness, as `cellpace inspect` does."""
    finder = ReachFinder(track.quantity)
    reaches = finder.push(track.times_s, track.values) + finder.finish()
    return np.array(list(measure(track.quantity, reaches).indices().values()), dtype=float)


def changes(track: Track, seeds: int) -> dict[str, list[float]]:
    """Give what each alteration does to the indices that it should, or should not, move."""
    usual, slow = indices(track), indices(slowed(track))

    def moved(*copies: Track) -> np.ndarray:
        return np.array([indices(copy) - usual for copy in copies])

    return {
        "25% slower: speed, as a ratio": [slow[SPEED] / usual[SPEED]],
        "25% slower: smoothness": [slow[SMOOTHNESS] - usual[SMOOTHNESS]],
        "Tremor of 4 mm at 6 Hz: smoothness": [*moved(trembling(track))[:, SMOOTHNESS]],
        "Hesitations of 0.3 s: smoothness": [*moved(hesitant(track))[:, SMOOTHNESS]],
        "Resampled at 30 Hz: any index": [
            *moved(*(resampled(track, 30, p) for p in (0, 0.5))).flat
        ],
        "10% of frames lost: any index": [*moved(*(thinned(track, s) for s in range(seeds))).flat],
        "Pauses of 2 s: any index": [*moved(paused(track)).flat],
    }


def table(folder: Path) -> Iterator[str]:
    """Give the least and greatest change over each recording's tracks, in Markdown."""
    columns = [[changes(t, seeds=10) for t in read_tracks(folder, name)] for name in RECORDINGS]
    yield f"| Alteration | {' | '.join(RECORDINGS)} |"
    yield "|---" * (1 + len(columns)) + "|"
    for row in columns[0][0]:
        cells = [np.concatenate([each[row] for each in column]).round(2) + 0 for column in columns]
        yield f"| {row} | {' | '.join(f'{c.min():.2f} to {c.max():.2f}' for c in cells)} |"

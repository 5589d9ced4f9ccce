"""The indices on real recordings, and on altered copies of them."""

import numpy as np
import pytest

from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file
from benchmarks.sensors.invariance import BOX_MARKERS, changes, indices, read_tracks

LIMITS = {
    "25% slower: speed, as a ratio": (0.7, 0.82),
    "25% slower: smoothness": (-0.03, 0.03),
    "Tremor of 4 mm at 6 Hz: smoothness": (-1, -0.1),
    "Hesitations of 0.3 s: smoothness": (-1, -0.1),
    "Resampled at 30 Hz: any index": (-0.05, 0.05),
    "10% of frames lost: any index": (-0.05, 0.05),
    "Pauses of 2 s: any index": (-0.01, 0.05),
}
# At nearly 4 m/s a small tremor is lost in the stroke, and strokes run into each other.
RACING_LIMITS = LIMITS | {
    "25% slower: smoothness": (-0.07, 0.07),
    "Tremor of 4 mm at 6 Hz: smoothness": (-1, 0.01),
}


@pytest.mark.parametrize(
    ("recording", "limits"), [("Lifting a box", LIMITS), ("Wheelchair racing", RACING_LIMITS)]
)
def test_each_alteration_moves_only_what_it_should(shared_data, recording, limits):
    for track in read_tracks(shared_data / "motion", recording):
        for alteration, values in changes(track, seeds=3).items():
            least, most = limits[alteration]
            assert all(least <= value <= most for value in values), (alteration, values)


def test_the_small_noisy_reaches_of_lego_assembly_still_show_a_slowdown(shared_data):
    for track in read_tracks(shared_data / "motion", "LEGO assembly"):
        assert 0.65 < changes(track, seeds=1)["25% slower: speed, as a ratio"][0] < 0.9


def test_the_csv_and_the_c3d_of_one_trial_agree(shared_data):
    names = "nexus_box_markers.csv", "box_markers_analogs.c3d"
    csv, c3d = (read_motion_file(shared_data / "motion" / name, Hints()) for name in names)
    assert list(csv.tracks) == list(c3d.tracks)
    for name, track in csv.tracks.items():
        np.testing.assert_allclose(track.values, c3d.tracks[name].values, rtol=0, atol=1e-5)
    for name in BOX_MARKERS:
        assert indices(csv.find(name)[1]) == pytest.approx(indices(c3d.find(name)[1]), abs=1e-4)


def test_a_person_standing_still_gives_no_index(shared_data):
    file = read_motion_file(shared_data / "motion" / "legacy_static.csv", Hints())
    assert all(np.isnan(indices(file.tracks[name])).all() for name in ("LWRA", "RWRB", "RFIN"))

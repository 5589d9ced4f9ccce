import logging
import math

import pytest

from adapters.sensors.webcam.coverage import Coverage
from adapters.sensors.webcam.following import PALM_LENGTH_M, HandFollower, Sighting


def hand(x, rightness=1.0, palm_length=0.1):
    return Sighting((x, 0.3), palm_length, rightness)


def follow(frames, **settings):
    follower = HandFollower(**settings)
    return [follower.follow(sightings, number / 30) for number, sightings in enumerate(frames)]


def test_labels_that_flip_or_agree_do_not_swap_the_hands():
    usual = [hand(0.2, -1), hand(0.8, 1)]
    frames = [usual] * 5 + [[hand(0.8, -1), hand(0.2, 1)], [hand(0.2, 1), hand(0.8, 1)], usual]
    for seen in follow(frames, bench_width_m=1):
        assert (seen["left"][0], seen["right"][0]) == (0.2, 0.8)
    assert follow([[hand(0.5)]] * 5 + [[hand(0.5, -1)]], bench_width_m=1)[-1]["right"][0] == 0.5


def test_a_mirrored_picture_swaps_the_names():
    (seen,) = follow([[hand(0.5)]], mirrored=True, bench_width_m=2)
    assert seen["left"] == (1.0, 0.6)
    assert math.isnan(seen["right"][0])


def test_without_a_bench_the_hand_s_size_is_the_scale():
    first, second = follow([[hand(0.5, palm_length=0.05)], [hand(0.55, palm_length=0.05)]])
    assert second["right"][0] - first["right"][0] == pytest.approx(PALM_LENGTH_M)


def test_a_still_hand_that_seems_to_change_size_stays_still():
    first, second = follow([[hand(0.5)], [hand(0.5, palm_length=0.2)]])
    assert first["right"] == second["right"]


def test_one_hand_found_twice_is_one_hand():
    assert math.isnan(follow([[hand(0.5), hand(0.505, -1)]])[0]["left"][0])


@pytest.mark.parametrize(
    ("rate_hz", "has_hand", "warning"),
    [(30, True, None), (5, True, "only 5.0 frames a second"), (30, False, "only 0% of")],
)
def test_the_measured_rate_and_the_coverage_are_each_reported_once(
    caplog, rate_hz, has_hand, warning
):
    coverage = Coverage("camera", min_rate_hz=12)
    with caplog.at_level(logging.WARNING):
        for number in range(200 * rate_hz):
            coverage.count(number / rate_hz, has_hand)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])

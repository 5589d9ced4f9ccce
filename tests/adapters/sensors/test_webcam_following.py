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


@pytest.mark.parametrize("has_hand", [True, False])
def test_too_few_frames_with_a_hand_are_reported_once(caplog, has_hand):
    coverage = Coverage("camera", min_rate_hz=12)
    with caplog.at_level(logging.WARNING):
        for number in range(6000):
            coverage.count(number / 30, has_hand)
    assert ["only 0% of" in message for message in caplog.messages] == [True] * (not has_hand)


def test_a_low_frame_rate_is_trouble_while_it_lasts():
    coverage = Coverage("camera", min_rate_hz=12)
    for number in range(51):
        coverage.count(number / 5, has_hand=True)
    assert "only 5.0 frames a second" in coverage.trouble
    for number in range(1, 301):
        coverage.count(10 + number / 30, has_hand=True)
    assert coverage.trouble == ""


def test_a_place_stays_in_place_after_the_first_hand_was_misjudged_in_size():
    follower = HandFollower()
    follower.follow([Sighting((0.5, 0.3), 0.05, 1)], 0.0)
    for number in range(1, 3001):
        x = 0.5 + 0.2 * math.sin(number * math.pi / 30)
        place_m = follower.follow([Sighting((x, 0.3), 0.095, 1)], number / 30)["right"]
    assert place_m == pytest.approx((0.5, 0.3), abs=0.005)

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from adapters.motion.orientation import rotation_rate
from adapters.motion.reaches import ReachFinder
from adapters.sensors import Quantity
from tests.adapters.motion.tracks import BIN, HOME, measures_of, move, reaches_of, rest, shuttle

# A minimum-jerk reach passes 10% of its path at 0.2466 of its time, and 90% at 0.7534.
SPEED_M_S = 0.8 * 0.3 / 0.5068


def noisy(values, sigma_m):
    return values + np.random.default_rng(0).normal(0, sigma_m, values.shape)


@pytest.mark.parametrize("rate_hz", [15, 30, 100, 240, 1000])
def test_ideal_reaches_have_their_known_measures_at_any_rate(rate_hz):
    measures = measures_of(shuttle([1] * 4, rate_hz=rate_hz), rate_hz)
    assert measures.reaches == 4
    assert measures.mean_speed == pytest.approx(SPEED_M_S, rel=0.01)
    assert measures.speed_variation == pytest.approx(0, abs=0.01)
    assert measures.corrections == pytest.approx(0, abs=0.001)
    assert measures.sparc == pytest.approx(-1.406, abs=0.02)


def test_a_fast_worker_who_never_dwells_is_as_smooth_as_a_slow_one():
    fast, slow = measures_of(shuttle([0.4] * 8, dwell_s=0)), measures_of(shuttle([1.6] * 2))
    assert (fast.reaches, slow.reaches) == (8, 2)
    assert fast.mean_speed == pytest.approx(4 * slow.mean_speed, rel=0.03)
    assert fast.sparc == pytest.approx(slow.sparc, abs=0.05)


def test_stability_is_the_variation_of_speed_from_reach_to_reach():
    measures = measures_of(shuttle([1, 0.5] * 3))  # Speeds of 1 and 2: 0.5 about a mean of 1.5.
    assert measures.speed_variation == pytest.approx(1 / 3, abs=0.01)
    assert measures.indices()["stability"] == pytest.approx(0.75, abs=0.01)
    assert measures_of(shuttle([1])).indices()["stability"] is None


def test_accuracy_is_the_error_at_the_nearest_target():
    targets_m = [tuple(HOME + np.array([0, 0.05, 0])), (0.4, 0.15)]
    measures = measures_of(shuttle([1] * 4), targets_m=targets_m)
    assert measures.endpoint_error_m == pytest.approx(0.05, abs=0.001)
    assert measures.indices()["accuracy"] == pytest.approx(0.5, abs=0.01)
    assert measures_of(shuttle([1] * 4), targets_m=[(2.0, 2.0, 2.0)]).endpoint_error_m is None


def test_without_targets_a_correction_lowers_accuracy_but_not_speed():
    beside = BIN + np.array([0, 0.03, 0])
    parts = [rest(HOME), move(HOME, beside), move(beside, BIN, 0.4), rest(BIN)]
    measures = measures_of(np.concatenate(parts))
    assert measures.reaches == 1
    assert measures.indices()["accuracy"] < 0.8
    assert measures.mean_speed == pytest.approx(SPEED_M_S, rel=0.02)


def test_a_halt_halfway_makes_one_rough_reach_not_two_smooth_ones():
    half = (HOME + BIN) / 2
    parts = [rest(HOME), move(HOME, half, 0.5), rest(half, 0.2), move(half, BIN, 0.5), rest(BIN)]
    (reach,) = reaches_of(np.concatenate(parts))
    assert reach.smoothness < -2


@pytest.mark.parametrize("rate_hz", [30, 100])
def test_a_millimetre_of_noise_hardly_shows(rate_hz):
    measures = measures_of(noisy(shuttle([1] * 6, rate_hz=rate_hz), 0.001), rate_hz)
    assert measures.reaches == 6
    assert measures.mean_speed == pytest.approx(SPEED_M_S, rel=0.02)
    assert measures.indices()["smoothness"] > 0.95


@pytest.mark.parametrize("sigma_m", [0, 0.001, 0.005, 0.02])
@pytest.mark.parametrize("rate_hz", [30, 100])
def test_a_resting_hand_gives_no_index_however_it_jitters(sigma_m, rate_hz):
    measures = measures_of(noisy(rest(HOME, 30, rate_hz), sigma_m), rate_hz)
    assert set(measures.indices().values()) == {None}


def test_a_hand_that_turns_up_elsewhere_has_not_reached():
    leap = np.concatenate([rest(HOME), rest(BIN)])
    after_a_gap = np.concatenate([rest(HOME), rest(HOME * np.nan, 0.3), rest(BIN)])
    assert reaches_of(leap) == reaches_of(after_a_gap) == []


def test_a_reach_that_a_gap_cuts_is_left_out_and_the_others_keep_their_scores():
    values = shuttle([1] * 3)
    values[300:330] = np.nan
    speeds = [reach.speed for reach in reaches_of(values)]
    assert speeds == pytest.approx([SPEED_M_S] * 2, rel=0.01)


def test_a_blurred_frame_that_leaps_aside_lowers_nothing():
    values = shuttle([1] * 4, rate_hz=30)
    values[[20, 45, 140]] += 0.2
    measures = measures_of(values, 30)
    assert measures.reaches >= 2
    assert measures.mean_speed == pytest.approx(SPEED_M_S, rel=0.01)
    assert measures.indices()["smoothness"] > 0.97


@pytest.mark.parametrize("size", [1, 7, 130])
def test_samples_may_arrive_in_pieces_of_any_size(size):
    values = noisy(shuttle([1, 0.6, 0.8]), 0.001)
    values[50:80] = np.nan
    times_s, finder, found = np.arange(len(values)) / 100, ReachFinder(Quantity.POSITION), []
    for first in range(0, len(values), size):
        found += finder.push(times_s[first : first + size], values[first : first + size])
    in_pieces, at_once = found + finder.finish(), reaches_of(values)
    assert len(in_pieces) == len(at_once) == 3
    for one, other in zip(in_pieces, at_once, strict=True):
        assert (one.speed, one.smoothness) == pytest.approx((other.speed, other.smoothness))


@pytest.mark.parametrize("kind", ["reaching", "resting", "circling", "lost"])
def test_the_state_does_not_grow(kind):
    turn = np.linspace(0, 20 * np.pi, 1000, endpoint=False)
    values = {
        "reaching": shuttle([1] * 4, dwell_s=1),
        "resting": rest(HOME, 10),
        "circling": np.column_stack([np.sin(turn), np.cos(turn), 0 * turn]) / 10,
        "lost": rest(HOME * np.nan, 10),
    }[kind]
    finder = ReachFinder(Quantity.POSITION)
    for lap in range(30):
        finder.push(10 * lap + np.arange(1000) / 100, values)
        assert len(pickle.dumps(finder)) < 100_000


def test_a_gyroscope_gives_all_but_accuracy_and_its_bias_is_no_reach():
    rates = np.gradient(5 * shuttle([1] * 4), axis=0) * 100 + 0.02
    measures = measures_of(rates, quantity=Quantity.ROTATION_RATE)
    assert (measures.reaches, measures.indices()["accuracy"]) == (4, None)
    assert measures.mean_speed == pytest.approx(5 * SPEED_M_S, rel=0.02)
    assert measures.indices()["smoothness"] > 0.95


def test_an_accelerometer_shows_movements_but_gives_no_index():
    felt = np.diff(shuttle([0.8], dwell_s=1), 2, axis=0) * 100**2 + [0, 0, 9.81]
    measures = measures_of(felt, quantity=Quantity.ACCELERATION)
    assert measures.reaches
    assert set(measures.indices().values()) == {None}


@pytest.mark.parametrize(
    ("before", "after"), [((10, 20, 30), (12, 19, 33)), ((0, 0, 179), (0, 0, -179))]
)
def test_attitudes_give_the_rotation_that_scipy_finds(before, after):
    first, second = (Rotation.from_euler("xyz", each, degrees=True) for each in (before, after))
    expected = (first.inv() * second).as_rotvec() / 0.1
    assert rotation_rate(before, after, 0.1) == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(
    st.sampled_from(Quantity), st.lists(st.tuples(st.integers(0, 399), st.booleans(), st.floats()))
)
def test_no_time_or_value_breaks_the_finder(quantity, faults):
    values = shuttle([1])[:400]
    times_s = np.arange(len(values)) / 100
    for index, is_time, number in faults:
        (times_s if is_time else values)[index % len(values)] = number
    finder = ReachFinder(quantity)
    for reach in finder.push(times_s, values) + finder.finish():
        assert np.isfinite([reach.speed, reach.smoothness, reach.corrections]).all()

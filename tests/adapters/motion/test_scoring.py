import numpy as np
import pytest

from adapters.motion.hands import Hands
from adapters.motion.measures import measure
from adapters.motion.scoring import BASELINE_REACHES, Scorer
from adapters.sensors import Motion, Quantity
from tests.adapters.motion.tracks import BIN, HOME, measures_of, rest, shuttle

USUAL = measures_of(shuttle([1] * BASELINE_REACHES))


def readings(scorer, *parts):
    values = np.concatenate(parts)
    times_s = np.arange(len(values)) / 100
    pieces = zip(
        *(np.array_split(each, len(values) // 60) for each in (times_s, values)), strict=True
    )
    scores = (scorer.push(Motion(Quantity.POSITION, t, v), t[-1]) for t, v in pieces)
    return list(filter(None, scores))


def test_indices_are_relative_to_the_baseline():
    latest = readings(Scorer(baseline=USUAL, calibrated=True), shuttle([4 / 3] * 12))[-1]
    values = {name: score.value for name, score in latest.indices.items()}
    expected = {"speed": 0.75, "stability": 1, "accuracy": 1, "smoothness": 1}
    assert values == pytest.approx(expected, abs=0.02)
    assert latest.baseline == "calibrated"
    assert latest.indices["speed"].confidence > 0.95


def test_an_index_is_capped_at_two():
    assert readings(Scorer(baseline=USUAL), shuttle([0.3] * 4))[-1].indices["speed"].value == 2


def test_without_a_baseline_one_is_learned_and_then_kept():
    found = readings(Scorer(), shuttle([1] * BASELINE_REACHES + [2] * 12))
    assert (found[0].baseline, found[-1].baseline) == ("provisional", "learned")
    assert found[0].indices["speed"].confidence < 0.05
    assert found[-1].indices["speed"] == pytest.approx((0.5, 0.8), abs=0.02)


def test_noise_lowers_confidence():
    values = shuttle([1] * 12)
    jittery = values + np.random.default_rng(0).normal(0, 0.004, values.shape)
    clean, rough = (readings(Scorer(baseline=USUAL), each)[-1] for each in (values, jittery))
    assert rough.indices["speed"].confidence < 0.9 * clean.indices["speed"].confidence


@pytest.mark.parametrize("place", [HOME, HOME * np.nan], ids=["at rest", "lost"])
def test_a_hand_that_does_nothing_adds_no_reading(place):
    at_work = readings(Scorer(baseline=USUAL), shuttle([1] * 4))
    assert len(readings(Scorer(baseline=USUAL), shuttle([1] * 4), rest(place, 100))) == len(at_work)


def test_reaches_from_before_a_long_wait_are_forgotten():
    found = readings(Scorer(baseline=USUAL), shuttle([2] * 4), rest(HOME, 90), shuttle([1] * 3))
    assert found[-1].indices["speed"].value == pytest.approx(1, abs=0.01)


def test_targets_that_the_baseline_never_had_do_not_lower_accuracy():
    scorer = Scorer([tuple(BIN + 0.03)], USUAL)
    assert readings(scorer, shuttle([1] * 4))[-1].indices["accuracy"].value == pytest.approx(1)


def test_a_baseline_of_another_quantity_is_not_used():
    scorer = Scorer(baseline=USUAL.model_copy(update={"quantity": Quantity.FLEXION}))
    assert readings(scorer, shuttle([1] * 4))[-1].baseline == "provisional"


def speeds_by_row(scorer, rounds):
    """Do each round's rows for ten reaches each, and give the speed index as each row ends."""
    now_s, speeds = 0.0, []
    for row, duration_s in (item for each in rounds for item in each.items()):
        scorer.begin_row(row, now_s)
        values = shuttle([duration_s] * 10)
        for piece in np.array_split(values, len(values) // 100):
            times_s = now_s + np.arange(len(piece)) / 100
            now_s += len(piece) / 100
            if scores := scorer.push(Motion(Quantity.POSITION, times_s, piece), now_s):
                latest = scores.indices["speed"].value
        speeds.append(latest)
    return speeds


def test_once_rows_are_learned_the_index_shows_the_worker_and_not_the_row():
    usual, slow = {"fetch": 2 / 3, "fit": 2}, {"fetch": 2 / 3 / 0.8, "fit": 2 / 0.8}
    speeds = speeds_by_row(Scorer(baseline=USUAL), [usual] * 5 + [slow] * 2)
    assert speeds[2] > 1.8 * speeds[3]
    assert speeds[8:10] == pytest.approx([1, 1], abs=0.05)
    assert speeds[12:] == pytest.approx([0.8, 0.8], abs=0.05)


def test_a_slowdown_while_rows_are_learned_is_not_taken_for_their_usual_pace():
    paces = [1, 0.85, 0.7, 0.6, 0.6, 0.6]
    scorer = Scorer(baseline=USUAL)
    speeds = speeds_by_row(scorer, [{"fetch": 1 / pace, "fit": 1 / pace} for pace in paces])
    assert set(scorer.rows.learned) == {"fetch", "fit"}
    assert speeds[-2:] == pytest.approx([0.6, 0.6], abs=0.06)


def test_a_gyroscope_s_bias_changes_no_index():
    rates = np.gradient(shuttle([0.8] * 14), axis=0) * 100 / 0.3
    found = []
    for bias in (0, np.radians([10, 10, 0])):
        hands, reaches = Hands(), []
        for ticks in np.array_split(np.arange(len(rates)), 400):
            reaches += hands.push(Motion(Quantity.ROTATION_RATE, ticks / 100, rates[ticks] + bias))
        found.append(measure(Quantity.ROTATION_RATE, reaches).indices())
    assert found[1] == pytest.approx(found[0], abs=0.01)

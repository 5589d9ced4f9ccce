import numpy as np
import pytest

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

"""Equations (12) and (13), against values worked out here."""

import pytest

from edge.core.estimation.paper import PaperEstimator
from tests.edge.core.estimation.shift import Shift, good_sensor, indices


def after(*steps, alpha=1.0, l1=0.1, capability=1.0):
    estimator = PaperEstimator(alpha, l1, capability)
    for values in steps:
        estimator.step("camera", dict(zip("abcd", values, strict=True)))
    return estimator.capability


def test_small_changes_count_by_their_mean():
    # (-0.08 - 0.04 + 0.02 - 0.06) / 4 = -0.04, and 1 + 0.5 * -0.04 = 0.98.
    assert after((1, 1, 1, 1), (0.92, 0.96, 1.02, 0.94), alpha=0.5) == pytest.approx(0.98)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((0.7, 1.09, 1.09, 1.2), 0.3),  # The largest is -0.3, though the mean is +0.02.
        ((1.3, 0.91, 0.91, 0.8), 0.7),
    ],
)
def test_a_dramatic_change_counts_as_l1_with_its_own_sign(values, expected):
    # 0.5 + 2 * (-0.1 or +0.1)
    assert after((1, 1, 1, 1), values, alpha=2, capability=0.5) == pytest.approx(expected)


def test_a_change_of_exactly_l1_is_not_dramatic():
    assert after((1, 1, 1, 1), (0.75, 1, 1, 1), l1=0.25) == 1 - 0.25 / 4


def test_capability_stops_at_one_and_forgets_the_excess():
    assert after((1, 1, 1, 1), (1.08,) * 4) == 1
    assert after((1, 1, 1, 1), (1.08,) * 4, (1, 1, 1, 1)) == pytest.approx(0.92)


def test_capability_stops_at_zero_and_forgets_the_excess():
    assert after((1, 1, 1, 1), (0.5, 1, 1, 1), capability=0.05) == 0
    assert after((1, 1, 1, 1), (0.5, 1, 1, 1), (1, 1, 1, 1), capability=0.05) == pytest.approx(0.1)


def test_the_cell_file_selects_it_and_its_indices_come_from_every_sensor():
    shift = Shift(kind="paper", alpha=2.0, l1=0.2)
    shift.send(indices("camera", speed=1.0, stability=1.0))
    shift.send(indices("glove", speed=1.0))
    shift.send(indices("camera", speed=0.85))  # 2 * -0.15 / 3, as N = 3.
    shift.wait(30)
    assert shift.estimate.value == pytest.approx(0.9)


def test_it_ignores_durations():
    assert set(Shift(kind="paper").work(5, factor=lambda: 2).values()) == {1}


def test_noise_makes_it_wander_to_zero_on_a_steady_worker():
    assert min(Shift(sensors=[good_sensor()], kind="paper", alpha=1, l1=0.1).work(70).values()) == 0

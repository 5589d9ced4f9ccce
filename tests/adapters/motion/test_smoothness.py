import numpy as np
import pytest

from adapters.motion.smoothness import sparc

PHASE = np.arange(0, 1, 0.01)
MINIMUM_JERK = 30 * PHASE**2 * (1 - PHASE) ** 2


def test_sparc_matches_the_published_values():
    assert sparc(np.exp(-5 * np.arange(-1, 1, 0.01) ** 2), 100) == pytest.approx(-1.41403, abs=1e-5)
    assert sparc(MINIMUM_JERK, 100) == pytest.approx(-1.405829, abs=1e-6)


def test_sparc_of_a_window_falls_with_the_number_of_perfect_reaches_in_it():
    scores = [sparc(np.tile(MINIMUM_JERK, count), 100) for count in (1, 2, 4, 8)]
    assert (np.diff(scores) < -0.5).all()


def test_stillness_has_no_smoothness():
    assert sparc(np.zeros(100), 100) is None

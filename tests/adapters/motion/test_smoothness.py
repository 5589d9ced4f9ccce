import math

import numpy as np
import pytest

from adapters.motion.smoothness import ldlj, sparc

PHASE = np.arange(0, 1, 0.01)
MINIMUM_JERK = 30 * PHASE**2 * (1 - PHASE) ** 2


def test_sparc_matches_the_published_values():
    assert sparc(np.exp(-5 * np.arange(-1, 1, 0.01) ** 2), 100) == pytest.approx(-1.41403, abs=1e-5)
    assert sparc(MINIMUM_JERK, 100) == pytest.approx(-1.405829, abs=1e-6)


def test_sparc_of_a_window_falls_with_the_number_of_perfect_reaches_in_it():
    scores = [sparc(np.tile(MINIMUM_JERK, count), 100) for count in (1, 2, 4, 8)]
    assert (np.diff(scores) < -0.5).all()


def test_ldlj_of_a_minimum_jerk_reach_is_the_analytic_value_whatever_gravity_adds():
    # The squared jerk integrates to 720, and the squared acceleration peaks at 100/3.
    phase = np.linspace(0, 1, 2001)
    along = 60 * phase - 180 * phase**2 + 120 * phase**3
    accelerations = np.column_stack([along, 0 * phase, 0 * phase + 9.81])
    assert ldlj(accelerations, 2000) == pytest.approx(-math.log(720 / (100 / 3)), abs=0.002)


def test_stillness_has_no_smoothness():
    assert sparc(np.zeros(100), 100) is None
    assert ldlj(np.ones((100, 3)), 100) is None

"""What may be true of a cell's people and its table. Every combination is tried side by side.

Every figure is of the logarithm of a time, so 0.1 is about 10%. Each array has one entry for each
combination.
"""

import itertools
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

Array = Annotated[
    NDArray[np.float64],
    PlainValidator(lambda values: np.array(values, dtype=float)),
    PlainSerializer(lambda array: array.tolist()),
]


class Temperament(NamedTuple):
    """How pace behaves. Changes are per subtask."""

    first_spread: float
    """How much people differ from each other."""
    habit: float
    """How much they differ on one row, as a share of the scatter."""
    spell: float
    """How large good and bad spells are, likewise."""
    drift: float
    step_chance: float
    trend_spread: float = 0.0
    practice: float = 0.0
    """How much longer a row takes the first time than in the end."""
    shows_in_motion: bool = False


SCATTERS = (0.02, 0.07, 0.15, 0.23, 0.35)
TABLE_ERRORS = (0.0, 0.3)
# Each with its first weight: in work as even as a machine's, and in work that scatters.
TEMPERAMENTS = {
    "alike": (Temperament(0.02, 0.0, 0.0, 0.003, 0.0005), 0.0, 2.0),
    "individual": (Temperament(0.15, 0.4, 0.7, 0.02, 0.002), 0.1, 1.0),
    "learning": (Temperament(0.15, 0.5, 0.4, 0.012, 0.001, practice=0.35), 0.0, 1.0),
    "changeable": (Temperament(0.1, 0.3, 0.5, 0.04, 0.06, 0.035), 3.0, 0.3),
    "visible": (Temperament(0.1, 0.3, 0.5, 0.04, 0.06, 0.035, shows_in_motion=True), 3.0, 0.1),
}
EVEN_SCATTER = 0.1

_TABLE = np.array(
    [
        (scatter, table_error, *temperament, weight)
        for scatter, table_error, (temperament, if_even, otherwise) in itertools.product(
            SCATTERS, TABLE_ERRORS, TEMPERAMENTS.values()
        )
        if (weight := if_even if scatter < EVEN_SCATTER else otherwise)
    ]
).T.copy()
SCATTER, TABLE_ERROR, FIRST_SPREAD, HABIT, SPELL_SPREAD = _TABLE[:5]
DRIFT, STEP_CHANCE, TREND_SPREAD, PRACTICE, VISIBLE = _TABLE[5:10]
TABLE_IS_WRONG = (TABLE_ERROR > 0).astype(int)
FIRST_WEIGHTS: Array = _TABLE[10] / _TABLE[10].sum()


def in_use(weights: Array) -> Array:
    """Leave motion out, unless it is more likely than not to show pace. It can then do no harm."""
    visible = average(weights, VISIBLE)
    return weights if visible > 0.5 else weights * (1 - VISIBLE) / (1 - visible)


def average(weights: Array, values: Array) -> float:
    """Average over the assumptions. A dot product's last digits would depend on the processor."""
    return float((weights * values).sum())


def average_by_table(weights: Array, values: Array) -> tuple[float, float]:
    """Average over the assumptions that the table is right, and over those that it is wrong."""
    right, wrong = np.bincount(TABLE_IS_WRONG, weights * values) / np.bincount(
        TABLE_IS_WRONG, weights
    )
    return float(right), float(wrong)

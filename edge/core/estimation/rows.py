"""What is known of the work, whoever does it: each row's true time, and how far times scatter."""

import math
from dataclasses import dataclass, field, replace
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

from edge.core.estimation.assumptions import (
    FIRST_WEIGHTS,
    HABIT,
    PRACTICE,
    SCATTER,
    TABLE_ERROR,
    TABLE_ERRORS,
    TABLE_IS_WRONG,
    Array,
    average,
    in_use,
)

# Each duration of a row makes the earlier ones count this much less.
ROW_KEPT = 0.95
# A row's own scatter is believed as much as the cell's after this many durations.
SCATTER_PRIOR_COUNT = 4
# A duration also carries the error of the pace that was taken out of it.
REMAINDER_VARIANCE = 1.6
# A person does a row about this often before the next one comes, and so shows one habit.
REPEATS_BY_ONE_PERSON = 3
# A table's time is taken to be that of somebody who has done the row twice.
PRACTISED_IN_TABLE = 1 / 3
SURPRISES_OF_A_CHANGE = 3
# A slow time that rests on n durations is doubted after others did the row this many times n².
PATIENCE, MOST_PATIENT_COUNT = 6, 6
RANGE_TAIL, RANGE_LEARNING_RATE = 0.1, 0.08
FIRST_RANGE, NARROWEST_RANGE, WIDEST_RANGE = 1.5, 0.3, 5.0
MAX_ROWS = 2000

_Record = TypeVar("_Record")


class Shown(NamedTuple):
    """What one duration showed of its row. Each pair is for a right table, and for a wrong one."""

    remainder: tuple[float, float]
    weight: tuple[float, float]
    scatter_ratio: float


@dataclass(frozen=True, slots=True)
class Tally:
    """What was left of a row's durations once pace and practice were taken out.

    That depends on whether the table is taken to be right or wrong, so both are kept.
    """

    count: int = 0
    weights: tuple[float, float] = (0.0, 0.0)
    totals: tuple[float, float] = (0.0, 0.0)
    scatter_weight: float = 0.0
    scatter_total: float = 0.0
    side: int = 0
    surprises: tuple[float, ...] = ()
    """The latest remainders, as far as they were all surprises to that one side."""
    has_changed: bool = False
    passed_over: int = 0
    """How often somebody else has done the row since."""

    @property
    def scatter_ratio(self) -> float:
        """The row's variance, over that of the cell's rows."""
        prior = SCATTER_PRIOR_COUNT
        return (prior + self.scatter_total) / (prior + self.scatter_weight)

    def with_duration(self, shown: Shown) -> "Tally":
        weights = ROW_KEPT * np.array(self.weights) + shown.weight
        totals = ROW_KEPT * np.array(self.totals) + np.multiply(shown.weight, shown.remainder)
        return replace(
            self,
            count=self.count + 1,
            weights=tuple(weights.tolist()),
            totals=tuple(totals.tolist()),
            scatter_weight=ROW_KEPT * self.scatter_weight + 1,
            scatter_total=ROW_KEPT * self.scatter_total + shown.scatter_ratio * self.scatter_ratio,
            passed_over=0,
        )

    def with_surprise(self, side: int, remainder: float) -> "Tally":
        earlier = self.surprises if side == self.side else ()
        return replace(self, side=side, surprises=(*earlier, remainder) if side else ())

    @property
    def has_just_changed(self) -> bool:
        return len(self.surprises) >= SURPRISES_OF_A_CHANGE

    def restarted(self, remainders: tuple[float, ...]) -> "Tally":
        """Forget all but the latest remainders, and trust the table no longer."""
        weight = float(len(remainders))
        total = weight * median(remainders)
        return replace(
            self, weights=(weight, weight), totals=(total, total), surprises=(), has_changed=True
        )

    def passed(self) -> "Tally":
        return replace(self, passed_over=self.passed_over + 1)


class RowEffect(NamedTuple):
    """What a row adds to a person's slowness, under each assumption."""

    mean: Array
    variance: Array
    scatter: Array
    practice: Array


def row_effect(row: Tally, own: Tally) -> RowEffect:
    """Go from the table to what others took, and from there to what this person took."""
    scatter = SCATTER * math.sqrt(row.scatter_ratio)
    noise, habit = REMAINDER_VARIANCE * scatter**2, (HABIT * scatter) ** 2
    sums = np.array([own.weights, own.totals, row.weights, row.totals])[:, TABLE_IS_WRONG]
    weight, total, row_weight, row_total = sums
    # A person's own tally fades only as they work, so it can outweigh their part of the row's.
    share = np.minimum(1.0, row_weight / (weight + 1e-12))
    others = np.maximum(0.0, row_weight - share * weight)
    others_total = (row_total - share * total) * (others > 1e-6)
    table = np.maximum(TABLE_ERROR, row.has_changed * TABLE_ERRORS[-1]) ** 2
    gain = table / (table * others + noise + habit * np.minimum(others, REPEATS_BY_ONE_PERSON))
    mean, variance = gain * others_total, table * (1 - gain * others) + habit
    gain = variance / (variance * weight + noise)
    return RowEffect(
        mean + gain * (total - weight * mean),
        variance * (1 - gain * weight),
        scatter,
        PRACTICE * (1 / (1 + own.count) - PRACTISED_IN_TABLE),
    )


def given_another_try(effect: float, count: int, passed_over: int) -> float:
    """Let a slow time fade towards the table's while it isn't put to the test."""
    patience = PATIENCE * min(max(count, 1), MOST_PATIENT_COUNT) ** 2
    return min(effect, effect * math.exp(-passed_over / patience))


def remember(records: dict[str, _Record], key: str, record: _Record) -> None:
    """Store a record as the newest, and drop the oldest if there are too many."""
    records.pop(key, None)
    records[key] = record
    if len(records) > MAX_ROWS:
        del records[next(iter(records))]


@dataclass(frozen=True, slots=True)
class Calibration:
    """How well each assumption has done, and where real times have fallen about the forecasts."""

    weights: Array = field(default_factory=FIRST_WEIGHTS.copy)
    below: float = FIRST_RANGE
    above: float = FIRST_RANGE
    """The ends of the 10-90% range, in the forecast's standard deviations."""

    def __post_init__(self) -> None:
        if self.weights.shape != FIRST_WEIGHTS.shape:
            raise ValueError("The weights are for other assumptions.")

    @property
    def in_use(self) -> Array:
        return in_use(self.weights)

    def with_outcome(self, weights: Array, deviations: float) -> "Calibration":
        """Widen an end that was passed and narrow one that wasn't, so that each is passed 10%."""

        def moved(end: float, was_passed: bool) -> float:
            end *= 1 + RANGE_LEARNING_RATE * (was_passed - RANGE_TAIL)
            return min(max(end, NARROWEST_RANGE), WIDEST_RANGE)

        below, above = self.below, self.above
        return Calibration(
            weights, moved(below, deviations < -below), moved(above, deviations > above)
        )


@dataclass(slots=True)
class Work:
    """All that people's durations have shown of the work. It names nobody."""

    rows: dict[str, Tally] = field(default_factory=dict)
    calibration: Calibration = field(default_factory=Calibration)

    def slowness(self, row: Tally) -> float:
        """Give what a row adds to the slowness of somebody whose habits aren't known."""
        return average(self.calibration.in_use, row_effect(row, Tally()).mean)

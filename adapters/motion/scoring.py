"""Scores a worker's latest reaches against their own baseline."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from adapters.motion.hands import Hands
from adapters.motion.measures import Measures, Targets, measure
from adapters.motion.reaches import Reach
from adapters.motion.row_baselines import RowBaseline, RowBaselines, Spell, pooled
from adapters.sensors import Motion, Quantity, Score, Scores

FEWEST_REACHES = 3
RECENT_REACHES = 12
BASELINE_REACHES = 36
MAX_INDEX = 2.0

_RECENT_S = 60.0
_STALE_S = 15.0  # A reach that a sensor's silence held back this long is no news.
_BASELINE_CONFIDENCE = {"calibrated": 1.0, "learned": 0.8, "provisional": 0.4}
_HALF_CONFIDENCE_JITTER = 0.1  # of the reaches' length
_REMEMBERED_ROWS = 16
_LONGEST_SPELL = 200


class _Seen(NamedTuple):
    time_s: float
    row: str | None
    reach: Reach


class Scorer:
    """Turns one sensor's motion into indices. Without a baseline, it learns one as it goes."""

    def __init__(
        self,
        targets_m: Targets = (),
        baseline: Measures | None = None,
        calibrated: bool = False,
        rows: Mapping[str, RowBaseline] | None = None,
    ) -> None:
        self.baseline = baseline
        """None until the baseline is complete."""
        self.rows = RowBaselines(rows or {})
        self._calibrated = calibrated
        self._targets_m = targets_m
        self._hands = Hands()
        self._recent: deque[_Seen] = deque(maxlen=RECENT_REACHES)
        self._first: list[Reach] = []
        self._rows_since_s: deque[tuple[float, str | None]] = deque(maxlen=_REMEMBERED_ROWS)
        self._spell: list[_Seen] = []

    def begin_row(self, row: str | None, now_s: float) -> None:
        """Note what the worker does from this cell time on. None is the time between subtasks."""
        self._rows_since_s.appendleft((now_s, row))

    def push(self, motion: Motion, now_s: float) -> Scores | None:
        """Take samples at a cell time. Give indices only if a reach has just been completed."""
        reaches = self._hands.push(motion)
        if not reaches:
            return None
        times_s = np.asarray(motion.times_s, dtype=float)
        # A reach is known only some time after it ends, when the next row may have begun.
        fresh = [
            _Seen(now_s, self._row_at(now_s - times_s[-1] + reach.end_s), reach)
            for reach in reaches
            if reach.end_s > times_s[0] - _STALE_S
        ]
        self._recent.extend(fresh)
        while self._recent and self._recent[0].time_s < now_s - _RECENT_S:
            self._recent.popleft()

        quantity = Quantity(motion.quantity)
        self._learn(quantity, reaches)
        self._learn_rows(fresh)
        return self._scores(quantity) if fresh and len(self._recent) >= FEWEST_REACHES else None

    def interrupt(self) -> None:
        """Forget the motion in progress, because the sensor was lost or paused."""
        self._hands = Hands()

    def _row_at(self, time_s: float) -> str | None:
        return next((row for since_s, row in self._rows_since_s if since_s <= time_s), None)

    def _learn(self, quantity: Quantity, reaches: Sequence[Reach]) -> None:
        if self.baseline and self.baseline.quantity != quantity:
            self.baseline, self._calibrated, self.rows = None, False, RowBaselines({})
        if not self.baseline:
            self._first += reaches
            if len(self._first) >= BASELINE_REACHES:
                self.baseline = measure(quantity, self._first[:BASELINE_REACHES], self._targets_m)
                self._first = []

    def _learn_rows(self, fresh: Sequence[_Seen]) -> None:
        for seen in fresh:
            if self._spell and seen.row != self._spell[0].row:
                if self.baseline:
                    self.rows.learn(self._sum_up(self._spell, self.baseline))
                self._spell = []
            if len(self._spell) < _LONGEST_SPELL:
                self._spell.append(seen)

    def _sum_up(self, spell: Sequence[_Seen], baseline: Measures) -> Spell:
        measures = measure(baseline.quantity, [seen.reach for seen in spell], self._targets_m)
        weight = sum(seen.reach.prominence for seen in spell)
        return Spell(spell[0].row, len(spell), weight, _ratios(measures, baseline))

    def _scores(self, quantity: Quantity) -> Scores:
        reaches = [seen.reach for seen in self._recent]
        baseline = self.baseline or measure(quantity, self._first, self._targets_m)
        origin: Literal["provisional", "learned", "calibrated"] = (
            "calibrated" if self._calibrated else "learned" if self.baseline else "provisional"
        )
        jitter = sum(reach.jitter for reach in reaches) / sum(reach.length for reach in reaches)
        confidence = (
            _BASELINE_CONFIDENCE[origin]
            * min(1.0, baseline.reaches / BASELINE_REACHES)
            * (len(reaches) / RECENT_REACHES)
            / (1 + jitter / _HALF_CONFIDENCE_JITTER)
        )
        spells = (list(spell) for _, spell in groupby(self._recent, lambda seen: seen.row))
        ratios = pooled([self.rows.level(self._sum_up(spell, baseline)) for spell in spells])
        scores = {name: Score(min(ratio, MAX_INDEX), confidence) for name, ratio in ratios.items()}
        return Scores(scores, origin)


def _ratios(recent: Measures, baseline: Measures) -> dict[str, float]:
    if (recent.endpoint_error_m is None) != (baseline.endpoint_error_m is None):
        # Accuracy must be the same measure on both sides, and both have corrections.
        recent, baseline = (
            each.model_copy(update={"endpoint_error_m": None}) for each in (recent, baseline)
        )
    # The reference scale of speed has a ceiling, which a ratio must not inherit.
    now, usual = (each.indices() | {"speed": each.mean_speed} for each in (recent, baseline))
    return {name: value / base for name, value in now.items() if value and (base := usual[name])}

"""Puts the open orders in a sequence, from which the next plan takes its units.

It treats the cell as one machine. Within the horizon, the solver does better.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

# An order without a due date presses ahead once it has waited this many times as long as it
# would have if all were served in turn.
PATIENCE = 3.0
# How many orders' worth of slack make one e times less urgent (Vepsalainen and Morton's k).
_LOOK_AHEAD = 2.0
# A sequence is taken to keep a due date only with this much to spare.
_SPARE = 1.15


class Demand(NamedTuple):
    """What is left of an order. Times are seconds of work from now."""

    key: str
    work_s: float
    priority: float
    due_in_s: float
    """For an order without a due date, when its patience ends."""
    weight: float
    """The priority, raised once patience has ended."""


def in_sequence(demands: Sequence[Demand]) -> list[Demand]:
    """Go by priority if that keeps every date, else by date if that does, else by urgency."""
    by_date = sorted(demands, key=lambda demand: demand.due_in_s)
    for sequence in (sorted(by_date, key=lambda demand: -demand.priority), by_date):
        if _keeps_dates(sequence):
            return sequence
    typical_s = fmean(demand.work_s for demand in demands) or 1.0
    return sorted(by_date, key=lambda demand: -_urgency(demand, typical_s))


def _keeps_dates(sequence: Sequence[Demand]) -> bool:
    work_s = 0.0
    for demand in sequence:
        work_s += demand.work_s
        if work_s * _SPARE > demand.due_in_s:
            return False
    return True


def _urgency(demand: Demand, typical_s: float) -> float:
    """Give the logarithm of the apparent tardiness cost."""
    slack_s = max(0.0, demand.due_in_s - demand.work_s)
    return math.log(demand.weight / max(demand.work_s, 1e-9)) - slack_s / (_LOOK_AHEAD * typical_s)

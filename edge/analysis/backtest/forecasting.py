"""Forecasts each line of a log from the lines that had ended when it began."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from edge.analysis.backtest.log import Line
from edge.core.estimation.fused import Forecast, FusedEstimator
from edge.core.estimation.rows import Work
from edge.core.estimation.worker import RECOVERY_IN_SUBTASKS

AVERAGE_KEPT, AVERAGE_PRIOR, ROW_PRIOR = 0.9, 2, 3


def in_time_order(lines: Sequence[Line]) -> Iterator[tuple[int, bool]]:
    """Yield each line's index twice: when it starts, and with True when it ends after some time."""
    starts = [(line.start_s, 1, index) for index, line in enumerate(lines)]
    ends = [(line.end_s, 0, index) for index, line in enumerate(lines) if line.taken_s]
    for _, is_start, index in sorted(starts + ends):
        yield index, not is_start


def fused_forecasts(lines: Sequence[Line]) -> list[Forecast]:
    """Forecast with the estimator of a live cell, which has no sensors."""
    work = Work()
    people: dict[str, FusedEstimator] = {}
    begun: Counter[str] = Counter()
    forecasts: dict[int, Forecast] = {}
    for index, has_ended in in_time_order(lines):
        line = lines[index]
        if line.worker not in people:
            people[line.worker] = FusedEstimator(line.table_s, 1.0, since_s=line.start_s)
        person = people[line.worker]
        if has_ended:
            # One person's lines may overlap.
            person.restart(line.start_s, is_working=True)
            person.end(line.end_s, work, line.subtask, line.table_s)
            continue
        # A cell takes its typical subtask from the table. Here, only earlier lines may be known.
        begun[line.worker] += 1
        person.typical_s *= (line.table_s / person.typical_s) ** (1 / begun[line.worker])
        person.recovery_s = RECOVERY_IN_SUBTASKS * person.typical_s
        person.begin(line.start_s)
        forecasts[index] = person.forecast(work, line.subtask, line.table_s)
    return [forecasts[index] for index in range(len(lines))]


def average_forecasts_s(lines: Sequence[Line], *, learns_rows: bool) -> list[float]:
    """Forecast with a moving average of each worker's log ratio, and perhaps each row's mean."""
    paces: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, AVERAGE_PRIOR))
    rows: dict[str, tuple[float, float]] = defaultdict(lambda: (0.0, ROW_PRIOR))
    forecasts_s = [0.0] * len(lines)
    for index, has_ended in in_time_order(lines):
        line = lines[index]
        (total, weight), (row_total, count) = paces[line.worker], rows[line.subtask]
        pace, row = total / weight, row_total / count
        if not has_ended:
            forecasts_s[index] = line.table_s * math.exp(pace + row)
            continue
        ratio = math.log(line.taken_s / line.table_s)
        weight = AVERAGE_PRIOR + AVERAGE_KEPT * (weight - AVERAGE_PRIOR) + 1
        paces[line.worker] = AVERAGE_KEPT * total + ratio - row, weight
        if learns_rows:
            rows[line.subtask] = row_total + ratio - pace, count + 1
    return forecasts_s

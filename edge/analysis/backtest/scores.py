"""How far each way of forecasting was from what happened."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

from edge.analysis.backtest.forecasting import average_forecasts_s, fused_forecasts
from edge.analysis.backtest.log import Line
from edge.core.estimation.fused import Forecast

METHODS = {
    "table": "The table",
    "average": "Moving average",
    "average_and_rows": "Moving average, and each row's mean",
    "cellpace": "Cellpace",
}


class RowSummary(NamedTuple):
    """One row's medians over the whole log."""

    subtask: str
    lines: int
    table_s: float
    real_s: float


@dataclass(frozen=True)
class Backtest:
    """A log, and what was forecast for each of its lines."""

    lines: Sequence[Line]
    forecasts: Sequence[Forecast]
    medians_s: dict[str, list[float]]
    """For each of `METHODS`."""

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Backtest":
        forecasts = fused_forecasts(lines)
        medians_s = {
            "table": [line.table_s for line in lines],
            "average": average_forecasts_s(lines, learns_rows=False),
            "average_and_rows": average_forecasts_s(lines, learns_rows=True),
            "cellpace": [forecast.median_s for forecast in forecasts],
        }
        return cls(lines, forecasts, medians_s)

    def errors(self, method: str) -> list[float]:
        """Give the absolute log error of each line that took time."""
        pairs = zip(self.lines, self.medians_s[method], strict=True)
        return [abs(math.log(line.taken_s / each_s)) for line, each_s in pairs if line.taken_s]

    def error(self, method: str) -> float:
        return fmean(self.errors(method))

    @property
    def share_in_range(self) -> float:
        pairs = zip(self.lines, self.forecasts, strict=True)
        return fmean(f.low_s <= line.taken_s <= f.high_s for line, f in pairs if line.taken_s)

    @property
    def rows(self) -> list[RowSummary]:
        """The rows, with that first whose table time is furthest off."""
        by_row = defaultdict(list)
        for line in self.lines:
            if line.taken_s:
                by_row[line.subtask].append(line)
        rows = [
            RowSummary(
                name, len(own), median(x.table_s for x in own), median(x.taken_s for x in own)
            )
            for name, own in by_row.items()
        ]
        return sorted(rows, key=lambda row: -abs(math.log(row.real_s / row.table_s)))

    @property
    def document(self) -> dict[str, object]:
        """What ``backtest --json`` prints."""
        return {
            "forecasts": [
                {key: float(f"{time_s:.7g}") for key, time_s in forecast._asdict().items()}
                for forecast in self.forecasts
            ],
            "mean_absolute_log_error": {name: round(self.error(name), 5) for name in METHODS},
            "share_in_range": round(self.share_in_range, 4),
        }

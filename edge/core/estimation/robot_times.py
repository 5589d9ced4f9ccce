"""How long a robot's jobs really take. They hardly scatter, so a median of the latest does."""

import math
from dataclasses import dataclass, field, replace
from statistics import median

from edge.core.estimation.rows import given_another_try, remember

REMEMBERED_JOBS = 9
# For the rows that a robot hasn't done, the table counts as much as this many that it has.
TABLE_VOTES = 3
# Half of a 10-90% range, in mean absolute deviations of a normal distribution.
SPREAD_IN_DEVIATIONS = 1.6


@dataclass(frozen=True, slots=True)
class Jobs:
    """The logarithms of real time over the table's, for one row's latest jobs."""

    latest: tuple[float, ...] = ()
    count: int = 0
    passed_over: int = 0

    def slowness(self, vote: float) -> float:
        """Give the median, with one more vote for what was expected."""
        return median((vote, *self.latest))

    def passed(self) -> "Jobs":
        return replace(self, passed_over=self.passed_over + 1)


@dataclass(slots=True)
class RobotTimes:
    """What is known of one robot's times."""

    rows: dict[str, Jobs] = field(default_factory=dict)
    last_attempt: int = 0

    @property
    def slowness(self) -> float:
        """What its rows have in common, as when its speed is turned down."""
        return median([0.0] * TABLE_VOTES + [median(jobs.latest) for jobs in self.rows.values()])

    def learn(self, way: str, table_s: float, taken_s: float) -> None:
        jobs = self.rows.get(way, Jobs())
        latest = (*jobs.latest, math.log(taken_s / table_s))[-REMEMBERED_JOBS:]
        remember(self.rows, way, Jobs(latest, jobs.count + 1))

    def row_time(self, way: str, slowness: float) -> tuple[float, float]:
        """Give the row's median over the table's time, and its spread. `slowness` is one vote."""
        jobs = self.rows.get(way, Jobs())
        middle = jobs.slowness(slowness)
        deviations = SPREAD_IN_DEVIATIONS * sum(abs(each - middle) for each in jobs.latest)
        spread = deviations / (1 + len(jobs.latest))
        return math.exp(given_another_try(middle, jobs.count, jobs.passed_over)), spread

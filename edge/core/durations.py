"""How long something will take: the one answer for planner, dispatcher, pages and report."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from edge.cell import Cell, Subtask
from edge.messages import Capability, RowTimes
from edge.messages.capability import RowTime

# The 90% point of a normal distribution, in standard deviations.
DECILE = 1.2816
# Until anything has been timed.
_PERSON, _ROBOT = RowTime(spread=0.39), RowTime()


@dataclass(frozen=True, slots=True)
class Pace:
    """A capability that moves evenly from `value` to `outlook` in `outlook_s`, and stays there."""

    value: float = 1.0
    outlook: float = 1.0
    outlook_s: float = 1.0

    @classmethod
    def of(cls, capability: Capability | None, floor: float) -> "Pace":
        """Take an estimate, but never below the floor: (14) divides by it."""
        if capability is None:
            return cls()
        outlook = capability.value if capability.outlook is None else capability.outlook
        return cls(max(capability.value, floor), max(outlook, floor), capability.outlook_s)

    @property
    def is_steady(self) -> bool:
        return self.value == self.outlook

    def duration_s(self, table_s: float, starts_in_s: float) -> float:
        """Give equation (14), at the capability expected halfway through the subtask."""
        halfway_s = starts_in_s + table_s / self._at(starts_in_s) / 2
        return table_s / self._at(halfway_s)

    def _at(self, ahead_s: float) -> float:
        return self.value + (self.outlook - self.value) * min(1.0, ahead_s / self.outlook_s)


def way_of(definition: str, num_agents: int) -> str:
    """Name a row, done alone or jointly. What is learned is kept under this name."""
    return definition + "+" * (num_agents > 1)


class Durations:
    """The table's times, corrected by what is known of each row and of each person's pace.

    Joint work goes at the pace of its slowest person, and no faster than its robots.
    """

    def __init__(
        self,
        cell: Cell,
        capabilities: Mapping[str, Capability | None],
        row_times: Mapping[str, RowTimes | None],
    ) -> None:
        floor = cell.planning.capability_floor
        self.paces = {name: Pace.of(capabilities.get(name), floor) for name in cell.humans}
        self._row_times = row_times

    def expected_s(self, subtask: Subtask, agents: tuple[str, ...], ahead_s: float = 0.0) -> float:
        """Give the mean time for a subtask that starts in `ahead_s`."""
        return max(
            median_s * math.exp((spread / DECILE) ** 2 / 2) if is_learned else median_s
            for median_s, spread, is_learned in self._parts(subtask, agents, ahead_s)
        )

    def range_s(self, subtask: Subtask, agents: tuple[str, ...]) -> tuple[float, float]:
        """Give the times between which it ends eight times in ten."""
        parts = list(self._parts(subtask, agents, 0.0))
        return (
            max(median_s * math.exp(-spread) for median_s, spread, _ in parts),
            max(median_s * math.exp(spread) for median_s, spread, _ in parts),
        )

    def deviation_s(self, subtask: Subtask, agents: tuple[str, ...]) -> float:
        """Give about one standard deviation of its time."""
        low_s, high_s = self.range_s(subtask, agents)
        return (high_s - low_s) / 2 / DECILE

    def _parts(
        self, subtask: Subtask, agents: tuple[str, ...], ahead_s: float
    ) -> Iterator[tuple[float, float, bool]]:
        table_s, way = subtask.table_s(agents) or 0.0, way_of(subtask.definition, len(agents))
        for agent in agents:
            pace, known = self.paces.get(agent), self._row_times.get(agent)
            row = known.rows.get(way, known.others) if known else _PERSON if pace else _ROBOT
            work_s = table_s * row.factor
            yield pace.duration_s(work_s, ahead_s) if pace else work_s, row.spread, bool(known)

"""How long something will take: the one answer for planner, dispatcher, pages and report."""

from collections.abc import Mapping
from dataclasses import dataclass

from edge.cell import Cell, Subtask
from edge.messages import Capability

# The 10% and 90% points of people's times, as shares of the expected one.
_QUICK, _SLOW = 0.68, 1.47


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


class Durations:
    """Joint work goes at the pace of its slowest person, and no faster than its robots."""

    def __init__(self, cell: Cell, capabilities: Mapping[str, Capability | None]) -> None:
        floor = cell.planning.capability_floor
        self.paces = {name: Pace.of(capabilities.get(name), floor) for name in cell.humans}

    def expected_s(self, subtask: Subtask, agents: tuple[str, ...], ahead_s: float = 0.0) -> float:
        """Give the time for a subtask that starts in `ahead_s`."""
        table_s = subtask.table_s(agents) or 0.0
        return max(
            pace.duration_s(table_s, ahead_s) if (pace := self.paces.get(agent)) else table_s
            for agent in agents
        )

    def range_s(self, subtask: Subtask, agents: tuple[str, ...]) -> tuple[float, float]:
        """Give the times between which it ends eight times in ten."""
        expected_s = self.expected_s(subtask, agents)
        if self.paces.keys().isdisjoint(agents):
            return expected_s, expected_s
        return _QUICK * expected_s, _SLOW * expected_s

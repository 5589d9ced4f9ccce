"""The latest word from processes and sensors, which counts only while it is fresh."""

import time
from collections.abc import Iterable

from edge.cell import Cell
from edge.messages import AgentStatus, Health, Indices

READING_LIFE_S = 30.0
MAX_TREND_POINTS = 120


class Processes:
    """The health of every process that the cell should have, on this PC or another."""

    def __init__(self, cell: Cell, local: Iterable[str]) -> None:
        robots = (f"robot:{name}" for name in cell.robots)
        sensors = (f"sensor:{name}" for name in cell.sensors)
        self._heard: dict[str, tuple[Health, float] | None] = dict.fromkeys(
            (*robots, *sensors, *local)
        )

    def note(self, health: Health) -> None:
        if health.process in self._heard:
            self._heard[health.process] = (health, time.monotonic())

    def now(self) -> list[Health]:
        return [self._health_of(name) for name in self._heard]

    def _health_of(self, name: str) -> Health:
        if (heard := self._heard[name]) is None:
            return Health(process=name, ok=False, detail="Not heard from yet.")
        health, heard_s = heard
        if health.ok and time.monotonic() - heard_s > health.next_within_s:
            return Health(process=name, ok=False, detail="It has fallen silent.")
        return health


class Readings:
    """Each sensor's newest indices."""

    def __init__(self, cell: Cell) -> None:
        self._sensors = cell.sensors
        self._heard: dict[str, tuple[Indices, float]] = {}

    def note(self, indices: Indices) -> None:
        if indices.sensor in self._sensors:
            self._heard[indices.sensor] = (indices, time.monotonic())

    def fresh(self, sensor: str) -> Indices | None:
        indices, heard_s = self._heard.get(sensor, (None, 0.0))
        return indices if time.monotonic() - heard_s < READING_LIFE_S else None


class CapabilityTrend:
    """One worker's capability over the run, thinned as it grows to keep its size."""

    def __init__(self) -> None:
        self.points: tuple[tuple[float, float, float], ...] = ()
        """Time, value and uncertainty."""
        self._step_s = 1.0

    def note(self, now_s: float, agent: AgentStatus) -> None:
        if self.points and now_s < self.points[-1][0] + self._step_s:
            return
        self.points += ((round(now_s, 1), round(agent.capability, 3), round(agent.uncertainty, 3)),)
        if len(self.points) > MAX_TREND_POINTS:
            self.points = self.points[::2]
            self._step_s *= 2

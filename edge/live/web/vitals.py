"""The latest word from processes and sensors, which counts only while it is fresh."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from edge.cell import Cell
from edge.messages import AgentStatus, Health, Indices
from edge.messages.hands import PICKS_SENSOR
from edge.messages.operations import MAX_SILENCE_S

READING_LIFE_S = 30.0
# Picks are scored only at Done, and not every row has any.
PICKS_LIFE_S = 900.0
MAX_TREND_POINTS = 120
# At this step, the points reach back over more than a shift.
LONGEST_TREND_STEP_S = 256.0


class ProcessState(NamedTuple):
    """How a process is doing. `ok` is None while its first heartbeat may be yet to come."""

    process: str
    ok: bool | None
    detail: str = ""


class Processes:
    """The health of every process that the cell should have, on this PC or another."""

    def __init__(self, cell: Cell, local: Iterable[str]) -> None:
        robots = (f"robot:{name}" for name in cell.robots)
        sensors = (f"sensor:{name}" for name in cell.sensors)
        self._heard: dict[str, tuple[Health | None, float]] = dict.fromkeys(
            (*robots, *sensors, *local), (None, time.monotonic())
        )

    def note(self, health: Health) -> None:
        if health.process in self._heard:
            self._heard[health.process] = (health, time.monotonic())

    def now(self) -> list[ProcessState]:
        return [self._state_of(name) for name in self._heard]

    def sensor_troubles(self) -> dict[str, str]:
        """Say why each sensor that gives nothing useful doesn't."""
        return {
            state.process.removeprefix("sensor:"): state.detail
            for state in self.now()
            if state.process.startswith("sensor:") and state.ok is False
        }

    def _state_of(self, name: str) -> ProcessState:
        health, heard_s = self._heard[name]
        silence_s = time.monotonic() - heard_s
        if health is None and silence_s > MAX_SILENCE_S:
            return ProcessState(name, False, "It has not been heard from.")
        if health is None:
            return ProcessState(name, None)
        if health.ok and silence_s > health.next_within_s:
            return ProcessState(name, False, "It has fallen silent.")
        return ProcessState(name, health.ok, health.detail)


class Readings:
    """Each sensor's newest indices, and the accuracy of each worker's picks."""

    def __init__(self, cell: Cell) -> None:
        self._sources = {(entry.agent, name) for name, entry in cell.sensors.items()}
        self._sources |= {(worker, PICKS_SENSOR) for worker in cell.humans}
        self._heard: dict[tuple[str, str], tuple[Indices, float]] = {}

    def note(self, indices: Indices) -> None:
        if (source := (indices.agent, indices.sensor)) in self._sources:
            self._heard[source] = (indices, time.monotonic())

    def fresh(self, worker: str, sensor: str) -> Indices | None:
        indices, heard_s = self._heard.get((worker, sensor), (None, 0.0))
        life_s = PICKS_LIFE_S if sensor == PICKS_SENSOR else READING_LIFE_S
        return indices if time.monotonic() - heard_s < life_s else None

    def forget(self, worker: str) -> None:
        self._heard = {key: heard for key, heard in self._heard.items() if key[0] != worker}


class CapabilityTrend:
    """One worker's capability of late, thinned as it grows to keep its size."""

    def __init__(self) -> None:
        self.points: tuple[tuple[float, float, float], ...] = ()
        """Time, value and uncertainty."""
        self._step_s = 1.0

    def note(self, now_s: float, agent: AgentStatus) -> None:
        if self.points and now_s < self.points[-1][0] + self._step_s:
            return
        self.points += ((round(now_s, 1), round(agent.capability, 3), round(agent.uncertainty, 3)),)
        if self._step_s >= LONGEST_TREND_STEP_S:
            self.points = self.points[-MAX_TREND_POINTS:]
        elif len(self.points) > MAX_TREND_POINTS:
            self.points = self.points[::2]
            self._step_s *= 2

"""How long each job really takes, and whether it fails."""

from functools import cache

from adapters.robots.simulated import JobOutcome, SimulatedSettings, draw_outcome
from edge.cell import Cell, Option, Subtask
from edge.simulation.conditions import Conditions


class JobOutcomes:
    """Draws that depend on the seed, the agent and the subtask, but not on the order of work."""

    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        self._conditions = conditions
        self._seed = conditions.seed
        self._first_factor = cache(lambda agent, subtask: self.draw(agent, subtask).time_factor)
        self._settings = {
            name: _settings(cell, name, conditions.duration_noise) for name in cell.agents
        }

    def draw(self, agent: str, subtask: str, earlier_failures: int = 0) -> JobOutcome:
        return draw_outcome(self._settings[agent], self._seed, agent, subtask, earlier_failures)

    def work_s(self, subtask: str, agents: tuple[str, ...], table_s: float) -> float:
        """Give the work in a subtask, before noise and pace."""
        return self._conditions.actuals.get((subtask, frozenset(agents)), table_s)

    def end_s(self, subtask: Subtask, option: Option, start_s: float) -> float:
        """Tell when a first try would end: infinity if it never would."""
        work_s = self.work_s(subtask.name, option.agents, option.duration_s)
        ends_s: list[float] = []
        for agent in option.agents:
            own_s = work_s * self._first_factor(agent, subtask.name)
            trace = self._conditions.traces.get(agent)
            ends_s.append(trace.finish_time_s(start_s, own_s) if trace else start_s + own_s)
        return max(ends_s)


def _settings(cell: Cell, agent: str, duration_noise: float) -> SimulatedSettings:
    """Keep a simulated robot's own noise and failures. Any other agent is taken to have none."""
    robot = cell.robots.get(agent)
    keys = robot.settings if robot and robot.adapter == "simulated" else {}
    own = SimulatedSettings.model_validate(keys)
    return own.model_copy(update={"time_noise": max(own.time_noise, duration_noise)})

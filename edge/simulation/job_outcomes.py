"""How long each job really takes, and whether it fails."""

from adapters.robots.simulated import JobOutcome, SimulatedSettings, draw_outcome
from edge.cell import Cell
from edge.simulation.conditions import Conditions


class JobOutcomes:
    """Draws that depend on the seed, the agent and the subtask, but not on the order of work."""

    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        self._seed = conditions.seed
        self._settings = {
            name: _settings(cell, name, conditions.duration_noise) for name in cell.agents
        }

    def draw(self, agent: str, subtask: str, earlier_failures: int = 0) -> JobOutcome:
        return draw_outcome(self._settings[agent], self._seed, agent, subtask, earlier_failures)


def _settings(cell: Cell, agent: str, duration_noise: float) -> SimulatedSettings:
    """Keep a simulated robot's own noise and failures. Any other agent is taken to have none."""
    robot = cell.robots.get(agent)
    keys = robot.settings if robot and robot.adapter == "simulated" else {}
    own = SimulatedSettings.model_validate(keys)
    return own.model_copy(update={"time_noise": max(own.time_noise, duration_noise)})

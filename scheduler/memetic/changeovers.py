"""Changeovers as tables for the kernels: a square for each agent, with a row for each set-up."""

from collections.abc import Sequence

import numpy as np

from scheduler.errors import ProblemTooLargeError
from scheduler.memetic.records import Array
from scheduler.memetic.shop import Shop, ordered_agents
from scheduler.model import Agent, Problem

MAX_SETUPS = 2000


def square_of(agent: Agent, setups: Sequence[str | None]) -> tuple[dict[str | None, int], Array]:
    """Number an agent's set-ups, with 0 for none. A row has the ticks from each to its own."""
    numbers = {name: at for at, name in enumerate(dict.fromkeys([None, agent.setup, *setups]))}
    if len(numbers) > MAX_SETUPS + 1:
        raise ProblemTooLargeError(
            f"'{agent.name}' has {len(numbers) - 1:,} set-ups, and the limit is "
            f"{MAX_SETUPS:,}. Merge those that need no changeover between them."
        )
    square = np.zeros((len(numbers), len(numbers)), np.int64)
    for (before, after), ticks in agent.changeovers.items():
        if before != after and before in numbers and after in numbers:
            square[numbers[after], numbers[before]] = ticks
    return numbers, square


def with_changeovers(problem: Problem, shop: Shop) -> Shop:
    """Give a shop whose every mode has one resource its tables."""
    subtasks, modes = problem._precedence.subtasks, shop.modes
    setups = [subtask.setup for subtask in subtasks for _ in subtask.modes]
    resources = shop.crews[modes["crew_at"][: len(setups)]]
    parts = [shop.changeovers]
    for resource, agent in enumerate(ordered_agents(problem)):
        if agent.name in problem._rules.changing:
            own = np.flatnonzero(resources == resource)
            needed = [setups[at] for at in own.tolist()]
            numbers, square = square_of(agent, needed)
            # The sentinel ends at 0, so its column has the time until the agent is first fitted.
            square[:, 0] = shop.resources[resource]["ready"] + square[:, numbers[agent.setup]]
            modes["setup"][own] = [numbers[setup] for setup in needed]
            modes["table_at"][own] = sum(map(len, parts)) + len(numbers) * modes["setup"][own]
            parts.append(square.ravel())
    shop.state["has_changeovers"] = True
    return shop._replace(changeovers=np.concatenate(parts))

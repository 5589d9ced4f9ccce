"""When agents and tools can take new work."""

from collections.abc import Iterable

from scheduler.model import Agent, Placement, Problem, Subtask

Windows = list[tuple[int, int]]


def free_times(problem: Problem) -> tuple[dict[str, int], dict[str, int]]:
    """Return when each agent, and each tool that started work holds, can take new work."""
    agents = {agent.name: max(agent.free_at, problem.now) for agent in problem.agents}
    tools: dict[str, int] = {}
    running = {placed.subtask: placed for placed in problem.started if placed.end > problem.now}
    for subtask in problem.subtasks if running else ():
        if placed := running.get(subtask.name):
            for name in placed.agents:
                agents[name] = max(agents[name], placed.end)
            at = mode_index(subtask, placed)
            modes = subtask.modes if at is None else [subtask.modes[at]]
            for name in (tool for mode in modes for tool in mode.uses):
                tools[name] = max(tools.get(name, 0), placed.end)
    return agents, tools


def away_windows(agents: Iterable[Agent], now: int) -> Windows:
    """Return the times to come at which any of the agents is away: in order, without overlap."""
    windows: Windows = []
    for start, end in sorted(window for agent in agents for window in agent.away):
        if windows and start < windows[-1][1]:
            windows[-1] = (windows[-1][0], max(end, windows[-1][1]))
        elif end > max(start, now):
            windows.append((start, end))
    return windows


def fit(windows: Windows, start: int, duration: int) -> int:
    """Return the first time from `start` at which work overlaps none of the windows."""
    for leaves, returns in windows:
        if leaves >= start + duration:
            break
        start = max(start, returns)
    return start


def fit_before(windows: Windows, end: int, duration: int) -> int:
    """Return the last start at which work ends by `end`, and overlaps none of the windows."""
    start = end - duration
    for leaves, returns in reversed(windows):
        if returns <= start:
            break
        start = min(start, leaves - duration)
    return start


def mode_index(subtask: Subtask, placed: Placement) -> int | None:
    """Return which of a subtask's modes has a placement's agents."""
    agents = placed.agents
    for at, mode in enumerate(subtask.modes):
        if mode.agents == agents or (len(agents) > 1 and set(mode.agents) == set(agents)):
            return at
    return None

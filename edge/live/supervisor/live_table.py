"""The cell at a glance, for a terminal."""

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from edge.cell import Cell
from edge.messages import AgentStatus, Status

BAR_WIDTH = 30


def live_table(cell: Cell, status: Status | None) -> RenderableType:
    """Draw who is doing what, capability, progress and the expected finish."""
    if status is None or status.phase == "starting":
        return Text("Starting...", "dim")
    if status.phase != "finished" and status.subtasks_done == status.subtasks_total:
        return Text("Waiting for orders.", "dim")
    finish_s = status.expected_finish_s
    outlook = "" if finish_s is None else f", to finish at {_minutes(finish_s)}"

    agents = Table(box=None, pad_edge=False)
    for heading in ("Agent", "Now", "Next"):
        agents.add_column(heading, no_wrap=True, min_width=8 if heading == "Agent" else 22)
    agents.add_column("Capability", justify="right")
    for name, agent in status.agents.items():
        capability = f"{agent.capability:.2f} ± {agent.uncertainty:.2f}"
        agents.add_row(
            Text(name, "bold"),
            _activity(agent),
            Text(agent.next or "", "dim"),
            capability if name in cell.humans else "",
        )

    progress = Table.grid(padding=(0, 2))
    progress.add_row(
        ProgressBar(status.subtasks_total, status.subtasks_done, width=BAR_WIDTH),
        f"{status.subtasks_done}/{status.subtasks_total}",
        _minutes(status.now_s) + outlook,
        Text("paused" if status.phase == "paused" else "", "bold yellow"),
    )
    return Group(Text(), agents, Text(), progress)


def _activity(agent: AgentStatus) -> Text:
    if agent.state == "working":
        return Text(agent.current or "", "green")
    if agent.current:
        return Text(f"{agent.current} ({agent.state.replace('_', ' ')})", "yellow")
    if agent.state == "waiting" and agent.waiting_for:
        return Text(f"waiting for {', '.join(agent.waiting_for)}", "dim")
    return Text(agent.state.replace("_", " "), "red" if agent.state == "offline" else "dim")


def _minutes(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes}:{seconds:02}"

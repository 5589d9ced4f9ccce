"""Writes a plan's Gantt chart to a file."""

import warnings
from pathlib import Path

from adapters.errors import InputError, import_extra
from edge.analysis.gantt import draw_gantt, further_lanes
from edge.analysis.solving.instance import Instance
from edge.core.summary import Summary

_FORMATS = (".png", ".svg", ".pdf")
_WIDTHS_IN = (13, 26)
_SUBTASK_IN = 0.7
_LANE_IN = 0.75
_TALLEST_IN = 40


def require_drawable(path: Path) -> None:
    """Refuse, before any solving, a chart that couldn't be drawn."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: End the chart's name with {', '.join(_FORMATS)}.")
    import_extra("matplotlib", "plot")


def write_chart(instance: Instance, summary: Summary, path: Path) -> None:
    """Write the chart in the format that the path's suffix names."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    problem, seconds = instance.problem, instance.seconds
    tasks = {subtask.name: subtask.task for subtask in problem.subtasks}
    breaks_s = {
        agent.name: [(seconds(start), seconds(end)) for start, end in agent.away]
        for agent in problem.agents
    }
    lanes = further_lanes(summary, instance.subtasks)
    dues_s = {order.id or "": order.due_s for order in instance.orders if order.due_s is not None}
    title = f"{instance.name}: makespan {summary['makespan']:.10g} s"
    if "weighted_tardiness" in summary:
        title += f", weighted lateness {summary['weighted_tardiness']:.10g} s"
    # Names are the user's: a $ is no formula, and a letter that the font lacks is no error.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height_in = min(1.5 + _LANE_IN * (len(summary["agents"]) + len(lanes)), _TALLEST_IN)
        most = max(agent["subtasks"] for agent in summary["agents"].values())
        width_in = min(max(_WIDTHS_IN[0], _SUBTASK_IN * most), _WIDTHS_IN[1])
        figure = Figure((width_in, height_in), layout="constrained")
        axes = figure.subplots()
        draw_gantt(axes, summary, tasks, lanes=lanes, breaks_s=breaks_s, dues_s=dues_s)
        axes.set_title(title, pad=10, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(path, dpi=120)

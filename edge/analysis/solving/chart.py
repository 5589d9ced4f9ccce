"""Writes a plan's Gantt chart to a file."""

import warnings
from pathlib import Path

from adapters.errors import InputError, import_extra
from edge.analysis.gantt import draw_gantt
from edge.analysis.solving.instance import Instance
from edge.core.summary import Summary

_FORMATS = (".png", ".svg", ".pdf")
_WIDTH_IN = 13
_LANE_IN = 0.5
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
    # Names are the user's: a $ is no formula, and a letter that the font lacks is no error.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height_in = min(1.2 + _LANE_IN * len(summary["agents"]), _TALLEST_IN)
        figure = Figure((_WIDTH_IN, height_in), layout="constrained")
        axes = figure.subplots()
        draw_gantt(axes, summary, tasks, breaks_s=breaks_s)
        axes.set_title(f"{instance.name}: makespan {summary['makespan']:.10g} s", loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(path, dpi=120)

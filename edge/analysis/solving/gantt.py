"""Draws a plan as a Gantt chart: a lane per agent, a colour per task, and breaks hatched."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from adapters.errors import InputError, import_extra
from edge.analysis.solving.instance import Instance
from edge.core.summary import Summary

_FORMATS = (".png", ".svg", ".pdf")
_WIDTH_IN = 13
_LANE_IN = 0.5
_TALLEST_IN = 40
_BAR_HEIGHT = 0.76
_LABEL_PT = 7
# About so many letters of a label fit across the chart, and so many lines.
_LETTERS_ACROSS = 200
_LINES_ACROSS = 110
_LETTERS_UPRIGHT = 7
_MOST_OUTLINED = 1000


def require_drawable(path: Path) -> None:
    """Refuse, before any solving, a chart that couldn't be drawn."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: End the chart's name with {', '.join(_FORMATS)}.")
    import_extra("matplotlib", "plot")


def draw_gantt(instance: Instance, summary: Summary, path: Path) -> None:
    """Write the chart in the format that the path's suffix names."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    names = list(summary["agents"])
    # Names are the user's: a $ is no formula, and a letter that the font lacks is no error.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height_in = min(1.2 + _LANE_IN * len(names), _TALLEST_IN)
        figure = Figure((_WIDTH_IN, height_in), layout="constrained")
        axes = figure.subplots()
        _draw_breaks(axes, instance)
        _draw_work(axes, instance, summary)
        axes.set_yticks(range(len(names)), names)
        axes.set(xlim=(0, summary["makespan"] or 1), ylim=(len(names) - 0.5, -0.5))
        axes.set_xlabel("Time (s)")
        axes.set_title(f"{instance.name}: makespan {summary['makespan']:.10g} s", loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(path, dpi=120)


def _draw_breaks(axes: Any, instance: Instance) -> None:
    for lane, agent in enumerate(instance.problem.agents):
        spans_s = [(instance.seconds(s), instance.seconds(e - s)) for s, e in agent.away]
        axes.broken_barh(spans_s, _band(lane), facecolor="none", edgecolor="0.7", hatch="///")


def _draw_work(axes: Any, instance: Instance, summary: Summary) -> None:
    from matplotlib import colormaps

    tasks: dict[str, int] = {}
    colours = {
        s.name: colormaps["Set3"](tasks.setdefault(s.task or s.name, len(tasks)) % 12)
        for s in instance.problem.subtasks
    }
    shares = defaultdict(list)
    for row in summary["schedule"]:
        for agent in row["agent"].split("+"):
            shares[agent].append(row)
    for lane, agent in enumerate(summary["agents"]):
        axes.broken_barh(
            [(row["start"], row["end"] - row["start"]) for row in shares[agent]],
            _band(lane),
            facecolors=[colours[row["subtask"]] for row in shares[agent]],
            edgecolor="0.25",
            linewidth=0.5 if len(colours) <= _MOST_OUTLINED else 0,
        )
        for row in shares[agent]:
            _label(axes, row, lane, summary["makespan"] or 1)


def _label(axes: Any, row: Summary, lane: int, makespan_s: float) -> None:
    name, share = row["subtask"], (row["end"] - row["start"]) / makespan_s
    fits_across = share * _LETTERS_ACROSS >= len(name) + 1
    if share * _LINES_ACROSS < 1:
        return
    room = max(int(share * _LETTERS_ACROSS) - 1, _LETTERS_UPRIGHT)
    axes.text(
        (row["start"] + row["end"]) / 2,
        lane,
        name if len(name) <= room else f"{name[: room - 1]}…",
        rotation=0 if fits_across or room > _LETTERS_UPRIGHT else 90,
        fontsize=_LABEL_PT,
        ha="center",
        va="center",
    )


def _band(lane: int) -> tuple[float, float]:
    return lane - _BAR_HEIGHT / 2, _BAR_HEIGHT

"""Draws a Gantt chart with matplotlib: a lane per agent, a colour per task, breaks hatched."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from edge.core.summary import ScheduleRow, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_HEIGHT = 0.76
_LABEL_PT = 7
# About so many letters of a label fit in an inch of the figure, and so many lines.
_LETTERS_PER_IN = 200 / 13
_LINES_PER_IN = 110 / 13
_LETTERS_UPRIGHT = 7
_MOST_OUTLINED = 1000


def draw_gantt(
    axes: "Axes",
    summary: Summary,
    tasks: Mapping[str, str | None],
    *,
    breaks_s: Mapping[str, Iterable[tuple[float, float]]] | None = None,
    until_s: float | None = None,
) -> None:
    """Draw a schedule on axes that are as wide as their figure.

    Parameters
    ----------
    tasks
        Each subtask's task. A subtask without a task is its own.
    breaks_s
        The start and end of each agent's breaks.
    until_s
        Where the time axis ends, if not at the makespan.
    """
    agents = list(summary["agents"])
    until_s = until_s or summary["makespan"] or 1
    for agent, spans_s in (breaks_s or {}).items():
        bars = [(start_s, end_s - start_s) for start_s, end_s in spans_s]
        band = _band(agents.index(agent))
        axes.broken_barh(bars, band, facecolor="none", edgecolor="0.7", hatch="///")
    _draw_work(axes, summary, tasks, until_s)
    axes.set_yticks(range(len(agents)), agents)
    axes.set(xlim=(0, until_s), ylim=(len(agents) - 0.5, -0.5), xlabel="Time (s)")


def _draw_work(
    axes: "Axes", summary: Summary, tasks: Mapping[str, str | None], until_s: float
) -> None:
    from matplotlib import colormaps

    numbers: dict[str, int] = {}
    colours = {
        subtask: colormaps["Set3"](numbers.setdefault(task or subtask, len(numbers)) % 12)
        for subtask, task in tasks.items()
    }
    inches_per_s = axes.figure.bbox.width / axes.figure.dpi / until_s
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
            _label(axes, row, lane, (row["end"] - row["start"]) * inches_per_s)


def _label(axes: "Axes", row: ScheduleRow, lane: int, width_in: float) -> None:
    if width_in * _LINES_PER_IN < 1:
        return
    name, letters = row["subtask"], width_in * _LETTERS_PER_IN
    room = max(int(letters) - 1, _LETTERS_UPRIGHT)
    axes.text(
        (row["start"] + row["end"]) / 2,
        lane,
        name if len(name) <= room else f"{name[: room - 1]}…",
        rotation=0 if letters >= len(name) + 1 or room > _LETTERS_UPRIGHT else 90,
        fontsize=_LABEL_PT,
        ha="center",
        va="center",
    )


def _band(lane: int) -> tuple[float, float]:
    return lane - _BAR_HEIGHT / 2, _BAR_HEIGHT

"""Draws a Gantt chart with matplotlib: a lane per agent, then fixtures and curing parts."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from edge.analysis import occupancy
from edge.cell import Subtask
from edge.core.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_HEIGHT, _THIN_HEIGHT = 0.76, 0.5
_LABEL_PT = 7
# About so many letters of a label fit in an inch, and so many lines.
_LETTERS_PER_IN = 16
_LINES_PER_IN = 8.5
# What titles, ticks and a legend take of a figure's width and height.
_MARGINS_IN = (1.0, 1.2)
_MOST_OUTLINED = 1000
_MOST_IN_LEGEND = 12
_BREAK: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.7", "hatch": "///"}
_CHANGEOVER: dict[str, Any] = {"facecolor": "0.3", "edgecolor": "0.25"}
_CURING: dict[str, Any] = {"facecolor": "#f1eafb", "edgecolor": "#8a6bbd", "linestyle": ":"}


class Lane(NamedTuple):
    """A place in a fixture, or for a part that cures."""

    name: str
    stays: list[occupancy.Stay]
    is_curing: bool


class _Bar(NamedTuple):
    start_s: float
    end_s: float
    label: str
    colour: Any = None


def further_lanes(summary: Summary, subtasks: Mapping[str, Subtask]) -> list[Lane]:
    """Give the lanes that go below the agents'."""
    work = [
        occupancy.Timed(subtasks[row["subtask"]], row["start"], row["end"])
        for row in summary["schedule"]
        if row["subtask"] in subtasks
    ]
    lanes = [
        Lane(*lane, is_curing=False)
        for fixture, stays in occupancy.fixture_stays(work).items()
        for lane in occupancy.lanes(fixture, stays)
    ]
    curing = occupancy.lanes(occupancy.CURING, occupancy.cures(work))
    return lanes + [Lane(*lane, is_curing=True) for lane in curing]


def draw_gantt(
    axes: "Axes",
    summary: Summary,
    tasks: Mapping[str, str | None],
    *,
    lanes: Sequence[Lane] = (),
    breaks_s: Mapping[str, Iterable[tuple[float, float]]] | None = None,
    dues_s: Mapping[str, float] | None = None,
    until_s: float | None = None,
) -> None:
    """Draw a schedule on axes that are as wide as their figure, with a colour per order or task.

    Parameters
    ----------
    tasks
        Each subtask's task. A subtask without a task is its own.
    lanes
        From `further_lanes`.
    breaks_s
        The start and end of each agent's breaks.
    dues_s
        Each order's due date.
    until_s
        Where the time axis ends, if not at the makespan.
    """
    agents = list(summary["agents"])
    until_s = until_s or summary["makespan"] or 1
    is_outlined = len(summary["schedule"]) <= _MOST_OUTLINED
    painter = _Painter(axes, until_s, len(agents) + len(lanes), is_outlined)
    for agent, spans_s in (breaks_s or {}).items():
        painter.bars(agents.index(agent), [_Bar(*span_s, "") for span_s in spans_s], **_BREAK)

    colours = _colours(summary, tasks)
    work, changes = defaultdict(list), defaultdict(list)
    for row in summary["schedule"]:
        # The colour says the order.
        label = f"{row['row']}@{row['unit']}" if row["order"] else row["subtask"]
        colour = colours[row["order"] or row["subtask"]]
        for agent in row["agent"].split("+"):
            work[agent].append(_Bar(row["start"], row["end"], label, colour))
    for change in summary["changeovers"]:
        changes[change["agent"]].append(_Bar(change["start"], change["end"], change["to"]))
    for place, agent in enumerate(agents):
        painter.bars(place, work[agent], edgecolor="0.25")
        painter.bars(place, changes[agent], ink="white", **_CHANGEOVER)
    for place, lane in enumerate(lanes, len(agents)):
        looks = _CURING if lane.is_curing else {"edgecolor": "0.25"}
        bars = [_Bar(*s, colours.get(s.label.rpartition("/")[0], "0.92")) for s in lane.stays]
        painter.bars(place, bars, height=_THIN_HEIGHT, **looks)
    if lanes:
        axes.axhline(len(agents) - 0.5, color="0.8", linewidth=0.8)

    _add_orders(axes, summary, colours, dues_s or {}, until_s)
    names = [*agents, *(lane.name for lane in lanes)]
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(0, until_s), ylim=(len(names) - 0.5, -0.5), xlabel="Time (s)")


def _colours(summary: Summary, tasks: Mapping[str, str | None]) -> dict[str, Any]:
    """Give a colour for each order, and for each subtask that is of none."""
    from matplotlib import colormaps

    families = {row["order"]: row["order"] for row in summary["schedule"] if row["order"]}
    of_no_order = {row["subtask"] for row in summary["schedule"] if not row["order"]}
    families |= {name: task or name for name, task in tasks.items() if name in of_no_order}
    numbers: dict[str, int] = {}
    return {
        key: colormaps["Set3"](numbers.setdefault(family, len(numbers)) % 12)
        for key, family in families.items()
    }


def _add_orders(
    axes: "Axes",
    summary: Summary,
    colours: Mapping[str, Any],
    dues_s: Mapping[str, float],
    until_s: float,
) -> None:
    """Mark the due dates, and give a legend of what the labels don't say."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    orders = list(dict.fromkeys(row["order"] for row in summary["schedule"] if row["order"]))
    keys: dict[str, Any] = {}
    if len(orders) <= _MOST_IN_LEGEND:
        keys |= {order: Patch(facecolor=colours[order], edgecolor="0.25") for order in orders}
        mark: dict[str, Any] = {"marker": "v", "markersize": 9, "color": "0.25", "linestyle": ""}
        for order in (order for order in orders if 0 <= dues_s.get(order, -1) <= until_s):
            axes.axvline(dues_s[order], color="0.4", linestyle="--", linewidth=0.8, zorder=0)
            axes.plot(dues_s[order], -0.5, markerfacecolor=colours[order], clip_on=False, **mark)
            keys["Due"] = Line2D([], [], markerfacecolor="white", **mark)
    if summary["changeovers"]:
        keys["Changeover"] = Patch(**_CHANGEOVER)
    if keys:
        place: dict[str, Any] = {"loc": "outside lower center", "ncols": min(len(keys), 8)}
        axes.figure.legend(keys.values(), keys, frameon=False, fontsize=9, **place)


class _Painter:
    def __init__(self, axes: "Axes", until_s: float, lanes: int, is_outlined: bool) -> None:
        width_in = axes.figure.bbox.width / axes.figure.dpi - _MARGINS_IN[0]
        height_in = axes.figure.bbox.height / axes.figure.dpi - _MARGINS_IN[1]
        self._axes = axes
        self._until_s = until_s
        self._inches_per_s = width_in / until_s
        self._lane_in = height_in / lanes
        self._line_pt = 0.5 if is_outlined else 0

    def bars(
        self,
        lane: int,
        bars: Sequence[_Bar],
        height: float = _BAR_HEIGHT,
        ink: str = "black",
        **looks: Any,
    ) -> None:
        bars = [bar._replace(end_s=min(bar.end_s, self._until_s)) for bar in bars]
        if bars := [bar for bar in bars if bar.start_s <= bar.end_s]:
            spans = [(bar.start_s, bar.end_s - bar.start_s) for bar in bars]
            looks = {"facecolor": [bar.colour for bar in bars], "linewidth": self._line_pt} | looks
            self._axes.broken_barh(spans, (lane - height / 2, height), **looks)
        for bar in bars:
            self._label(bar, lane, ink, height * self._lane_in)

    def _label(self, bar: _Bar, lane: int, ink: str, height_in: float) -> None:
        width_in = (bar.end_s - bar.start_s) * self._inches_per_s
        lying, upright = _fit(bar.label, width_in, height_in), _fit(bar.label, height_in, width_in)
        best = max(lying, upright, key=lambda fit: fit.letters_shown)
        if best.text:
            self._axes.text(
                (bar.start_s + bar.end_s) / 2,
                lane,
                best.text,
                rotation=0 if best is lying else 90,
                color=ink,
                fontsize=_LABEL_PT,
                ha="center",
                va="center",
                linespacing=1.05,
            )


class _Fit(NamedTuple):
    text: str
    letters_shown: int


def _fit(label: str, along_in: float, across_in: float) -> _Fit:
    """Wrap a label into a box, and cut off what is too much."""
    letters, most_lines = int(along_in * _LETTERS_PER_IN), int(across_in * _LINES_PER_IN)
    if not label or not most_lines or letters < min(4, len(label)):
        return _Fit("", 0)
    words = label.replace("@", " @")
    lines = textwrap.wrap(words, letters, break_long_words=False)[:most_lines]
    if len(lines) == 1 and len(words) > len(lines[0]):
        lines = [label]
    whole = [line if len(line) <= letters else f"{line[: letters - 1]}…" for line in lines]
    shown = len("".join(whole).replace(" ", "").replace("…", ""))
    if shown < len(label.replace(" ", "")) and not any(line.endswith("…") for line in whole):
        whole[-1] = f"{whole[-1][: letters - 1]}…"
    return _Fit("\n".join(whole).replace(" @", "@"), shown)

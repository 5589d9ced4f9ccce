"""The report's pictures, as inline SVG."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from edge.analysis.report.markup import clock, tag
from edge.analysis.report.shift import Estimate, Shift, Span

PAGE_PX = 940
AXIS_PX = 24
LANE_PX = 76
BAR_PX = 30
PLANNED_TOP_PX = 6
ACTUAL_TOP_PX = 40
LINE_PX = 12
MIN_PX_PER_BAR = 65
MAX_WIDTH_PX = 60_000
LETTER_PX = 5.4
MIN_LETTERS = 4
MIN_TICK_GAP_PX = 80
TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)

PLOT_PX = 150
SCALE_PX = 40


class _Axis(NamedTuple):
    left_px: float
    width_px: float
    end_s: float

    def x(self, time_s: float) -> float:
        return self.left_px + self.width_px * time_s / self.end_s

    def grid(self, height_px: float) -> Iterator[Element]:
        rough_s = self.end_s * MIN_TICK_GAP_PX / self.width_px
        hours_s = 3600 * math.ceil(rough_s / 3600)
        step_s = next((step_s for step_s in TICK_STEPS_S if step_s >= rough_s), hours_s)
        for time_s in range(0, math.ceil(self.end_s), step_s):
            x = self.x(time_s)
            yield tag("line", x1=x, x2=x, y1=4, y2=height_px, class_="grid")
            if x + MIN_TICK_GAP_PX / 2 < self.left_px + self.width_px:
                yield tag("text", clock(time_s), x=x + 4, y=15)


def gantt(shift: Shift) -> Element:
    """Draw each agent's first plan above what it did. A long run scrolls sideways."""
    tops = {agent: AXIS_PX + lane * LANE_PX for lane, agent in enumerate(shift.agents)}
    height_px = AXIS_PX + len(tops) * LANE_PX
    planned = shift.first_planned.values()
    end_s = max([shift.end_s, 1.0, *(one.end_s for one in planned)])
    bars_per_lane = max(len(planned), len(shift.attempts)) / max(len(tops), 1)
    width_px = min(max(PAGE_PX, round(bars_per_lane * MIN_PX_PER_BAR)), MAX_WIDTH_PX)
    axis = _Axis(0.0, width_px, end_s)

    parts = list(axis.grid(height_px))
    parts += [tag("line", x1=0, x2=width_px, y1=y, y2=y, class_="grid") for y in tops.values()]
    for one in planned:
        span = Span(one.start_s, one.end_s)
        for agent in filter(tops.__contains__, one.agents):
            parts.append(_bar(axis, span, tops[agent], one.subtask, "planned"))
    for attempt, span in shift.worked():
        for agent in filter(tops.__contains__, attempt.agents):
            parts.append(_bar(axis, span, tops[agent], attempt.subtask, attempt.phase))

    picture = _svg(width_px, height_px, "Planned and actual schedule", parts)
    names = tag("ul", *(tag("li", agent) for agent in tops), class_="lanes")
    return tag("div", names, tag("div", picture, class_="scroller", tabindex=0), class_="gantt")


def _bar(axis: _Axis, span: Span, lane_top_px: float, name: str, phase: str) -> Element:
    kind = phase if phase in ("planned", "done") else "undone"
    x = axis.x(span.start_s)
    y = lane_top_px + (PLANNED_TOP_PX if kind == "planned" else ACTUAL_TOP_PX)
    width_px = max(axis.x(span.end_s) - x - 2, 0.5)
    mark = "!" if kind == "undone" else ""
    lines = _wrapped(f"{mark} {name}".lstrip(), width_px - 6) or mark.split()
    first_y = y + BAR_PX / 2 + 3.5 - LINE_PX * (len(lines) - 1) / 2
    return tag(
        "g",
        tag("title", f"{name}: {phase}, {clock(span.start_s)} to {clock(span.end_s)}"),
        tag("rect", x=x + 1, y=y, width=width_px, height=BAR_PX, rx=3),
        *(tag("text", line, x=x + 4, y=first_y + i * LINE_PX) for i, line in enumerate(lines)),
        class_=kind,
    )


def _wrapped(text: str, room_px: float) -> list[str]:
    """Fit a label on two lines, broken after a word or before its unit's number."""
    is_wide = any(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    room = int(room_px / (2 * LETTER_PX if is_wide else LETTER_PX))
    if room < MIN_LETTERS:
        return []
    if len(text) <= room:
        return [text]
    breaks = [found.start() for found in re.finditer(r"(?<=\w)[ @]", text)]
    at = max((index for index in breaks if index <= room), default=min(breaks, default=len(text)))
    lines = filter(None, (text[:at], text[at:].strip()))
    return [line if len(line) <= room else f"{line[: room - 1].rstrip()}…" for line in lines]


def capability_plot(estimates: list[Estimate], shift: Shift) -> Element:
    """Draw one worker's capability with its uncertainty, and a mark at each replan."""
    axis = _Axis(SCALE_PX, PAGE_PX + 2 * SCALE_PX, max(shift.end_s, 1.0))
    # One estimate to a pixel is all that can be seen.
    points = {min(round(axis.x(one.now_s)), round(axis.x(axis.end_s))): one for one in estimates}
    points.setdefault(round(axis.x(axis.end_s)), estimates[-1])
    step = 0.25 * math.ceil(max(1.0, *(one.value for one in estimates)) / 1.5)
    top = step * math.ceil(max(1.01, *(one.value + one.uncertainty for one in estimates)) / step)
    bottom_px = AXIS_PX + PLOT_PX

    def y(value: float) -> float:
        return bottom_px - PLOT_PX * max(value, 0.0) / top

    def line(side: int) -> list[str]:
        return [f"{x},{y(one.value + side * one.uncertainty):.1f}" for x, one in points.items()]

    right_px = axis.x(axis.end_s)
    parts = [tag("polygon", points=" ".join(line(1) + line(-1)[::-1])), *axis.grid(bottom_px)]
    for value in (index * step for index in range(round(top / step) + 1)):
        kind = "table-pace" if value == 1 else "grid"
        parts.append(tag("line", x1=SCALE_PX, x2=right_px, y1=y(value), y2=y(value), class_=kind))
        parts.append(tag("text", f"{value:.2f}", x=0, y=y(value) + 4))
    parts.append(tag("polyline", points=" ".join(line(0))))
    for replan in shift.replans:
        outline = f"M{axis.x(replan.now_s):.1f} {bottom_px + 2}l5 9h-10z"
        parts.append(tag("path", tag("title", replan.reason), d=outline))
    return _svg(round(right_px), bottom_px + 14, "Capability over time", parts)


def _svg(width_px: int, height_px: int, label: str, parts: list[Element]) -> Element:
    box = f"0 0 {width_px} {height_px}"
    return tag("svg", *parts, width=width_px, viewBox=box, role="img", aria_label=label)

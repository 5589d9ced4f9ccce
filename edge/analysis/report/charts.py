"""The report's pictures, as inline SVG."""

import math
import re
import unicodedata
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple
from xml.etree.ElementTree import Element

from edge.analysis import occupancy
from edge.analysis.report.markup import tag
from edge.analysis.report.moments import moment, time_of_day_s
from edge.analysis.report.shift import Estimate, Shift, Span
from edge.messages import Attempt

PAGE_PX = 940
AXIS_PX = 24
LANE_PX = 76
BAR_PX = 30
PLANNED_TOP_PX = 6
ACTUAL_TOP_PX = 40
THIN_LANE_PX = 38
LINE_PX = 12
MAX_ROOM_PER_BAR = 4
MAX_BARS = 20_000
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
    shift: Shift

    @property
    def length_s(self) -> float:
        return max(self.end_s - self.shift.start_s, 1.0)

    def x(self, time_s: float) -> float:
        share = (time_s - self.shift.start_s) / self.length_s
        return self.left_px + self.width_px * min(max(share, 0.0), 1.0)

    def grid(self, height_px: float) -> Iterator[Element]:
        rough_s = self.length_s * MIN_TICK_GAP_PX / self.width_px
        hours_s = 3600 * math.ceil(rough_s / 3600)
        step_s = next((step_s for step_s in TICK_STEPS_S if step_s >= rough_s), hours_s)
        first_s = self.shift.start_s + -time_of_day_s(self.shift, self.shift.start_s) % step_s
        for count in range(math.ceil((self.end_s - first_s) / step_s)):
            x = self.x(time_s := first_s + count * step_s)
            yield tag("line", x1=x, x2=x, y1=4, y2=height_px, class_="grid")
            if x + MIN_TICK_GAP_PX / 2 < self.left_px + self.width_px:
                yield tag("text", moment(self.shift, time_s, with_day=False), x=x + 4, y=15)


def gantt(shift: Shift) -> Element:
    """Draw each agent's first plan above what it did, then fixtures and curing parts.

    A long run scrolls sideways.
    """
    worked = [(one, span) for one, span in shift.worked() if span.end_s > shift.start_s]
    if len(worked) > MAX_BARS:
        return tag("p", "There is too much to draw. Report on an order or a shorter span.")
    tops = {agent: AXIS_PX + lane * LANE_PX for lane, agent in enumerate(shift.agents)}
    places = _places(shift)
    thin_tops = [AXIS_PX + len(tops) * LANE_PX + n * THIN_LANE_PX for n in range(len(places) + 1)]
    planned = shift.first_planned.values()
    end_s = max([shift.end_s, 1.0, *(one.end_s for one in planned if not shift.is_part)])
    bars_per_lane = max(len(planned), len(worked)) / max(len(tops), 1)
    # Lulls between the work need room too, within reason.
    usual_s = median([span.end_s - span.start_s for _, span in worked] or [math.inf])
    room = min((end_s - shift.start_s) / usual_s * 0.7, MAX_ROOM_PER_BAR * bars_per_lane)
    width_px = min(max(PAGE_PX, round(max(bars_per_lane, room) * MIN_PX_PER_BAR)), MAX_WIDTH_PX)
    axis = _Axis(0.0, width_px, end_s, shift)

    parts = list(axis.grid(thin_tops[-1]))
    for y in (*tops.values(), *thin_tops[:-1]):
        parts.append(tag("line", x1=0, x2=width_px, y1=y, y2=y, class_="grid"))
    for one in (one for one in planned if one.end_s > shift.start_s and one.start_s < end_s):
        span = Span(one.start_s, one.end_s)
        for agent in filter(tops.__contains__, one.agents):
            y = tops[agent] + PLANNED_TOP_PX
            parts.append(_bar(axis, span, y, one.subtask, "planned", "planned"))
    for attempt, span in worked:
        name = f"to {attempt.changeover.after}" if attempt.changeover else attempt.subtask
        kind, state = _looks(shift, attempt)
        for agent in filter(tops.__contains__, attempt.agents):
            parts.append(_bar(axis, span, tops[agent] + ACTUAL_TOP_PX, name, kind, state))
    for top_px, (kind, _, stays) in zip(thin_tops, places, strict=False):
        for start_s, stop_s, label in stays:
            parts.append(_bar(axis, Span(start_s, stop_s), top_px + 4, label, kind, kind))

    picture = _svg(width_px, thin_tops[-1], "Planned and actual schedule", parts)
    names = [tag("li", agent) for agent in tops]
    names += [tag("li", name, class_="thin") for _, name, _ in places]
    scroller = tag("div", picture, class_="scroller", tabindex=0)
    return tag("div", tag("ul", *names, class_="lanes"), scroller, class_="gantt")


def _places(shift: Shift) -> list[tuple[str, str, list[occupancy.Stay]]]:
    def shown(stays: list[occupancy.Stay]) -> list[occupancy.Stay]:
        return [one for one in stays if one.end_s > shift.start_s and one.start_s < shift.end_s]

    done = ((shift.subtask(one), span) for one, span in shift.worked() if one.phase == "done")
    curing = occupancy.cures(occupancy.Timed(subtask, *span) for subtask, span in done if subtask)
    lanes = [("held", name, stays) for name, stays in shift.in_fixtures().items()]
    lanes.append(("curing", occupancy.CURING, curing))
    return [
        (kind, *lane) for kind, name, stays in lanes for lane in occupancy.lanes(name, shown(stays))
    ]


def _looks(shift: Shift, attempt: Attempt) -> tuple[str, str]:
    """Give a bar's style, and what its tooltip says became of it."""
    if attempt.id in shift.troubles and not attempt.needs_decision:
        return "undone", f"{shift.troubles[attempt.id].rstrip('.')}, then {attempt.phase}"
    if attempt.phase not in ("done", "running"):
        return "undone", attempt.phase
    if attempt.changeover:
        return "changeover", f"changeover from {attempt.changeover.before}"
    is_plain = attempt.phase == "done" and shift.is_of_interest(attempt.order)
    return "done" if is_plain else "other", attempt.phase


def _bar(axis: _Axis, span: Span, y: float, name: str, kind: str, state: str) -> Element:
    x = axis.x(span.start_s)
    width_px = max(axis.x(span.end_s) - x - 2, 0.5)
    mark = "!" if kind == "undone" else ""
    lines = _wrapped(f"{mark} {name}".lstrip(), width_px - 6) or mark.split()
    first_y = y + BAR_PX / 2 + 3.5 - LINE_PX * (len(lines) - 1) / 2
    since, until = (moment(axis.shift, time_s, with_day=False) for time_s in span)
    return tag(
        "g",
        tag("title", f"{name}: {state}, {since} to {until}"),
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
    axis = _Axis(SCALE_PX, PAGE_PX + 2 * SCALE_PX, max(shift.end_s, 1.0), shift)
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

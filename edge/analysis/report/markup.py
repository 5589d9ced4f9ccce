"""Builds HTML as a tree, so that no name or reason can be anything but text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

Content = Element | str | None


def tag(name: str, /, *content: Content, **attributes: str | float) -> Element:
    """Make an element. In attribute names, `class_` is class and `text_anchor` is text-anchor."""
    element = Element(name)
    for key, value in attributes.items():
        text = f"{value:.1f}" if isinstance(value, float) else str(value)
        element.set(key.rstrip("_").replace("_", "-"), text)
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif part and len(element):
            element[-1].tail = (element[-1].tail or "") + part
        elif part:
            element.text = (element.text or "") + part
    return element


def table(headings: Sequence[str], rows: Iterable[Sequence[Content]], numbers: range) -> Element:
    """Make a table, with the columns of numbers set to the right."""

    def line(name: str, cells: Sequence[Content]) -> Element:
        kinds = ("number" if column in numbers else "text" for column in range(len(cells)))
        return tag("tr", *(tag(name, c, class_=kind) for c, kind in zip(cells, kinds, strict=True)))

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("table", tag("thead", line("th", headings)), body)


def clock(time_s: float) -> str:
    """Write cell time as 4:05 or 1:04:05."""
    minutes, seconds = divmod(round(max(time_s, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def duration(duration_s: float) -> str:
    """Write a length of time with its unit."""
    if abs(duration_s) < 600:
        return f"{duration_s:.1f} s"
    return (
        f"{duration_s / 60:.1f} min" if abs(duration_s) < 36_000 else f"{duration_s / 3600:.1f} h"
    )

"""Makes plain cells of what programs print: whole vectors, and a serial monitor's stamps."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from adapters.tables import Row

_LOOKED_AT_CHARACTERS = 20_000
_LOOKED_AT_ROWS = 200
_COMPONENT = r"[+-]?(?:\d{1,20}(?:\.\d{0,30})?(?:[eE][+-]?\d{1,3})?|[nN]a[nN])"
# As Unity and Python print one, or with spaces alone, as NumPy does.
_VECTOR = re.compile(rf"[(\[] *({_COMPONENT}(?:(?:, *| +){_COMPONENT}){{2,3}}) *[)\]]")
_JOINT = "\ue000"  # For private use, so it is neither a delimiter nor white space.
_MONITOR_STAMP = re.compile(r"^(\d\d:\d\d:\d\d\.\d{3}) -> ", re.MULTILINE)
_FEWEST = 3


def has_vectors(text: str) -> bool:
    """Whether a text begins with several of the likes of ``(0.1, 1.2, 0.3)``."""
    return len(_VECTOR.findall(text[:_LOOKED_AT_CHARACTERS])) >= _FEWEST


def join_vectors(text: str) -> str:
    """Keep each vector in one cell, although its commas may be the table's delimiter too."""
    return _VECTOR.sub(lambda vector: re.sub(", *| +", _JOINT, vector[1]), text)


def spread_vectors(rows: Iterator[Row]) -> Iterator[Row]:
    """Give each component of a joined vector a column, headed by its axis."""
    start = list(islice(rows, _LOOKED_AT_ROWS))
    widths = {
        index: cell.count(_JOINT) + 1
        for row in start
        for index, cell in enumerate(row.cells)
        if _JOINT in cell
    }
    first = next((row.number for row in start if _JOINT in "".join(row.cells)), 0)
    for row in chain(start, rows):
        is_header = row.number < first and len(row.cells) > max(widths)
        cells: list[str] = []
        for index, cell in enumerate(row.cells):
            width = widths.get(index, 1)
            if is_header and width > 1 and cell[:1].isalpha():
                cells += [_heading(cell, axis) for axis in "xyzw"[:width]]
            else:
                cells += (cell.split(_JOINT) + [""] * width)[:width]
        yield Row(row.number, tuple(cells))


def free_monitor_stamps(text: str) -> str:
    """Make a column of the ``12:00:00.010 ->`` that Arduino's serial monitor puts before a line."""
    lines = _MONITOR_STAMP.split(text[:_LOOKED_AT_CHARACTERS])[2:-1:2]
    if len(lines) < _FEWEST:
        return text
    delimiter = next((mark for mark in "\t;," if mark in lines[-1]), " ")
    # The sketch's own header has a stamp too.
    headed = re.compile(
        rf"{_MONITOR_STAMP.pattern}(?=[^\d\n]*[a-zA-Z]\w*{delimiter})", re.MULTILINE
    )
    return _MONITOR_STAMP.sub(rf"\1{delimiter}", headed.sub(f"time{delimiter}", text, count=1))


def _heading(name: str, axis: str) -> str:
    """Put the axis before any unit in brackets."""
    return re.sub(r" ?(?=[(\[])|$", f" {axis} ", name, count=1).strip()

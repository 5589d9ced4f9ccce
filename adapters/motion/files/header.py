"""Reads what stands above a table's samples: a preamble, and headings in one row or several."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from adapters.motion.files.grid import Grid, is_data, is_number
from adapters.motion.files.groups import find_groups, kind_named
from adapters.motion.files.headings import Heading, is_unit
from adapters.motion.units import find_unit
from adapters.sensors import Quantity
from adapters.tables import Row, fold
from adapters.tables.mistakes import refusal

_STEADY_ROWS = 10  # After so many samples in a row, no header is still to come.
_COMMENT_MARKS = ("#", "%", "//")
_VALUE = r"\W{0,6}(?:hz\W{1,4})?(\d{1,6}(?:[.,]\d+)?)(?![\d.]| ?[km]?(?:s|bps)\b) ?(k?)"
# In order of preference.
_RATES = [
    re.compile(key + _VALUE)
    for key in (
        r"export frame rate",
        r"(?:sampl(?:e|ing)|output|update|data|frame)[ _]?(?:rate|freq(?:uency)?)(?:_hz)?",
        r"(?:^|[|#%/] ?)(?:rate|freq(?:uency)?|fps|fs)(?:_hz)?",
        r"\bat(?= [\d.]+ ?hz)",
    )
]
_FRAMES = re.compile(r"(?:no_of_frames|total exported frames) \| (\d{1,9})\b")
_UNIT = re.compile(r"\bunits?\W{1,4}([a-z]+)(?![\w/])")
_MAKERS = {"format version": "Motive CSV", "no_of_frames": "Qualisys TSV"}
_COLUMNS_PER_NAME = {"marker_names": 3, "body_names": 16}
_UNNAMING_TIERS = ("type", "id", "parent", "scorer")
_ASSET_TYPE = re.compile(r"(rigid body|bone)( marker)?|marker")


@dataclass
class Header:
    """The headings of a table, and what its preamble declares."""

    kind: str
    first: int
    """The index of the first sample among the grid's rows."""
    samples: list[Row]
    """The first few."""
    headings: list[Heading] = field(default_factory=list)
    rate_hz: float | None = None
    frames: int | None = None
    length_unit: str = ""
    warning: str = ""


def read_header(grid: Grid) -> Header:
    """Tell the header from the titles and remarks around it."""
    rows = grid.start
    at = _best_header(rows)
    below = range(0 if at is None else at + 1, len(rows))
    first = next((i for i in below if _is_sample(rows[i], rows, at is not None)), None)
    if first is None:
        raise refusal(grid.path, "This is no motion file of a known kind: it has no numbers.")
    samples = [row for row in rows[first:] if _is_sample(row, rows, at is not None)]
    above = rows[:first]
    kind = next((_MAKERS[key] for row in above if (key := fold(row.cell(0))) in _MAKERS), "table")
    header = Header(kind, first, samples)
    _read_preamble(header, [row for index, row in enumerate(above) if index != at])

    widths = Counter(max(i for i, cell in enumerate(row.cells, 1) if cell) for row in samples)
    width = max(widths) if above else max(widths, key=lambda each: (widths[each], each))
    units = next((_cells(row) for row in reversed(above) if _is_units(row)), ())
    if at is not None:
        names = _stacked(_cells(rows[at]), above[:at], header.length_unit)
    elif kind == "Qualisys TSV":
        names = _listed_names(grid, above, samples[:20])
    else:
        names = next((list(_cells(row)) for row in reversed(above) if _could_head(row, width)), [])
    if at is not None and len(names) < (usual := widths.most_common(1)[0][0]):
        header.warning = (
            f"The rows have {usual} values, but the header has {len(names)} names. "
            "Check that each name stands above its values."
        )
    names += [""] * (width - len(names))
    header.headings = [Heading.parse(name, Row(0, units).cell(i)) for i, name in enumerate(names)]
    if kind == "Qualisys TSV":
        header.headings = [_as_qualisys_means_it(heading) for heading in header.headings]
    return header


def _cells(row: Row) -> tuple[str, ...]:
    return row.cells[1:] if row.cells[0] in _COMMENT_MARKS else row.cells


def _is_sample(row: Row, start: Sequence[Row], is_below_header: bool) -> bool:
    if is_below_header and sum(map(is_number, row.cells[:100])) > 1:
        return not row.cells[0].startswith(_COMMENT_MARKS)
    # A lone number above wider rows is part of a title.
    return is_data(row) and (sum(map(bool, row.cells)) > 1 or len(start[-1].cells) == 1)


def _is_units(row: Row) -> bool:
    filled = [cell for cell in _cells(row) if cell]
    return 2 * sum(map(is_unit, filled[:100])) > len(filled[:100]) > 1


def _could_head(row: Row, width: int) -> bool:
    return 2 * sum(map(bool, _cells(row))) > width and not _is_units(row)


def _best_header(rows: Sequence[Row]) -> int | None:
    """Find the row with the most headings that mean something, and of equals the last."""
    best, most, steady, seen = None, 2, 0, set()
    for index, row in enumerate(rows):
        steady = steady + 1 if is_data(row) else 0
        if steady >= _STEADY_ROWS:
            break
        if not steady and row.cells not in seen:
            seen.add(row.cells)
            headings = [Heading.parse(cell) for cell in _cells(row)[:100]]
            known = sum(len(group.indices) for group in find_groups(headings))
            if known and (known := known + any(each.is_time for each in headings)) >= most:
                best, most = index, known
    return best


def _read_preamble(header: Header, rows: Sequence[Row]) -> None:
    lines = [fold(" | ".join(filter(None, row.cells[:100])))[:2000] for row in rows]

    def find(pattern: re.Pattern[str]) -> re.Match[str] | None:
        return next(filter(None, map(pattern.search, lines)), None)

    if rate := next(filter(None, map(find, _RATES)), None):
        header.rate_hz = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1) or None
    if frames := find(_FRAMES):
        header.frames = int(frames[1])
    named = find(_UNIT)
    if named and (unit := find_unit(named[1])) and unit.quantity is Quantity.POSITION:
        header.length_unit = named[1]


def _stacked(cells: Sequence[str], above: Sequence[Row], length_unit: str) -> list[str]:
    """Put before bare axes what the rows above say of them: whose they are, and of what."""
    axes = [i for i, cell in enumerate(cells) if Heading.parse(cell).words in ("x", "y", "z", "w")]
    names = list(cells)
    if not axes:
        return names
    first = axes[0]
    tiers: list[list[str]] = []
    has_name = False
    for row in above:
        label, top = fold("".join(row.cells[:first])), row.cell(first)
        is_aligned = row.cell(first + 1) == top or (first > 0 and not row.cell(first + 1))
        is_single = sum(map(bool, row.cells[first:])) == 1 and label and label != "name"
        if not top or not is_aligned or is_single or label in _UNNAMING_TIERS or _is_units(row):
            continue
        # Without labels, the type of a thing comes before its name and its ID after.
        if not (label or kind_named(top)) and (has_name or _ASSET_TYPE.fullmatch(fold(top))):
            continue
        has_name = True
        tiers.append([row.cell(index) for index in range(len(cells))])
    for index in axes:
        for tier in tiers:
            tier[index] = tier[index] or (tier[index - 1] if index > first else "")
        words = [tier[index] for tier in tiers]
        is_position = len(words) > 1 and fold(words[-1]) == "position"
        unit = f" ({length_unit})" if is_position and length_unit else ""
        names[index] = " ".join([*words[: -1 if is_position else None], cells[index]]) + unit
    return names


def _listed_names(grid: Grid, above: Sequence[Row], samples: Sequence[Row]) -> list[str]:
    """Make the headings that Qualisys leaves out unless asked, from its list of names."""
    listing = next((row for row in above if fold(row.cell(0)) in _COLUMNS_PER_NAME), None)
    if listing is None:
        raise refusal(grid.path, "This Qualisys export has no markers. Export 3D or 6DOF data.")
    listed, each = list(filter(None, listing.cells[1:])), _COLUMNS_PER_NAME[fold(listing.cell(0))]
    cells = [(i, cell) for row in samples for i, cell in enumerate(row.cells)]
    numeric = sorted({i for i, cell in cells if is_number(cell) or fold(cell) == "null"})
    leading = len(numeric) - each * len(listed)
    if leading not in (0, 2):
        message = "The columns don't fit the names. Export again with 'Write column header'."
        raise refusal(grid.path, message, samples[0].number)
    names = dict(zip(numeric[:leading], ("Frame", "Time"), strict=False))
    for name, first in zip(listed, range(leading, len(numeric), each), strict=True):
        names |= {numeric[first + n]: f"{name} {axis}" for n, axis in enumerate("XYZ")}
    return [names.get(index, "") for index in range(numeric[-1] + 1)]


def _as_qualisys_means_it(heading: Heading) -> Heading:
    is_axis = heading.words.rpartition(" ")[2] in ("x", "y", "z")
    return Heading(heading.name, heading.unit or ("mm" if is_axis else ""))

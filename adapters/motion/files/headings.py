"""Works out from a plain table's headings which columns are time, and which form tracks."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from adapters.motion.units import find_unit
from adapters.sensors import Quantity
from adapters.tables import fold

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}

_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|[ _/]+(\w+(?:/s\^?2?)?))")
_TIME = re.compile(r"t|(.*[ _])?(time|time ?_?stamp|datetime|elapsed|zeit|temps|tiempo)")
_FRAME = re.compile(r"(frame|sample|row)[ _]?(#|no\.?|number|index|id)?")
_AXIS_LAST = re.compile(r"(.*?)[ _.:-]*([xyz])(\d*)", re.IGNORECASE)
_AXIS_FIRST = re.compile(r"([xyz])[ _.:-]+(.*)", re.IGNORECASE)
_FINGER = re.compile(r"flex|bend|curl|finger|thumb|middle|ring\b|little|pink")
_ANGLES = ("roll", "pitch", "yaw")
_QUANTITY_BY_NAME = {
    Quantity.ROTATION_RATE: re.compile(r"^[gw]$|gyr|angular|^as$"),
    Quantity.ACCELERATION: re.compile(r"^a$|acc(el|$|[ _])"),
    None: re.compile(r"^[mhqrv]$|mag|quat|angle|orient|euler|rot|veloc|force|moment"),
}


@dataclass(frozen=True)
class Heading:
    """A column's name, and its unit as written."""

    name: str
    unit: str = ""

    @classmethod
    def parse(cls, text: str, unit_below: str = "") -> "Heading":
        text = unicodedata.normalize("NFKC", text[:200]).lstrip("#% ")
        match = _UNIT.fullmatch(text)
        if match and (match[2] is not None or is_unit(match[3])):
            return cls(match[1], fold(match[2] or match[3] or ""))
        return cls(text, fold(unit_below).strip("()[]"))

    @property
    def is_time(self) -> bool:
        return fold(self.name) in SECONDS or _TIME.fullmatch(fold(self.name)) is not None

    @property
    def is_frame(self) -> bool:
        return _FRAME.fullmatch(fold(self.name)) is not None

    @property
    def seconds_per_unit(self) -> float | None:
        return SECONDS.get(self.unit or fold(self.name))


@dataclass(frozen=True)
class Group:
    """The columns of one track. Its quantity is None where only the unit can tell."""

    name: str
    indices: tuple[int, ...]
    quantity: Quantity | None = None
    unit: str = ""
    is_orientation: bool = False


def is_unit(text: str) -> bool:
    """Whether a text names a unit of time or of motion."""
    return find_unit(text) is not None or fold(text).strip("()[]") in SECONDS


def find_groups(headings: Sequence[Heading]) -> list[Group]:
    """Find sets of axes, the fingers of a glove, and roll, pitch and yaw."""
    groups = list(_axis_groups(headings))
    taken = {index for group in groups for index in group.indices}
    names = {i: fold(heading.name) for i, heading in enumerate(headings) if i not in taken}
    if fingers := [index for index, name in names.items() if _FINGER.search(name)]:
        # Alone, "index" counts rows. Among other fingers it is one of them.
        fingers += [i for i, name in names.items() if name == "index" and i > fingers[0]]
        groups.append(Group("fingers", tuple(sorted(fingers)), Quantity.FLEXION, "counts"))
    angles = [next((i for i, name in names.items() if angle in name), -1) for angle in _ANGLES]
    if -1 not in angles:
        unit = headings[angles[0]].unit
        groups.append(Group("orientation", tuple(angles), unit=unit, is_orientation=True))
    return groups


def chosen_group(track: str, headings: Sequence[Heading]) -> Group | None:
    """Read a track's name as a list of columns: ``4-6``, ``2,3,7`` or ``f1,f2,f3``."""
    names = [fold(heading.name) for heading in headings]
    indices: list[int] = []
    for part in map(fold, track.split(",")):
        if part and part in names:
            indices.append(names.index(part))
        elif span := re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part):
            indices += range(int(span[1]) - 1, int(span[2] or span[1]))
        else:
            return None
    if not indices or min(indices) < 0 or max(indices) >= len(headings):
        return None
    return Group(track, tuple(indices), unit=headings[indices[0]].unit)


def _axis_groups(headings: Sequence[Heading]) -> Iterator[Group]:
    axes_by_stem: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    for index, heading in enumerate(headings):
        if first := _AXIS_FIRST.fullmatch(heading.name):
            axis, stem = first[1].lower(), first[2]
        elif last := _AXIS_LAST.fullmatch(heading.name):
            axis, stem = last[2].lower(), last[1] + last[3]
        else:
            continue
        repeat = 0
        while axis in axes_by_stem[stem, repeat]:
            repeat += 1
        axes_by_stem[stem, repeat][axis] = index

    for (stem, _), axes in axes_by_stem.items():
        named = [kind for kind, name in _QUANTITY_BY_NAME.items() if name.search(fold(stem))]
        if "x" in axes and "y" in axes:
            unit = headings[axes["x"]].unit
            if find_unit(unit) or named != [None]:
                indices = tuple(axes[axis] for axis in sorted(axes))
                yield Group(stem or "hand", indices, named[0] if named else None, unit)

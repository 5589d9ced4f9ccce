"""Finds the columns that belong together, and what their names say that they measure."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import groupby

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.headings import FOREIGN, Heading, words_of
from adapters.motion.units import ANGLE_UNITS, find_unit, unit_name
from adapters.sensors import Quantity
from adapters.tables import fold

BARE = "hand"
"""The name of axes that have no other."""


class Other(Enum):
    """What columns may hold that is no `Quantity`."""

    ANGLES = "an orientation"
    QUATERNION = "a quaternion"
    GRAVITY = "the direction of gravity"
    VECTOR = "a field, force, velocity or direction"


Kind = Quantity | Other

# The first that matches counts.
_KINDS: list[tuple[Kind, str]] = [
    (Other.VECTOR, r"\bang(ular)? ?acc|\b(bias|std|cov|covariance|variance|error|accuracy)\b"),
    (Quantity.ROTATION_RATE, r"gyr|\bang(ular)? ?(v|rate|speed)|\brate\b|rotationrate|omega|角速"),
    (Quantity.ACCELERATION, r"(?<!gravity )(acc(el|\b)|加速)"),
    (Other.GRAVITY, r"(?<!of )\bgrav"),
    (Other.QUATERNION, r"\bquat|四元"),
    (Other.ANGLES, r"angle|\bang\b|\bori(ent|\b)|euler|\brot(ation)?\b|attitude|角度"),
    (Other.VECTOR, r"\bmag(n|\b)|compass|\bvel(oc|\b)|force|moment|torque|linear$|磁"),
    (Other.VECTOR, r"\b(dir|direction|normal|forward|gaze|scale|speed)\b"),
    (Quantity.POSITION, r"\b(pos|position|translation|location)\b"),
    # A single letter, alone or beside a device's number.
    (Quantity.ROTATION_RATE, r"(^|\d |imu )([gw]|as)( \d+)?$"),
    (Quantity.ACCELERATION, r"(^|\d |imu )a( \d+)?$"),
    (Other.QUATERNION, r"(^|\d |imu )q( \d+)?$"),
    (Other.VECTOR, r"(^|\d |imu )[bmhrv]$"),
]
_FINGER = re.compile(r"flex|bend|curl|finger|thumb|middle|\bring\b|little|pink")
_NO_BEND = re.compile(
    r"^finger$|\b(id|name|type|count|state|status|conf|visib|presence|likel)(?!s\b)"
)
_SEPARATORS = " _.:-/"


@dataclass(frozen=True)
class Group:
    """The columns of one track. Its kind is None where only a unit can tell."""

    name: str
    indices: tuple[int, ...]
    kind: Kind | None = None
    unit: str = ""


def kind_named(name: str) -> Kind | None:
    """What a name says is measured, if it says."""
    words = words_of(name)
    return next((kind for kind, pattern in _KINDS if re.search(pattern, words)), None)


def find_groups(headings: Sequence[Heading]) -> list[Group]:
    """Find sets of axes, quaternions, the fingers of a glove, and roll, pitch and yaw."""
    headings = _with_stems_carried_on(headings)
    groups = []
    for stem, axes in _siblings(headings, ("x", "y", "z", "w"), needed=2):
        if len(axes) == 4:
            groups.append(Group(stem or "orientation", (axes[3], *axes[:3]), Other.QUATERNION))
        else:
            groups.append(_group(re.sub(r"(?i)[ _-]*\baxis$", "", stem), axes, headings))
    for digits in ("0123", "1234"):
        for stem, parts in _siblings(headings, digits, needed=4):
            if kind_named(stem) is Other.QUATERNION:
                groups.append(Group(stem, parts, Other.QUATERNION))

    taken = {index for group in groups for index in group.indices}
    names = {i: heading.words for i, heading in enumerate(headings) if i not in taken}
    bending = {i: name for i, name in names.items() if not _NO_BEND.search(name)}
    if fingers := [index for index, name in bending.items() if _FINGER.search(name)]:
        # Alone, "index" counts rows. Among other fingers it is one of them.
        fingers += [i for i, name in names.items() if name == "index" and i > fingers[0]]
        groups.append(Group("fingers", tuple(sorted(fingers)), Quantity.FLEXION, "counts"))

    attitudes = list(_siblings(headings, ("roll", "pitch", "yaw"), needed=3))
    for stem, angles in attitudes:
        group = _group(stem, angles, headings)
        if group.kind is not Quantity.ROTATION_RATE:
            name = f"{stem} orientation".strip() if attitudes[1:] else "orientation"
            group = Group(name, angles, Other.ANGLES, group.unit)
        groups.append(group)
    return groups


def unnamed_groups(
    headings: Sequence[Heading], indices: Sequence[int], values: Floats, whole: set[int]
) -> list[Group]:
    """Group columns by their places, given their first `values` and those that hold integers."""
    runs = [list(run) for is_whole, run in groupby(indices, whole.__contains__) if not is_whole]
    is_framed = runs and all(len(run) % 3 == 0 for run in runs)
    if is_framed and (len(runs) > 1 or len(indices) % 3):
        # Counters and tracking states stand between the points.
        spans = [run[first : first + 3] for run in runs for first in range(0, len(run), 3)]
    elif stride := _stride(values):
        spans = [list(indices[i : i + min(stride, 3)]) for i in range(0, len(indices), stride)]
    else:
        spans = [list(indices)] if indices else []
    return [_listed(f"{span[0] + 1}-{span[-1] + 1}", span, headings) for span in spans]


def chosen_group(track: str, headings: Sequence[Heading]) -> Group | None:
    """Read a track's name as a list of columns: ``4-6``, ``2,3,7`` or ``f1,f2,f3``."""
    names = [fold(heading.name) for heading in headings]
    indices: list[int] = []
    for part in map(fold, track.split(",")):
        if part and part in names and not headings[names.index(part)].is_identity:
            indices.append(names.index(part))
        elif span := re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part):
            indices += range(int(span[1]) - 1, int(span[2] or span[1]))
        else:
            return None
    if not indices or min(indices) < 0 or max(indices) >= len(headings):
        return None
    return Group(track, tuple(indices), unit=headings[indices[0]].unit)


def _listed(name: str, indices: Sequence[int], headings: Sequence[Heading]) -> Group:
    group = _group(headings[indices[0]].name, tuple(indices), headings)
    return Group(name, group.indices, group.kind, group.unit)


def _group(stem: str, indices: tuple[int, ...], headings: Sequence[Heading]) -> Group:
    """A unit says more than a name, except that gravity has an accelerometer's."""
    kind = kind_named(stem)
    unit = headings[indices[0]].unit or Heading.parse(stem).unit
    if not headings[indices[0]].unit and kind is None and unit == "g":
        kind, unit = Quantity.ROTATION_RATE, ""  # As in "wrist_gx".
    elif kind is Quantity.ROTATION_RATE and unit == "g":
        unit = ""
    elif (known := find_unit(unit)) and known.quantity is not Quantity.FLEXION:
        is_derived = isinstance(kind, Other) and known.quantity is Quantity.ACCELERATION
        kind = kind if is_derived else known.quantity
    elif unit_name(unit) in ANGLE_UNITS and kind is not Quantity.ROTATION_RATE:
        kind = Other.ANGLES
    elif FOREIGN.fullmatch(unit_name(unit)):
        kind = Other.VECTOR
    return Group(stem or BARE, indices, kind, unit)


def _siblings(
    headings: Sequence[Heading], parts: Sequence[str], needed: int
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Find headings that differ only in which of `parts` they have, and what they share."""
    pattern = re.compile("|".join(parts), re.IGNORECASE)
    sets: dict[tuple[str, str], list[dict[str, int]]] = defaultdict(list)
    stems: dict[tuple[str, str], str] = {}
    for index, heading in enumerate(headings):
        for match in pattern.finditer(heading.name):
            before, after = heading.name[: match.start()], heading.name[match.end() :]
            key, part = (before.lower(), after.lower()), match[0].lower()
            stems.setdefault(key, (before.rstrip(_SEPARATORS) + after).strip(_SEPARATORS))
            if not sets[key] or part in sets[key][-1]:
                sets[key].append({})
            sets[key][-1][part] = index

    found = [(key, each) for key, alike in sets.items() for each in alike]
    taken: set[int] = set()
    for key, each in sorted(found, key=lambda pair: min(pair[1].values())):
        count = next((n for n, part in enumerate(parts) if part not in each), len(parts))
        indices = tuple(each[part] for part in parts[:count])
        if count >= needed and taken.isdisjoint(indices):
            taken.update(indices)
            yield stems[key], indices


def _with_stems_carried_on(headings: Sequence[Heading]) -> list[Heading]:
    """Some programs name only the first axis: ``Wand X``, ``Y``, ``Z``."""
    named = list(headings)
    for index in range(1, len(named)):
        before, axis = named[index - 1].name, named[index].name
        if (before[-2:] + axis).lower() in (" xy", " yz"):
            named[index] = Heading(before[:-1] + axis, named[index].unit)
    return named


def _stride(values: Floats) -> int | None:
    """Columns to a point: three, unless those two or four apart are far more alike."""
    width = values.shape[1]
    if width >= 12 and np.isfinite(values).all(axis=1).any():
        usual = np.median(values[np.isfinite(values).all(axis=1)], axis=0)
        unlike = {n: np.abs(usual[n:] - usual[:-n]).mean() for n in (2, 3, 4)}
        for stride in (2, 4):
            if width % stride == 0 and unlike[stride] < unlike[3] / 2:
                return stride
    return None if width % 3 or not width else 3

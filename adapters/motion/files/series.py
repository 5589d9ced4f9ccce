"""Splits a long table, with a row for each hand, landmark or device, into one series for each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.grid import is_number
from adapters.motion.files.headings import Heading

MAX_SERIES = 2000

_Indices = np.typing.NDArray[np.intp]
_MUCH_SMOOTHER = 0.5
_FEW = 0.02  # of the rows
_JUDGED_COLUMNS = 12


@dataclass(frozen=True)
class Label:
    """A column of few different values, which may say what each row is about."""

    heading: Heading
    values: Sequence[str]
    codes: _Indices
    """For each row, the index of its value."""

    @property
    def is_text(self) -> bool:
        return not all(is_number(value) for value in self.values if value)

    def name(self, row: int) -> str:
        value = self.values[self.codes[row]][:100]
        return value if value and not is_number(value) else f"{self.heading.name} {value}".strip()


@dataclass(frozen=True)
class Series:
    """The rows about one thing. Its name is empty if the table has just one."""

    name: str
    rows: _Indices


def split(labels: Sequence[Label], stamps: Floats | None, values: Floats) -> list[Series]:
    """Split by the labels that tell things apart, and not by those of states or activities.

    A label does if its heading says so, or if the rows that share its value move more steadily
    or no longer share their times. Rows of one time that nothing labels are told by their place.
    """
    judge = _Judge(stamps, values)
    parts = np.zeros(len(values), dtype=np.intp)
    waiting = sorted(labels, key=lambda each: (not each.heading.is_identity, not each.is_text))
    keys: list[Label] = []
    while key := next((each for each in waiting if judge.is_key(each, parts, not keys)), None):
        waiting = [each for each in waiting if each is not key]
        keys.append(key)
        parts = _refined(parts, key.codes)
    keys = [label for label in labels if any(label is key for key in keys)]
    if stamps is not None and judge.is_key(place := _places(parts, stamps), parts, False):
        keys.append(place)
        parts = _refined(parts, place.codes)

    order = np.argsort(parts, kind="stable")
    pieces = sorted(np.split(order, np.flatnonzero(np.diff(parts[order])) + 1), key=min)
    return [
        Series(" ".join(key.name(rows[0]) for key in keys), _without_copies(rows, stamps, values))
        for rows in pieces
    ]


class _Judge:
    """Measures how well the rows fall into series."""

    def __init__(self, stamps: Floats | None, values: Floats) -> None:
        values = values[:, :_JUDGED_COLUMNS]
        ranges = np.ptp(np.nan_to_num(values), axis=0)
        self._values = values / np.where(ranges > 0, ranges, 1)
        self._ranks = None
        if stamps is not None:
            self._ranks = np.unique(stamps, return_inverse=True, equal_nan=False)[1]
            self._ranks[np.isnan(stamps)] = -1

    def is_key(self, label: Label, parts: _Indices, is_first: bool) -> bool:
        finer = _refined(parts, label.codes)
        if not parts.max() < finer.max() < min(MAX_SERIES, len(parts) / 2):
            return False
        if label.heading.is_identity and is_first:
            return True
        (clashes, leaps), (fewer_clashes, fewer_leaps) = self._faults(parts), self._faults(finer)
        # Cutting a track into a few stretches hides a few leaps, and is no evidence.
        changes = np.count_nonzero(np.diff(label.codes[np.argsort(parts, kind="stable")]))
        if fewer_leaps < _MUCH_SMOOTHER * leaps and changes > 2 * (finer.max() + 1):
            return True
        is_clearer = fewer_clashes <= 0.6 * clashes and clashes - fewer_clashes > _FEW * len(parts)
        return is_clearer and (label.heading.is_identity or fewer_leaps <= leaps)

    def _faults(self, parts: _Indices) -> tuple[int, float]:
        """Count the rows no later than an earlier one of their series, and average the moves."""
        order = np.argsort(parts, kind="stable")
        joined = np.diff(parts[order]) == 0
        moves = np.abs(np.diff(self._values[order], axis=0))[joined]
        leaps = float(np.nansum(moves) / max(1, np.isfinite(moves).sum()))
        if self._ranks is None:
            return 0, leaps
        ranks = (self._ranks + parts * (len(parts) + 1))[order]
        is_late = ranks[1:] <= np.maximum.accumulate(ranks)[:-1]
        return int((is_late & (self._ranks[order][1:] >= 0)).sum()), leaps


def _refined(parts: _Indices, codes: _Indices) -> _Indices:
    return np.unique(parts * (codes.max() + 1) + codes, return_inverse=True)[1]


def _places(parts: _Indices, stamps: Floats) -> Label:
    """Number the rows of each series that have the same stamp."""
    order = np.argsort(parts, kind="stable")
    is_new = (np.diff(stamps[order], prepend=np.nan) != 0) | (np.diff(parts[order], prepend=0) != 0)
    rows = np.arange(len(parts))
    codes = np.empty_like(parts)
    codes[order] = rows - np.maximum.accumulate(np.where(is_new, rows, 0))
    return Label(Heading("place"), [str(n + 1) for n in range(codes.max() + 1)], codes)


def _without_copies(rows: _Indices, stamps: Floats | None, values: Floats) -> _Indices:
    """A logger that asks more often than the device answers writes each sample several times."""
    if stamps is None:
        return rows
    repeats = np.flatnonzero(np.diff(stamps[rows]) == 0) + 1
    now, before = (np.nan_to_num(values[rows[repeats - back]]) for back in (0, 1))
    return np.delete(rows, repeats) if (now == before).all() else rows

"""What every reader of motion files is told, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from adapters.errors import InputError
from adapters.motion.arrays import Floats, norms
from adapters.motion.units import Unit, why_no_unit
from adapters.sensors import Quantity
from adapters.tables import did_you_mean, fold
from adapters.tables.mistakes import refusal

MIN_RATE_HZ, MAX_RATE_HZ = 0.01, 100_000.0

ASK_FOR_RATE = "Give it with --rate, or as rate_hz in the cell file."
ASK_FOR_UNIT = "Give it with --unit, or as unit in the cell file"

_MAX_LISTED = 24
_NEAR_ORIGIN_M = 0.05
_SAME_RATE, _LIKE_RATE = 0.002, 0.02


@dataclass(frozen=True)
class Hints:
    """What the user knows and the file may not say.

    Parameters
    ----------
    rate_hz
        Overrides the file's rate.
    unit
        For values whose unit the file doesn't give. It may be a multiple, as ``0.8 mm`` is.
    track
        In a plain table it may be a list of columns, which then becomes a track.
    guess_metres
        Whether unitless positions that are plausible only in metres may be taken so, with a note.
    model
        The hand model for a video, if not the fetched one.
    """

    rate_hz: float | None = None
    unit: str | None = None
    track: str | None = None
    guess_metres: bool = False
    model: Path | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"The rate must be from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz.")
        if self.unit is not None and (mistake := why_no_unit(self.unit)):
            raise InputError(mistake)


@dataclass(frozen=True)
class Track:
    """One point or glove through a file, in its quantity's unit, with NaN where it was lost."""

    quantity: Quantity
    times_s: Floats
    values: Floats
    is_derived: bool = field(default=False, kw_only=True)
    """Whether it was worked out from orientations."""

    @property
    def valid_values(self) -> Floats:
        valid: Floats = self.values[np.isfinite(self.values).all(axis=1)]
        return valid


@dataclass
class MotionFile:
    """The tracks of a file."""

    path: Path
    kind: str
    frames: int = 0
    rate_hz: float = 0.0
    tracks: dict[str, Track | str] = field(default_factory=dict)
    """By the file's names. In place of a track may stand the reason why it can't be read."""
    not_motion: dict[str, str] = field(default_factory=dict)
    """Angles, forces and the like that sit among the points, each with what it is."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""
    synthetic: bool = False
    span_s: float = 0.0
    """From the first sample to the last."""

    @property
    def duration_s(self) -> float:
        """How long the file lasts, gaps included."""
        return self.span_s + 1 / self.rate_hz if self.span_s else self.frames / self.rate_hz

    def note(self, text: str) -> None:
        """Add a note, once."""
        if text not in self.notes:
            self.notes.append(text)

    def add(self, name: str, track: Track | str) -> None:
        """Add a track. One whose name is taken gets a number."""
        unique, number = name, 1
        while unique in self.tracks:
            number += 1
            unique = f"{name} ({number})"
        self.tracks[unique] = track
        if isinstance(track, Track) and len(track.times_s):
            self.span_s = max(self.span_s, float(track.times_s[-1]))

    def add_point(self, name: str, times_s: Floats, values: Floats, unit: Unit | None) -> None:
        """Add a position, if its unit is known."""
        if unit is None or unit.quantity is not Quantity.POSITION:
            self.add(name, f"The file gives no unit of length. {ASK_FOR_UNIT}: m, cm, mm or in.")
        else:
            self.add(name, Track(unit.quantity, times_s, _without_blanks(values * unit.factor)))

    def set_rate(self, stated_hz: float | None, hints: Hints) -> None:
        """Take the user's rate, or else the file's."""
        if stated_hz is not None and not MIN_RATE_HZ <= stated_hz <= MAX_RATE_HZ:
            stated_hz = None
        if not (rate_hz := hints.rate_hz or stated_hz):
            raise refusal(self.path, f"The file doesn't give its sample rate. {ASK_FOR_RATE}")
        if stated_hz and abs(rate_hz / stated_hz - 1) > 1e-3:
            self.notes.append(f"Read at {rate_hz:g} Hz, though the file says {stated_hz:g} Hz.")
        self.rate_hz = rate_hz

    def reconcile(self, declared_hz: float | None, measured_hz: float | None) -> float | None:
        """Choose between the header's rate and the time column's, which is the later word."""
        if not (declared_hz and measured_hz):
            return measured_hz or declared_hz
        difference = abs(measured_hz / declared_hz - 1)
        if difference > _LIKE_RATE:
            self.note(
                f"The header says {declared_hz:g} Hz, but the time column says {measured_hz:g} Hz. "
                f"If the header is right, give --rate {declared_hz:g}, or rate_hz in the cell file."
            )
        return declared_hz if difference < _SAME_RATE else measured_hz

    def compare_frames(self, declared: int) -> None:
        """Note it if the header promises another number of frames than there are."""
        if declared != self.frames:
            self.notes.append(f"The header declares {declared} frames; the file has {self.frames}.")

    def only_track(self) -> str | None:
        """Name the track that is meant if none is named: the only one, orientations aside."""
        tracks = self.tracks.items()
        measured = [name for name, each in tracks if isinstance(each, str) or not each.is_derived]
        names = measured or list(self.tracks)
        return names[0] if len(names) == 1 else None

    def find(self, name: str) -> tuple[str, Track]:
        """Give a track's full name and samples. Letter case and the subject may be left out."""
        known = [*self.tracks, *self.not_motion]
        alike = [each for each in known if fold(name) in _spellings(each)]
        matches = [name] if name in known else alike
        if not matches:
            hint = did_you_mean(name, self.tracks) if self.tracks else " ".join(self.notes)
            raise refusal(self.path, f"No track is named '{name}'. {hint}")
        if len(matches) > 1:
            raise refusal(self.path, f"'{name}' could be any of: {listed(matches)}.")
        if matches[0] not in self.tracks:
            what = self.not_motion[matches[0]]
            raise refusal(self.path, f"'{matches[0]}' is not a position, but {what}.")
        if isinstance(track := self.tracks[matches[0]], str):
            raise refusal(self.path, track)
        return matches[0], track


def listed(names: Sequence[str]) -> str:
    """Join names for a message."""
    return ", ".join(names[:_MAX_LISTED]) + (", …" if names[_MAX_LISTED:] else "")


def _spellings(name: str) -> tuple[str, ...]:
    """Nexus writes ``Subject:Marker``, and Tracker ``Global Angle object:object``.

    A long table's tracks are ``Device:Columns``.
    """
    name = fold(name)
    owner, _, part = name.rpartition(":")
    return name, part, owner, name.removeprefix("global angle ")


def _without_blanks(positions_m: Floats) -> Floats:
    """Many programs write 0, 0, 0 for a lost point. One that truly got there came near first."""
    distances_m = norms(positions_m)
    if not ((distances_m > 0) & (distances_m < _NEAR_ORIGIN_M)).any():
        positions_m[distances_m == 0] = np.nan
    return positions_m

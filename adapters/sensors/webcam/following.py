"""Keeps track of which hand is which from frame to frame, and puts them in metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

HANDS = ("left", "right")
PALM_LENGTH_M = 0.095
"""A usual adult's, from the wrist to the middle knuckle."""

_LOST = (math.nan, math.nan)
_FORGET_AFTER_S = 0.5
_SAME_HAND_PALMS = 3.0
_TWICE_FOUND_PALMS = 0.25
_MAX_VOTES = 30.0
_SIZE_SIGHTINGS = 900
_SHED_SHARE = 0.03  # of each step

Point = tuple[float, float]


class Sighting(NamedTuple):
    """A hand in one frame. Lengths are in picture widths.

    Parameters
    ----------
    rightness
        The model's opinion, from -1 (surely a left hand) to 1. It flips now and then.
    """

    centre: Point
    palm_length: float
    rightness: float


@dataclass
class _Hand:
    centre: Point
    position_m: Point
    seen_s: float
    votes: float = 0.0


class HandFollower:
    """Follows hands by position, and names them by a running vote of the model's labels."""

    def __init__(self, mirrored: bool = False, bench_width_m: float | None = None) -> None:
        self._sign = -1 if mirrored else 1
        self._bench_width_m = bench_width_m
        self._hands: list[_Hand] = []
        self._palm_length = 0.0
        self._num_sightings = 0

    def follow(self, sightings: Sequence[Sighting], time_s: float) -> dict[str, Point]:
        """Give the position of the left and the right hand, or NaN for one that isn't seen."""
        sightings = _distinct(sightings)
        for sighting in sightings:
            self._num_sightings = min(self._num_sightings + 1, _SIZE_SIGHTINGS)
            self._palm_length += (sighting.palm_length - self._palm_length) / self._num_sightings
        known = [hand for hand in self._hands if 0 <= time_s - hand.seen_s < _FORGET_AFTER_S]
        seen = [
            self._move(hand, sighting, time_s)
            for sighting, hand in zip(sightings, self._match(sightings, known), strict=True)
        ]
        self._hands = [*seen, *(hand for hand in known if hand.seen_s < time_s)][:2]

        seen.sort(key=lambda hand: hand.votes)
        names = HANDS if len(seen) == 2 else [HANDS[hand.votes > 0] for hand in seen]
        positions_m = dict(zip(names, (hand.position_m for hand in seen), strict=True))
        return {name: positions_m.get(name, _LOST) for name in HANDS}

    def _match(self, sightings: Sequence[Sighting], known: list[_Hand]) -> Sequence[_Hand | None]:
        """Pair sightings with known hands so that they moved least. None stands for a newcomer."""
        newcomer_cost = _SAME_HAND_PALMS * self._palm_length

        def cost(pairing: Sequence[_Hand | None]) -> float:
            return sum(
                math.dist(sighting.centre, hand.centre) if hand else newcomer_cost
                for sighting, hand in zip(sightings, pairing, strict=True)
            )

        return min(permutations([*known, None, None], len(sightings)), key=cost)

    def _move(self, hand: _Hand | None, sighting: Sighting, time_s: float) -> _Hand:
        width_m = self._bench_width_m or PALM_LENGTH_M / self._palm_length
        hand = hand or _Hand((0.0, 0.0), (0.0, 0.0), time_s)
        # Steps are scaled, not places, so that a better estimate of the scale moves no still hand.
        (x, y), (last_x, last_y), (x_m, y_m) = sighting.centre, hand.centre, hand.position_m
        x_m, y_m = x_m + (x - last_x) * width_m, y_m + (y - last_y) * width_m
        # The error that this leaves is shed on the move, or regions would not stay in place.
        error_m = math.dist((x_m, y_m), (x * width_m, y * width_m))
        shed_m = _SHED_SHARE * width_m * math.dist(sighting.centre, hand.centre)
        share = min(1.0, shed_m / error_m) if error_m else 0.0
        hand.position_m = x_m + share * (x * width_m - x_m), y_m + share * (y * width_m - y_m)
        hand.centre, hand.seen_s = sighting.centre, time_s
        hand.votes = max(-_MAX_VOTES, min(hand.votes + self._sign * sighting.rightness, _MAX_VOTES))
        return hand


def _distinct(sightings: Sequence[Sighting]) -> list[Sighting]:
    """The model sometimes finds one hand twice."""
    found = [sighting for sighting in sightings if sighting.palm_length > 0][:2]
    if len(found) == 2:
        first, second = found
        if math.dist(first.centre, second.centre) < _TWICE_FOUND_PALMS * first.palm_length:
            return [first]
    return found

"""Where one TF frame is in another, from the latest transform of each link.

It needs only the messages, so it works without tf2's own libraries.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

Point = tuple[float, float, float]

MAX_FRAMES = 10_000


class _Link(NamedTuple):
    parent: str
    translation_m: Point
    rotation: tuple[float, float, float, float]
    """A unit quaternion: x, y, z, w."""
    stamp_ns: int | None
    """None if the link is static."""


class Sighting(NamedTuple):
    """A position, and the stamp that it came with."""

    stamp_ns: int
    position_m: Point


def nanoseconds(stamp: Any) -> int:
    """Convert a ``builtin_interfaces/msg/Time``."""
    return int(stamp.sec) * 1_000_000_000 + int(stamp.nanosec)


class FrameTree:
    """Follows `frame` in `reference`."""

    def __init__(self, frame: str, reference: str) -> None:
        self._frame, self._reference = frame.lstrip("/"), reference.lstrip("/")
        self._links: dict[str, _Link] = {}

    def take(self, transforms: list[Any], is_static: bool) -> Sighting | None:
        """Take in one message, and give the position if the hand's own link was in it.

        That is the moving link nearest to the hand. Were the others to count, a hand that is out of
        view would seem to move with the camera.
        """
        for each in transforms:
            child = each.child_frame_id.lstrip("/")
            if child in self._links or len(self._links) < MAX_FRAMES:
                self._links[child] = _read_link(each, is_static)
        if is_static or (path := self._path()) is None:
            return None
        upward, downward = path
        links = {name: self._links[name] for name in (*upward, *downward)}
        own = next((name for name, link in links.items() if link.stamp_ns is not None), None)
        if own not in [each.child_frame_id.lstrip("/") for each in transforms]:
            return None

        point: Point = (0.0, 0.0, 0.0)
        for link in map(self._links.__getitem__, upward):
            point = _add(_rotate(link.rotation, point), link.translation_m)
        for link in map(self._links.__getitem__, downward):
            x, y, z, w = link.rotation
            point = _rotate((-x, -y, -z, w), _add(point, link.translation_m, -1.0))
        return Sighting(links[own or ""].stamp_ns or 0, point)

    def trouble(self) -> str:
        """Say why there can be no position, if that is so."""
        known = sorted({*self._links, *(link.parent for link in self._links.values())})
        for name in (self._frame, self._reference):
            if name not in known:
                return f"TF has no frame '{name}'. It has: {', '.join(known[:30]) or 'none'}."
        if (path := self._path()) is None:
            return f"Nothing in TF links '{self._frame}' to '{self._reference}'."
        if all(self._links[name].stamp_ns is None for name in (*path[0], *path[1])):
            return f"'{self._frame}' is fixed to '{self._reference}', so it is no hand."
        return ""

    def _path(self) -> tuple[list[str], list[str]] | None:
        """Name the links up from the frame to a shared ancestor, and down to the reference."""
        upward, downward = list(self._lineage(self._frame)), list(self._lineage(self._reference))
        shared = next((name for name in upward if name in downward), None)
        if shared is None:
            return None
        return upward[: upward.index(shared)], downward[: downward.index(shared)][::-1]

    def _lineage(self, frame: str) -> Iterator[str]:
        seen = set()
        while frame not in seen:
            seen.add(frame)
            yield frame
            frame = self._links[frame].parent if frame in self._links else frame


def _read_link(stamped: Any, is_static: bool) -> _Link:
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    # Trackers that know no orientation may leave it all zeros.
    norm = math.hypot(turn.x, turn.y, turn.z, turn.w)
    rotation = (turn.x / norm, turn.y / norm, turn.z / norm, turn.w / norm) if norm else None
    return _Link(
        stamped.header.frame_id.lstrip("/"),
        (shift.x, shift.y, shift.z),
        rotation or (0.0, 0.0, 0.0, 1.0),
        None if is_static else nanoseconds(stamped.header.stamp),
    )


def _add(a: Point, b: Point, factor: float = 1.0) -> Point:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def _cross(a: Point, b: Point) -> Point:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _rotate(rotation: tuple[float, float, float, float], point: Point) -> Point:
    axis, w = rotation[:3], rotation[3]
    return _add(point, _cross(axis, _add(_cross(axis, point), point, w)), 2.0)

"""Finds the part of a recording that is asked for, without reading the rest."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from adapters import InputError
from adapters.tables import did_you_mean, parse_duration_s
from edge.analysis.report.shift import cell_time_s
from edge.cell.order_table import parse_moment
from edge.core.orders.calendar import DAY_S, Anchor
from edge.messages import Clock, OrderState, Snapshot
from edge.recording import Recording
from edge.recording.container import NANOSECONDS

# A recording that begins later than this has lost its first files.
_FIRST_FILE_WITHIN_REAL_S = 60.0


@dataclass(frozen=True)
class Selection:
    """What the user asked for, as they wrote it."""

    run: str | None = None
    order: str | None = None
    since: str | None = None
    until: str | None = None
    last: str | None = None


class Extent(NamedTuple):
    """The files to read, and the stretch of cell time to report on."""

    paths: list[Path]
    anchors: list[Anchor]
    start_s: float = 0.0
    end_s: float = math.inf
    order: str | None = None
    remark: str = ""

    @property
    def is_part(self) -> bool:
        return self.start_s > 0 or self.end_s < math.inf or self.order is not None


def find_extent(recording: Recording, selection: Selection) -> Extent:
    """Read the start of each file, and as few as possible in full."""
    starts = {path: anchor for path in recording.paths if (anchor := _start(recording, path))}
    anchors = list(starts.values())
    has_span = any(text is not None for text in (selection.since, selection.until, selection.last))
    if selection.order is not None:
        if has_span:
            raise InputError("Give either --order or a span of time.")
        return _of_order(recording, selection.order, anchors)
    is_one_order = [order.id for order in recording.cell.all_orders] == [None]
    if not anchors or (is_one_order and recording.cell.version == 1 and not has_span):
        return Extent(list(recording.paths), anchors)

    remark, speed = "", recording.manifest.speed
    if has_span:
        start_s, end_s = _span_s(recording, selection, starts)
    else:
        start_s, end_s = 0.0, math.inf
        if anchors[-1].utc_s - anchors[0].utc_s > DAY_S:
            start_s = _end_s(recording, starts) - DAY_S * speed
            remark = "This is the last 24 hours. For more, give --from, --last or --order."
    if anchors[0].cell_s > _FIRST_FILE_WITHIN_REAL_S * speed and start_s < anchors[0].cell_s:
        start_s = anchors[0].cell_s
        remark = "The recording holds nothing earlier. Its files expire after `keep_days`."
    nexts_s = [*(anchor.cell_s for anchor in anchors[1:]), math.inf]
    paths = [
        path
        for (path, anchor), next_s in zip(starts.items(), nexts_s, strict=True)
        if anchor.cell_s <= end_s and next_s > start_s
    ]
    return Extent(paths, anchors, max(start_s, 0.0), end_s, remark=remark)


def _start(recording: Recording, path: Path) -> Anchor | None:
    first = next(recording.read_file(path, Clock), None)
    return first and Anchor(first.now_s, first.log_time_ns / NANOSECONDS)


def _end_s(recording: Recording, starts: dict[Path, Anchor]) -> float:
    return max(entry.now_s for entry in recording.read_file(list(starts)[-1], Clock))


def _span_s(
    recording: Recording, selection: Selection, starts: dict[Path, Anchor]
) -> tuple[float, float]:
    anchors = list(starts.values())

    def moment_s(option: str, text: str) -> float:
        try:
            since_start_s, utc_s = parse_moment(text, recording.cell.time_zone, decimal=".")
        except InputError as error:
            raise InputError(f"{option}: {error}") from error
        if utc_s is None:
            return since_start_s or 0.0
        return cell_time_s(anchors, utc_s, recording.manifest.speed)

    recorded = anchors[0].cell_s, _end_s(recording, starts)
    end_s = math.inf if selection.until is None else moment_s("--until", selection.until)
    start_s = 0.0 if selection.since is None else moment_s("--from", selection.since)
    if selection.last is not None:
        if selection.since is not None:
            raise InputError("Give either --from or --last.")
        try:
            start_s = min(end_s, recorded[1]) - parse_duration_s(selection.last)
        except InputError as error:
            raise InputError(f"--last: {error}") from error
    if max(start_s, recorded[0]) >= min(end_s, recorded[1]):
        raise InputError(
            f"Nothing was recorded in that span. The recording begins at {recorded[0]:.0f} s of "
            f"cell time, and ends at {recorded[1]:.0f} s. A day's time needs its date, as in "
            "'2030-03-25 14:00'."
        )
    return start_s, end_s


def _of_order(recording: Recording, wanted: str, anchors: list[Anchor]) -> Extent:
    """Go back from the newest file to the order's end, then to the file in which it began."""
    paths, seen = list(recording.paths), set()
    order = None
    while paths and order is None:
        for message, _, _ in recording.read_file(paths[-1], OrderState, Snapshot):
            for fact in message.book if isinstance(message, Snapshot) else [message]:
                if isinstance(fact, OrderState) and fact.id is not None:
                    seen.add(fact.id)
                    order = fact if fact.id == wanted else order
        if order is None:
            paths.pop()
    if order is None:
        hint = did_you_mean(wanted, sorted(seen))
        raise InputError(f"The recording holds no order '{wanted}'. It may have expired. {hint}")

    first = len(paths) - 1
    while first and _had_begun(recording, paths[first], wanted):
        first -= 1
    end_s = math.inf if order.ended_s is None else order.ended_s
    return Extent(paths[first:], anchors, end_s=end_s, order=wanted)


def _had_begun(recording: Recording, path: Path, order_id: str) -> bool:
    """Tell from the snapshot that a file opens with. Without one, an earlier file must say."""
    first = next(recording.read_file(path, Snapshot), None)
    if first is None or not isinstance(first.message, Snapshot):
        return True
    orders = (fact for fact in first.message.book if isinstance(fact, OrderState))
    return any(order.id == order_id and order.last_unit for order in orders)

"""Turns the journal's events into what the plant is told, so that no outage can lose any."""

import logging
from pathlib import Path
from typing import NamedTuple

from edge.cell import Cell
from edge.cell.process import unit_name
from edge.live.journal import JournalReader
from edge.live.journal.events import Event
from edge.live.journal.reader import DatedAttempt
from edge.live.journal.records import date_of
from edge.live.plant.payloads import Completion, OrderEvent, OrderView, Report

logger = logging.getLogger(__name__)

EVENTS_PER_READ = 200

_SUBTASK_OUTCOMES = {"subtask_done": "done", "subtask_skipped": "skipped"}
_UNIT_OUTCOMES = {"unit_good": "done", "unit_incomplete": "skipped"}


class Bookmark(NamedTuple):
    """The last event that was read. By its run, a journal that was replaced is known."""

    position: int = 0
    run: str = ""


class News:
    """Shown the same events again, it gives reports with the same ids."""

    def __init__(self, cell: Cell, state_dir: Path) -> None:
        self._cell = cell
        self._state_dir = state_dir
        self._journal: JournalReader | None = None

    def close(self) -> None:
        if self._journal:
            self._journal.close()
        self._journal = None

    def after(self, bookmark: Bookmark) -> tuple[list[Report], Bookmark]:
        """Give the next reports, and the bookmark after them, which moves while there are more.

        Raises
        ------
        InputError
            If the journal can't be read.
        """
        journal = self._journal = self._journal or JournalReader(self._state_dir)
        events = journal.events(bookmark.position - 1, EVENTS_PER_READ)
        if bookmark.position:
            found = Bookmark(events[0][0], events[0][1].run) if events else Bookmark()
            if found == bookmark:
                del events[0]
            elif found.position <= bookmark.position:
                return self.after(Bookmark())
            elif lost := found.position - bookmark.position - 1:
                logger.warning("%d events expired while the plant's link was switched off.", lost)
        reports = [r for position, event in events for r in self._of(journal, position, event)]
        return reports, Bookmark(events[-1][0], events[-1][1].run) if events else bookmark

    def _of(self, journal: JournalReader, position: int, event: Event) -> list[Report]:
        reports: list[Report] = []
        if event.unit and event.kind in _SUBTASK_OUTCOMES | _UNIT_OUTCOMES:
            attempts = journal.attempts(unit_name(event.order, event.unit), event.run)
            reports.append(self._completion(event, attempts))
        # A broker that was set up for a version 1 cell may refuse any further topic.
        if event.kind not in _SUBTASK_OUTCOMES and (event.order or self._cell.version > 1):
            reports.append(self._order_event(position, event))
        return reports

    def _completion(self, event: Event, attempts: list[DatedAttempt]) -> Completion:
        if event.attempt:
            fields = _about_subtask(self._cell, event, attempts)
        else:
            fields = _about_unit(event, attempts)
        completion = Completion.model_validate(
            {"cell": self._cell.name, "id": _completion_id(event), "run": event.run}
            | {"order": event.order, "unit": event.unit}
            | fields
        )
        return completion if self._cell.mqtt.share_worker_data else completion.without_workers()

    def _order_event(self, position: int, event: Event) -> OrderEvent:
        is_retraction = event.kind in ("subtask_taken_back", "unit_reopened")
        return OrderEvent(
            cell=self._cell.name,
            id=f"{event.run}/event/{position}",
            run=event.run,
            kind=event.kind,
            at=date_of(event.utc_s),
            order=event.order,
            now=event.state and OrderView.of(event.state),
            unit=event.unit,
            serial=event.serial,
            subtask=event.row,
            retracts=_completion_id(event) if is_retraction else None,
        )


def _completion_id(event: Event) -> str:
    if event.attempt:
        return f"{event.run}/attempt/{event.attempt}"
    return f"{event.run}/unit/{unit_name(event.order, event.unit or 0)}"


def _about_subtask(cell: Cell, event: Event, attempts: list[DatedAttempt]) -> dict[str, object]:
    fields: dict[str, object] = {
        "kind": "subtask",
        "outcome": _SUBTASK_OUTCOMES[event.kind],
        "subtask": event.row,
    }
    for attempt, ended_utc_s in (each for each in attempts if each.attempt.id == event.attempt):
        robots = tuple(a for a in attempt.agents if a in cell.robots or a in attempt.tickets)
        fields |= {"robots": robots, "workers": tuple(a for a in attempt.agents if a not in robots)}
        if attempt.end_s is not None:  # Or it has been erased.
            fields |= {"start_s": attempt.start_s, "end_s": attempt.end_s}
            fields["ended_at"] = date_of(ended_utc_s)
    return fields


def _about_unit(event: Event, attempts: list[DatedAttempt]) -> dict[str, object]:
    spans = [(a.start_s, a.end_s) for a, _ in attempts if a.is_complete and a.end_s is not None]
    return {
        "kind": "unit",
        "outcome": _UNIT_OUTCOMES[event.kind],
        "serial": event.serial,
        "start_s": min((start_s for start_s, _ in spans), default=None),
        "end_s": max((end_s for _, end_s in spans), default=None),
        "ended_at": date_of(event.utc_s),
    }

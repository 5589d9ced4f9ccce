"""Keeps the broker up to date, through its outages and our own."""

import logging
import math
import random
import sqlite3
import time
from datetime import UTC, datetime
from pathlib import Path

from adapters import InputError
from edge.cell import Cell
from edge.live.backoff import Backoff
from edge.live.plant.backlog import FILE_NAME, Backlog
from edge.live.plant.connection import POLL_INTERVAL_S, Connection
from edge.live.plant.news import News
from edge.live.plant.payloads import CellStatus, Payload, Presence, Report, describe_cell
from edge.messages import Status

logger = logging.getLogger(__name__)

BATCH = 100
FIRST_RETRY_S = 0.5
LAST_RETRY_S = 10.0
BACKLOG_RETRY_S = 5.0


class Uplink:
    """One cell's voice on the broker. Nothing that the broker or the disk does makes it raise."""

    def __init__(self, cell: Cell, run_id: str, state_dir: Path, news: News) -> None:
        self._cell = cell
        self._run_id = run_id
        self._state_dir = state_dir
        self._news = news
        self._status: Status | None = None
        self._headline: object = None
        self._status_due_s = -math.inf

        self._connection: Connection | None = None
        self._is_announced = False
        self._link_failure = ""
        self._connect_s = -math.inf
        self._backoff = Backoff(LAST_RETRY_S, FIRST_RETRY_S)

        self._backlog: Backlog | None = None
        self._backlog_failure = ""
        self._backlog_retry_s = -math.inf
        self._has_dropped = False
        self._delivered: list[str] = []
        self._may_have_waiting = True

    @property
    def failure(self) -> str:
        """Why the plant isn't being told."""
        return self._link_failure or self._backlog_failure

    @property
    def is_sending(self) -> bool:
        """Whether answers are due, so that `tend` should be called again soon."""
        connection = self._connection
        return connection is not None and (not connection.is_up or bool(connection.unacknowledged))

    def note_status(self, status: Status) -> None:
        self._status = status
        headline = (status.phase, [(notice.kind, notice.subtask) for notice in status.notices])
        if headline != self._headline:
            self._headline, self._status_due_s = headline, -math.inf

    def tend(self) -> None:
        """Do what is due. Call it several times a second."""
        connection = self._tend_connection()
        if connection:
            self._send_status(connection)
        if time.monotonic() >= self._backlog_retry_s:
            try:
                self._tend_backlog(connection)
            except (sqlite3.Error, InputError) as error:
                self._pause_backlog(error)

    def close(self, timeout_s: float) -> None:
        """Deliver what can be in this time, and say goodbye. The rest waits for the next run."""
        deadline_s = time.monotonic() + timeout_s
        self._status_due_s = self._connect_s = self._backlog_retry_s = -math.inf
        self._tend_until_quiet(deadline_s)
        if self._connection and self._connection.is_up:
            self._announce(self._connection, Presence(cell=self._cell.name, state="stopped"))
            self._tend_until_quiet(deadline_s)
        if self._connection:
            self._connection.close()
        self._news.close()
        if self._backlog:
            if self._may_have_waiting:
                logger.warning("Completions that the broker lacks will be sent by the next run.")
            self._backlog.close()

    def _tend_until_quiet(self, deadline_s: float) -> None:
        self.tend()
        while self.is_sending and time.monotonic() < deadline_s:
            time.sleep(POLL_INTERVAL_S)
            self.tend()

    def _tend_connection(self) -> Connection | None:
        """Give the connection if it is up."""
        if self._connection is None:
            if time.monotonic() >= self._connect_s:
                try:
                    self._connection, self._is_announced = Connection(self._cell), False
                except InputError as error:
                    self._retry_later(str(error))
            return None

        connection = self._connection
        for payload in connection.poll():
            self._note_accepted(payload, connection)
        if connection.failure:
            connection.close()
            self._connection = None
            self._retry_later(connection.failure)
        elif connection.is_up and not self._is_announced:
            self._is_announced, self._status_due_s = True, -math.inf
            self._announce(connection, Presence(cell=self._cell.name, state="online"))
        return connection if connection.is_up else None

    def _announce(self, connection: Connection, presence: Presence) -> None:
        connection.publish("presence", presence, retain=True)

    def _note_accepted(self, payload: Payload, connection: Connection) -> None:
        if isinstance(payload, Report):
            self._delivered.append(payload.id)
        # A broker may take our presence and still refuse completions.
        if isinstance(payload, Report) or not self._may_have_waiting:
            self._backoff.reset()
            if self._link_failure:
                logger.info("Publishing to %s again.", connection.broker)
                self._link_failure = ""

    def _retry_later(self, failure: str) -> None:
        if not self._link_failure:
            logger.warning("%s The cell goes on, and will catch up.", failure)
        self._link_failure = failure
        # Jitter keeps a whole plant from knocking at once when the broker returns.
        self._connect_s = time.monotonic() + self._backoff.next_delay_s() * random.uniform(0.5, 1)

    def _send_status(self, connection: Connection) -> None:
        is_due = time.monotonic() >= self._status_due_s
        if self._status and is_due and not _awaits(connection, CellStatus):
            self._status_due_s = time.monotonic() + self._cell.mqtt.status_interval_s
            status = describe_cell(self._cell, self._run_id, self._status, datetime.now(UTC))
            connection.publish("status", status, retain=True)

    def _tend_backlog(self, connection: Connection | None) -> None:
        if self._backlog is None:
            self._backlog = Backlog(self._state_dir)
            self._backlog.begin_run(self._run_id)
        self._take_news(self._backlog)
        is_between_batches = connection is None or not _awaits(connection, Report)
        if self._delivered and is_between_batches:
            self._backlog.mark_delivered(self._delivered)
            self._delivered = []
        self._backlog_failure = ""

        if connection and is_between_batches and self._may_have_waiting:
            batch = self._backlog.oldest(BATCH)
            self._may_have_waiting = bool(batch)
            # Sharing may have been switched off since these were queued.
            is_shared = self._cell.mqtt.share_worker_data
            for each in batch:
                connection.publish(each.subtopic, each if is_shared else each.without_workers())

    def _take_news(self, backlog: Backlog) -> None:
        reports, bookmark = self._news.after(backlog.bookmark)
        if bookmark == backlog.bookmark:
            return
        self._may_have_waiting = True
        if backlog.add(reports, bookmark) and not self._has_dropped:
            self._has_dropped = True
            logger.warning("The broker's backlog is full, so its oldest messages are dropped.")

    def _pause_backlog(self, error: sqlite3.Error | InputError) -> None:
        self._backlog_retry_s = time.monotonic() + BACKLOG_RETRY_S
        self._news.close()
        if self._backlog:
            self._backlog.close()
            self._backlog = None
        if not self._backlog_failure:
            cause = str(error)
            if isinstance(error, sqlite3.Error):
                cause = (
                    f"Can't use {self._state_dir / FILE_NAME} ({error}). "
                    "Free some space or, if the file is damaged, delete it."
                )
            self._backlog_failure = f"Completions are held back. {cause}"
            logger.warning("%s", self._backlog_failure)


def _awaits(connection: Connection, kind: type[Payload]) -> bool:
    return any(isinstance(payload, kind) for payload in connection.unacknowledged)

"""Expires the journal between the dispatcher's steps. A second writer would make those wait."""

import math
from contextlib import suppress

from edge.core.dispatch import Dispatcher
from edge.live.journal import Journal, JournalWriteError
from edge.live.journal.expiry import Retention

SWEEP_INTERVAL_S = 60.0
# Between pieces, which keeps the catching up after a holiday to a small share of a core.
PAUSE_S = 0.01


class Housekeeper:
    """Call `tend` once the monotonic clock has reached `due_s`."""

    def __init__(self, journal: Journal, retention: Retention) -> None:
        self.due_s = -math.inf
        self._journal = journal
        self._retention = retention
        self._is_in_log = False

    def tend(self, dispatcher: Dispatcher, monotonic_s: float, utc_s: float) -> None:
        """Do one piece. A full disk is for the next step to report."""
        self.due_s = monotonic_s + SWEEP_INTERVAL_S
        with suppress(JournalWriteError):
            if self._journal.expire(self._retention, utc_s, dispatcher.book.units):
                self.due_s, self._is_in_log = monotonic_s + PAUSE_S, True
            # This waits for the disk. While work goes on, the log is soon overwritten anyway.
            elif self._is_in_log and not any(
                attempt.phase == "running" for attempt in dispatcher.state.ledger.attempts.values()
            ):
                self._is_in_log = not self._journal.empty_log()

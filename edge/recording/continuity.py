"""Knows what the open file still lacks to be replayed on its own."""

from collections.abc import Iterable
from typing import get_args

from edge.messages import (
    Attempt,
    Checkpoint,
    CheckpointRequest,
    Machine,
    Message,
    Snapshot,
    SnapshotRequest,
    Step,
)

REQUESTER = "recorder"


class Continuity:
    """A file needs a checkpoint of each machine, and the attempts that no earlier file settled.

    Asking for no older attempts than that keeps expired work from living on in new files.
    """

    def __init__(self) -> None:
        self._next_index: dict[Machine, int] = {}
        self._has_snapshot = False
        self._open_attempts: set[int] = set()
        self._next_attempt = 0

    def begin_file(self) -> None:
        self._next_index.clear()
        self._has_snapshot = False

    def note(self, message: Message) -> None:
        """Take in a message that was written."""
        if isinstance(message, Snapshot) and message.requester == REQUESTER:
            self._has_snapshot = True
            self._follow(message.attempts)
        elif isinstance(message, Checkpoint | Step):
            machine = message.machine
            expected = self._next_index.pop(machine, None)
            if machine == "dispatcher" and expected not in (None, message.index):
                self._has_snapshot = False
            if isinstance(message, Checkpoint):
                self._next_index[machine] = message.index
            elif expected == message.index:
                self._next_index[machine] = message.index + 1
                if self._has_snapshot:
                    self._follow(each for each in message.outputs if isinstance(each, Attempt))

    def requests(self) -> list[Message]:
        lacking = [machine for machine in get_args(Machine) if machine not in self._next_index]
        requests: list[Message] = [CheckpointRequest(machine=machine) for machine in lacking]
        if not self._has_snapshot:
            first = min(self._open_attempts, default=self._next_attempt)
            requests.append(SnapshotRequest(requester=REQUESTER, first_attempt=first))
        return requests

    def _follow(self, attempts: Iterable[Attempt]) -> None:
        for attempt in attempts:
            self._next_attempt = max(self._next_attempt, attempt.id + 1)
            if attempt.is_open:
                self._open_attempts.add(attempt.id)
            else:
                self._open_attempts.discard(attempt.id)

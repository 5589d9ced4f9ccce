"""The latest attempts, in just the detail that the pages need."""

from itertools import takewhile
from typing import NamedTuple

from edge.messages import Attempt, Phase

MAX_ATTEMPTS = 2_000


class AttemptRow(NamedTuple):
    """One bar of the Gantt chart. Until it ends, `end_s` is the end that was expected."""

    id: int
    subtask: str
    agents: tuple[str, ...]
    phase: Phase
    start_s: float
    end_s: float
    wait_s: float
    """How long the part then rests."""
    is_changeover: bool


class History:
    """Takes attempts in any order, and tells each reader which have changed since it looked.

    Past `MAX_ATTEMPTS`, it drops the closed one that changed longest ago.
    """

    def __init__(self) -> None:
        self.latest: dict[str, AttemptRow] = {}
        """Each subtask's newest attempt."""
        self.last_done: dict[str, Attempt] = {}
        """The attempt at a subtask that each agent completed last."""
        self.cursor = 0
        """The place from which `since` finds only later changes."""
        self._rows: dict[int, tuple[int, AttemptRow]] = {}
        """By id, each with the cursor of its last change, and in that order."""
        self._open: set[int] = set()

    def since(self, cursor: int) -> list[AttemptRow]:
        later = takewhile(lambda entry: entry[0] > cursor, reversed(self._rows.values()))
        return [row for _, row in later][::-1]

    def note(self, attempt: Attempt, wait_s: float = 0.0) -> None:
        end_s = attempt.start_s + attempt.expected_s if attempt.end_s is None else attempt.end_s
        row = AttemptRow(
            attempt.id,
            attempt.subtask,
            attempt.agents,
            attempt.phase,
            round(attempt.start_s, 2),
            round(end_s, 2),
            wait_s,
            attempt.changeover is not None,
        )
        if row.id in self._rows and self._rows[row.id][1] == row:
            return
        self.cursor += 1
        self._rows.pop(row.id, None)
        self._rows[row.id] = (self.cursor, row)
        (self._open.add if attempt.is_open else self._open.discard)(row.id)
        if row.id >= self.latest.get(row.subtask, row).id:
            self.latest[row.subtask] = row
        self._note_last_done(attempt)
        if len(self._rows) - len(self._open) > MAX_ATTEMPTS:
            self._drop(next(id_ for id_ in self._rows if id_ not in self._open))

    def _note_last_done(self, attempt: Attempt) -> None:
        for agent in () if attempt.changeover else attempt.agents:
            last = self.last_done.get(agent, attempt)
            if attempt.phase == "done" and attempt.id >= last.id:
                self.last_done[agent] = attempt
            elif attempt.taken_back and attempt.id == last.id:
                self.last_done.pop(agent, None)

    def _drop(self, id_: int) -> None:
        _, row = self._rows.pop(id_)
        if self.latest.get(row.subtask) is row:
            del self.latest[row.subtask]

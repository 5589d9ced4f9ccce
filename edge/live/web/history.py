"""Every attempt of the run, in just the detail that the pages need: a shift has many."""

import sys
from array import array
from typing import NamedTuple

from edge.messages import Attempt, Phase


class AttemptRow(NamedTuple):
    """One bar of the Gantt chart. Until it ends, `end_s` is the end that was expected."""

    id: int
    subtask: str
    agents: tuple[str, ...]
    phase: Phase
    start_s: float
    end_s: float


class History:
    """Takes attempts in any order, and tells each reader which have changed since it looked."""

    def __init__(self) -> None:
        self.latest: dict[str, AttemptRow] = {}
        """Each subtask's newest attempt."""
        self.last_done: dict[str, Attempt] = {}
        """The attempt that each agent completed last."""
        self._rows: dict[int, AttemptRow] = {}
        self._changed_ids = array("Q")
        self._teams: dict[tuple[str, ...], tuple[str, ...]] = {}

    @property
    def cursor(self) -> int:
        """The place from which `since` finds only later changes."""
        return len(self._changed_ids)

    def since(self, cursor: int) -> list[AttemptRow]:
        return [self._rows[id_] for id_ in dict.fromkeys(self._changed_ids[cursor:])]

    def note(self, attempt: Attempt) -> None:
        end_s = attempt.start_s + attempt.expected_s if attempt.end_s is None else attempt.end_s
        row = AttemptRow(
            attempt.id,
            sys.intern(attempt.subtask),
            self._teams.setdefault(attempt.agents, attempt.agents),
            attempt.phase,
            round(attempt.start_s, 2),
            round(end_s, 2),
        )
        if row == self._rows.get(row.id):
            return
        self._rows[row.id] = row
        self._changed_ids.append(row.id)
        if row.id >= self.latest.get(row.subtask, row).id:
            self.latest[row.subtask] = row
        for agent in attempt.agents if attempt.phase == "done" else ():
            if attempt.id >= self.last_done.get(agent, attempt).id:
                self.last_done[agent] = attempt

"""The facts of the cell's work, as far as they bear on what happens next."""

from collections.abc import Collection

from pydantic import BaseModel

from edge.core.orders.book import Entries
from edge.core.orders.calendar import Anchor
from edge.messages import Attempt, Controls, Plan, Receipt, Replan

REMEMBERED_RECEIPTS = 200


class Tally(BaseModel):
    """The sums over all past work. It is journalled, so that a restart needn't read that work."""

    attempt_count: int = 0
    last_job: dict[str, int] = {}
    """Per robot, the latest attempt that it was sent."""
    last_task: dict[str, str | None] = {}
    worked_s: dict[str, float] = {}
    shift_start_utc_s: dict[str, float] = {}
    """Per agent that has shifts, the one for which `worked_s` counts."""
    last_end_s: float = 0.0
    subtasks_done: int = 0
    units: dict[str, int] = {}
    """How many have ended in each state."""
    replans: int = 0
    anchor: Anchor | None = None


class Ledger(BaseModel):
    """What outlives a crash. Its size depends on the open work alone."""

    entries: Entries = Entries()
    listed: list[str] = []
    """The keys of the cell file's orders that have been accepted, now or before."""
    attempts: dict[int, Attempt] = {}
    """The open ones and, until `forget_closed`, those that have just closed."""
    complete: dict[str, Attempt] = {}
    """Per subtask of a unit in the book, the attempt by which it is done or skipped."""
    failures: dict[str, int] = {}
    last_job: dict[str, Attempt] = {}
    tally: Tally = Tally()

    controls: Controls = Controls()
    plan: Plan | None = None
    recent_replans: list[Replan] = []
    receipts: dict[str, Receipt] = {}
    """The latest ones by action id, oldest first."""

    def enter(self, attempt: Attempt) -> None:
        """Take in a new attempt, or a change to one that is open or complete."""
        earlier = self.complete.get(attempt.subtask)
        taken_back = earlier if earlier and earlier.id == attempt.id else None
        self._add_up(self.attempts.get(attempt.id) or taken_back, attempt)
        self.attempts[attempt.id] = attempt
        for robot in attempt.tickets:
            if attempt.id >= self.last_job.get(robot, attempt).id:
                self.last_job[robot] = attempt
                self.tally.last_job[robot] = attempt.id

        if attempt.changeover:
            return
        if attempt.is_complete:
            self.complete[attempt.subtask] = attempt
        elif taken_back:
            del self.complete[attempt.subtask]
        elif attempt.phase == "abandoned" and False in attempt.results.values():
            self.failures[attempt.subtask] = self.failures.get(attempt.subtask, 0) + 1

    def forget_closed(self, subtasks: Collection[str] = ()) -> None:
        """Drop the closed attempts, and all about the subtasks of units that have gone."""
        self.attempts = {key: attempt for key, attempt in self.attempts.items() if attempt.is_open}
        for name in subtasks:
            self.complete.pop(name, None)
            self.failures.pop(name, None)

    def _add_up(self, before: Attempt | None, attempt: Attempt) -> None:
        tally = self.tally
        if before is None:
            tally.attempt_count = max(tally.attempt_count, attempt.id)
        if attempt.changeover is None:
            tally.subtasks_done += attempt.is_complete - bool(before and before.is_complete)
            if before is None:
                tally.last_task.update(dict.fromkeys(attempt.agents, attempt.task))
        if attempt.end_s is None:
            return
        # After an Undo the work goes on, in an attempt that has this one's start.
        sign = -1 if attempt.taken_back == "undo" else before is None or before.end_s is None
        tally.last_end_s = max(tally.last_end_s, attempt.end_s)
        for agent in attempt.agents:
            worked_s = tally.worked_s.get(agent, 0.0) + sign * (attempt.end_s - attempt.start_s)
            tally.worked_s[agent] = max(worked_s, 0.0)

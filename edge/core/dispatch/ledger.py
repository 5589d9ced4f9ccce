"""The facts of a run, as far as they bear on what happens next."""

from pydantic import BaseModel, field_serializer

from edge.messages import Attempt, Controls, Plan, Receipt, Replan

REMEMBERED_RECEIPTS = 200


class Ledger(BaseModel):
    """What outlives a crash. Past attempts are summed up here, and kept whole in the journal."""

    attempts: dict[int, Attempt] = {}
    """The open ones and, until `forget_closed`, those that have just closed."""
    attempt_count: int = 0
    complete: set[str] = set()
    """Subtasks that are done or skipped."""
    failures: dict[str, int] = {}
    last_job: dict[str, Attempt] = {}
    """Per robot, the latest attempt that it was sent."""
    last_subtask: dict[str, str] = {}
    worked_s: dict[str, float] = {}
    last_end_s: float = 0.0

    controls: Controls = Controls()
    plan: Plan | None = None
    replans: int = 0
    recent_replans: list[Replan] = []
    receipts: dict[str, Receipt] = {}
    """The latest ones by action id, oldest first."""

    def enter(self, attempt: Attempt) -> None:
        """Take in a new attempt, or a change to an open one."""
        before = self.attempts.get(attempt.id)
        self.attempts[attempt.id] = attempt
        if before is None:
            self.attempt_count = attempt.id
            self.last_subtask.update(dict.fromkeys(attempt.agents, attempt.subtask))
        for robot in attempt.tickets:
            if attempt.id >= self.last_job.get(robot, attempt).id:
                self.last_job[robot] = attempt

        if attempt.end_s is not None and (before is None or before.end_s is None):
            self.last_end_s = max(self.last_end_s, attempt.end_s)
            for agent in attempt.agents:
                self.worked_s[agent] = self.worked_s.get(agent, 0) + attempt.end_s - attempt.start_s
        if attempt.is_complete:
            self.complete.add(attempt.subtask)
        elif attempt.phase == "abandoned" and False in attempt.results.values():
            self.failures[attempt.subtask] = self.failures.get(attempt.subtask, 0) + 1

    def forget_closed(self) -> None:
        self.attempts = {key: attempt for key, attempt in self.attempts.items() if attempt.is_open}

    @field_serializer("complete")
    def _sorted(self, names: set[str]) -> list[str]:
        return sorted(names)

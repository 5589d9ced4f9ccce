"""What is kept of orders and units once the work is over."""

import json
import re
import sqlite3
from collections.abc import Collection
from datetime import UTC, datetime
from enum import IntEnum

from pydantic import TypeAdapter

from edge.messages import Attempt, OrderState
from edge.messages.base import Record
from edge.messages.orders import UnitState

_SETTLED = "Settled by a person."
_RESULT_CODE = re.compile(r"failed with code (-?\d+)")


class Stage(IntEnum):
    """How far a unit's record has aged."""

    LIVE = 0
    """Its steps are still attempts."""
    FILED = 1
    NAMELESS = 2


class OrderRecord(Record):
    """An order, open or finished. Its dates are in seconds since 1970."""

    order: OrderState
    accepted_utc_s: float | None
    ended_utc_s: float | None


class StepRecord(Record):
    """One attempt at one of a unit's rows."""

    row: str
    outcome: str
    """The attempt's phase, or else "failed", "undone" or "sent_back"."""
    started_at: datetime | None = None
    ended_at: datetime | None = None
    robots: tuple[str, ...] = ()
    workers: tuple[str, ...] = ()
    """Empty once the names have expired, or were erased."""
    job: str | None = None
    results: dict[str, bool] = {}
    """Per robot that gave a result, whether its job succeeded."""
    result_code: int | None = None
    """The controller's code for a failure."""
    detail: str = ""
    """What the robot said of a failure."""
    is_settled: bool = False
    """Whether a person decided the outcome."""


class UnitRecord(Record):
    """How one unit was built."""

    name: str
    run: str
    """The id of the journal's work. `--new` begins another, in which names can recur."""
    order: str | None
    number: int
    serial: str | None
    product: str
    version: str
    state: UnitState
    reason: str
    begun_at: datetime | None
    ended_at: datetime | None
    steps: tuple[StepRecord, ...]


STEPS = TypeAdapter(list[StepRecord])


def date_of(utc_s: float | None) -> datetime | None:
    """Give a stored date, to the millisecond."""
    return None if utc_s is None else datetime.fromtimestamp(round(utc_s, 3), UTC)


def robot_names(db: sqlite3.Connection) -> set[str]:
    """Name every robot that the cell has had. Any other agent is a worker."""
    row = db.execute("SELECT value FROM facts WHERE name = 'robots'").fetchone()
    return set(json.loads(row[0])) if row else set()


def live_steps(db: sqlite3.Connection, unit: str, robots: Collection[str]) -> list[StepRecord]:
    """Describe the attempts that the journal has at a unit."""
    query = "SELECT attempt, started_utc_s, ended_utc_s FROM attempts WHERE unit = ? ORDER BY id"
    return [
        _step(Attempt.model_validate_json(text), started_utc_s, ended_utc_s, robots)
        for text, started_utc_s, ended_utc_s in db.execute(query, (unit,)).fetchall()
    ]


def _step(
    attempt: Attempt,
    started_utc_s: float | None,
    ended_utc_s: float | None,
    known_robots: Collection[str],
) -> StepRecord:
    robots = tuple(a for a in attempt.agents if a in known_robots or a in attempt.tickets)
    results = {robot: ok for robot, ok in attempt.results.items() if robot in robots}
    has_failed = False in results.values()
    outcome: str = "failed" if has_failed and attempt.phase == "abandoned" else attempt.phase
    if attempt.taken_back:
        outcome = "undone" if attempt.taken_back == "undo" else "sent_back"
    # Any other detail may be about a worker.
    detail = attempt.detail if has_failed else ""
    code = _RESULT_CODE.search(detail)
    return StepRecord(
        row=attempt.row,
        outcome=outcome,
        started_at=date_of(started_utc_s),
        ended_at=date_of(ended_utc_s),
        robots=robots,
        workers=tuple(agent for agent in attempt.agents if agent not in robots),
        job=attempt.job if robots else None,
        results=results,
        result_code=int(code[1]) if code else None,
        detail=detail,
        is_settled=attempt.detail.endswith(_SETTLED),
    )

"""Unit records as CSV or JSON, piece by piece, so that years of them fit through."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from adapters.tables.writer import format_csv
from edge.live.journal.records import StepRecord, UnitRecord

HEADINGS = (
    *("unit", "run", "order", "serial", "product", "version", "state", "reason"),
    *("unit_begun_at", "unit_ended_at", "row", "outcome", "started_at", "ended_at"),
    *("robots", "workers", "job", "result_code", "detail", "settled"),
)


def as_csv(records: Iterable[UnitRecord]) -> Iterator[str]:
    """Give a line for each step. No text in it can act as a spreadsheet's formula."""
    yield format_csv([HEADINGS])
    for unit in records:
        of_unit = (
            *(unit.name, unit.run, unit.order, unit.serial, unit.product, unit.version),
            *(unit.state, unit.reason, _date(unit.begun_at), _date(unit.ended_at)),
        )
        steps = unit.steps or [StepRecord(row="", outcome="")]
        yield format_csv((*of_unit, *_of_step(step)) for step in steps)


def as_json(records: Iterable[UnitRecord]) -> Iterator[str]:
    """Give one document, with the records as `units`."""
    yield '{"units":['
    for place, unit in enumerate(records):
        yield ("," if place else "") + unit.model_dump_json()
    yield "]}\n"


def _of_step(step: StepRecord) -> tuple[object, ...]:
    return (
        *(step.row, step.outcome, _date(step.started_at), _date(step.ended_at)),
        *("+".join(step.robots), "+".join(step.workers), step.job, step.result_code),
        *(step.detail, "yes" if step.is_settled else None),
    )


def _date(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z") if moment else None

"""`cellpace units`."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edge.cli.place import AsJson, Place

if TYPE_CHECKING:
    from datetime import datetime

    from edge.live.journal import UnitRecord


def units(
    place: Place,
    serial: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only the unit with this serial number.")
    ] = None,
    order: Annotated[str | None, typer.Option(metavar="ID", help="Only this order's.")] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a line for each step to this file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Look up or export how units were built. The cell may be up or down."""
    from adapters import InputError
    from edge.live.journal import JournalReader, export
    from edge.live.state_dir import find_state_dir

    with JournalReader(find_state_dir(place)) as journal:
        first = next(journal.units(serial, order), None)
        if first is None and serial is not None:
            raise InputError(f"No unit on record has the serial number {serial}.")
        if first is None and order is not None and journal.order(order) is None:
            raise InputError(f"There is no order {order} on record.")
        if csv:
            with csv.open("w", encoding="utf-8-sig", newline="") as file:
                file.writelines(export.as_csv(journal.units(serial, order)))
            typer.echo(f"Wrote {csv}", err=as_json)
        if as_json:
            sys.stdout.writelines(export.as_json(journal.units(serial, order)))
        elif not csv:
            lines = _lines(journal.units(serial, order), with_steps=serial is not None)
            for line in chain(lines, () if first else ["No unit has begun."]):
                typer.echo(line)


def _lines(records: Iterable["UnitRecord"], *, with_steps: bool) -> Iterator[str]:
    for unit in records:
        state = unit.state.replace("_", " ") + (f" ({unit.reason})" if unit.reason else "")
        serial = f"  serial {unit.serial}" if unit.serial else ""
        when = f"  {_date(unit.ended_at)}" if unit.ended_at else ""
        yield f"{unit.name}  {unit.product} {unit.version}  {state}{serial}{when}"
        width = max((len(step.row) for step in unit.steps), default=0)
        for step in unit.steps if with_steps else ():
            span = f"{_date(step.started_at):23} to {_date(step.ended_at):23}"
            who = "+".join((*step.workers, *step.robots))
            outcome = step.outcome.replace("_", " ")
            yield f"  {step.row:{width}}  {outcome:9}  {span}  {who}  {step.detail}".rstrip()


def _date(moment: "datetime | None") -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC" if moment else "-"

"""Gives orders to a cell from another process on its PC, and says how they stand."""

import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from adapters import DeviceError, InputError
from edge.cell import Order
from edge.cell.order_table import parse_moment
from edge.live.journal import JournalReader, OrderRecord
from edge.live.state_dir import ProcessDirectory, read_directory
from edge.live.supervisor.remote_control import RemoteControl
from edge.messages import ActionKind

OrderRow = dict[str, Any]
"""An order as `--json` prints it. Its dates are in ISO 8601, with the offset of the cell's zone."""

FORECAST_PATIENCE_S = 5.0


def act_on_order(
    state_dir: Path, kind: ActionKind, order_id: str, wanted: dict[str, Any]
) -> tuple[OrderRow, bool]:
    """Give the order as the journal then has it, and whether it had been added before.

    Raises
    ------
    InputError, DeviceError
        If it is refused; or if no answer comes, when it is safe to try again.
    """
    order_id = unicodedata.normalize("NFC", order_id)
    with RemoteControl(state_dir) as control, JournalReader(state_dir) as journal:
        before = journal.order(order_id)
        if kind != "add_order" and before is None:
            raise InputError(f"There is no order {order_id}. See: cellpace order list")
        if wanted:
            kept = dict(before.order.terms) if before and kind == "change_order" else {}
            receipt = control.act(
                kind, terms=_terms(kept or {"id": order_id}, wanted, control.directory)
            )
        else:
            receipt = control.act(kind, order=order_id or None)
        if not receipt.accepted:
            raise InputError(receipt.detail)
        record = journal.order(order_id)
    assert record, "What is accepted is in the journal."
    return _row(record, control.directory, lambda _: None, None), receipt.is_repeat


def list_orders(state_dir: Path, finished: int) -> list[OrderRow]:
    """List open and finished orders. While the cell is down, they have no expected finish."""
    directory, status, forecast = read_directory(state_dir), None, None
    with (
        suppress(InputError, DeviceError),
        RemoteControl(state_dir, FORECAST_PATIENCE_S) as control,
    ):
        forecast, status = control.forecast(), control.status()
    with JournalReader(state_dir) as journal:
        records = journal.open_orders()
        over = journal.finished_orders(finished)[0] if finished else []

    def utc_s(cell_s: float | None) -> float | None:
        if cell_s is None or status is None or status.utc_s is None or directory is None:
            return None
        return status.utc_s + (cell_s - status.now_s) / directory.speed

    places = {key: place for place, key in enumerate(forecast.sequence if forecast else ())}
    ends_s = {key: end.expected_s for key, end in forecast.finishes.items()} if forecast else {}
    records.sort(key=lambda record: places.get(record.order.id or "", len(places)))
    # One that ended between the two reads is in both.
    latest = {record.order.id or "": record for record in (*records, *over)}
    return [_row(record, directory, utc_s, ends_s.get(key)) for key, record in latest.items()]


def _terms(kept: dict[str, Any], wanted: dict[str, Any], directory: ProcessDirectory) -> Order:
    values = kept | wanted
    for key in wanted.keys() & {"due", "release"}:
        try:
            moment_utc_s = _moment_utc_s(values.pop(key), directory)
        except InputError as error:
            raise InputError(f"--{key}: {str(error).replace('the start', 'now')}") from error
        values |= {f"{key}_s": None, f"{key}_utc_s": moment_utc_s}
    try:
        return Order(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0]).partition("_")[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"The order's {name} can't be used. {cause}.") from error


def _moment_utc_s(text: str, directory: ProcessDirectory) -> float | None:
    """Make a date of it, since cell time stands still while the PC is off."""
    if text.strip().casefold() == "none":
        return None
    from_now_s, utc_s = parse_moment(text, directory.time_zone)
    if from_now_s is not None and ":" in text:
        raise InputError(
            f"'{text}' could be a time of day or a time from now. "
            "Write the date too, as 2030-03-25 14:30, or a unit, as 90 min."
        )
    return utc_s if from_now_s is None else time.time() + from_now_s / directory.speed


def _row(
    record: OrderRecord,
    directory: ProcessDirectory | None,
    utc_s: Callable[[float | None], float | None],
    finish_s: float | None,
) -> OrderRow:
    order, terms = record.order, record.order.terms
    zone = ZoneInfo(directory.time_zone) if directory and directory.time_zone else None

    def date(moment_utc_s: float | None) -> str | None:
        if moment_utc_s is None:
            return None
        return datetime.fromtimestamp(round(moment_utc_s), zone).astimezone(zone).isoformat()

    return {
        **terms.model_dump(include={"id", "product", "quantity", "priority"}),
        **order.model_dump(
            include={"state", "version", "units_good", "units_incomplete", "units_scrapped"}
        ),
        "units_in_progress": order.units_in_progress,
        "release": date(terms.release_utc_s or utc_s(terms.release_s)),
        "due": date(terms.due_utc_s or utc_s(terms.due_s)),
        "expected_finish": date(utc_s(finish_s)) if order.is_open else None,
        "is_late": order.will_be_late,
        "accepted_at": date(record.accepted_utc_s),
        "ended_at": date(record.ended_utc_s),
    }

"""Orders as the routes take and give them."""

import unicodedata
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from fastapi import HTTPException
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from adapters import InputError
from adapters.tables.dates import parse_date_utc_s
from edge.cell import Order
from edge.cell.order import MAX_PRIORITY, MAX_QUANTITY, OrderId
from edge.live.journal.records import OrderRecord
from edge.live.web.follower import Follower

_LONGEST_DATE_WITHOUT_TIME = len("2030-03-25")


def _whole(value: object) -> object:
    """Take 3.0 for 3, as JSON does."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


_Quantity = Annotated[int, Field(strict=True, ge=1, le=MAX_QUANTITY), BeforeValidator(_whole)]
_Priority = Annotated[float, Field(strict=True, gt=0, le=MAX_PRIORITY, allow_inf_nan=False)]
_Date = Annotated[str, Field(max_length=100, examples=["2030-03-25T14:30:00+01:00"])]
_Name = Annotated[
    str,
    Field(min_length=1, max_length=1000),
    AfterValidator(lambda text: unicodedata.normalize("NFC", text)),
]


class OrderChange(BaseModel):
    """What is left out stays as it is. Null takes a date away, and makes the priority 1."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    quantity: _Quantity = 1
    due: _Date | None = None
    """ISO 8601, with a clock time. Without an offset, it is in the cell's time zone."""
    release: _Date | None = None
    """No unit begins before this."""
    priority: _Priority | None = None
    """The weight of each second of lateness. By default 1."""

    def applied_to(self, terms: Order, time_zone: str | None) -> Order:
        given = self.model_fields_set
        fields: dict[str, Any] = {"quantity": self.quantity, "priority": self.priority or 1.0}
        fields = {name: value for name, value in fields.items() if name in given}
        for name in given & {"due", "release"}:
            utc_s = _utc_s(name, getattr(self, name), time_zone)
            fields |= {f"{name}_s": None, f"{name}_utc_s": utc_s}
        try:
            return Order.model_validate(terms.model_dump() | fields)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0]).partition("_")[0]
            raise HTTPException(422, f"{name}: Give a date from 1970 to 2200.") from error


class NewOrder(OrderChange):
    """So many units of one product."""

    id: OrderId
    """The sender's own. An order is accepted once, however often it is sent."""
    product: _Name
    quantity: _Quantity = Field(...)

    def terms(self, time_zone: str | None) -> Order:
        return self.applied_to(Order(id=self.id, product=self.product, quantity=1), time_zone)


class FinishDates(BaseModel):
    """When work is expected to end. Eight times in ten, it ends between `low` and `high`."""

    low: datetime
    expected: datetime
    high: datetime


class OrderReport(BaseModel):
    """An order, and how far it has come."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str | None
    """Null for the order that a cell file's `quantity` implies."""
    product: str
    version: str
    """Of the product's table when the order was accepted."""
    quantity: int
    priority: float
    due: datetime | None
    release: datetime | None
    state: Literal["queued", "running", "paused", "done", "cancelled"]
    units_good: int
    units_incomplete: int
    """Finished with a step skipped. They count towards the quantity."""
    units_scrapped: int
    """Each is replaced, unless the order is cancelled."""
    units_in_progress: int
    accepted_at: datetime | None
    ended_at: datetime | None
    """Null while it is open, as a cancelled order is until its last unit ends."""
    finish: FinishDates | None
    """Null once it has ended, while it can't go on, and for its first few seconds."""
    will_be_late: bool
    lateness_s: float
    """How long after its due date it ended."""

    @classmethod
    def of(cls, record: OrderRecord, follower: Follower) -> Self:
        order, terms = record.order, record.order.terms

        def dated(cell_s: float | None, utc_s: float | None) -> datetime | None:
            if cell_s is None:
                return _date(utc_s)
            if order.ended_s is None or record.ended_utc_s is None:
                return _date(round(follower.utc_s(cell_s)))
            return _date(round(record.ended_utc_s + (cell_s - order.ended_s) / follower.speed))

        finish = None
        if follower.is_live and order.is_open and order.state != "paused":
            finish = follower.forecast.finishes.get(order.id or "")
        ends = finish and {
            name.removesuffix("_s"): dated(getattr(finish, name), None)
            for name in ("low_s", "expected_s", "high_s")
        }
        return cls.model_validate(
            dict(order)
            | dict(terms)
            | {
                "due": dated(terms.due_s, terms.due_utc_s),
                "release": dated(terms.release_s, terms.release_utc_s),
                "units_in_progress": order.units_in_progress,
                "accepted_at": _date(record.accepted_utc_s),
                "ended_at": _date(record.ended_utc_s),
                "finish": ends,
            }
        )


class OrderPage(BaseModel):
    """The open orders in the sequence of work, then finished ones, the latest accepted first."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    orders: list[OrderReport]
    next: str | None
    """The address of the next page, which has only finished orders."""


def _date(utc_s: float | None) -> datetime | None:
    return None if utc_s is None else datetime.fromtimestamp(round(utc_s, 3), UTC)


def _utc_s(name: str, text: str | None, time_zone: str | None) -> float | None:
    if text is None:
        return None
    if len(text) > _LONGEST_DATE_WITHOUT_TIME:
        with suppress(ValueError):  # The tables' reader knows neither weeks nor the basic format.
            text = datetime.fromisoformat(text).isoformat()
    try:
        return parse_date_utc_s(text, ZoneInfo(time_zone) if time_zone else None)
    except InputError as error:
        raise HTTPException(422, f"{name}: {error}") from error

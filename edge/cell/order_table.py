"""Reads a table of orders, and the times at which they are released and due."""

import re
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from adapters import InputError
from adapters.tables import Mistakes, Row, did_you_mean, fold, parse_duration_s, parse_number
from adapters.tables.dates import date_layouts, is_date, parse_date_utc_s
from adapters.tables.mistakes import quoted
from adapters.tables.numbers import StoredNumber
from adapters.tables.records import Records
from edge.cell.order import MAX_ID_CHARACTERS, MAX_OPEN_ORDERS, MAX_PRIORITY, MAX_QUANTITY, Order
from edge.cell.sources import TableSource
from edge.cell.times import is_blank

_HEADINGS = {
    "order": ("order id", "order no", "order number", "work order", "id"),
    "product": ("product name", "product id", "item", "article", "part"),
    "quantity": ("qty", "units", "amount", "count"),
    "release": ("release date", "release time", "earliest start", "not before"),
    "due": ("due date", "due time", "due by", "deadline"),
    "priority": ("prio",),
}
_LIMITS = {
    "id": f"An order needs an id of 1 to {MAX_ID_CHARACTERS} characters.",
    "quantity": f"A quantity is a whole number from 1 to {MAX_QUANTITY:,}.",
    "priority": f"A priority is a weight above 0, and at most {MAX_PRIORITY:,}.",
}
# Such as 20300325, or a spreadsheet's count of days that has lost its format.
_DATE_IN_DIGITS = re.compile(
    r"20[2-9]\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?|[45]\d{4}[.,]\d*[1-9]\d*"
)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?")


class Moment(NamedTuple):
    """A time from the start, or else seconds since 1970. The other is None."""

    since_start_s: float | None = None
    utc_s: float | None = None


def parse_moment(
    text: str,
    time_zone: str | None,
    *,
    decimal: str | None = None,
    unit_s: float = 1.0,
    layouts: Collection[str] = (),
) -> Moment:
    """Read a `release` or `due`: a length of time as tables allow, or a date with a clock time.

    Parameters
    ----------
    time_zone
        The cell's. None is this PC's.
    decimal, unit_s, layouts
        What a table around the value says of its decimal mark, its unit and its dates.

    Raises
    ------
    InputError
        If it is neither, or is ambiguous. The caller adds the place.
    """
    if is_date(text):
        zone = ZoneInfo(time_zone) if time_zone else None
        return Moment(utc_s=parse_date_utc_s(text, zone, layouts))
    cure = "Write a time from the start, as 90 min, or a date, as 2030-03-25 14:30."
    if _DATE_IN_DIGITS.fullmatch(text):
        raise InputError(f"{quoted(text)} could be seconds or a date. {cure}")
    try:
        return Moment(since_start_s=parse_duration_s(text, decimal, unit_s))
    except InputError as error:
        if "ambiguous" in str(error):
            raise
        raise InputError(f"{quoted(text)} can't be read. {cure}") from error


def read_orders(
    source: TableSource | Path,
    products: Collection[str] | None,
    time_zone: str | None,
    folder: Path = Path(),
) -> tuple[Order, ...]:
    """Read a table of orders, as CSV or XLSX.

    Parameters
    ----------
    products
        The names that can be ordered, or None to leave that check to the cell.
    time_zone
        The cell's. None is this PC's.
    folder
        From where the path counts.

    Raises
    ------
    InputError
        With every mistake in it.
    """
    if isinstance(source, Path):
        source = TableSource(path=source)
    expected = [heading for name, others in _HEADINGS.items() for heading in (name, *others)]
    table = source.open(folder, expected, max_rows=2 * MAX_OPEN_ORDERS)
    mistakes = Mistakes()
    required = ["order", "quantity"] if len(products or ()) == 1 else list(_HEADINGS)[:3]
    records = Records(table, _HEADINGS, required, mistakes, source.ignore_columns)
    reader = _OrderReader(records, products, time_zone)
    orders = tuple(order for row in records if (order := reader.read(row)))
    if len(orders) > MAX_OPEN_ORDERS:
        message = f"There are more than the limit of {MAX_OPEN_ORDERS:,} open orders."
        mistakes.add(table.mistake(None, None, message))
    mistakes.raise_any()
    return orders


class _OrderReader:
    def __init__(
        self, records: Records, products: Collection[str] | None, time_zone: str | None
    ) -> None:
        self._records, self._products, self._time_zone = records, products, time_zone
        self._by_fold = {fold(name): name for name in products or ()}
        times = [records.text(row, key) for row in records.table.rows for key in ("release", "due")]
        self._layouts = date_layouts(times)
        lengths = () if any(map(is_date, times)) else ("release", "due")
        self._decimal = records.decimal_mark("priority", *lengths)
        self._first_rows: dict[str, int] = {}
        self._has_warned = False

    def read(self, row: Row) -> Order | None:
        records = self._records
        name = str(records.text(row, "order"))
        if name and (first := self._first_rows.setdefault(name, row.number)) != row.number:
            records.report(row, "order", f"Duplicate order {quoted(name)}: row {first} has it.")
        values: dict[str, Any] = {
            "id": name,
            "product": records.read(row, "product", self._product),
            "quantity": records.read(row, "quantity", self._quantity),
        }
        if not is_blank(records.text(row, "priority")):
            values["priority"] = records.read(row, "priority", self._priority)
        for key in ("release", "due"):
            values[f"{key}_s"], values[f"{key}_utc_s"] = self._moment(row, key)
        try:
            order = Order(**values)
        except ValidationError as error:
            for fault in error.errors():
                key = str(fault["loc"][0])
                limit = _LIMITS.get(key, "This is before the start or 1970, or too far ahead.")
                own = f"{fault['msg'].removeprefix('Value error, ')}."
                if values[key] is not None:
                    column = "order" if key == "id" else key.partition("_")[0]
                    records.report(row, column, own if fault["type"] == "value_error" else limit)
            return None
        for release, due in (order.release_s, order.due_s), (order.release_utc_s, order.due_utc_s):
            if release is not None and due is not None and due < release:
                records.warn(row, "due", "The order is due before it is released: it will be late.")
        return order

    def _product(self, text: str) -> str:
        if not text and len(self._by_fold) == 1:
            return next(iter(self._by_fold.values()))
        if not text:
            raise InputError("The order names no product.")
        if self._products is not None and fold(text) not in self._by_fold:
            hint = did_you_mean(text, self._products)
            raise InputError(f"No product is named {quoted(text)}. {hint}")
        return self._by_fold.get(fold(text), str(text))

    def _quantity(self, text: str) -> int:
        # Nobody orders one and a half, but 1.000 may be one or a thousand.
        if re.fullmatch(r"[1-9]\d{0,2}[.,](?!000)\d{3}", text) and not isinstance(
            text, StoredNumber
        ):
            text = re.sub("[.,]", "", text)
        if not (number := parse_number(text, decimal=None)).is_integer():
            raise InputError(_LIMITS["quantity"])
        return int(number)

    def _priority(self, text: str) -> float:
        if not any(map(str.isdigit, text)):
            raise InputError(f"{quoted(text)} is not a number. Write a weight: 2 counts double.")
        return parse_number(text, self._decimal)

    def _moment(self, row: Row, key: str) -> Moment:
        if is_blank(text := self._records.text(row, key)):
            return Moment()
        parse = partial(
            parse_moment,
            time_zone=self._time_zone,
            decimal=self._decimal,
            unit_s=self._records.unit_s(key),
            layouts=self._layouts,
        )
        moment = self._records.read(row, key, parse) or Moment()
        if _TIME_OF_DAY.fullmatch(text) and moment.since_start_s and not self._has_warned:
            self._has_warned = True
            message = (
                f"{quoted(text)} is read as {moment.since_start_s:g} s from the start, and others "
                "likewise. For a time of day, write the date too, as 2030-03-25 14:30."
            )
            self._records.warn(row, key, message)
        return moment

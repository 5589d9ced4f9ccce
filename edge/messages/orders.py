"""Orders and their units. Each is journalled, then published whole, whenever it changes."""

from collections.abc import Iterator
from itertools import chain, count, islice
from typing import Literal

from edge.cell import Order, Product
from edge.cell.process import unit_name
from edge.messages.base import Message, Record

UnitState = Literal[
    "in_progress",
    "parked",
    "good",
    "incomplete",  # a step was skipped
    "scrapped",
    "not_begun",  # its first step was called off by an Undo
]


class ProductVersion(Message):
    """A product as it was when an order for it was accepted. It comes before that order."""

    topic: Literal["product"] = "product"
    product: Product


class OrderState(Message):
    """An accepted order, and how far it has come."""

    topic: Literal["order"] = "order"
    terms: Order
    asked: Order
    """The terms as they were first accepted, by which a repeated request is known."""
    version: str
    """The product's."""
    state: Literal["queued", "running", "paused", "done", "cancelled"] = "queued"
    accepted_s: float = 0.0
    ended_s: float | None = None
    """When its last unit ended. A cancelled order has none while units are in progress."""
    lateness_s: float = 0.0
    """How long after its due date it ended."""
    will_be_late: bool = False
    patience_s: float = 0.0
    """Without a due date, how long after its release it begins to press ahead."""
    last_unit: int = 0
    """The highest number of a unit that has begun."""
    passed_over: tuple[int, ...] = ()
    """Lower numbers that have not."""
    units_good: int = 0
    units_incomplete: int = 0
    units_scrapped: int = 0

    @property
    def id(self) -> str | None:
        return self.terms.id

    @property
    def is_open(self) -> bool:
        return self.ended_s is None

    @property
    def units_begun(self) -> int:
        """Without those that were scrapped, since they are replaced."""
        return self.last_unit - len(self.passed_over) - self.units_scrapped

    @property
    def units_in_progress(self) -> int:
        return self.units_begun - self.units_good - self.units_incomplete

    @property
    def units_to_begin(self) -> int:
        return 0 if self.state == "cancelled" else self.terms.quantity - self.units_begun

    def next_units(self) -> Iterator[int]:
        """Give the numbers of the units that have yet to begin."""
        return islice(chain(self.passed_over, count(self.last_unit + 1)), self.units_to_begin)


class Unit(Message):
    """A unit that has begun."""

    topic: Literal["unit"] = "unit"
    order: str | None = None
    number: int
    """From 1, within its order."""
    state: UnitState = "in_progress"
    serial: str | None = None
    reason: str = ""
    """Why it is parked, or was scrapped."""
    holds: tuple[str, ...] = ()
    """The fixtures that it is in."""
    in_hand: dict[str, tuple[str, ...]] = {}
    """Per subtask that is to put a part down, who has the part."""
    missed: tuple[str, ...] = ()
    """Subtasks whose `within` has run out. Their successors wait for a person."""
    waived: tuple[str, ...] = ()
    """Those after which a person said to go on."""

    @property
    def name(self) -> str:
        return unit_name(self.order, self.number)

    @property
    def is_open(self) -> bool:
        return self.state in ("in_progress", "parked")


class Finish(Record):
    """When work is expected to end. Eight times in ten, it ends between `low_s` and `high_s`."""

    low_s: float
    expected_s: float
    high_s: float


class Forecast(Message):
    """When each open order is expected to end. Published every few seconds."""

    topic: Literal["forecast"] = "forecast"
    sequence: tuple[str, ...]
    """The open orders' ids, in the sequence of work. "" is the implicit order."""
    finishes: dict[str, Finish]
    """By id. An order that can't go on has none."""
    products: tuple[str, ...] = ()
    """The names of what can be ordered now."""


BookFact = ProductVersion | OrderState | Unit

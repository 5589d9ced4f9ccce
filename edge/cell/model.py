"""A checked cell, complete in itself."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from adapters import InputError
from edge.cell.agents import Human, Robot, Seconds, SensorEntry
from edge.cell.equipment import Changeover, Fixture
from edge.cell.order import Order
from edge.cell.process import ProcessRow, Subtask
from edge.cell.product import Product
from edge.cell.secret_settings import without_secrets
from edge.cell.section import Section
from edge.cell.sections.bus import BusSettings
from edge.cell.sections.estimator import EstimatorSettings
from edge.cell.sections.mqtt import MqttSettings
from edge.cell.sections.planning import PlanningSettings
from edge.cell.sections.recording import RecordingSettings
from edge.cell.sections.records import RecordsSettings
from edge.cell.sections.web import WebSettings
from edge.cell.shifts import Shift, TimeZone

MAX_SUBTASKS = 100_000


class CellSettings(Section):
    """The keys that a `Cell` takes from its file as they stand."""

    name: str = Field(default="cell", min_length=1, max_length=255)
    """What pages and reports call the cell. By default, the name of the file's folder."""
    quantity: int = Field(default=1, ge=1)
    """How many units of the product to make."""
    max_in_progress: int | None = Field(default=None, ge=1)
    """How many units may be started but unfinished at once, over all orders."""
    pins: dict[str, str] = Field(default_factory=dict)
    """Subtasks that must go to one agent, or to one a+b."""
    fixtures: dict[str, Fixture] = Field(default_factory=dict)
    """By name. A fixture that isn't listed has a count of 1."""
    time_zone: TimeZone | None = None
    """Such as "Europe/Berlin". Shifts need it. Without it, dates are in this PC's zone."""
    shifts: dict[str, Shift] = Field(default_factory=dict, max_length=50)
    """By name. Outside their shifts and in breaks, agents get no work."""
    undo_delay_s: Annotated[Seconds, Field(le=60)] = 0.0
    """How long a robot waits after a worker's Done, so that a wrong tap can be undone."""
    estimator: EstimatorSettings = Field(default_factory=EstimatorSettings)
    planning: PlanningSettings = Field(default_factory=PlanningSettings)
    web: WebSettings = Field(default_factory=WebSettings)
    bus: BusSettings = Field(default_factory=BusSettings)
    recording: RecordingSettings = Field(default_factory=RecordingSettings)
    records: RecordsSettings = Field(default_factory=RecordsSettings)
    mqtt: MqttSettings = Field(default_factory=MqttSettings)


class Cell(CellSettings):
    """A cell file together with its tables.

    Its JSON is a stored format, and is read back without touching any file.
    """

    version: Literal[1, 2] = 1
    folder: Path
    """The absolute folder of the cell file, from which paths in adapters' settings count."""
    agents: dict[str, Annotated[Human | Robot, Field(discriminator="kind")]]
    sensors: dict[str, SensorEntry] = Field(default_factory=dict)
    process: tuple[ProcessRow, ...] = ()
    """The rows of one unit, in the table's order. Empty in a cell that lists `products`."""
    products: dict[str, Product] = Field(default_factory=dict)
    orders: tuple[Order, ...] | None = None
    """The table of orders, if the cell has one."""
    changeovers: tuple[Changeover, ...] = ()

    @property
    def humans(self) -> dict[str, Human]:
        return {name: agent for name, agent in self.agents.items() if isinstance(agent, Human)}

    @property
    def robots(self) -> dict[str, Robot]:
        return {name: agent for name, agent in self.agents.items() if isinstance(agent, Robot)}

    @cached_property
    def all_products(self) -> dict[str, Product]:
        """What can be ordered. A `process` at the top is a product with the cell's name."""
        own = {self.name: Product(name=self.name, process=self.process)} if self.process else {}
        return own | self.products

    @property
    def all_orders(self) -> tuple[Order, ...]:
        """The table of orders, or else the order that `process` and `quantity` imply."""
        if self.orders is not None or not self.process:
            return self.orders or ()
        return (Order(id=None, product=self.name, quantity=self.quantity),)

    @property
    def rows(self) -> list[ProcessRow]:
        """The rows of every product."""
        return [row for product in self.all_products.values() for row in product.process]

    @property
    def num_subtasks(self) -> int:
        """How many subtasks `all_orders` come to."""
        products = self.all_products
        return sum(len(products[o.product].process) * o.quantity for o in self.all_orders)

    @cached_property
    def subtasks(self) -> dict[str, Subtask]:
        """The subtasks of `all_orders` by name, unit by unit, with predecessors first."""
        if self.num_subtasks > MAX_SUBTASKS:
            raise InputError(
                f"The orders come to {self.num_subtasks:,} subtasks, which is past the limit of "
                f"{MAX_SUBTASKS:,} at once. Use fewer, or `cellpace serve`."
            )
        subtasks: dict[str, Subtask] = {}
        for order in self.all_orders:
            product = self.all_products[order.product]
            is_alone = order.id is None and order.quantity == 1
            for number in range(1, order.quantity + 1):
                subtasks |= product.subtasks_of(order.id, number, self.pins, is_alone=is_alone)
        return subtasks

    @property
    def process_fingerprint(self) -> str:
        """A hash of what a resumed implicit order must agree on. Wording doesn't count."""
        rows = Product(name=self.name, process=self.process).rules
        return hashlib.sha256(
            json.dumps([self.quantity, rows], sort_keys=True).encode()
        ).hexdigest()

    def fixture_count(self, name: str) -> int:
        """Tell how many units can be in a fixture at once.

        Parameters
        ----------
        name
            As the `holds` column has it.
        """
        return self.fixtures[name].count if name in self.fixtures else 1

    def without_secrets(self) -> Self:
        """Copy the cell without passwords, tokens, or logins in URLs, to store or show it."""
        stored = self.model_dump(mode="json")
        for device in (*stored["agents"].values(), *stored["sensors"].values()):
            if "settings" in device:
                device["settings"] = without_secrets(device["settings"])
        sections = (name for name, value in self if isinstance(value, Section))
        return self.model_validate(stored | {n: without_secrets(stored[n]) for n in sections})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Copy the cell. The copy works out its own `subtasks`."""
        copy = super().model_copy(update=update, deep=deep)
        for cached in ("subtasks", "all_products"):
            copy.__dict__.pop(cached, None)
        return copy

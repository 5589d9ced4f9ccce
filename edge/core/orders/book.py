"""The open orders, with their products and units. It finds a subtask by its name."""

from collections.abc import Collection, Iterator, Mapping

from pydantic import BaseModel

from edge.cell import Product, Subtask
from edge.core.orders.routing import Routing
from edge.messages import OrderState, ProductVersion, Unit
from edge.messages.orders import BookFact

_LONGEST_NUMBER = 9


class Entries(BaseModel):
    """A book's contents, as plain data."""

    products: dict[str, Product] = {}
    """By version."""
    orders: dict[str, OrderState] = {}
    """By id, oldest first. The implicit order has the key ""."""
    units: dict[str, Unit] = {}
    """By name."""

    def enter(self, fact: BookFact) -> None:
        match fact:
            case ProductVersion():
                self.products[fact.product.version] = fact.product
            case OrderState():
                self.orders[fact.id or ""] = fact
            case Unit():
                self.units[fact.name] = fact

    def facts(self) -> Iterator[BookFact]:
        """Give all that is needed to make a copy."""
        yield from (ProductVersion(product=product) for product in self.products.values())
        yield from self.orders.values()
        yield from self.units.values()


class Book:
    """Units are expanded into subtasks only when asked for, so a long queue costs little."""

    def __init__(self, pins: Mapping[str, str], entries: Entries | None = None) -> None:
        self.entries = entries or Entries()
        self.orders, self.units = self.entries.orders, self.entries.units
        self._pins = pins
        self._routings: dict[str | None, dict[int, Routing]] = {}
        self._subtasks: dict[str, Subtask] = {}
        self._closed = {fact.id or "" for fact in self.orders.values() if not fact.is_open}

    def enter(self, fact: BookFact) -> None:
        if isinstance(fact, OrderState):
            before = self.order(fact.id)
            if before and before.version != fact.version:
                self._forget_routings(fact.id)
            (self._closed.discard if fact.is_open else self._closed.add)(fact.id or "")
        self.entries.enter(fact)

    @property
    def has_open_orders(self) -> bool:
        return len(self.orders) > len(self._closed)

    def open_orders(self) -> list[OrderState]:
        return [order for order in self.orders.values() if order.is_open]

    def open_units(self) -> list[Unit]:
        return [unit for unit in self.units.values() if unit.is_open]

    def order(self, order_id: str | None) -> OrderState | None:
        return self.orders.get(order_id or "")

    def product(self, order: OrderState) -> Product:
        return self.entries.products[order.version]

    def open_unit(self, subtask: Subtask) -> Unit | None:
        """Give a subtask's unit, if that is in progress or parked."""
        unit = self.units.get(subtask.unit_name)
        return unit if unit and unit.is_open else None

    def is_alone(self, order_id: str | None, number: int) -> bool:
        return order_id is None and number == 1 and self.orders[""].asked.quantity == 1

    def routing(self, order_id: str | None, number: int) -> Routing:
        of_order = self._routings.setdefault(order_id, {})
        if number not in of_order:
            product = self.product(self.orders[order_id or ""])
            is_alone = self.is_alone(order_id, number)
            subtasks = product.subtasks_of(order_id, number, self._pins, is_alone=is_alone)
            of_order[number] = Routing(subtasks)
            self._subtasks.update(subtasks)
        return of_order[number]

    def routing_of(self, subtask: Subtask) -> Routing:
        return self.routing(subtask.order, subtask.unit + 1)

    def subtask(self, name: str) -> Subtask:
        """Give a subtask that is known to be of an order in the book."""
        if subtask := self.find(name):
            return subtask
        raise KeyError(name)

    def find(self, name: str) -> Subtask | None:
        """Give the subtask of this name, if an order in the book has or had it."""
        if name not in self._subtasks:
            order_id, _, number = name.rpartition("@")[2].rpartition("/")
            order = self.order(order_id)
            is_number = number.isdecimal() and len(number) <= _LONGEST_NUMBER
            if order and is_number and 0 < int(number) <= order.last_unit + order.units_to_begin:
                self.routing(order.id, int(number))
            if "" in self.orders and self.is_alone(None, 1):
                self.routing(None, 1)
        return self._subtasks.get(name)

    def is_wanted(self, subtask: Subtask) -> bool:
        """Tell whether a subtask's unit is in progress, or has yet to begin."""
        if self.open_unit(subtask):
            return True
        order, number = self.orders[subtask.order or ""], subtask.unit + 1
        if number in order.passed_over:
            return order.passed_over.index(number) < order.units_to_begin
        return 0 < number - order.last_unit <= order.units_to_begin - len(order.passed_over)

    def forget_closed(self, kept_units: Collection[str | None] = ()) -> list[str]:
        """Drop the units and orders that are over, and name the units that went."""
        gone = [n for n, unit in self.units.items() if not unit.is_open and n not in kept_units]
        for name in gone:
            unit = self.units.pop(name)
            self._forget_routings(unit.order, [unit.number])
        for key in self._closed - {unit.order or "" for unit in self.units.values()}:
            self._closed.remove(key)
            self._forget_routings(self.orders.pop(key).id)
        return gone

    def forget_unused_products(self) -> None:
        for version in self.entries.products.keys() - {o.version for o in self.orders.values()}:
            del self.entries.products[version]

    def _forget_routings(self, order_id: str | None, numbers: list[int] | None = None) -> None:
        of_order = self._routings.get(order_id, {})
        for number in list(of_order) if numbers is None else of_order.keys() & numbers:
            for name in of_order.pop(number).subtasks:
                del self._subtasks[name]
        if not of_order:
            self._routings.pop(order_id, None)

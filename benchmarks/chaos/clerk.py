"""The office: it adds, repeats, changes and cancels orders over HTTP, as an MES would."""

import itertools
import random
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from http import HTTPStatus
from typing import Any

from benchmarks.chaos.judge import Placed
from benchmarks.chaos.plant import CellRun
from benchmarks.chaos.products import PRODUCTS, order_id

OPEN_ORDERS = 4
MOST_UNITS = 4
LONGEST_DELAY_ROUNDS = 25


class Clerk:
    """Call `work` a few times a second. A request that gets no answer is sent again."""

    def __init__(self, run: CellRun, rng: random.Random) -> None:
        self.orders: dict[int, Placed] = {}
        self.requests: Counter[str] = Counter()
        self.violations: list[str] = []
        self.is_closing = False
        """Set it, and no further order is placed."""
        self._run, self._rng = run, rng
        self._numbers = itertools.count(1)
        self._products = itertools.cycle(PRODUCTS)
        self._followed: list[Iterator[bool]] = []

    @property
    def is_done(self) -> bool:
        return self.is_closing and not self._followed

    def work(self) -> None:
        """Take each open order a step further."""
        if len(self._followed) < OPEN_ORDERS and not self.is_closing:
            self._followed.append(self._follow(next(self._numbers)))
        self._followed = [steps for steps in self._followed if next(steps, False)]

    def _follow(self, number: int) -> Iterator[bool]:
        name, rng = order_id(number), self._rng
        terms: dict[str, Any] = {"id": name, "product": next(self._products)}
        terms |= {"quantity": rng.randint(2, MOST_UNITS)} | (self._rush() if number % 2 else {})
        placed = self.orders[number] = Placed(terms["product"], {terms["quantity"]})
        while (status := self._send("added", "POST", "/api/orders", terms)[0]) is None:
            yield True
        if status not in (HTTPStatus.CREATED, HTTPStatus.OK):
            self.violations.append(f"refused: {name} was answered with {status}")
            return

        yield from itertools.repeat(True, rng.randrange(LONGEST_DELAY_ROUNDS))
        path = f"/api/orders/{name}"
        if number % 4 in (1, 2):
            yield from self._change(path, placed)
        elif number % 4 == 3:
            yield from self._cancel(path, placed)

        while (answer := self._run.request("GET", path))[0] != HTTPStatus.NOT_FOUND:
            if answer[0] == HTTPStatus.OK and answer[1]["ended_at"]:
                placed.reported_good = answer[1]["units_good"]
                break
            yield True
        # Were the order forgotten once it has ended, this would build it again.
        while (status := self._send("repeated", "POST", "/api/orders", terms)[0]) is None:
            yield True
        if status != HTTPStatus.OK:
            self.violations.append(f"lost: a repeat of {name} was answered with {status}")

    def _change(self, path: str, placed: Placed) -> Iterator[bool]:
        quantity = self._rng.choice(sorted(set(range(1, MOST_UNITS + 2)) - placed.quantities))
        change = {"quantity": quantity} | self._rush()
        while (status := self._send("changed", "PATCH", path, change)[0]) is None:
            placed.quantities.add(quantity)
            yield True
        if status == HTTPStatus.OK:
            placed.quantities = {quantity}

    def _cancel(self, path: str, placed: Placed) -> Iterator[bool]:
        while (answer := self._send("cancelled", "POST", f"{path}/cancel", {}))[0] is None:
            yield True
        if answer[0] == HTTPStatus.OK:
            placed.begun_when_cancelled = answer[1]["units_good"] + answer[1]["units_in_progress"]

    def _rush(self) -> dict[str, object]:
        due = datetime.now(UTC) + timedelta(seconds=self._rng.uniform(10, 90))
        return {"due": due.isoformat(timespec="seconds"), "priority": self._rng.randint(1, 5)}

    def _send(self, effect: str, method: str, path: str, body: object) -> tuple[int | None, Any]:
        status, content = self._run.request(method, path, body)
        is_accepted = status in (HTTPStatus.OK, HTTPStatus.CREATED)
        self.requests[effect if is_accepted else "refused" if status else "unanswered"] += 1
        return status, content

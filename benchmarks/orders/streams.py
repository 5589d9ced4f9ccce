"""Synthetic cells of three products, and streams of orders for them."""

import random
from pathlib import Path

from benchmarks.orders.rules import RULES, dispatch
from edge.cell import Cell, Changeover, Human, Option, Order, ProcessRow, Product, Robot
from edge.cell.equipment import Fixture
from edge.simulation import Conditions

ROBOTS = ("robot1", "robot2")
SETUPS = ("gripper", "driver", "nozzle")
ORDERS = 10
# As is usual in the study of weighted tardiness: a fifth matter little, and a fifth very much.
PRIORITIES = (1, 2, 2, 2, 4)
# An order is due after so many times what it would take with the cell to itself.
ALLOWANCES = (1.0, 3.5)


def generate(seed: int, load: float, is_plain: bool) -> Cell:
    """Make a cell whose orders arrive at random, at a share of the rate that it can keep up.

    Unless it is plain, it has a fixture, cure times and changeovers.
    """
    rng = random.Random(seed)
    products = {name: _product(name, rng, is_plain) for name in ("pump", "valve", "gearbox")}
    changeovers = (Changeover(agent=r, before="*", after="*", duration_s=15) for r in ROBOTS)
    orders = [
        Order(
            id=f"PO-{number + 1}",
            product=rng.choice(list(products)),
            quantity=rng.randint(1, 5),
            priority=rng.choice(PRIORITIES),
        )
        for number in range(ORDERS)
    ]
    cell = Cell(
        version=2,
        folder=Path.cwd(),
        agents={"worker": Human(), **dict.fromkeys(ROBOTS, Robot(adapter="simulated"))},
        products=products,
        orders=tuple(orders),
        changeovers=() if is_plain else tuple(changeovers),
        fixtures={"nest": Fixture(count=2)},
        max_in_progress=4,
    )
    # What the rule needs for all of it at once says what the cell can keep up.
    makespan_s = max(work.end_s for work in dispatch(cell, Conditions(), RULES["EDD"]))
    work_s = [o.quantity * sum(products[o.product].work_s.values()) for o in orders]
    arrivals = sorted(rng.random() for _ in orders)
    dated = []
    for order, own_s, arrival in zip(orders, work_s, arrivals, strict=True):
        release_s = round((arrival - arrivals[0]) * makespan_s / load)
        flow_s = own_s * makespan_s / sum(work_s) + sum(products[order.product].work_s.values()) / 2
        due_s = release_s + round(rng.uniform(*ALLOWANCES) * flow_s)
        dated.append(order.model_copy(update={"release_s": release_s, "due_s": due_s}))
    return cell.model_copy(update={"orders": tuple(dated)})


def _product(name: str, rng: random.Random, is_plain: bool) -> Product:
    count = rng.randint(5, 7)
    held = rng.randrange(count - 2)
    rows = []
    for step in range(count):
        time_s = rng.randint(10, 40)
        doers = rng.choice([("worker",), ROBOTS, ("worker", *ROBOTS), ("worker", *ROBOTS)])
        options = [
            Option((doer,), time_s if doer == "worker" else round(time_s * rng.uniform(0.8, 2.0)))
            for doer in doers
        ]
        after = [
            f"s{n}" for n in range(step) if n == step - 1 and (step != 1 or rng.random() < 0.5)
        ]
        row = ProcessRow(
            name=f"s{step}", after=(*after, *["s0"] * (step == 2)), options=tuple(options)
        )
        rules = {
            "holds": ("nest",) if step in (held, held + 1) else (),
            "wait_s": 30.0 if step == count - 2 else 0.0,
            "setup": rng.choice(SETUPS),
        }
        rows.append(row if is_plain else row.model_copy(update=rules))
    return Product(name=name, process=tuple(rows))

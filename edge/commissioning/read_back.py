"""Words what a cell's files were understood to say, so that a misreading stands out."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from adapters.tables.table import heading_key, split_unit
from edge.cell import Cell, Order, Product
from edge.cell.columns import named_column
from edge.cell.loading import Reading
from edge.cell.process import predecessors, topological_order
from edge.cell.process_table import ProcessReader

_SHOWN = 8
_UNITS = {0.001: "milliseconds", 1.0: "seconds", 60.0: "minutes", 3600.0: "hours"}


class Chain(NamedTuple):
    """The most subtasks that follow one another, and the least time that they take."""

    names: list[str]
    least_s: float


def longest_chain(product: Product) -> Chain:
    """Find the chain with most rows, and of those the slowest."""
    before = predecessors(product.process)
    rows = {row.name: row for row in product.process}
    lengths: dict[str, tuple[int, float]] = {}
    came_from: dict[str, str | None] = {}
    for name in topological_order(before):
        ways = [(lengths[n][0], lengths[n][1] + rows[n].wait_s, n) for n in before[name]]
        count, start_s, came_from[name] = max(ways, default=(0, 0.0, None))
        lengths[name] = count + 1, start_s + min(way.duration_s for way in rows[name].options)
    names = [max(lengths, key=lengths.__getitem__)]
    while earlier := came_from[names[-1]]:
        names.append(earlier)
    return Chain(names[::-1], round(lengths[names[0]][1], 6))


def count_precedences(product: Product) -> int:
    """Count the direct ones, be they from `after`, `task` or `carries_from`."""
    return sum(map(len, predecessors(product.process).values()))


def describe(reading: Reading) -> Iterator[str]:
    """Yield the lines that `check` prints for a cell without mistakes."""
    cell = reading.cell
    size = [count(len(cell.products), "product")] * bool(cell.products)
    size.append(count(len(cell.rows), "subtask"))
    size += [count(len(cell.orders), "order")] if cell.orders else []
    units = sum(order.quantity for order in cell.all_orders)
    size.append(count(units, "unit") if units else "no orders yet")
    yield f"{cell.name}: {', '.join(size)}, no mistakes."
    width = max(map(len, [*cell.agents, *cell.sensors]))
    for name in cell.agents:
        role = f"robot ({cell.robots[name].adapter})" if name in cell.robots else "worker"
        yield f"  {name:{width}}  {role}, {_abilities(cell, name)}"
    for name, sensor in cell.sensors.items():
        yield f"  {name:{width}}  sensor ({sensor.adapter}), watches {sensor.agent}"
    for label, names in _equipment(cell).items():
        if names:
            yield f"  {label}: {', '.join(names)}"
    for name, product in cell.all_products.items():
        if cell.products:
            yield f"  {name}: {count(len(product.process), 'subtask')}"
        for line in (*_structure(product), *_columns(reading.tables[name])):
            yield f"{'    ' if cell.products else '  '}{line}"
    for order in (cell.orders or ())[:_SHOWN]:
        yield f"  Order {order.id}: {_terms(order, cell.time_zone)}"
    if len(cell.orders or ()) > _SHOWN:
        yield f"  … and {len(cell.orders or ()) - _SHOWN:,} more."


def overview(cell: Cell) -> dict[str, Any]:
    """Give the `cell` of `check --json`."""
    products = {}
    for name, product in cell.all_products.items():
        chain = longest_chain(product)
        products[name] = {
            "subtasks": len(product.process),
            "precedences": count_precedences(product),
            "longest_chain": chain.names,
            "longest_chain_s": chain.least_s,
        }
    return {
        "name": cell.name,
        "subtasks": len(cell.rows),
        "precedences": sum(map(count_precedences, cell.all_products.values())),
        "quantity": sum(order.quantity for order in cell.all_orders),
        "products": products,
        "orders": len(cell.orders or ()),
        "humans": list(cell.humans),
        "robots": list(cell.robots),
        "sensors": list(cell.sensors),
        "uses": list(dict.fromkeys(tool for row in cell.rows for tool in row.uses)),
        "fixtures": {name: cell.fixture_count(name) for row in cell.rows for name in row.holds},
        "process_fingerprint": cell.process_fingerprint,
    }


def count(number: int, noun: str) -> str:
    """Write "1 unit" or "2 units"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _abilities(cell: Cell, agent: str) -> str:
    rows = [[o.duration_s for o in row.options if agent in o.agents] for row in cell.rows]
    if not (times_s := [time_s for row in rows for time_s in row]):
        return "can do none"
    span = " to ".join(f"{time_s:g}" for time_s in sorted({min(times_s), max(times_s)}))
    return f"can do {sum(map(bool, rows))}, in {span} s"


def _equipment(cell: Cell) -> dict[str, list[str]]:
    rows = cell.rows
    held = dict.fromkeys(name for row in rows for name in row.holds)
    setups = list(dict.fromkeys(row.setup for row in rows if row.setup))
    rules = [f"with {count(len(cell.changeovers), 'changeover')}"] * bool(setups)
    return {
        "Tools and zones": list(dict.fromkeys(tool for row in rows for tool in row.uses)),
        "Fixtures": [f"{name} ({cell.fixture_count(name)})" for name in held],
        "Set-ups": setups + rules,
        f"Shifts in {cell.time_zone}": [
            f"{name} ({shift.start:%H:%M} to {shift.end:%H:%M})"
            for name, shift in cell.shifts.items()
        ],
    }


def _structure(product: Product) -> Iterator[str]:
    names, least_s = longest_chain(product)
    yield (
        f"{count(count_precedences(product), 'precedence')}. The longest chain has "
        f"{count(len(names), 'subtask')}, and takes at least {least_s:g} s."
    )
    if names[1:]:
        yield "  " + " -> ".join(names if len(names) <= _SHOWN else [*names[:4], "…", *names[-2:]])
    rules = Counter(
        rule
        for row in product.process
        for rule, is_used in (
            ("same_agent_as", row.same_agent_as),
            ("carries_from", row.carries_from),
            ("wait", row.wait_s),
            ("within", row.within_s is not None),
        )
        if is_used
    )
    if rules:
        yield "Rows with " + ", ".join(f"{rule}: {number}" for rule, number in rules.items())


def _columns(reader: ProcessReader) -> Iterator[str]:
    columns, headings = reader.columns, reader.table.headings
    roles = {index: role for role in columns.named for index in columns.all_of(role)}
    roles |= {column.index: "+".join(column.agents) for column in columns.times}
    renamed = [
        f"{role} = '{headings[index]}'"
        for index, role in sorted(roles.items())
        if heading_key(split_unit(headings[index])[0]) != heading_key(role)
        and named_column(headings[index]) != role
    ]
    if renamed:
        yield f"Columns: {', '.join(renamed)}"
    if ignored := [f"'{h}'" for index, h in enumerate(headings) if h and index not in roles]:
        yield f"Ignored: {', '.join(ignored)}"
    if marks := [f"'{mark}'" for mark in reader.own_marks]:
        yield f"In place of a time, {' or '.join(marks)} means that the agent can't do the row."
    units = {
        roles[index]: _UNITS.get(unit_s, f"units of {unit_s:g} s")
        for index, unit_s in columns.units_s.items()
        if index in roles and any(row.cell(index)[-1:].isdigit() for row in reader.table.rows)
    }
    if len(set(units.values())) > 1:
        yield "Bare numbers: " + ", ".join(f"{role} in {unit}" for role, unit in units.items())
    elif units and (renamed or "seconds" not in units.values()):
        yield f"Bare numbers are {next(iter(units.values()))}."


def _terms(order: Order, time_zone: str | None) -> str:
    terms = [f"{order.quantity:,} of {order.product}"]
    for word, since_start_s, utc_s in (
        ("released", order.release_s, order.release_utc_s),
        ("due", order.due_s, order.due_utc_s),
    ):
        if since_start_s is not None:
            terms.append(f"{word} {since_start_s:g} s after the start")
        elif utc_s is not None:
            zone = ZoneInfo(time_zone) if time_zone else None
            moment = datetime.fromtimestamp(utc_s, zone).astimezone(zone)
            terms.append(f"{word} {moment:%a %d %b %Y %H:%M %Z}")
    return ", ".join(terms + [f"priority {order.priority:g}"] * (order.priority != 1))

"""The cell that chaos runs, and its three products.

The pump goes from the nest to the press in a robot's hand, and the valve the other way, so careless
dispatch would deadlock them.
"""

import csv
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

WORKER = "worker"
ROBOTS = MODBUS, OPCUA, UR = ("modbus", "opcua", "ur")
"""Each robot is named after its adapter."""

JOB_S = 0.5
MAX_IN_PROGRESS = 6
FIXTURES = {"nest": 2, "press": 1, "tray": 2}

FIRST_SETUP = "gripper"
CHANGEOVER_JOBS = {901: "gripper", 902: "driver"}
TOOL_CHANGERS = (MODBUS, UR)
"""The third robot has both tools at once."""


@dataclass(frozen=True)
class Row:
    """One step of a product. No two rows have the same job."""

    name: str
    job: int
    agents: tuple[str, ...] = ROBOTS
    after: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()
    carries_from: str = ""
    same_agent_as: str = ""
    wait_s: float = 0.0
    within_s: float | None = None
    setup: str = FIRST_SETUP


PRODUCTS = {
    "pump": (
        Row("load", 1, zones=("feeder",), holds=("nest",)),
        Row("lift", 2, after=("load",), holds=("nest",)),
        Row("seat", 3, after=("lift",), holds=("press",), carries_from="lift"),
        Row("bolt", 4, (MODBUS, UR), ("seat",), ("camera",), ("press",), setup="driver"),
        Row("inspect", 5, (WORKER,), ("bolt",)),
        Row("pack", 6, after=("inspect",), zones=("outfeed",), same_agent_as="load"),
    ),
    "valve": (
        Row("insert", 11, (MODBUS, OPCUA), zones=("feeder",), holds=("press",)),
        Row("pull", 12, after=("insert",), holds=("press",)),
        Row("rest", 13, after=("pull",), holds=("nest",), carries_from="pull"),
        Row("seal", 14, (OPCUA,), ("rest",), ("glue",), ("nest",), wait_s=0.5, within_s=2.0),
        Row("ship", 15, after=("seal",), zones=("outfeed",), holds=("nest",)),
    ),
    "lamp": (
        Row("base", 21, holds=("tray",)),
        Row("fetch", 22, (OPCUA, UR), ("base",), ("feeder",)),
        Row("fit", 23, (OPCUA, UR), ("fetch",), holds=("tray",), carries_from="fetch"),
        Row(
            "bond", 24, after=("base",), zones=("glue",), holds=("tray",), wait_s=2.0, within_s=6.0
        ),
        Row("screw", 25, after=("fit", "bond"), holds=("tray",), setup="driver"),
        Row("scan", 26, after=("screw",), zones=("camera",)),
        Row("label", 27, after=("screw",)),
    ),
}
ROWS = {row.name: row for rows in PRODUCTS.values() for row in rows}
ROWS_BY_JOB = {row.job: row for row in ROWS.values()}


def order_id(number: int) -> str:
    """Name an order."""
    return f"PO-{number}"


def label_of(subtask: str) -> int:
    """Give the number on a subtask's part, such as 703 for ``lift@PO-7/3``; 0 for a changeover."""
    if "@" not in subtask:
        return 0
    order, unit = subtask.partition("@PO-")[2].split("/")
    return 100 * int(order) + int(unit)


def subtask_of(row: Row, label: int) -> str:
    """Do the reverse."""
    return f"{row.name}@{order_id(label // 100)}/{label % 100}"


def write_cell(
    folder: Path, robots: Mapping[str, Mapping[str, object]], broker_port: int, has_rules: bool
) -> Path:
    """Write a cell with every kind of process. Without `has_rules`, it knows only precedence."""
    folder.mkdir(parents=True)
    agents = [WORKER, *robots]
    for product, rows in PRODUCTS.items():
        lines = []
        for row in rows:
            line = {"subtask": row.name, "after": ";".join(row.after), "job": row.job}
            line |= {agent: JOB_S if agent in row.agents else "" for agent in agents}
            line["uses"] = ";".join(row.zones)
            if has_rules:
                line |= {"holds": ";".join(row.holds), "carries_from": row.carries_from}
                line |= {"same_agent_as": row.same_agent_as, "wait": row.wait_s or ""}
                line["within"] = row.within_s or ""
                line["setup"] = "" if WORKER in row.agents else row.setup
            lines.append(line)
        _write_table(folder / f"{product}.csv", lines)

    top: dict[str, object] = {"version": 2, "max_in_progress": MAX_IN_PROGRESS}
    sections: dict[str, Mapping[str, object]] = {
        **{f"products.{name}": {"process": f"{name}.csv"} for name in PRODUCTS},
        f"agents.{WORKER}": {"kind": "human"},
        **{f"agents.{name}": keys for name, keys in robots.items()},
        "sensors.hand": {"agent": WORKER, "adapter": "synthetic"},
        "mqtt": {"host": "127.0.0.1", "port": broker_port},
    }
    if has_rules:
        top["changeovers"] = "changeovers.csv"
        changeovers = [
            {"agent": robot, "from": "*", "to": setup, "time": JOB_S, "job": job}
            for robot in TOOL_CHANGERS
            for job, setup in CHANGEOVER_JOBS.items()
        ]
        _write_table(folder / "changeovers.csv", changeovers)
        sections |= {f"fixtures.{name}": {"count": count} for name, count in FIXTURES.items()}
        sections |= {f"agents.{r}": {**robots[r], "setup": FIRST_SETUP} for r in TOOL_CHANGERS}
    text = _keys(top) + "".join(f"[{name}]\n{_keys(keys)}" for name, keys in sections.items())
    (folder / "cell.toml").write_text(text, encoding="utf-8")
    return folder / "cell.toml"


def _keys(keys: Mapping[str, object]) -> str:
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def _write_table(path: Path, lines: Iterable[Mapping[str, object]]) -> None:
    lines = list(lines)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, list(lines[0]))
        table.writeheader()
        table.writerows(lines)

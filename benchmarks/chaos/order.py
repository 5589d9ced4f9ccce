"""A random product, written as a cell file and a process table."""

import csv
import json
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

WORKER = "worker"
ZONES = ("fixture", "press", "camera", "glue")
CHAINS = 6
JOB_S = 0.6


@dataclass(frozen=True)
class Step:
    """One subtask. Its job number is its place in the order, from 1."""

    name: str
    agents: tuple[str, ...]
    after: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()


def draw_steps(rng: random.Random, count: int, robots: Sequence[str]) -> list[Step]:
    """Draw chains of steps that cross and share zones. One in eight is the worker's."""
    steps: list[Step] = []
    for index in range(count):
        after = {steps[index - CHAINS].name} if index >= CHAINS else set()
        if steps and rng.random() < 0.2:
            after.add(rng.choice(steps[-CHAINS:]).name)
        if index % 8 == 7:
            agents, zones = [WORKER], []
        else:
            agents = rng.sample(robots, rng.choice([1, 2, 3, 3]))
            zones = rng.sample(ZONES, rng.choice([0, 1, 1]))
        steps.append(Step(f"step{index + 1}", tuple(agents), tuple(sorted(after)), tuple(zones)))
    return steps


def write_cell(
    folder: Path,
    number: int,
    steps: Sequence[Step],
    robots: Mapping[str, Mapping[str, object]],
    broker_port: int,
) -> Path:
    """Write a cell with every kind of process. `number` is passed as each job's argument."""
    folder.mkdir(parents=True)
    agents = [WORKER, *robots]
    with (folder / "process.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["subtask", "after", "uses", "job", *agents])
        for job, step in enumerate(steps, start=1):
            times = [JOB_S if agent in step.agents else "" for agent in agents]
            links = [";".join(step.after), ";".join(step.zones)]
            table.writerow([step.name, *links, f"{job}({number})", *times])

    sections: dict[str, Mapping[str, object]] = {
        f"agents.{WORKER}": {"kind": "human"},
        **{f"agents.{name}": keys for name, keys in robots.items()},
        "sensors.hand": {"agent": WORKER, "adapter": "synthetic"},
        "mqtt": {"host": "127.0.0.1", "port": broker_port},
    }
    lines = ["version = 1", 'process = "process.csv"']
    for name, keys in sections.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    (folder / "cell.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / "cell.toml"

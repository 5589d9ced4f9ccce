"""A synthetic cell with two workers, four robots and three sensors, and work for a whole shift."""

import math
import random
from pathlib import Path

WORKERS = ("worker1", "worker2")
ROBOTS = ("robot1", "robot2", "robot3", "robot4")
SENSORS = {"camera1": "worker1", "glove1": "worker1", "camera2": "worker2"}
TASKS = 6
SUBTASKS_PER_TASK = 4
SHORTEST_UNIT_S = 80
TIRING_S = 2 * 3600


def write_cell(folder: Path, shift_s: float, speed: float) -> Path:
    """Write the cell with more units than the shift can build, and return the cell file."""
    (folder / "process.csv").write_text(process_table(0))
    (folder / "pace.csv").write_text(_pace_trace(shift_s))
    lines = [
        "version = 1",
        'name = "soak"',
        'process = "process.csv"',
        f"quantity = {math.ceil(shift_s / SHORTEST_UNIT_S)}",
        "max_in_progress = 3",
        # As many rotations as a shift has at normal speed.
        f"recording.rotate_minutes = {60 / speed}",
    ]
    lines += [f'agents.{name} = {{ kind = "human" }}' for name in WORKERS]
    lines += [
        f'agents.{name} = {{ kind = "robot", adapter = "simulated", time_noise = 0.05 }}'
        for name in ROBOTS
    ]
    lines += [
        f'sensors.{name} = {{ agent = "{worker}", adapter = "synthetic", seed = {seed}, '
        'capability = "pace.csv" }'
        for seed, (name, worker) in enumerate(SENSORS.items())
    ]
    path = folder / "cell.toml"
    path.write_text("\n".join(lines) + "\n")
    return path


def process_table(seed: int) -> str:
    """Give 24 rows in six tasks, which the last one joins."""
    rng = random.Random(seed)
    rows = [",".join(["subtask", "task", "after", "uses", *WORKERS, *ROBOTS])]
    for task in range(TASKS):
        for step in range(SUBTASKS_PER_TASK):
            time_s = rng.randint(15, 35)
            able = rng.sample(ROBOTS, 0 if rng.random() < 0.2 else 2)
            robots_s = [round(time_s * rng.uniform(1, 1.4)) if r in able else "" for r in ROBOTS]
            is_joining = task == TASKS - 1 and step == SUBTASKS_PER_TASK - 1
            after = [f"t{other}_{step}" for other in range(task)] if is_joining else []
            tool = "press" if step == 1 and task % 2 else ""
            row = [f"t{task}_{step}", f"t{task}", ";".join(after), tool, time_s, time_s, *robots_s]
            rows.append(",".join(map(str, row)))
    return "\n".join(rows) + "\n"


def _pace_trace(shift_s: float) -> str:
    """Slow from 1 to 0.7 over two hours, and start afresh."""
    times_s = range(0, math.ceil(shift_s), 300)
    rows = [f"{time_s},{1 - 0.3 * (time_s % TIRING_S) / TIRING_S:.3f}" for time_s in times_s]
    return "\n".join(["time,capability", *rows]) + "\n"

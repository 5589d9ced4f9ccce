"""Whether a real wrist's motion improves the forecast of how long each step takes."""

import csv
import math
import random
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from adapters.motion.scoring import Scorer
from adapters.sensors import Motion, Quantity, Scores
from edge.core.estimation.fused import FusedEstimator
from edge.core.estimation.rows import Work
from edge.core.estimation.worker import RECOVERY_IN_SUBTASKS
from edge.messages import Index

_DELIVERED_SAMPLES = 3
_RESAMPLES = 2000


class Step(NamedTuple):
    """One operation on one box."""

    box: str
    row: str
    start_s: float
    end_s: float


Readings = list[tuple[float, Scores]]


def read_steps(folder: Path) -> list[Step]:
    """Read the operations, with times in seconds since 1970."""
    with (folder / "operations.csv").open(encoding="utf-8") as file:
        return [
            Step(
                line["box"],
                line["operation"],
                *(datetime.fromisoformat(line[key]).timestamp() for key in ("start", "end")),
            )
            for line in csv.DictReader(file)
        ]


def score_wrist(folder: Path, steps: list[Step], by_row: bool) -> Readings:
    """Put the gyroscope through a live sensor's code."""
    samples = np.loadtxt(
        folder / "right_wrist.csv", delimiter=",", skiprows=1, usecols=(0, 4, 5, 6)
    )
    times_s, rates = samples[:, 0] / 1000, np.radians(samples[:, 1:])
    scorer, readings, waiting = Scorer(), [], steps[::-1] if by_row else []
    for first in range(0, len(times_s), _DELIVERED_SAMPLES):
        part = slice(first, first + _DELIVERED_SAMPLES)
        now_s = times_s[part][-1]
        while waiting and waiting[-1].start_s <= now_s:
            step = waiting.pop()
            scorer.begin_row(step.row, step.start_s)
        if scores := scorer.push(Motion(Quantity.ROTATION_RATE, times_s[part], rates[part]), now_s):
            readings.append((now_s, scores))
    return readings


def errors(steps: list[Step], table_s: dict[str, float], readings: Readings) -> np.ndarray:
    """Give each step's absolute log error as it begins, and after half of the table's time."""
    typical_s, work, found = median(table_s.values()), Work(), []
    person = FusedEstimator(typical_s, RECOVERY_IN_SUBTASKS * typical_s, since_s=steps[0].start_s)
    unread = readings[::-1]

    def read_until(time_s: float) -> None:
        while unread and unread[-1][0] < time_s:
            read_s, scores = unread.pop()
            indices = {
                n: Index(value=s.value, confidence=s.confidence) for n, s in scores.indices.items()
            }
            person.read(read_s, "wrist", scores.baseline, indices)

    for _, row, start_s, end_s in steps:
        read_until(start_s)
        person.begin(start_s)
        forecasts = [person.forecast(work, row, table_s[row])]
        midway_s = min(start_s + table_s[row] / 2, end_s)
        read_until(midway_s)
        forecasts.append(person.progress(midway_s, work, row, table_s[row])[1])
        read_until(end_s)
        person.end(end_s, work, row, table_s[row])
        found.append([abs(math.log((end_s - start_s) / each.median_s)) for each in forecasts])
    return np.array(found)


def tables(steps: list[Step], table_error: float, seeds: int) -> Iterator[dict[str, float]]:
    """Yield each row's median time, off by a synthetic log-normal factor."""
    rows = dict.fromkeys(step.row for step in steps)
    usual_s = {row: median(s.end_s - s.start_s for s in steps if s.row == row) for row in rows}
    for chance in map(random.Random, range(seeds)):
        yield {
            row: time_s * chance.lognormvariate(0, table_error) for row, time_s in usual_s.items()
        }


def share_due_to_row(steps: list[Step], readings: Readings) -> float:
    """Tell how much of the speed index's variance the running row explains, in the second half."""
    later = readings[len(readings) // 2 :]
    places = np.searchsorted([step.start_s for step in steps], [time_s for time_s, _ in later]) - 1
    rows = np.array([steps[place].row for place in places])
    speeds = np.log([scores.indices["speed"].value for _, scores in later])
    return float(np.var([speeds[rows == row].mean() for row in rows]) / speeds.var())


def table(folder: Path) -> Iterator[str]:
    """Give the errors, and their change with motion with a 90% interval over boxes, in Markdown."""
    steps = read_steps(folder)
    motions = {
        "One baseline": score_wrist(folder, steps, by_row=False),
        "A baseline for each row": score_wrist(folder, steps, by_row=True),
    }
    boxes = np.unique([step.box for step in steps], return_inverse=True)[1]
    draws = np.random.default_rng(0).integers(boxes.max() + 1, size=(_RESAMPLES, boxes.max() + 1))
    yield "| Table | Motion | As a step begins | Change | Halfway | Change |"
    yield "|---|---|--:|---|--:|---|"
    for name, table_error, seeds in (("Right", 0.0, 1), ("Off by 35%", 0.35, 10)):
        found = {
            motion: np.mean(
                [errors(steps, t, readings) for t in tables(steps, table_error, seeds)], 0
            )
            for motion, readings in ({"None": []} | motions).items()
        }
        for motion, each in found.items():
            cells = []
            for error, change in zip(each.T, (each - found["None"]).T, strict=True):
                drawn = np.bincount(boxes, change)[draws].sum(1) / np.bincount(boxes)[draws].sum(1)
                low, high = np.percentile(drawn, [5, 95])
                shown = f"{change.mean():+.4f} ({low:+.4f} to {high:+.4f})"
                cells += [f"{error.mean():.4f}", shown if change.any() else ""]
            yield f"| {name} | {motion} | {' | '.join(cells)} |"
    yield f"\n{len(steps)} steps, {boxes.max() + 1} boxes"
    for motion, readings in motions.items():
        share = share_due_to_row(steps, readings)
        yield f"{motion}: {len(readings)} readings, {share:.0%} of whose speed is the row"

"""Synthetic cells of the paper's sizes, and capability traces for them."""

import random
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from adapters.tables import Trace
from edge.cell import Cell, Human, Option, ProcessRow, Robot

WORKER = "human"
_WORKER_TIMES_S = (10, 60)
_ROBOT_SLOWNESS = (0.8, 2.3)
_ROBOT_HANDLING_S = (5, 25)
_TASKS_THAT_END_LAST = 3
_TRACE_STEPS = (15, 40)


class Size(NamedTuple):
    """As the paper writes it: 7-28-2 is 7 tasks, 28 subtasks in all, and 2 robots."""

    tasks: int
    subtasks: int
    robots: int

    def __str__(self) -> str:
        return "-".join(map(str, self))


SIZES = (Size(7, 28, 2), Size(7, 35, 3), Size(10, 50, 4))


def generate_cell(size: Size, seed: int) -> Cell:
    """Make a cell shaped as the paper's are.

    Only robots can do a task's first subtask, the worker is mostly the quickest at the others,
    and the last three tasks end only after all the rest.
    """
    rng = random.Random(f"{size}/{seed}")
    robots = [f"robot{number + 1}" for number in range(size.robots)]
    length, early_tasks = size.subtasks // size.tasks, size.tasks - _TASKS_THAT_END_LAST
    early_ends = tuple(f"t{task}_{length}" for task in range(1, early_tasks + 1))
    rows = []
    for task in range(1, size.tasks + 1):
        for step in range(1, length + 1):
            time_s = rng.randint(*_WORKER_TIMES_S)
            options = [Option((WORKER,), time_s)] if step > 1 else []
            options += [Option((robot,), _robot_time_s(time_s, rng)) for robot in robots]
            after = early_ends if task > early_tasks and step == length else ()
            rows.append(
                ProcessRow(name=f"t{task}_{step}", task=f"t{task}", after=after, options=options)
            )
    return Cell(
        name=f"{size}_{seed}",
        folder=Path.cwd(),
        agents={WORKER: Human(), **dict.fromkeys(robots, Robot(adapter="simulated"))},
        process=rows,
    )


def _robot_time_s(worker_s: float, rng: random.Random) -> int:
    return round(worker_s * rng.uniform(*_ROBOT_SLOWNESS) + rng.uniform(*_ROBOT_HANDLING_S))


def generate_trace(shape: str, span_s: float, seed: int) -> Trace:
    """Make a trace of one of the `SHAPES`, with random depth and timing, for a run of `span_s`."""
    rng = random.Random(f"{shape}/{seed}")
    knots = SHAPES[shape](rng.uniform)
    steps = rng.randint(*_TRACE_STEPS)
    shares = [step / steps for step in range(2 * steps)]
    return Trace(
        tuple(round(share * span_s, 3) for share in shares),
        tuple(round(_between(knots, share), 3) for share in shares),
    )


# Capability at shares of the ideal makespan, joined by straight lines.
_Knots = list[tuple[float, float]]
_Draw = Callable[[float, float], float]


def _decline(draw: _Draw) -> _Knots:
    return [(0, 1), (draw(0, 0.15), 1), (draw(0.6, 1.1), draw(0.5, 0.7))]


def _drop(draw: _Draw) -> _Knots:
    moment = draw(0.15, 0.55)
    return [(0, 1), (moment, 1), (moment, draw(0.4, 0.65))]


def _dip(draw: _Draw) -> _Knots:
    start, low = draw(0.05, 0.3), draw(0.4, 0.6)
    end = start + draw(0.3, 0.5)
    return [(0, 1), (start, 1), (start + 0.15, low), (end, low), (end + 0.2, draw(0.85, 1))]


def _warm_up(draw: _Draw) -> _Knots:
    return [(0, draw(0.5, 0.7)), (draw(0.3, 0.8), draw(1, 1.2))]


def _practice(draw: _Draw) -> _Knots:
    best = draw(1.3, 1.7)
    return [(0, 1), (draw(0.2, 0.35), 1 + 0.7 * (best - 1)), (draw(0.7, 1), best)]


def _steady(_: _Draw) -> _Knots:
    return [(0, 1)]


SHAPES: dict[str, Callable[[_Draw], _Knots]] = {
    "decline": _decline,
    "drop": _drop,
    "dip": _dip,
    "warm-up": _warm_up,
    "practice": _practice,
    "steady": _steady,
}


def _between(knots: _Knots, share: float) -> float:
    for (left, first), (right, second) in pairwise(knots):
        if left <= share < right:
            return first + (second - first) * (share - left) / (right - left)
    return knots[-1][1]

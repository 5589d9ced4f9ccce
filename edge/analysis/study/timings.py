"""Lays real people's step times on a cell's manual subtasks."""

import itertools
import random
from collections import defaultdict
from collections.abc import Sequence

from edge.analysis.backtest.log import Line
from edge.cell import Cell
from edge.simulation.actuals import Actuals


def laid_on(cell: Cell, lines: Sequence[Line], table_error: float, seed: int) -> Actuals:
    """Give each worker one person's ratios of real to table time, in order and over again.

    The seed picks the people. With a `table_error`, each row's true time is also off the cell's
    table by a synthetic log-normal factor.
    """
    by_person = defaultdict(list)
    for line in sorted(lines, key=lambda line: line.start_s):
        if line.taken_s:
            by_person[line.worker].append(line.taken_s / line.table_s)
    people = list(by_person.values())
    ratios = {
        worker: itertools.cycle(people[(seed + place) % len(people)])
        for place, worker in enumerate(cell.humans)
    }
    actuals = {}
    for name, subtask in cell.subtasks.items():
        error = random.Random(f"{seed}/{subtask.row}").lognormvariate(0, table_error)
        for option in subtask.options:
            if own := [next(ratios[agent]) for agent in option.agents if agent in ratios]:
                actuals[name, frozenset(option.agents)] = option.duration_s * error * max(own)
    return actuals

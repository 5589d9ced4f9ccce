"""Measures forecasts and plans on real people's step times.

    python -m benchmarks.timings forecasts|held-out|cells FOLDER

FOLDER holds the logs, and `cells/`. All but processor times is fixed by counts of work.
"""

import argparse
import csv
import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from edge.analysis.backtest.log import read_log
from edge.analysis.backtest.scores import METHODS, Backtest
from edge.analysis.study.rule import follow_rule
from edge.cell import load_cell
from edge.core.estimation import pace_filter, rows
from edge.core.planning import Planner
from edge.simulation import Conditions, simulate
from edge.simulation.actuals import read_actuals

Rows = Iterator[Sequence[object]]

# The constants that the forecasts depend on most, each on either side of its default.
_CHOICES = {
    (pace_filter, "TAIL_WIDTH"): (2.0, 3.2),
    (rows, "ROW_KEPT"): (0.9, 0.99),
    (rows, "REMAINDER_VARIANCE"): (1.1, 2.3),
    (rows, "SCATTER_PRIOR_COUNT"): (2, 8),
}


def forecasts(folder: Path) -> Rows:
    """Give each method's mean absolute log error on each log."""
    yield "Log", *METHODS.values(), "Against the best other", "In range"
    for path in sorted(folder.glob("*.csv")):
        backtest = Backtest.of(read_log(path))
        errors = (f"{backtest.error(method):.3f}" for method in METHODS)
        yield f"`{path.stem}`", *errors, f"{_lead(backtest):+.1%}", f"{backtest.share_in_range:.0%}"


def held_out(folder: Path) -> Rows:
    """Choose constants on two studies, and score them on the third."""
    logs = {path.stem: read_log(path) for path in sorted(folder.glob("*.csv"))}
    leads = []
    for values in itertools.product(*_CHOICES.values()):
        with ExitStack() as stack:
            for (module, name), value in zip(_CHOICES, values, strict=True):
                stack.enter_context(patch.object(module, name, value))
            leads.append({name: _lead(Backtest.of(lines)) for name, lines in logs.items()})
    yield "Study held out", "With the others' best constants", "With the worst for it"
    for study in sorted({name.partition("_")[0] for name in logs}):
        own = [name for name in logs if name.startswith(study)]
        chosen = min(leads, key=lambda lead: fmean(lead[n] for n in logs if n not in own))
        worst = max(fmean(lead[name] for name in own) for lead in leads)
        yield study, f"{fmean(chosen[name] for name in own):+.1%}", f"{worst:+.1%}"


def cells(folder: Path) -> Rows:
    """Simulate each cell with its real times, beside the makespans that come with it."""
    others = ("static", "rule", "released", "informed", "hindsight")
    yield "Case", "Cellpace", "Our rule", *others, "Replans", "Next", "Manual", "Ranges", "CPU (s)"
    with (folder / "cells" / "reference.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        cell = load_cell(place := folder / "cells" / case["case"])
        conditions = Conditions(sensor="none", actuals=read_actuals(place / "actuals.csv", cell))
        Planner(cell).warm_up()
        began_s = time.process_time()
        outcome = simulate(cell, conditions)
        end_s = outcome.makespan_s
        yield (
            case["case"],
            f"{end_s:.0f}",
            f"{max(work.end_s for work in follow_rule(cell, conditions)):.0f}",
            *(f"{float(case[other]):.0f}" for other in others),
            len(outcome.replans),
            outcome.next_changes,
            sum(not cell.humans.keys().isdisjoint(work.agents) for work in outcome.schedule),
            " ".join(
                "in" if f.low_s <= end_s <= f.high_s else "out" for f in outcome.finishes.values()
            ),
            f"{time.process_time() - began_s:.1f}",
        )


def _lead(backtest: Backtest) -> float:
    best = min(backtest.error(method) for method in METHODS if method != "cellpace")
    return backtest.error("cellpace") / best - 1


def main() -> None:
    """Print one measurement."""
    parts = {"forecasts": forecasts, "held-out": held_out, "cells": cells}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    for number, row in enumerate(parts[arguments.part](arguments.folder)):
        print("|", " | ".join(map(str, row)), "|", flush=True)
        if not number:
            print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()

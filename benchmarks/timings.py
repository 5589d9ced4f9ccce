"""Measures forecasts and plans on real people's step times.

    python -m benchmarks.timings forecasts|held-out|cells|ranges FOLDER

FOLDER holds the logs, and `cells/`. Seeds and counts of work fix every figure.
"""

import argparse
import csv
import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from edge.analysis.backtest.log import read_log
from edge.analysis.backtest.scores import METHODS, Backtest
from edge.analysis.study.generated import SIZES, generate_cell
from edge.analysis.study.timings import laid_on
from edge.cell import load_cell
from edge.core.estimation import pace_filter, rows
from edge.simulation import Conditions, simulate
from edge.simulation.actuals import read_actuals
from edge.simulation.options import with_settings

Rows = Iterator[Sequence[object]]

_SEEDS = 3
_RUNS_PER_STUDY = 20
_REDUCED_WORK = 8
_TABLE_ERROR = 0.35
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
    yield "Case", "Cellpace", "By seed", *(f"`{name}`" for name in others), "Replans", "Next"
    with (folder / "cells" / "reference.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    for case in cases:
        cell = load_cell(place := folder / "cells" / case["case"])
        conditions = Conditions(sensor="none", actuals=read_actuals(place / "actuals.csv", cell))
        runs = [
            simulate(with_settings(cell, "planning", seed=s), conditions) for s in range(_SEEDS)
        ]
        ends_s = [run.makespan_s for run in runs]
        manual = [
            sum(not cell.humans.keys().isdisjoint(w.agents) for w in run.schedule) for run in runs
        ]
        yield (
            f"`{case['case']}`",
            f"{fmean(ends_s):.0f}",
            ", ".join(f"{end_s:.0f}" for end_s in ends_s),
            *(f"{float(case[other]):.0f}" for other in others),
            f"{sum(len(run.replans) for run in runs) / sum(manual):.2f}",
            f"{sum(run.next_changes for run in runs) / sum(manual):.0%}",
        )


def ranges(folder: Path) -> Rows:
    """Lay people's times on generated cells, and see how often a finish range holds the finish."""
    yield "Study", "Runs", "At a quarter", "At half", "At three quarters"
    for path in sorted(path for path in folder.glob("*.csv") if "wrong" not in path.stem):
        lines, hits = read_log(path), []
        for seed in range(_RUNS_PER_STUDY):
            cell = generate_cell(SIZES[seed % 2], seed)
            cell = cell.model_copy(update={"quantity": 6, "max_in_progress": 2})
            cell = with_settings(cell, "planning", work_limit=_REDUCED_WORK)
            actuals = laid_on(cell, lines, _TABLE_ERROR * (seed // 2 % 2), seed)
            outcome = simulate(cell, Conditions(sensor="none", actuals=actuals))
            end_s = outcome.makespan_s
            hits.append([each.low_s <= end_s <= each.high_s for each in outcome.finishes.values()])
        yield f"`{path.stem}`", len(hits), *(f"{fmean(c):.0%}" for c in zip(*hits, strict=True))


def _lead(backtest: Backtest) -> float:
    best = min(backtest.error(method) for method in METHODS if method != "cellpace")
    return backtest.error("cellpace") / best - 1


def main() -> None:
    """Print one measurement."""
    parts = {"forecasts": forecasts, "held-out": held_out, "cells": cells, "ranges": ranges}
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

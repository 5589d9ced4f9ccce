"""Measures what justifies the defaults of estimation and replanning, on generated cells.

    python -m benchmarks.capability paper|thresholds|sensors

Seeds and counts of work fix every figure.
"""

import argparse
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from edge.analysis.study.cases import SLOWING_SHAPES
from edge.analysis.study.generated import SIZES, WORKER, generate_cell, generate_trace
from edge.analysis.study.results import mean_with_interval
from edge.cell import Cell
from edge.core.estimation.paper import PaperEstimator
from edge.core.estimation.worker import INDEX_NAMES
from edge.simulation import Conditions, Outcome, simulate
from edge.simulation.options import with_settings

SPAN_S = 450
INDEX_NOISE = 0.05
# A sweep has many runs, so it searches less than the default does.
SWEEP_WORK = 4


def paper(runs: int) -> None:
    """Give the paper's estimator's mean error by alpha and L1, at one reading a second."""
    limits = (0.05, 0.1, 0.2, 0.3, 0.5, 1.0)
    _table(
        ["α", *(f"L1 = {l1}" for l1 in limits)],  # noqa: RUF001
        (
            [alpha, *(f"{fmean(_paper_errors(alpha, l1, runs)):.3f}" for l1 in limits)]
            for alpha in (0.5, 0.75, 1.0, 1.5)
        ),
    )


def _paper_errors(alpha: float, l1: float, runs: int) -> Iterator[float]:
    shapes = (*SLOWING_SHAPES, "steady")
    for seed in range(runs):
        rng, estimator = random.Random(seed), PaperEstimator(alpha, l1)
        trace = generate_trace(shapes[seed % len(shapes)], SPAN_S, seed)
        for truth in map(trace.capability_at, range(SPAN_S)):
            estimator.step("sensor", {n: rng.gauss(truth, INDEX_NOISE) for n in INDEX_NAMES})
            yield abs(estimator.capability - truth)


def thresholds(runs: int) -> None:
    """Vary L2 and the least gain, one at a time."""
    changes = [{"l2": l2} for l2 in (0.01, 0.05, 0.1, 0.2)]
    changes += [{"min_gain": gain} for gain in (0.0, 0.01, 0.03)]
    cases = list(_cases(runs))
    usual = [simulate(*case) for case in cases]
    rows = [_compared("Defaults", usual, usual)]
    for change in changes:
        changed = [simulate(with_settings(c, "planning", **change), met) for c, met in cases]
        rows.append(_compared(" ".join(f"{k} = {v}" for k, v in change.items()), changed, usual))
    _table(["Setting", "Makespan against defaults (%)", "Replans", "Next subtask changed"], rows)


def sensors(runs: int) -> None:
    """Compare each kind of simulated sensor with having none."""
    cases = list(_cases(runs))
    outcomes = {
        kind: [simulate(cell, replace(conditions, sensor=kind)) for cell, conditions in cases]
        for kind in ("none", "good", "rough", "useless", "inverted")
    }
    _table(
        ["Sensor", "Makespan against none (%)", "Replans", "Next subtask changed"],
        (_compared(kind, own, outcomes["none"]) for kind, own in outcomes.items()),
    )


def _cases(runs: int) -> Iterator[tuple[Cell, Conditions]]:
    for seed in range(runs):
        cell = generate_cell(SIZES[seed % len(SIZES)], seed)
        shape = SLOWING_SHAPES[seed // len(SIZES) % len(SLOWING_SHAPES)]
        conditions = Conditions({WORKER: generate_trace(shape, SPAN_S, seed)}, seed=seed)
        yield with_settings(cell, "planning", work_limit=SWEEP_WORK), conditions


def _compared(name: str, own: Sequence[Outcome], others: Sequence[Outcome]) -> list[object]:
    gap = mean_with_interval(
        (a.cell.name, 100 * (a.makespan_s / b.makespan_s - 1))
        for a, b in zip(own, others, strict=True)
    )
    assert gap
    return [
        name,
        "" if own is others else f"{gap['mean']:+.1f} ± {gap['ci95'] or 0:.1f}",
        f"{fmean(len(outcome.replans) for outcome in own):.1f}",
        f"{fmean(outcome.next_changes for outcome in own):.1f}",
    ]


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")


def main() -> None:
    """Print one measurement."""
    parts = {part.__name__: part for part in (paper, thresholds, sensors)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--runs", type=int, default=36, help="How many cells or traces.")
    arguments = parser.parse_args()
    parts[arguments.part](arguments.runs)


if __name__ == "__main__":
    main()

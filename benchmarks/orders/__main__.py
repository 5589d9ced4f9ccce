"""Prints the table of docs/benchmarks/orders.md. Equal arguments give equal figures."""

import argparse
import sys
from itertools import product
from statistics import fmean

from benchmarks.orders.rules import RULES, dispatch, weighted_lateness_s
from benchmarks.orders.streams import generate
from edge.simulation import Conditions, simulate

SCATTER = 0.3


def compare(seed: int, load: float, is_plain: bool) -> dict[str, float]:
    """Give each policy's weighted lateness on one stream, with the same luck for all."""
    cell = generate(seed, load, is_plain)
    conditions = Conditions(sensor="none", duration_noise=SCATTER, seed=seed)
    schedules = {name: dispatch(cell, conditions, rule) for name, rule in RULES.items()}
    schedules["Cellpace"] = simulate(cell, conditions).schedule
    return {name: weighted_lateness_s(cell, schedule) for name, schedule in schedules.items()}


def main() -> None:
    """Run the streams, and print a row for each kind of cell and load."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--streams", type=int, default=5, help="for each row")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--loads", type=float, nargs="+", default=[0.8, 1.2])
    parser.add_argument("--cells", nargs="+", choices=["plain", "full"], default=["plain", "full"])
    options = parser.parse_args()

    names = [*RULES, "Cellpace"]
    print(
        f"| Cell | Load | {' | '.join(names)} | Against EDD | Streams no worse than the best rule |"
    )
    print("|---|" + "--:|" * (len(names) + 3))
    for kind, load in product(options.cells, options.loads):
        runs = []
        for seed in range(options.first_seed, options.first_seed + options.streams):
            runs.append(compare(seed, load, kind == "plain"))
            print(kind, load, seed, [round(runs[-1][name]) for name in names], file=sys.stderr)
        means_s = {name: fmean(run[name] for run in runs) for name in names}
        won = sum(run["Cellpace"] <= min(run.values()) for run in runs)
        change = f"{means_s['Cellpace'] / means_s['EDD'] - 1:+.0%}" if means_s["EDD"] else ""
        figures = " | ".join(f"{mean_s:,.0f}" for mean_s in means_s.values())
        print(f"| {kind} | {load} | {figures} | {change} | {won} of {len(runs)} |", flush=True)


if __name__ == "__main__":
    main()

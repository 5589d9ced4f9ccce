"""Run our solver, the paper's GA, CP-SAT and PyJobShop side by side, and write up the results."""

import argparse
import json
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from adapters import InputError
from benchmarks.solvers import measuring, report
from benchmarks.solvers.instances import Case, cases_in, synthetic_cases
from benchmarks.solvers.measuring import Measurement, SolverSetting

_REPLAN_S = 0.1
_PAGE = """\
# Solver benchmarks

`make bench` writes this page. [The method](solver-method.md) has a page of its own.

{machine}

Seeds: {seeds} for ours and the paper's GA, {peer_seeds} for CP-SAT and PyJobShop.
The checker passed every schedule.

## Gap to the reference

The reference is the best known value where one is given, and otherwise the best of this run.
With due dates (`tardiness`, `due`, `book`) the gap is that of the total weighted tardiness.
Elsewhere it is the mean gap of the makespans. A count in brackets after a gap says how many of the
instances got a schedule. `none`: no schedule in time. `-`: not covered, or not run.

{families}

![Mean gap against time](../images/solvers.png)

## Where we lose

{lost}

## Keeping the time limit

{overruns}

## Table I of the paper

Each solver runs with its default effort.

{table_one}

## Growth

Shifts of a synthetic product of 50 subtasks, for four robots and a person. The one with all rules
is a `book`, whose plans keep due dates first and whose bound is weak. A limit of 0 gives the
first plan. Memory is the whole process's, Python and Numba included.

{growth}

## By instance

Seconds of makespan or of weighted tardiness, as the mean over the seeds.

{instances}
"""


def main(arguments: list[str] | None = None) -> None:
    """Measure, then write the page and its plot."""
    options = _parser().parse_args(arguments)
    cases = [*cases_in(options.folders), *(() if options.no_synthetic else synthetic_cases())]
    cases = [case for case in cases if case.family in (options.only or [case.family])]
    names = [case.instance.name for case in cases]
    if not names or len(set(names)) < len(names):
        raise InputError("Give at least one instance, and no two with the same name.")
    page_path = options.out / "benchmarks" / "solvers.md"
    for folder in (page_path.parent, options.out / "images"):
        folder.mkdir(parents=True, exist_ok=True)
    comparison = report.Comparison(_compare(cases, options))
    comparison.plot(options.out / "images" / "solvers.png")
    ours = min(options.limits, key=lambda limit_s: abs(limit_s - _REPLAN_S))
    page = _PAGE.format(
        machine=_machine(options.threads),
        seeds=options.seeds,
        peer_seeds=options.peer_seeds or options.seeds,
        families=comparison.family_table(),
        lost=comparison.lost_table(("memetic", ours)),
        overruns=comparison.overrun_table(),
        table_one=report.table_one_table(measuring.table_one(options.table_seeds, options.threads)),
        growth=report.growth_table(measuring.growth(options.units, options.threads)),
        instances=comparison.instance_table(),
    )
    page_path.write_text(page, encoding="utf-8")
    print(f"{comparison.family_table()}\n\nWritten to {page_path}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.solvers", description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="of instances or cells, and maybe best_known.csv")
    add("--no-synthetic", action="store_true", help="leave out the synthetic instances")
    add("--only", nargs="+", metavar="FAMILY", help="leave out the other families")
    add("--limits", nargs="+", type=float, default=[0.01, 0.1, 1.0], help="ours, in seconds")
    add("--peer-limits", nargs="+", type=float, default=[1.0, 10.0], help="CP-SAT's, PyJobShop's")
    add("--seeds", type=int, default=3)
    add("--peer-seeds", type=int, help="fewer seeds for CP-SAT and PyJobShop, which take most time")
    add("--table-seeds", type=int, default=100, help="seeds for Table I")
    add("--units", nargs="+", type=int, default=[1, 10, 100, 1000], help="sizes of shift")
    add("--threads", type=int, default=os.cpu_count())
    add("--out", type=Path, default=Path("build/bench"), help="'docs' publishes the results")
    add("--log", type=Path, help="keep every run here, and skip the instances that it has")
    return parser


def _compare(cases: list[Case], options: argparse.Namespace) -> list[Measurement]:
    """Run all solvers on one instance before the next, so that they meet the same conditions."""
    settings = [SolverSetting("memetic", limit_s, options.seeds) for limit_s in options.limits]
    settings.append(SolverSetting("paper", None, options.seeds))
    peer_seeds = options.peer_seeds or options.seeds
    for solver in ("cpsat", "pyjobshop"):
        settings += [SolverSetting(solver, limit_s, peer_seeds) for limit_s in options.peer_limits]
    lines = options.log.read_text().splitlines() if options.log and options.log.exists() else []
    logged = [Measurement(**json.loads(line)) for line in lines]
    measurements = []
    for number, case in enumerate(cases, 1):
        own = [measured for measured in logged if measured.instance == case.instance.name]
        if not own:
            print(f"{number} of {len(cases)}: {case.instance.name}", file=sys.stderr)
            own = list(measuring.compare(case, settings, options.threads))
            if options.log:
                with options.log.open("a") as log:
                    log.writelines(f"{json.dumps(measured._asdict())}\n" for measured in own)
        measurements += own
    return measurements


def _machine(threads: int) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools", "pyjobshop"))
    processor = next(models, platform.processor())
    return f"{threads} threads on {processor}; Python {platform.python_version()}, {versions}."


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)

"""``python -m benchmarks.latency``: prints its findings as Markdown."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.latency.busy_cell import BusyCell
from benchmarks.latency.floor import time_round_trips
from benchmarks.latency.stopwatch import read_starts
from edge.live.supervisor.supervisor import STABLE_AFTER_S

WARM_UP_JOBS = 10
FLOOR_PAUSE_S = 0.02
# An order that was on its way at the moment of a crash is no sign of recovery.
IN_FLIGHT_S = 0.1


def main() -> None:
    """Time the way from a job's result to the next assignment, and the recovery from crashes."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.latency", description=main.__doc__)
    parser.add_argument("--jobs", type=int, default=500, help="how many to time")
    parser.add_argument("--speed", type=float, default=20, help="20 gives about 5 jobs a second")
    parser.add_argument("--crashes", type=int, default=3, help="how many of each kind")
    parser.add_argument("--folder", type=Path, help="a folder on the disk to test")
    options = parser.parse_args()

    with (
        tempfile.TemporaryDirectory(dir=options.folder) as name,
        BusyCell(Path(name), options.speed) as cell,
    ):
        cell.wait_for_starts(WARM_UP_JOBS)
        planner = cell.process("planner")
        planner.cpu_percent()
        dispatches_s = _time_dispatches(cell, options.jobs)
        solver_cores = planner.cpu_percent() / 100
        floor_s = time_round_trips(Path(name), options.jobs, FLOOR_PAUSE_S)

        print(f"The solver kept {solver_cores:.1f} cores busy meanwhile.\n")
        print("| | Count | Median | 99th percentile | Longest |\n|---|---:|---:|---:|---:|")
        _print_row("From a result to the next assignment", dispatches_s)
        _print_row("Bare round trip with one commit", floor_s)
        if not options.crashes:
            return

        print("\n| Killed | Next job reaches a robot: median | Longest |\n|---|---:|---:|")
        for victim, crash in {"The dispatcher": _kill_dispatcher, "Everything": _kill_all}.items():
            times_s = [_time_recovery(cell, crash) for _ in range(options.crashes)]
            print(f"| {victim} | {statistics.median(times_s):.1f} s | {max(times_s):.1f} s |")


def _time_dispatches(cell: BusyCell, count: int) -> list[float]:
    since_s = time.monotonic()
    cell.wait_for_starts(count, since_s)
    starts = [start for start in read_starts(cell.state_dir) if start.arrived_s > since_s]
    return [start.arrived_s - start.last_result_s for start in starts[:count]]


def _time_recovery(cell: BusyCell, crash: Callable[[BusyCell], None]) -> float:
    crashed_s = time.monotonic()
    crash(cell)
    recovered_s = cell.wait_for_starts(1, crashed_s + IN_FLIGHT_S)[0]
    # Time enough for the supervisor to count the processes as stable again.
    cell.wait_for_starts(1, recovered_s + STABLE_AFTER_S)
    return recovered_s - crashed_s


def _kill_dispatcher(cell: BusyCell) -> None:
    cell.process("dispatcher").kill()


def _kill_all(cell: BusyCell) -> None:
    cell.kill()
    cell.start()


def _print_row(name: str, durations_s: list[float]) -> None:
    percentile_99_s = statistics.quantiles(durations_s, n=100)[-1]
    figures_s = (statistics.median(durations_s), percentile_99_s, max(durations_s))
    print(f"| {name} | {len(durations_s)} |", *(f"{1000 * s:.1f} ms |" for s in figures_s))


if __name__ == "__main__":
    main()

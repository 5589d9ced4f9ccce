"""Measures a cell over a shift: ``python -m benchmarks.soak``."""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from benchmarks.soak.cell import write_cell
from benchmarks.soak.shift import Sample, Shift, watch_shift
from edge.core.planning import Planner
from edge.messages import Attempt, Clock, Indices, Plan
from edge.recording import open_recording
from edge.recording.replay.findings import replay_recording
from edge.recording.replay.wording import verdict_lines

HOUR_S = 3600
MEGABYTE = 10**6
WARM_UP_S = 10
WINDOW_S = 600
"""Memory at an hour is the median over this much cell time before it."""


def main() -> None:
    """Run the parts that were asked for, and print their tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=8, help="of cell time; 0 to leave out")
    parser.add_argument("--speed", type=float, default=80, help="of the accelerated shift")
    parser.add_argument("--normal", type=float, default=60, help="seconds at normal speed, or 0")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        shift_s = (options.hours or 8) * HOUR_S
        if options.normal:
            cell_file = write_cell(folder, shift_s, 1)
            report_normal(watch_shift(cell_file, folder / "normal", WARM_UP_S + options.normal, 1))
            report_replay(open_recording(folder / "normal").paths[0])
        if options.hours:
            cell_file = write_cell(folder, shift_s, options.speed)
            shift = watch_shift(cell_file, folder / "shift", shift_s, options.speed)
            report_shift(shift, options.hours, options.speed)
            report_storage(folder / "shift")
            report_replay(open_recording(folder / "shift").paths[options.hours - 1])


def report_normal(shift: Shift) -> None:
    """Print memory and CPU at normal speed, and how fast the recording grows."""
    first = next(sample for sample in shift.samples if sample.cell_s >= WARM_UP_S)
    last = shift.samples[-1]
    span_s = last.real_s - first.real_s
    rows = {
        name: (
            usage.resident_bytes / MEGABYTE,
            usage.proportional_bytes / MEGABYTE,
            100 * (usage.cpu_s - first.processes[name].cpu_s) / span_s,
        )
        for name, usage in last.processes.items()
    }
    rows["all"] = tuple(map(sum, zip(*rows.values(), strict=True)))
    print(f"Normal speed, {span_s:.0f} s\n{'process':16}  RSS MB  PSS MB   CPU %")
    for name, (resident, proportional, cpu) in rows.items():
        print(f"{name:16}{resident:8.1f}{proportional:8.1f}{cpu:8.1f}")
    replans = sum(cell_s >= first.cell_s for cell_s, _ in shift.timings["replan"])
    rate = (last.recorded_bytes - first.recorded_bytes) / MEGABYTE / span_s * HOUR_S
    print(f"CPU without the planner: {rows['all'][2] - rows['planner'][2]:.1f}% of one core")
    print(f"Plans made: {replans}. The recording grows by {rate:.1f} MB an hour.")


def report_shift(shift: Shift, hours: int, speed: float) -> None:
    """Print memory and latency hour by hour, and each process's growth after the first hour."""
    print(
        f"Speed {speed:g}\nhour  PSS MB  RSS MB   dispatch ms: median, p99   replan ms: median, p99"
    )
    for hour in range(1, hours + 1):
        memory = _memory_mb(shift, hour)["all"]
        latencies = "".join(_latency(shift, name, hour) for name in ("dispatch", "replan"))
        print(f"{hour:4}{memory[0]:8.1f}{memory[1]:8.1f}{latencies}")

    halfway = (hours + 1) // 2
    early, middle, late = (_memory_mb(shift, hour) for hour in (1, halfway, hours))
    print(
        f"\n{'process':16}PSS MB: hour 1  hour {halfway}  hour {hours}   growth   CPU s  restarts"
    )
    for name, (before, _) in early.items():
        seen = [sample.processes[name] for sample in shift.samples if name in sample.processes]
        more = f"{seen[-1].cpu_s:8.0f}{len({usage.pid for usage in seen}) - 1:10}" if seen else ""
        sizes = f"{before:14.1f}{middle[name][0]:8.1f}{late[name][0]:8.1f}"
        print(f"{name:16}{sizes}{late[name][0] / before - 1:9.1%}{more}")


def report_storage(state_dir: Path) -> None:
    """Print how much work the shift held, and what it left on disk."""
    recording = open_recording(state_dir)
    done = readings = plans = 0
    for message, _, _ in recording.read(Attempt, Indices, Plan):
        done += isinstance(message, Attempt) and message.is_complete
        readings += isinstance(message, Indices)
        plans += isinstance(message, Plan)
    recorded_mb = sum(path.stat().st_size for path in recording.paths) / MEGABYTE
    journal_mb = (state_dir / "journal.sqlite").stat().st_size / MEGABYTE
    print(
        f"\nSubtasks: {done}. Readings: {readings}. Plans: {plans}. Journal: {journal_mb:.1f} MB."
    )
    print(f"Recording: {recorded_mb:.1f} MB in {len(recording.paths)} files.")


def report_replay(path: Path) -> None:
    """Print how much faster than cell time one file is decided again, once the solver is loaded."""
    recording = open_recording(path)
    times_s = [entry.now_s for entry in recording.read(Clock)]
    span_s = times_s[-1] - times_s[0]
    Planner(recording.cell).warm_up()
    started_s = time.monotonic()
    replay = replay_recording(path)
    took_s = time.monotonic() - started_s
    print(f"Replay: {span_s:.0f} s in {took_s:.1f} s, {span_s / took_s:.0f} times as fast.")
    print(next(verdict_lines(replay)), end="\n\n")


def _memory_mb(shift: Shift, hour: int) -> dict[str, tuple[float, float]]:
    """Give PSS and RSS for each process, and for all."""
    window: list[Sample] = [s for s in shift.samples if 0 <= hour * HOUR_S - s.cell_s <= WINDOW_S]
    memory = {}
    for name in window[-1].processes:
        usages = [sample.processes[name] for sample in window if name in sample.processes]
        memory[name] = (
            median(usage.proportional_bytes for usage in usages) / MEGABYTE,
            median(usage.resident_bytes for usage in usages) / MEGABYTE,
        )
    proportional, resident = map(sum, zip(*memory.values(), strict=True))
    return memory | {"all": (proportional, resident)}


def _latency(shift: Shift, name: str, hour: int) -> str:
    times_ms = [1000 * took_s for at_s, took_s in shift.timings[name] if at_s // HOUR_S == hour - 1]
    if len(times_ms) < 2:
        return f"{'too few':>26}"
    return f"{median(times_ms):19.1f}{quantiles(times_ms, n=100, method='inclusive')[-1]:7.1f}"


if __name__ == "__main__":
    main()

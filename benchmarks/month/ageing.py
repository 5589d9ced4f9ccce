"""Whether a cell's last day costs more than its first."""

import shutil
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import median, quantiles

import psutil

from benchmarks.month.days import ORDERS_PER_DAY, month_cell, utc_s, work_a_day
from benchmarks.month.served import ServedCell, resume
from edge.cell import Cell
from edge.live.journal import FILE_NAME, Journal, JournalReader
from edge.live.supervisor.resumption import open_work
from edge.messages import Tick
from edge.recording.folder import MEGABYTE

RESTARTS = 40


def measure_month(folder: Path, days: int, adapt_to: str) -> None:
    """Print each day, and then the last beside a new cell's first."""
    cell = month_cell(folder, work_limit=1, adapt_to=adapt_to)
    aged = ServedCell(cell, folder / "aged", utc_s(1, 0))
    print("| Day | Subtasks | Replans | Dispatch, ms | Replan, ms | Memory, MB | Journal, MB |")
    print("|---:" * 7 + "|")
    for day in range(1, days + 1):
        aged.cpu_s.clear()
        for _ in work_a_day(aged, day):
            pass
        _print_day(day, aged)

    # A shared core's speed drifts by more than is to be shown. So the two take turns.
    aged.cpu_s.clear()
    fresh = ServedCell(cell, folder / "fresh", utc_s(1, 0))
    for number, _ in zip(work_a_day(fresh, 1), work_a_day(aged, days + 1), strict=True):
        if number == ORDERS_PER_DAY // 2:
            copies = [_copy(each, folder) for each in (fresh, aged)]
    for _ in range(RESTARTS):
        for served, copy in zip((fresh, aged), copies, strict=True):
            served.cpu_s["restart"].append(_time_restart(cell, *copy))

    print(f"\n| CPU time, ms | A first day | Day {days + 1} | Change |\n|---|---:|---:|---:|")
    for name in ("dispatch", "replan", "restart"):
        _print_change(f"{name.title()}, median", *(median(s.cpu_s[name]) for s in (fresh, aged)))
        if name != "restart":
            _print_change(f"{name.title()}, p99", *(_p99(s.cpu_s[name]) for s in (fresh, aged)))
    pieces_ms = [1000 * each_s for each_s in aged.cpu_s["expiry"]]
    print(f"\nA piece of expiry: p99 {_p99(pieces_ms):.1f} ms, longest {max(pieces_ms):.1f} ms.")
    with JournalReader(aged.journal.path.parent) as reader:
        counts, kept = reader.event_counts(), sum(1 for _ in reader.units())
    print(
        f"Done: {counts['subtask_done']:,} subtasks, {counts['unit_good']:,} units and "
        f"{counts['order_done']:,} orders. Unit records kept: {kept:,}."
    )


def _print_day(day: int, served: ServedCell) -> None:
    files = served.journal.path.parent.iterdir()
    figures = (
        *(1000 * median(served.cpu_s[name]) for name in ("dispatch", "replan")),
        psutil.Process().memory_info().rss / MEGABYTE,
        sum(path.stat().st_size for path in files) / MEGABYTE,
    )
    counts = (day, served.dispatcher.state.ledger.tally.subtasks_done, len(served.cpu_s["replan"]))
    print("|", *(f"{n:,} |" for n in counts), *(f"{x:.2f} |" for x in figures), flush=True)


def _copy(served: ServedCell, folder: Path) -> tuple[Path, Tick, float]:
    """Keep the journal as a kill in mid-shift would leave it."""
    copy = folder / f"{served.journal.path.parent.name}.sqlite"
    with closing(sqlite3.connect(served.journal.path)) as db, closing(sqlite3.connect(copy)) as to:
        db.backup(to)
    return copy, Tick(utc_s=served.utc_s), served.now_s


def _time_restart(cell: Cell, copy: Path, tick: Tick, now_s: float) -> float:
    """Time the supervisor's look at the journal, and the dispatcher's way to its first step."""
    state_dir = copy.with_suffix(".restart")
    if not state_dir.exists():
        state_dir.mkdir()
        shutil.copy(copy, state_dir / FILE_NAME)
    started_s = time.process_time()
    open_work(cell, state_dir, new=False, stays_up=True)
    with Journal(state_dir) as journal:
        resume(cell, journal).handle(now_s, tick)
    return time.process_time() - started_s


def _p99(values: Sequence[float]) -> float:
    return quantiles(values, n=100, method="inclusive")[-1]


def _print_change(name: str, first_s: float, last_s: float) -> None:
    print(f"| {name} | {1000 * first_s:.2f} | {1000 * last_s:.2f} | {last_s / first_s - 1:+.1%} |")

"""What has been learned about rows: to see, to export as a corrected table, and to forget."""

import math
import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from adapters import InputError
from edge.cell import Cell, Option, ProcessRow, Product
from edge.cell.times import MIN_DURATION_S
from edge.core.durations import way_of
from edge.core.estimation.fused import FusedEstimator
from edge.core.estimation.robot_times import RobotTimes
from edge.core.estimation.rows import Work
from edge.live import learned
from edge.live.learned import StoredWork
from edge.live.private_files import write_privately
from edge.live.state_dir import hold


class LearnedTime(NamedTuple):
    """A row's median time by one way of doing it, for people at capability 1."""

    product: str
    subtask: str
    agent: str
    timed: int
    table_s: float
    learned_s: float


def learned_times(cell: Cell, stored: StoredWork) -> Iterator[LearnedTime]:
    """List every way of doing a row that has been timed."""
    for product in cell.all_products.values():
        for row in product.process:
            for option in row.options:
                timed, time_s = _learned(cell, stored, row, option)
                if timed:
                    agent = "+".join(option.agents)
                    yield LearnedTime(
                        product.name, row.name, agent, timed, option.duration_s, time_s
                    )


def corrected_table(cell: Cell, product: Product, stored: StoredWork) -> list[list[str]]:
    """Give a product's process table, with the learned times in place of the listed ones."""
    teams = dict.fromkeys(option.agents for row in product.process for option in row.options)
    rows = []
    for row in product.process:
        times_s = {way.agents: _learned(cell, stored, row, way)[1] for way in row.options}
        rows.append(
            {"task": row.task, "subtask": row.name, "after": "; ".join(row.after)}
            | {"+".join(team): _time(times_s.get(team)) or "-" for team in teams}
            | {
                "uses": "; ".join(row.uses),
                "holds": "; ".join(row.holds),
                "same_agent_as": "; ".join(row.same_agent_as),
                "carries_from": row.carries_from,
                "wait": _time(row.wait_s or None),
                "within": _time(row.within_s),
                "setup": row.setup,
                "picks": "; ".join(row.picks),
                "picture": row.picture,
                "job": row.job,
                "instruction": row.instruction,
            }
        )
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return [[*headings], *([row[heading] or "" for heading in headings] for row in rows)]


def forget_rows(state_dir: Path, rows: Collection[ProcessRow] | None) -> None:
    """Forget some rows, or with None all that is known of the work. People keep their pace.

    Raises
    ------
    InputError
        If the cell is running.
    """
    with hold(state_dir):
        stored = learned.read_work(state_dir) if rows else _emptied(state_dir)
        ways = {way_of(row.definition, count) for row in rows or () for count in (1, 2)}
        for way in ways:
            stored.work.rows.pop(way, None)
            for robot in stored.robots.values():
                robot.rows.pop(way, None)
        for path in learned.person_paths(state_dir):
            person = learned.read_person(path)
            if person and isinstance(estimator := person.worker.estimator, FusedEstimator):
                kept = estimator.habits.keys() - ways if rows else ()
                estimator.habits = {
                    way: own for way, own in estimator.habits.items() if way in kept
                }
                person.worker.before = None
                # A person's file expires by its date, which only their work may renew.
                written = path.stat()
                write_privately(path, person.model_dump_json())
                os.utime(path, (written.st_atime, written.st_mtime))
        write_privately(learned.work_path(state_dir), stored.model_dump_json())


def _emptied(state_dir: Path) -> StoredWork:
    """Keep only the place in the journal, or its past work would be learned again."""
    try:
        stored = learned.read_work(state_dir)
    except InputError:
        return StoredWork(work=Work())
    robots = {
        name: RobotTimes(last_attempt=own.last_attempt) for name, own in stored.robots.items()
    }
    return stored.model_copy(update={"work": Work(), "robots": robots})


def _learned(cell: Cell, stored: StoredWork, row: ProcessRow, option: Option) -> tuple[int, float]:
    way = way_of(row.definition, len(option.agents))
    if cell.humans.keys().isdisjoint(option.agents):
        jobs = stored.robots.get(option.agents[0], RobotTimes()).rows.get(way)
        timed, slowness = (jobs.count, jobs.slowness(0.0)) if jobs else (0, 0.0)
    else:
        tally = stored.work.rows.get(way)
        timed, slowness = (tally.count, stored.work.slowness(tally)) if tally else (0, 0.0)
    if not timed:
        return 0, option.duration_s
    return timed, max(float(f"{option.duration_s * math.exp(slowness):.3g}"), MIN_DURATION_S)


def _time(time_s: float | None) -> str:
    # With its unit, 999 doesn't mean "can't".
    return "" if time_s is None else f"{time_s:.9g}" + " s" * (time_s == 999)

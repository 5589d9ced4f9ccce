"""The problems of a comparison: those in some folders, and a few synthetic ones."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from adapters import InputError
from benchmarks.solvers import synthetic
from edge.analysis.solving import Instance, read_instance
from scheduler import Agent, Mode, Problem, Subtask

_SUFFIXES = (".json", ".txt", ".fjs", ".fjsp", ".fajsp", ".toml")
_BOOK_SIZES = (50, 100, 200, 500)


class Case(NamedTuple):
    """An instance, the group it is reported in, and its best known value if any.

    The value is the weighted tardiness where there are due dates, and otherwise the makespan.
    """

    family: str
    instance: Instance
    best_known_s: float | None = None


def cases_in(folders: Iterable[Path]) -> Iterator[Case]:
    """Read each instance once, however many formats it comes in."""
    seen = set()
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder}: There is no such folder.")
        rows = _rows(folder / "best_known.csv")
        if rows and "set" in rows[0]:
            yield from (_case_with_rules(folder, row) for row in rows)
            continue
        best_known_s = {row["instance"]: float(row["best_known"]) for row in rows}
        for path in sorted(p for p in folder.rglob("*") if p.suffix.lower() in _SUFFIXES):
            instance = read_instance(path)
            subtasks = instance.problem.subtasks
            shape = tuple((len(s.after), *(mode.duration for mode in s.modes)) for s in subtasks)
            if path.suffix == ".toml":
                yield Case("cells", instance)
            elif shape not in seen:
                seen.add(shape)
                family = re.split(r"[\d_]", path.stem)[0] or folder.name
                family = "hurink" if re.search(r"_[serv]data$", path.stem) else family
                yield Case(family, instance, best_known_s.get(path.stem))


def synthetic_cases() -> Iterator[Case]:
    """Draw cells and job shops: plain ones, some with one rule each, and some with every rule."""
    for seed, (tasks, steps, robots) in enumerate([(7, 4, 2), (7, 5, 3), (10, 5, 4)] * 2, 100):
        people = 1 + seed % 2
        problem = synthetic.cell(seed, tasks, steps, robots, people, shared=True)
        yield Case("joint", Instance(f"joint{seed}", problem, 1))
    for seed, in_progress in ((106, None), (107, 2)):
        problem = synthetic.cell(seed, 7, 4, 3, 2, shared=True, max_work_ratio=0.7, breaks=True)
        problem = synthetic.shift(problem, 3 if in_progress else 1, in_progress)
        yield Case("rested", Instance(f"rested{seed}", problem, 1))
    for seed, (jobs, choices) in enumerate([(10, 1.15), (15, 1.15), (10, 2), (15, 2)], 108):
        problem = synthetic.job_shop(seed, jobs, 10, 10, choices, spread=0)
        yield Case("rigid", Instance(f"rigid{seed}", problem, 1))
    for seed, (jobs, machines) in enumerate([(10, 5), (10, 10)], 112):
        flexible = synthetic.job_shop(seed, jobs, machines, machines, 1.15, spread=0)
        rigid = synthetic.job_shop(seed, jobs, machines, machines, 1, spread=0)
        for family, problem in (
            ("changing", synthetic.with_setups(flexible, seed)),
            ("due", synthetic.with_due_dates(rigid, 1.3)),
            ("hurried", synthetic.with_greatest_waits(rigid, (0.5, 1)[seed % 2])),
        ):
            yield Case(family, Instance(f"{family}{seed}", problem, 1))
    for seed, size in enumerate(_BOOK_SIZES, 114):
        yield Case("book", Instance(f"book{size}", synthetic.order_book(seed, size), 1))
        problem = synthetic.order_book(seed + len(_BOOK_SIZES), size)
        undated = tuple(replace(order, due=None) for order in problem.orders)
        yield Case("batch", Instance(f"batch{size}", replace(problem, orders=undated), 1))


def _rows(path: Path) -> list[dict[str, str]]:
    lines = path.read_text(encoding="utf-8-sig").splitlines() if path.exists() else []
    return list(csv.DictReader(lines))


def _case_with_rules(folder: Path, row: dict[str, str]) -> Case:
    """Read a file with set-ups, or give a job shop the due dates or waits that a row asks for."""
    family, name, parameter = row["set"], row["instance"], row["parameter"]
    rules = {"tardiness": synthetic.with_due_dates, "time_lags": synthetic.with_greatest_waits}
    path = next((folder / family).glob(f"{name}.*"), None)
    if path is None:
        raise InputError(f"{folder / family}: There is no {name}, which best_known.csv lists.")
    if family in rules:
        instance = Instance(name, rules[family](_job_shop(path), float(parameter)), 1)
    else:
        instance = read_instance(path)
    instance = replace(instance, name=f"{name} {family} {parameter}".strip())
    # Plans without any wait are a problem of their own.
    family = "no_wait" if family == "time_lags" and not float(parameter) else family
    return Case(family, instance, float(row["best_known"]))


def _job_shop(path: Path) -> Problem:
    """Read ``jobs machines``, and then a line of ``machine duration`` pairs for each job."""
    lines = [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()]
    subtasks = tuple(
        Subtask(
            f"j{job}_{step}",
            (Mode(duration, (f"m{machine}",)),),
            (f"j{job}_{step - 1}",) if step else (),
            f"j{job}",
        )
        for job, line in enumerate(lines[1:])
        for step, (machine, duration) in enumerate(zip(line[::2], line[1::2], strict=True))
    )
    return Problem(tuple(Agent(f"m{number}") for number in range(lines[0][1])), subtasks)

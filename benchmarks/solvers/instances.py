"""The problems of a comparison: those in some folders, and a few synthetic ones."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.solvers import synthetic
from edge.analysis.solving import Instance, read_instance

_SUFFIXES = (".json", ".txt", ".fjs", ".fjsp", ".fajsp", ".toml")


class Case(NamedTuple):
    """An instance, the group it is reported in, and its best published makespan if any."""

    family: str
    instance: Instance
    best_known_s: float | None = None


def cases_in(folders: Iterable[Path]) -> Iterator[Case]:
    """Read each instance once, however many formats it comes in."""
    seen = set()
    for folder in folders:
        best_known_s = _best_known_s(folder / "best_known.csv")
        for path in sorted(p for p in folder.rglob("*") if p.suffix.lower() in _SUFFIXES):
            instance = read_instance(path)
            subtasks = instance.problem.subtasks
            shape = tuple((len(s.after), *(mode.duration for mode in s.modes)) for s in subtasks)
            if path.suffix == ".toml":
                yield Case("cells", instance)
            elif shape not in seen:
                seen.add(shape)
                family = re.split(r"[\d_]", path.stem)[0] or folder.name
                yield Case(family, instance, best_known_s.get(path.stem))


def synthetic_cases() -> Iterator[Case]:
    """Draw cells with joint work and shared tools, and job shops with little choice of machine."""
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


def _best_known_s(path: Path) -> dict[str, float]:
    lines = path.read_text(encoding="utf-8-sig").splitlines() if path.exists() else []
    return {row["instance"]: float(row["best_known"]) for row in csv.DictReader(lines)}

"""The cells and traces that a study runs on: generated, or read from a folder."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from adapters import InputError
from adapters.tables import Trace, did_you_mean, fold, parse_number, read_table, read_trace
from edge.analysis.backtest.log import Line
from edge.analysis.study.generated import SHAPES, SIZES, generate_cell
from edge.cell import Cell, load_cell
from edge.simulation.actuals import Actuals, read_actuals

SLOWING_SHAPES = ("decline", "drop", "dip")
DEFAULT_SHAPES = (*SLOWING_SHAPES, "practice")
UNITS_IN_PROGRESS = 2
WRONG_TABLE_ERROR = 0.35
REFERENCE_FILE = "reference.csv"
REFERENCE_COLUMNS = ("ideal", "static", "foresight")
_FOR_ACTUALS = ("case", "table", "static", "hindsight")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

_log = logging.getLogger(__name__)


class Timings(NamedTuple):
    """A log of real people, and how far off the cell's table is to be."""

    lines: Sequence[Line]
    table_error: float


@dataclass(frozen=True)
class Case:
    """One cell, and the traces to run it under.

    Parameters
    ----------
    traces
        None stands for a trace that is generated to fit the cell's makespan.
    reference
        Per trace, the makespans that came with the cell.
    actuals
        Real times to run it with, under names like those of traces. A log's are laid on the cell.
    """

    name: str
    cell: Cell
    traces: dict[str, Trace | None]
    reference: dict[str, dict[str, float]] = field(default_factory=dict)
    actuals: dict[str, Actuals | Timings] = field(default_factory=dict)

    @property
    def size(self) -> str:
        """Tasks, subtasks and robots, as the paper writes them."""
        tasks = {subtask.task or name for name, subtask in self.cell.subtasks.items()}
        return f"{len(tasks)}-{len(self.cell.subtasks)}-{len(self.cell.robots)}"


def generated_cases(
    cells_per_size: int, shapes: Sequence[str], seed: int, units: int = 1
) -> list[Case]:
    """Generate cells of each of the paper's sizes."""
    traces = _chosen({}, shapes, "generated cells")
    cells = (generate_cell(size, seed + n) for size in SIZES for n in range(cells_per_size))
    order = {"quantity": units, "max_in_progress": UNITS_IN_PROGRESS} if units > 1 else {}
    return [Case(cell.name, cell.model_copy(update=order), traces) for cell in cells]


def with_timings(case: Case, lines: Sequence[Line], keeps_traces: bool) -> Case:
    """Run a case with real people's times, once with a right table and once with a wrong one."""
    timings = {
        "right table": Timings(lines, 0.0),
        "wrong table": Timings(lines, WRONG_TABLE_ERROR),
    }
    return replace(case, traces=case.traces if keeps_traces else {}, actuals={**timings})


def folder_cases(folder: Path, trace_names: Sequence[str]) -> list[Case]:
    """Read a cell's folder, or a folder of such folders, each with its traces beside it."""
    folder = folder.parent if folder.name == "cell.toml" and folder.is_file() else folder
    files = [*folder.glob("cell.toml"), *sorted(folder.glob("*/cell.toml"))]
    if not files:
        raise InputError(
            f"{folder}: found no cell.toml here or one folder down. "
            "Name a folder of cells, or none for generated cells."
        )
    reference = _read_reference(folder / REFERENCE_FILE)
    cases = []
    for file in files:
        cell, name = load_cell(file), file.resolve().parent.name
        if not cell.humans:
            raise InputError(f"{file}: the cell has no worker, so there is nothing to adapt to.")
        own, known = _read_traces(file.parent), reference.get(name, {})
        label = next((label for label in known if label.endswith(" table")), "actuals")
        paths = (path for path in file.parent.glob("actuals.*") if path.suffix in _TABLE_SUFFIXES)
        actuals: dict[str, Actuals | Timings] = {}
        if path := min(paths, default=None):
            actuals[label] = read_actuals(path, cell)
        traces = _chosen(own, trace_names, str(file.parent))
        if actuals and not own and not trace_names:
            traces = {}
        cases.append(Case(name, cell, traces, _with_steady(known), actuals))
    return cases


def _with_steady(reference: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    """With a steady worker, the static plan and foresight are both the ideal."""
    ideals_s = [
        makespans_s["ideal"] for makespans_s in reference.values() if "ideal" in makespans_s
    ]
    steady = {"steady": dict.fromkeys(REFERENCE_COLUMNS, min(ideals_s))} if ideals_s else {}
    return steady | reference


def _chosen(own: dict[str, Trace], names: Sequence[str], place: str) -> dict[str, Trace | None]:
    for name in names:
        if name not in own and name not in SHAPES:
            hint = did_you_mean(name, dict.fromkeys([*own, *SHAPES]))
            raise InputError(f"--trace: there is no trace '{name}' for {place}. {hint}")
    return {name: own.get(name) for name in names or own or DEFAULT_SHAPES}


def _read_traces(folder: Path) -> dict[str, Trace]:
    """Take every table with a time or a capability column for a trace."""
    traces = {}
    for path in sorted(folder.iterdir()):
        is_hidden = path.name.startswith((".", "~$")) or path.name == REFERENCE_FILE
        if path.suffix.lower() not in _TABLE_SUFFIXES or is_hidden:
            continue
        headings = " ".join(map(fold, read_table(path, ("capability", "subtask")).headings))
        if "subtask" in headings.replace("-", "").replace("_", ""):
            continue
        try:
            traces[path.stem] = read_trace(path)
        except InputError:
            if "capability" in headings:
                raise
            _log.warning("%s has no column 'capability', so it isn't taken for a trace.", path)
    return traces


def _read_reference(path: Path) -> dict[str, dict[str, dict[str, float]]]:
    if not path.is_file():
        return {}
    wanted: tuple[str, ...] = ("cell", "trace", *REFERENCE_COLUMNS)
    table = read_table(path, (*wanted, *_FOR_ACTUALS))
    headings = [fold(heading) for heading in table.headings]
    names, suffix = list(REFERENCE_COLUMNS), ""
    if set(_FOR_ACTUALS) <= set(headings):
        wanted, names, suffix = _FOR_ACTUALS, ["static", "foresight"], " table"
    if not set(wanted) <= set(headings):
        raise InputError(f"{path}: it needs the columns {', '.join(wanted)}.")
    cell, trace, *numbers = map(headings.index, wanted)
    decimal = table.decimal_mark(numbers)
    reference: dict[str, dict[str, dict[str, float]]] = {}
    for row in table.rows:
        makespans_s = reference.setdefault(row.cell(cell), {}).setdefault(
            row.cell(trace) + suffix, {}
        )
        for name, column in zip(names, numbers, strict=True):
            try:
                makespans_s[name] = parse_number(row.cell(column), decimal)
            except InputError as error:
                raise InputError(str(table.mistake(row, column, str(error)))) from error
            if makespans_s[name] <= 0:
                raise InputError(str(table.mistake(row, column, "Give a makespan above 0.")))
    return reference

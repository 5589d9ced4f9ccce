"""The cells and traces that a study runs on: generated, or read from a folder."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from adapters import InputError
from adapters.tables import Trace, did_you_mean, fold, parse_number, read_table, read_trace
from edge.analysis.study.generated import SHAPES, SIZES, generate_cell
from edge.cell import Cell, load_cell

DEFAULT_SHAPES = ("decline", "drop", "dip")
REFERENCE_FILE = "reference.csv"
REFERENCE_COLUMNS = ("ideal", "static", "foresight")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Case:
    """One cell, and the traces to run it under.

    Parameters
    ----------
    traces
        None stands for a trace that is generated to fit the cell's makespan.
    reference
        Per trace, the makespans that came with the cell.
    """

    name: str
    cell: Cell
    traces: dict[str, Trace | None]
    reference: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def size(self) -> str:
        """Tasks, subtasks and robots, as the paper writes them."""
        tasks = {subtask.task or name for name, subtask in self.cell.subtasks.items()}
        return f"{len(tasks)}-{len(self.cell.subtasks)}-{len(self.cell.robots)}"


def generated_cases(cells_per_size: int, shapes: Sequence[str], seed: int) -> list[Case]:
    """Generate cells of each of the paper's sizes."""
    traces = _chosen({}, shapes, "generated cells")
    cells = (generate_cell(size, seed + n) for size in SIZES for n in range(cells_per_size))
    return [Case(cell.name, cell, traces) for cell in cells]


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
        traces = _chosen(_read_traces(file.parent), trace_names, str(file.parent))
        cases.append(Case(name, cell, traces, _with_steady(reference.get(name, {}))))
    return cases


def _with_steady(reference: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    """With a steady worker, the static plan and foresight are both the ideal."""
    ideals_s = [makespans_s["ideal"] for makespans_s in reference.values()]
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
    wanted = ("cell", "trace", *REFERENCE_COLUMNS)
    table = read_table(path, wanted)
    headings = [fold(heading) for heading in table.headings]
    if not set(wanted) <= set(headings):
        raise InputError(f"{path}: it needs the columns {', '.join(wanted)}.")
    cell, trace, *numbers = map(headings.index, wanted)
    decimal = table.decimal_mark(numbers)
    reference: dict[str, dict[str, dict[str, float]]] = {}
    for row in table.rows:
        makespans_s = reference.setdefault(row.cell(cell), {}).setdefault(row.cell(trace), {})
        for name, column in zip(REFERENCE_COLUMNS, numbers, strict=True):
            try:
                makespans_s[name] = parse_number(row.cell(column), decimal)
            except InputError as error:
                raise InputError(str(table.mistake(row, column, str(error)))) from error
            if makespans_s[name] <= 0:
                raise InputError(str(table.mistake(row, column, "Give a makespan above 0.")))
    return reference

"""Reads the process table, and finds every mistake in it."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from adapters import InputError
from adapters.tables import Mistakes, MistakesError, Row, Table, did_you_mean, fold, read_table
from adapters.tables.mistakes import quoted
from adapters.tables.workbook import formula_fault
from edge.cell.columns import CANNOT, NAMED_COLUMNS, find_columns
from edge.cell.cycles import find_cycles
from edge.cell.devices import JobCheck
from edge.cell.process import Option, ProcessRow, predecessors
from edge.cell.section import Section
from edge.cell.subtask_rows import subtask_rows
from edge.cell.times import TimeReader, means_cannot

logger = logging.getLogger(__name__)

MAX_PROCESS_ROWS = 100_000
MAX_NAME_CHARACTERS = 200
MAX_INSTRUCTION_CHARACTERS = 10_000

_WHOLE_NUMBER_WITH_POINT = re.compile(r"\d+[.,]00?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class ProcessSource(Section):
    """Where the process table is, and how to read it."""

    path: Path
    """The CSV or XLSX file."""
    sheet: str | None = None
    """The worksheet, if more than one holds a process table."""
    encoding: str | None = None
    """The code page of a CSV file that is not Unicode, such as "cp1250"."""
    ignore_columns: tuple[str, ...] = ()
    """Columns of notes that could be taken for an agent's, or for a misspelt heading."""


def open_process_table(source: ProcessSource, folder: Path, agents: Sequence[str]) -> Table:
    """Find the table in its file."""
    table = read_table(
        folder / os.path.expanduser(source.path),  # noqa: PTH111
        (*NAMED_COLUMNS, *agents),
        encoding=source.encoding,
        sheet=source.sheet,
        max_rows=MAX_PROCESS_ROWS,
    )
    if table.header is None:
        message = (
            "No row looks like the header. It needs 'subtask' and a column for each agent, "
            "separated by commas, semicolons or tabs."
        )
        raise MistakesError(table.mistake(table.rows[0], None, message))
    return table


class ProcessReader:
    """Turns a table into `rows`, which are sound only if no mistake was added."""

    def __init__(
        self,
        table: Table,
        agents: Sequence[str],
        ignored_columns: Sequence[str],
        mistakes: Mistakes,
    ) -> None:
        self._table = table
        self._mistakes = mistakes
        self._columns = find_columns(table, agents, ignored_columns, mistakes)
        self._times = TimeReader(table, self._columns.times, mistakes)
        self._spellings: dict[tuple[str, str], str] = {}
        self._agents = {fold(agent) for agent in agents}
        self._places: dict[str, Row] = {}
        self._names_by_fold: dict[str, list[str]] = {}
        self._hint_budget = 200_000
        self.rows: list[ProcessRow] = []
        if "subtask" not in self._columns.named:
            return

        filled = subtask_rows(table, self._columns, mistakes)
        if not filled:
            self._report(table.header, None, "There are no subtasks below the header.")
        names = [self._register(row) for row in filled]
        read = [self._read_row(row, name) for row, name in zip(filled, names, strict=True)]
        self.rows = _with_whole_job_numbers([row for row in read if row.name])
        self._times.review()
        self._report_cycles()
        self._warn_of_unrepeated_tasks()

    @property
    def knows_all_columns(self) -> bool:
        return not self._columns.doubtful

    def check_jobs(self, job_checks: Mapping[str, JobCheck], rows: Sequence[ProcessRow]) -> None:
        """Ask the adapter of each robot that may get a row whether it can run the row's job."""
        for row in rows:
            refusals: dict[str, list[str]] = {}
            for agent in dict.fromkeys(a for option in row.options for a in option.agents):
                try:
                    if agent in job_checks:
                        job_checks[agent](row.job)
                except InputError as error:
                    refusals.setdefault(str(error), []).append(agent)
            for reason, robots in refusals.items():
                message = f"{', '.join(robots)} can't run {quoted(row.name)}. {reason}"
                self._report(self._places[row.name], "job", message)

    def describe_unknown(self, name: str) -> str:
        """Say that no subtask has a name, with a hint unless those have cost too much already."""
        message = f"No subtask is named {quoted(name)}."
        if ("task", fold(name)) in self._spellings:
            return f"{message} That is a task: name its last subtask."
        if self._hint_budget <= 0:
            return message
        self._hint_budget -= len(self._places) + len(name) ** 2
        return f"{message} {did_you_mean(name, self._places)}"

    def _text(self, row: Row, column: str) -> str:
        text = row.cell(self._columns.named.get(column))
        return "" if text in CANNOT else str(text)

    def _report(self, row: Row | None, column: str | None, message: str) -> None:
        index = self._columns.named.get(column or "")
        self._mistakes.add(self._table.mistake(row, index, message))

    def _register(self, row: Row) -> str:
        """Give the row's name, or nothing if it has none of its own."""
        name = self._name(row, "subtask", self._text(row, "subtask"))
        if not name:
            self._report(row, "subtask", "The row has no subtask name. Name it, or remove it.")
        elif name in self._places:
            first = self._places[name].number
            self._report(row, "subtask", f"Duplicate subtask {quoted(name)}: row {first} has it.")
            return ""
        else:
            self._places[name] = row
            self._names_by_fold.setdefault(fold(name), []).append(name)
        return name

    def _name(self, row: Row, column: str, text: str) -> str:
        name = " ".join(text.split())
        if len(name) > MAX_NAME_CHARACTERS:
            self._report(row, column, f"A name has at most {MAX_NAME_CHARACTERS} characters.")
        elif _CONTROL.search(name) or name in (".", ".."):
            self._report(row, column, f"{quoted(name)} can't be a name. Type it again in words.")
        return name

    def _shared_name(self, row: Row, column: str, text: str) -> str:
        """Spell a task or tool as it was first spelt, so that `Press` and `press` are one."""
        return self._spellings.setdefault((column, fold(text)), self._name(row, column, text))

    def _read_row(self, row: Row, name: str) -> ProcessRow:
        if overflow := self._table.overflow(row):
            self._mistakes.add(overflow)
            return ProcessRow(name=name, options=())
        faults = {i: fault for i in self._columns.indices if (fault := formula_fault(row.cell(i)))}
        if faults:
            self._mistakes.add(*(self._table.mistake(row, i, fault) for i, fault in faults.items()))
            return ProcessRow(name=name, options=())
        instruction = self._text(row, "instruction")
        if len(instruction) > MAX_INSTRUCTION_CHARACTERS:
            limit = f"{MAX_INSTRUCTION_CHARACTERS:,}"
            self._report(row, "instruction", f"An instruction has at most {limit} characters.")
        return ProcessRow(
            name=name,
            task=self._shared_name(row, "task", self._text(row, "task")) or None,
            after=self._after(row),
            options=self._options(row),
            uses=self._uses(row),
            instruction=instruction,
            job=self._text(row, "job") or None,
        )

    def _find(self, text: str) -> str | None:
        name = " ".join(text.split())
        # A column of numbers with gaps comes out of many programs as 1.0, 2.0.
        key = fold(name)
        alike = self._names_by_fold.get(key) or self._names_by_fold.get(key.removesuffix(".0"), [])
        return name if name in self._places else alike[0] if len(alike) == 1 else None

    def _after(self, row: Row) -> tuple[str, ...]:
        text = self._text(row, "after")
        found = []
        for item in [text] if self._find(text) else _items(text):
            parts = [item] if self._find(item) else [p for p in item.split(",") if p.strip()]
            for part in parts:
                if name := self._find(part):
                    found.append(name)
                else:
                    self._report(row, "after", self.describe_unknown(part.strip()))
        return tuple(dict.fromkeys(found))

    def _uses(self, row: Row) -> tuple[str, ...]:
        tools = _items(self._text(row, "uses"))
        for tool in tools:
            if fold(tool) in self._agents:
                message = f"{quoted(tool)} is an agent. For joint work, add a column such as a+b."
                self._report(row, "uses", message)
            elif "," in tool:
                message = f"{quoted(tool)} could be one tool or several. Separate them with ';'."
                self._report(row, "uses", message)
        return tuple(dict.fromkeys(self._shared_name(row, "uses", tool) for tool in tools))

    def _options(self, row: Row) -> tuple[Option, ...]:
        options = []
        attempted = any(row.cell(index) not in CANNOT for index in self._columns.doubtful)
        for column in self._columns.times:
            if not means_cannot(row.cell(column.index)):
                attempted = True
                if duration_s := self._times.read_s(row, column):
                    options.append(Option(column.agents, duration_s))
        if not attempted:
            name = quoted(self._text(row, "subtask"))
            self._report(row, "subtask", f"Nobody can do {name}. Give an agent a time for it.")
        return tuple(options)

    def _report_cycles(self) -> None:
        declared = {row.name: row.after for row in self.rows}
        for cycle in find_cycles(predecessors(self.rows)):
            steps = [(cycle[index - 1], name) for index, name in enumerate(cycle)]
            culprit = next(later for earlier, later in steps if earlier in declared[later])
            shown = [*cycle, cycle[0]] if len(cycle) < 30 else [*cycle[:20], "…", *cycle[-5:]]
            by_order = any(earlier not in declared[later] for earlier, later in steps)
            message = f"Precedence cycle: {' -> '.join(shown)}. Each waits for the one before it"
            message += ", partly since rows of one task run in row order." if by_order else "."
            self._report(self._places[culprit], "after", message)

    def _warn_of_unrepeated_tasks(self) -> None:
        """Notice a task that is named only on its first row, as merged cells are when saved."""
        tasks = [row.task for row in self.rows if row.task]
        loose = [row for above, row in pairwise(self.rows) if above.task and not row.task]
        if loose and len(set(tasks)) == len(tasks):
            message = (
                "The row has no task, so it doesn't wait for the row above. Name one if it should."
            )
            place = self._places[loose[0].name], self._columns.named["task"]
            logger.warning("%s", self._table.mistake(*place, message))


def _with_whole_job_numbers(rows: list[ProcessRow]) -> list[ProcessRow]:
    """Read jobs 1.0, 2.0 as 1, 2, which is how many programs write numbers among empty cells."""
    if not all(_WHOLE_NUMBER_WITH_POINT.fullmatch(row.job) for row in rows if row.job):
        return rows
    return [
        row.model_copy(update={"job": row.job.rstrip("0")[:-1]}) if row.job else row for row in rows
    ]


def _items(text: str) -> list[str]:
    items = dict.fromkeys(re.split(r"[;\uff1b\n]", text))
    return [item.strip() for item in items if item.strip()]

"""Reads the process table, and finds every mistake in it."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from adapters import InputError
from adapters.tables import Mistake, Mistakes, MistakesError, Row, Table, did_you_mean, fold
from adapters.tables.mistakes import quoted
from adapters.tables.workbook import formula_fault
from edge.cell.columns import CANNOT, find_columns
from edge.cell.cycles import find_cycles
from edge.cell.devices import JobCheck
from edge.cell.names import Spellings, checked_name, items
from edge.cell.pictures import picture_name, read_picture
from edge.cell.process import Option, ProcessRow, predecessors
from edge.cell.sources import ProcessSource
from edge.cell.subtask_rows import subtask_rows
from edge.cell.times import TimeReader, means_cannot
from edge.cell.versions import named_columns

logger = logging.getLogger(__name__)

MAX_PROCESS_ROWS = 100_000
MAX_INSTRUCTION_CHARACTERS = 10_000

_WHOLE_NUMBER_WITH_POINT = re.compile(r"\d+[.,]00?")
_LISTED = {"uses": "tool", "holds": "fixture", "picks": "region"}


@dataclass
class Context:
    """What the process tables of one cell share."""

    version: int
    folder: Path
    agents: Sequence[str]
    mistakes: Mistakes
    spellings: Spellings = field(default_factory=Spellings)
    sound_pictures: set[str] = field(default_factory=set)


def open_process_table(
    source: ProcessSource, folder: Path, agents: Sequence[str], version: int
) -> Table:
    """Find the table in its file."""
    table = source.open(folder, (*named_columns(version), *agents), MAX_PROCESS_ROWS)
    if table.header is None:
        message = (
            "No row looks like the header. It needs 'subtask' and a column for each agent, "
            "separated by commas, semicolons or tabs."
        )
        raise MistakesError(table.mistake(table.rows[0], None, message))
    return table


class ProcessReader:
    """Turns a table into `rows`, which are sound only if no mistake was added."""

    def __init__(self, table: Table, source: ProcessSource, context: Context) -> None:
        self._table = table
        self._context = context
        self._mistakes = mistakes = context.mistakes
        self._columns = find_columns(
            table, context.agents, source.ignore_columns, context.version, mistakes
        )
        self._times = TimeReader(table, self._columns, mistakes)
        self._tasks = Spellings()
        self._agents = {fold(agent) for agent in context.agents}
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

    def __contains__(self, name: str) -> bool:
        return name in self._places

    @property
    def knows_all_columns(self) -> bool:
        return not self._columns.doubtful

    def mistake(self, name: str, column: str, message: str) -> Mistake:
        """Place a message at the row with this name."""
        return self._table.mistake(self._places[name], self._columns.named.get(column), message)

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
        if ("task", name) in self._tasks:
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
        name = self._name(row, "subtask", self._text(row, "subtask"), checked_name)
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

    def _name(self, row: Row, column: str, text: str, read: Callable[[str], str]) -> str:
        try:
            return read(text)
        except InputError as error:
            self._report(row, column, str(error))
            return " ".join(text.split())

    def _single(self, row: Row, column: str, read: Callable[[str], str]) -> str | None:
        text = self._text(row, column)
        return self._name(row, column, text, read) if text else None

    def _picture(self, text: str) -> str:
        name = picture_name(self._context.folder, text)
        if name not in self._context.sound_pictures:
            read_picture(self._context.folder, name)
            self._context.sound_pictures.add(name)
        return name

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
            task=self._single(row, "task", lambda text: self._tasks.of("task", text)),
            after=self._rows_named(row, "after"),
            options=self._options(row),
            uses=self._listed(row, "uses"),
            instruction=instruction,
            job=self._text(row, "job") or None,
            holds=self._listed(row, "holds"),
            same_agent_as=self._other_rows(row, name, "same_agent_as"),
            carries_from=next(iter(self._other_rows(row, name, "carries_from")), None),
            wait_s=self._times.read_lag_s(row, self._columns.named.get("wait")) or 0.0,
            within_s=self._times.read_lag_s(row, self._columns.named.get("within")),
            setup=self._single(row, "setup", self._context.spellings.setup),
            picks=self._listed(row, "picks"),
            picture=self._single(row, "picture", self._picture),
        )

    def _find(self, text: str) -> str | None:
        name = " ".join(text.split())
        # A column of numbers with gaps comes out of many programs as 1.0, 2.0.
        key = fold(name)
        alike = self._names_by_fold.get(key) or self._names_by_fold.get(key.removesuffix(".0"), [])
        return name if name in self._places else alike[0] if len(alike) == 1 else None

    def _rows_named(self, row: Row, column: str) -> tuple[str, ...]:
        text = self._text(row, column)
        found = []
        for item in [text] if self._find(text) else dict.fromkeys(items(text)):
            parts = [item] if self._find(item) else [p for p in item.split(",") if p.strip()]
            for part in parts:
                if name := self._find(part):
                    found.append(name)
                else:
                    self._report(row, column, self.describe_unknown(part.strip()))
        return tuple(dict.fromkeys(found))

    def _other_rows(self, row: Row, name: str, column: str) -> tuple[str, ...]:
        others = self._rows_named(row, column)
        if name in others:
            self._report(row, column, "The row names itself. Name an earlier one.")
        elif column == "carries_from" and others[1:]:
            self._report(row, column, "A hand carries one part. Name one row.")
        return tuple(other for other in others if other != name)

    def _listed(self, row: Row, column: str) -> tuple[str, ...]:
        kind = _LISTED[column]

        def read(text: str) -> str:
            if column == "uses" and fold(text) in self._agents:
                cure = "For joint work, add a column such as a+b."
                raise InputError(f"{quoted(text)} is an agent. {cure}")
            if "," in text and (kind, text) not in self._context.spellings:
                cure = "Separate them with ';'."
                raise InputError(f"{quoted(text)} could be one {kind} or several. {cure}")
            return self._context.spellings.of(kind, text)

        texts = items(self._text(row, column))
        names = {text: self._name(row, column, text, read) for text in dict.fromkeys(texts)}
        # A region that is named twice is visited twice.
        return tuple(
            map(names.__getitem__, texts) if column == "picks" else dict.fromkeys(names.values())
        )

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
        declared = {row.name: (*row.after, row.carries_from) for row in self.rows}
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

"""Reads the process table, and finds every mistake in it."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from adapters import InputError
from adapters.tables import Mistake, Mistakes, MistakesError, Row, Table, fold
from adapters.tables.mistakes import quoted
from adapters.tables.workbook import formula_fault
from edge.cell.columns import CANNOT, find_columns
from edge.cell.cycles import find_cycles
from edge.cell.devices import JobCheck
from edge.cell.headings import with_stacked_header
from edge.cell.names import Spellings, items
from edge.cell.outline import Links, without
from edge.cell.pictures import picture_name, read_picture
from edge.cell.process import Option, ProcessRow, predecessors
from edge.cell.row_links import RowLinks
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
    told = [heading for role in source.columns for heading in source.headings_of(role)]
    # Each word of a heading counts too, since the heading may be spread over two rows.
    told += [part for heading in told for part in heading.split(" ", 1)]
    table = source.open(folder, (*named_columns(version), *agents, *told), MAX_PROCESS_ROWS)
    if table.header is None:
        message = (
            "No row looks like the header. It needs 'subtask' and a column for each agent, "
            "separated by commas, semicolons or tabs."
        )
        raise MistakesError(table.mistake(table.rows[0], None, message))
    return table if version == 1 else with_stacked_header(table)


class ProcessReader:
    """Turns a table into `rows`, which are sound only if no mistake was added."""

    def __init__(self, table: Table, source: ProcessSource, context: Context) -> None:
        self.table = table
        self._context = context
        self._mistakes = mistakes = context.mistakes
        self.columns = find_columns(table, source, context.agents, context.version, mistakes)
        self._times = TimeReader(table, self.columns, mistakes)
        self.own_marks = source.cannot
        self._tasks = Spellings()
        self._agents = {fold(agent) for agent in context.agents}
        self.rows: list[ProcessRow] = []
        has_names = "subtask" in self.columns.named
        filled = subtask_rows(table, self.columns, mistakes) if has_names else []
        has_ids = "id" in source.columns
        self._links = RowLinks(table, filled, self.columns, mistakes, has_ids=has_ids)
        self._places = self._links.places

        named = zip(filled, self._links.names, strict=True)
        sound = [(row, name) for row, name in named if self._is_sound(row)]
        links = self._links.precedences(sound, context.version)
        no_work = self._links.no_work
        read = {name: self._read_row(row, name) for row, name in sound if name not in no_work}
        rows = [read.get(name) or ProcessRow(name=name, options=()) for name in self._places]
        if not self._report_cycles(_linked(rows, links)):
            links = without(links, no_work)
        rows = _linked([row for row in rows if row.name not in no_work], links)
        self.rows = _with_whole_job_numbers(self._with_lags(rows, links))
        if has_names and len(filled) == len(no_work):
            self._report(table.header, None, "There are no subtasks below the header.")
        self._times.review()
        self._warn_of_unrepeated_tasks()

    def __contains__(self, name: str) -> bool:
        return name in self._places and name not in self._links.no_work

    @property
    def knows_all_columns(self) -> bool:
        return not self.columns.doubtful

    def mistake(self, name: str, column: str, message: str) -> Mistake:
        """Place a message at the row with this name."""
        return self.table.mistake(self._places[name], self.columns.named.get(column), message)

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
        """Say that no subtask has a name."""
        return self._links.finder.describe_unknown(name)

    def row_number(self, name: str) -> int:
        return self._places[name].number

    def _text(self, row: Row, column: str) -> str:
        text = row.cell(self.columns.named.get(column))
        return "" if text in CANNOT else str(text)

    def _report(self, row: Row | None, column: str | None, message: str) -> None:
        index = self.columns.named.get(column or "")
        self._mistakes.add(self.table.mistake(row, index, message))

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

    def _is_sound(self, row: Row) -> bool:
        if overflow := self.table.overflow(row):
            self._mistakes.add(overflow)
            return False
        faults = {i: fault for i in self.columns.indices if (fault := formula_fault(row.cell(i)))}
        self._mistakes.add(*(self.table.mistake(row, i, fault) for i, fault in faults.items()))
        return not faults

    def _read_row(self, row: Row, name: str) -> ProcessRow:
        instruction = self._text(row, "instruction")
        if len(instruction) > MAX_INSTRUCTION_CHARACTERS:
            limit = f"{MAX_INSTRUCTION_CHARACTERS:,}"
            self._report(row, "instruction", f"An instruction has at most {limit} characters.")
        return ProcessRow(
            name=name,
            task=self._single(row, "task", lambda text: self._tasks.of("task", text)),
            options=self._options(row),
            uses=self._listed(row, "uses"),
            instruction=instruction,
            job=self._text(row, "job") or None,
            holds=self._listed(row, "holds"),
            same_agent_as=self._links.others(row, name, "same_agent_as"),
            carries_from=next(iter(self._links.others(row, name, "carries_from")), None),
            wait_s=self._times.read_lag_s(row, self.columns.named.get("wait")) or 0.0,
            within_s=self._times.read_lag_s(row, self.columns.named.get("within")),
            setup=self._single(row, "setup", self._context.spellings.setup),
            picks=self._listed(row, "picks"),
            picture=self._single(row, "picture", self._picture),
        )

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
        attempted = any(row.cell(index) not in CANNOT for index in self.columns.doubtful)
        for column in self.columns.times:
            if not means_cannot(row.cell(column.index), self._context.version, self.own_marks):
                attempted = True
                if duration_s := self._times.read_s(row, column):
                    options.append(Option(column.agents, duration_s))
        if not attempted:
            name = quoted(self._text(row, "subtask"))
            self._report(row, "subtask", f"Nobody can do {name}. Give an agent a time for it.")
        return tuple(options)

    def _with_lags(self, rows: list[ProcessRow], links: Links) -> list[ProcessRow]:
        """Make each link's lag the `wait` of its earlier row."""
        if not any(lag_s for before in links.values() for lag_s in before.values()):
            return rows
        lags_s: dict[str, list[float]] = {}
        for name, before in predecessors(rows).items():
            for earlier in before:
                lags_s.setdefault(earlier, []).append(links[name].get(earlier, 0.0))
        changed = []
        for row in rows:
            waits_s = {max(lag_s, row.wait_s) for lag_s in lags_s.get(row.name, [0.0])}
            if len(waits_s) > 1:
                message = (
                    f"The successors of {quoted(row.name)} have different lags. A row has one "
                    f"wait, so all of them wait for the longest, {max(waits_s):g} s."
                )
                logger.warning("%s", self.mistake(row.name, "subtask", message))
            changed.append(row.model_copy(update={"wait_s": max(waits_s)}))
        return changed

    def _report_cycles(self, rows: list[ProcessRow]) -> bool:
        declared = {row.name: (*row.after, row.carries_from) for row in rows}
        cycles = list(find_cycles(predecessors(rows)))
        for cycle in cycles:
            steps = [(cycle[index - 1], name) for index, name in enumerate(cycle)]
            culprit = next(later for earlier, later in steps if earlier in declared[later])
            shown = [*cycle, cycle[0]] if len(cycle) < 30 else [*cycle[:20], "…", *cycle[-5:]]
            by_order = any(earlier not in declared[later] for earlier, later in steps)
            message = f"Precedence cycle: {' -> '.join(shown)}. Each waits for the one before it"
            message += ", partly since rows of one task run in row order." if by_order else "."
            self._report(self._places[culprit], "after", message)
        return bool(cycles)

    def _warn_of_unrepeated_tasks(self) -> None:
        """Notice a task that is named only on its first row, as merged cells are when saved."""
        tasks = [row.task for row in self.rows if row.task]
        loose = [row for above, row in pairwise(self.rows) if above.task and not row.task]
        if loose and len(set(tasks)) == len(tasks):
            message = (
                "The row has no task, so it doesn't wait for the row above. Name one if it should."
            )
            place = self._places[loose[0].name], self.columns.named["task"]
            logger.warning("%s", self.table.mistake(*place, message))


def _linked(rows: list[ProcessRow], links: Links) -> list[ProcessRow]:
    return [
        row.model_copy(update={"after": tuple(links[row.name])}) if links[row.name] else row
        for row in rows
    ]


def _with_whole_job_numbers(rows: list[ProcessRow]) -> list[ProcessRow]:
    """Read jobs 1.0, 2.0 as 1, 2, which is how many programs write numbers among empty cells."""
    if not all(_WHOLE_NUMBER_WITH_POINT.fullmatch(row.job) for row in rows if row.job):
        return rows
    return [
        row.model_copy(update={"job": row.job.rstrip("0")[:-1]}) if row.job else row for row in rows
    ]

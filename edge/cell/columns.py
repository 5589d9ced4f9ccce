"""Works out what each column of a process table means."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice

from adapters import InputError
from adapters.tables import Mistakes, Row, Table, did_you_mean, fold, parse_duration_s
from adapters.tables.mistakes import nearest, quoted
from adapters.tables.records import BLANKS
from adapters.tables.table import heading_key, split_unit
from edge.cell.versions import FILE_VERSION, NEW_COLUMNS, named_columns, needs_version_2

logger = logging.getLogger(__name__)

CANNOT = BLANKS

# These may mean that an agent can, or that it can't. Either way they stand among times.
_TICKS = {"x", "n/a", "na", "no", "/", "?", "tbd"}
# Words in their own right, which are no slips for `setup`, `within`, `picks` and `picture`.
_LOOKALIKES = {"step", "steps", "set", "width", "pcs", "pieces", "fixture", "fixtures", "holes"}
_IGNORE = "If it holds notes, list it in process.ignore_columns."


@dataclass(frozen=True)
class TimeColumn:
    """The column of one agent's times, or of several agents' together."""

    index: int
    agents: tuple[str, ...]
    unit_s: float


@dataclass
class Columns:
    """The index of each column that has a meaning."""

    named: dict[str, int] = field(default_factory=dict)
    times: list[TimeColumn] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)
    """Columns reported as mistakes, which may hold somebody's times."""

    @property
    def indices(self) -> list[int]:
        return [*self.named.values(), *(column.index for column in self.times)]


def find_columns(
    table: Table, agents: Sequence[str], ignored: Collection[str], version: int, mistakes: Mistakes
) -> Columns:
    """Match the headings, and report whatever could be a misspelt one."""
    columns = Columns()
    unknown = []
    first_with: dict[object, int] = {}
    skipped = {heading_key(heading) for heading in ignored}
    for index, heading in enumerate(table.headings):
        if heading_key(heading) in skipped:
            continue
        times = _time_column(index, heading, agents)
        name = None if times else named_column(heading)
        meaning = frozenset(times.agents) if times else name
        if version == 1 and name in NEW_COLUMNS:
            message = f"The column is ignored: {needs_version_2(name)}"
            logger.warning("%s", table.mistake(table.header, index, message))
        elif meaning is None:
            unknown.append(index)
        elif (first := first_with.setdefault(meaning, index)) != index:
            message = f"This heading repeats column {first + 1}. Remove or rename one."
            mistakes.add(table.mistake(table.header, index, message))
        elif times:
            columns.times.append(times)
        elif name:
            columns.named[name] = index

    # The cell file's order, so that moving a column changes no plan.
    columns.times.sort(key=lambda c: (len(c.agents), [agents.index(a) for a in c.agents]))
    _report_unmatched(table, columns, unknown, agents, version, mistakes)
    return columns


def named_column(heading: str) -> str | None:
    """Tell which of the fixed columns a heading stands for, singular or plural."""
    if (timed := heading_key(split_unit(heading)[0])) in ("wait", "within"):
        return timed
    key = heading_key(heading).removesuffix("s")
    names = named_columns(FILE_VERSION)
    return next((name for name in names if heading_key(name).removesuffix("s") == key), None)


def holds_times(table: Table, index: int) -> bool:
    """Tell whether most of what a column holds could be times."""
    texts = (row.cell(index) for row in _sample(table, index))
    filled = [text for text in texts if fold(text) not in _TICKS]
    return 2 * sum(map(_is_time, filled)) > len(filled)


def _sample(table: Table, index: int) -> list[Row]:
    """Give the first rows that have something in a column."""
    return list(islice((row for row in table.rows if row.cell(index) not in CANNOT), 30))


def _is_time(text: str) -> bool:
    try:
        parse_duration_s(text)
    except InputError:
        return False
    return True


def _time_column(index: int, heading: str, agents: Sequence[str]) -> TimeColumn | None:
    by_key = {heading_key(agent): agent for agent in agents}
    for names, unit_s in ((heading, 1.0), split_unit(heading)):
        keys = heading_key(names).split("+")
        if all(key in by_key for key in keys) and len(set(keys)) == len(keys):
            return TimeColumn(index, tuple(by_key[key] for key in keys), unit_s)
    return None


def _report_unmatched(
    table: Table,
    columns: Columns,
    unknown: list[int],
    agents: Sequence[str],
    version: int,
    mistakes: Mistakes,
) -> None:
    timed = {agent for column in columns.times for agent in column.agents}
    alone = {column.agents[0] for column in columns.times if len(column.agents) == 1}
    absent = [agent for agent in agents if agent not in alone]
    absent += [name for name in named_columns(version) if name not in columns.named]
    explained = set()
    names = {row.cell(columns.named.get("subtask")) for row in table.rows}
    for index in unknown:
        heading = table.headings[index]
        if meant := _misspelt(heading, absent):
            explained.add(meant)
            doubt: str | None = f"Unknown column {quoted(heading)}. Did you mean '{meant}'?"
        else:
            doubt = _why_doubtful(table, columns, index, agents, names)
        if doubt:
            columns.doubtful.append(index)
            mistakes.add(table.mistake(table.header, index, f"{doubt} {_IGNORE}"))
        elif holds_times(table, index):
            message = f"The column holds numbers, but no agent has its name: ignored. {_IGNORE}"
            logger.warning("%s", table.mistake(table.header, index, message))
        elif heading:
            logger.info("%s", table.mistake(table.header, index, "Taken as notes, and ignored."))

    unmatched = ", ".join(quoted(table.headings[i]) for i in unknown[:8] if table.headings[i])
    for name in ("subtask", *agents):
        if name in absent and name not in timed and name not in explained:
            message = f"There is no column '{name}'. Add one" + (
                f", or rename one of {unmatched}." if unmatched else "."
            )
            columns.doubtful += unknown
            mistakes.add(table.mistake(table.header, None, message))


def _misspelt(heading: str, absent: list[str]) -> str | None:
    word = fold(split_unit(heading)[0])
    meant = None if "+" in word else nearest(word, absent, cutoff=0.7)
    # `Issues` and `Causes` are notes, although `uses` is most of either.
    is_longer_word = (
        meant in named_columns(FILE_VERSION) and len(word) > len(meant) + 1 and word[0] != meant[0]
    )
    return None if is_longer_word or (meant in NEW_COLUMNS and word in _LOOKALIKES) else meant


def _why_doubtful(
    table: Table, columns: Columns, index: int, agents: Sequence[str], names: set[str]
) -> str | None:
    """Say why an unknown column looks like more than notes."""
    heading = table.headings[index]
    if holds_times(table, index):
        parts = [part.strip() for part in fold(split_unit(heading)[0]).split("+")]
        keys = {heading_key(agent) for agent in agents}
        if parts[1:] or any(nearest(part, agents, cutoff=0.7) for part in parts):
            wrong = next((part for part in parts if heading_key(part) not in keys), None)
            if wrong is None:
                return "The heading names one agent twice."
            return f"The cell file has no agent {quoted(wrong)}. {did_you_mean(wrong, agents)}"
        if sum(key in heading_key(heading) for key in keys if len(key) > 2) > 1:
            return "The heading names several agents. For joint work, write it as a+b."
    elif "after" not in columns.named and "subtask" in columns.named:
        filled = _sample(table, index)
        if filled and all(
            row.cell(index) != row.cell(columns.named["subtask"])
            and names.issuperset(part.strip() for part in row.cell(index).split(";"))
            for row in filled
        ):
            return "The column names other subtasks. If they are predecessors, call it 'after'."
    return None

"""Notices what a sound cell says that its author is unlikely to have meant."""

import re
from collections.abc import Iterator
from statistics import median

from adapters.tables import did_you_mean, fold
from adapters.tables.mistakes import quoted
from edge.cell import Cell, ProcessRow
from edge.cell.document import Document
from edge.cell.headings import usual_role, words_of
from edge.cell.loading import Reading
from edge.cell.obstacles import Unit
from edge.cell.process_table import ProcessReader

_FIXTURE = re.compile(
    r"(fixture|jig|nest|vise|vice|clamp|chuck|pallet|holder|cradle|mou?ld|gabarit|utillaje)s?"
    r"|\w*(vorrichtung|aufnahme|schraubstock|werkstucktrager|治具|夹具|工装)\w*"
)
_PUTS_IN = re.compile(r"\b(clamp|load|place|put|mount|insert|einlegen|(ein)?spannen)\b")
_TAKES_OUT = re.compile(r"\b(un ?(clamp|load|mount)|release|take out|entnehmen|ausspannen)\b")


def advise(reading: Reading) -> Iterator[str]:
    """Yield warnings, each with its place."""
    cell = reading.cell
    for table in reading.tables.values():
        unit = Unit(table.rows, table.row_number, lambda *_: None)
        for name, column, message in (*_unheld(cell, unit), *_idle_rules(cell, unit)):
            yield str(table.mistake(name, column, message))
        yield from _misreadings(cell, table, unit)
    yield from _lookalikes(reading)
    held = dict.fromkeys(name for row in cell.rows for name in row.holds)
    for name in cell.fixtures.keys() - held.keys():
        message = f"No row holds it, so its count does nothing. {did_you_mean(name, held)}"
        yield str(Document(reading.files[0]).mistake(("fixtures", name), message))


def _lookalikes(reading: Reading) -> Iterator[str]:
    """Find two spellings of one fixture, tool or set-up, which would be planned as two."""
    firsts: dict[tuple[str, ...], str] = {}
    reported = set()
    for table in reading.tables.values():
        for row in table.rows:
            lists = {"holds": row.holds, "uses": row.uses, "setup": [row.setup or ""]}
            for column, name in ((c, name) for c, names in lists.items() for name in names):
                parts = re.findall(r"\d+(?:\D\d+)*|[^\W\d_]", fold(name))
                first = firsts.setdefault((column, *(parts or [name])), name)
                if first != name and (column, name) not in reported:
                    reported.add((column, name))
                    message = (
                        f"{quoted(name)} and {quoted(first)} count as two. "
                        "If they are one, spell them alike."
                    )
                    yield str(table.mistake(row.name, column, message))


def _unheld(cell: Cell, unit: Unit) -> Iterator[tuple[str, str, str]]:
    """Find tools that a part seems to stay in between the rows that use them."""
    users: dict[str, list[ProcessRow]] = {}
    for row in unit.rows.values():
        for tool in row.uses:
            users.setdefault(tool, []).append(row)
    for tool, (first, *others) in users.items() if cell.max_in_progress != 1 else ():
        later = [row for row in others if unit.precedes(first.name, row.name) or not unit.is_small]
        if not later or all(fold(tool) in map(fold, row.holds) for row in (first, later[-1])):
            continue
        is_fixture = any(map(_FIXTURE.fullmatch, words_of(tool))) or tool in cell.fixtures
        is_loaded = _PUTS_IN.search(_words(first)) and _TAKES_OUT.search(_words(later[-1]))
        # A zone around a fixture that is held already needs no holding of its own.
        if is_fixture or (is_loaded and not set(first.holds) & set(later[-1].holds)):
            upgrade = ", with version = 2" if cell.version == 1 else ""
            message = (
                f"{quoted(tool)} looks like a fixture, but 'uses' frees it after each row: another "
                f"unit may get it between {unit.show([first.name, later[-1].name])}. If the part "
                f"stays in it, name it in a column 'holds' instead{upgrade}."
            )
            yield first.name, "uses", message


def _idle_rules(cell: Cell, unit: Unit) -> Iterator[tuple[str, str, str]]:
    for name, row in unit.rows.items():
        if not unit.after[name] and (row.wait_s or row.within_s is not None):
            column = "wait" if row.wait_s else "within"
            yield name, column, f"No row follows {quoted(name)}, so its '{column}' does nothing."
        elif (
            row.within_s is not None
            and row.within_s < cell.undo_delay_s
            and cell.humans.keys() & unit.able(name)
            and any(cell.robots.keys() & unit.able(later) for later in unit.after[name])
        ):
            message = "This is shorter than undo_delay_s, for which robots wait after a Done."
            yield name, "within", message


def _misreadings(cell: Cell, reader: ProcessReader, unit: Unit) -> Iterator[str]:
    table, columns = reader.table, reader.columns
    if len(unit.rows) > 1 and not any(unit.before.values()):
        message = (
            "The table has no precedences at all, so its subtasks run in any order. Name each "
            "row's predecessors in a column 'after', or give rows that run in turn one 'task'."
        )
        yield str(table.mistake(None, None, message))
    for column in columns.times:
        if usual_role(table.headings[column.index]) and column.agents[0] in cell.humans:
            message = "The column is read as a worker's times, but its heading says otherwise."
            yield str(table.mistake(table.header, column.index, message))
    times_s = [option.duration_s for row in reader.rows for option in row.options]
    if set(columns.units_s.values()) == {1.0} and median(times_s) < 1:
        message = 'Most times are below a second. If they are minutes: process.time_unit = "min"'
        yield str(table.mistake(None, None, message + (", with version = 2" * (cell.version == 1))))


def _words(row: ProcessRow) -> str:
    return " ".join(words_of(row.name))

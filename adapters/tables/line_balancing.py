"""Reads the `.alb` and `.IN2` files of line-balancing benchmarks as tables."""

import logging
import re
from pathlib import Path

from adapters.tables.mistakes import Mistake, quoted, refusal
from adapters.tables.table import Row, Table

logger = logging.getLogger(__name__)

_Lines = list[tuple[int, str]]

_ALB_START = re.compile(r"^[ \t]*<(number of tasks|task times)>", re.IGNORECASE | re.MULTILINE)
_IN2_START = re.compile(r"\s*\d+[ \t]*\n(\s*\d+[ \t]*\n)+\s*-?\d+ *, *-?\d+\s")
_SECTION = re.compile(r"<(.+)>")
_WHOLE = re.compile(r"\d{1,9}")
# These describe the line that is to be balanced, not the work.
_OF_THE_LINE = {"cycle time", "order strength", "number of stations"}


def read_line_balancing(text: str, path: Path, max_rows: int) -> Table | None:
    """Give the columns `subtask`, `after` and `time`, or None if the text is of neither format.

    Where tasks have several times, the columns are `time 1`, `time 2` and so on.
    """
    is_alb = _ALB_START.search(text[:10_000])
    if not (is_alb or path.suffix.lower() == ".in2" or _IN2_START.match(text[:100_000] + "\n")):
        return None
    numbered = enumerate(text.replace("\x1a", "").split("\n"), 1)
    lines = [(number, line.strip()) for number, line in numbered if line.strip()]
    count, times, relations = (_split_alb if is_alb else _split_in2)(lines, path)
    if count is not None and count != len(times):
        raise refusal(path, f"The file announces {count:,} tasks, but has {len(times):,} times.")
    if not 0 < len(times) <= max_rows:
        raise refusal(path, f"The file needs the times of 1 to {max_rows:,} tasks.")

    tasks = [(number, re.split(r"[\s:]+", line)) for number, line in times]
    after: dict[str, list[str]] = {cells[0]: [] for _, cells in tasks}
    for number, line in relations:
        pair = re.split(r"\s*[,;]\s*|\s+", line)
        if pair == ["-1", "-1"]:
            break
        if len(pair) != 2 or not all(task in after for task in pair):
            raise refusal(
                path, f"{quoted(line)} is not a pair of the file's tasks, as 1,2.", number
            )
        after[pair[1]].append(pair[0])
    width = max(len(cells) for _, cells in tasks) - 1
    headings = ["time"] if width <= 1 else [f"time {index + 1}" for index in range(width)]
    rows = (Row(number, (name, ";".join(after[name]), *rest)) for number, (name, *rest) in tasks)
    return Table(path, Row(lines[0][0], ("subtask", "after", *headings)), tuple(rows), None)


def _split_alb(lines: _Lines, path: Path) -> tuple[int | None, _Lines, _Lines]:
    sections: dict[str, _Lines] = {}
    current: _Lines = []
    for number, line in lines:
        if not (section := _SECTION.fullmatch(line)):
            current.append((number, line))
        elif (name := section[1].lower()) == "end":
            break
        else:
            current = sections.setdefault(name, [])
    announced = sections.pop("number of tasks", None)
    times, relations = sections.pop("task times", []), sections.pop("precedence relations", [])
    for name, rest in sections.items():
        if rest and name not in _OF_THE_LINE:
            logger.warning("%s", Mistake(path, f"The section <{name}> is ignored.", rest[0][0]))
    return _count(announced, path) if announced else None, times, relations


def _split_in2(lines: _Lines, path: Path) -> tuple[int | None, _Lines, _Lines]:
    count, rest = _count(lines, path), lines[1:]
    end = next((i for i, (_, line) in enumerate(rest) if re.search(r"[,;\s]", line)), len(rest))
    times = [(number, f"{task} {line}") for task, (number, line) in enumerate(rest[:end], 1)]
    return count, times, rest[end:]


def _count(lines: _Lines, path: Path) -> int:
    if not lines or not _WHOLE.fullmatch(lines[0][1]):
        raise refusal(path, "The number of tasks should stand here.", lines[0][0] if lines else 1)
    return int(lines[0][1])

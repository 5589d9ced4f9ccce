"""Reads the sheets of an XLSX workbook as the text that they show."""

import datetime
import io
import logging
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from adapters.tables.mistakes import Mistake, did_you_mean, refusal
from adapters.tables.numbers import SECONDS_PER_UNIT, StoredNumber
from adapters.tables.table import Row, tidy
from adapters.tables.writer import unguard

logger = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 64_000_000
MAX_SHEETS = 200
MAX_SHARED_ELEMENTS = 500_000
MAX_ROW_BYTES = 2_000_000
MAX_MERGED_COLUMNS = 1_000_000

_UNCALCULATED = "#UNCALCULATED!"

# openpyxl's streaming reader tells neither merged ranges nor formulas without a result.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_NO_RESULT = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^<>]*t="str")[^<>]*>'
    rb"<f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"
)
_ERROR_VALUE = re.compile(r"#([A-ZÄÖÜ/0]{3,12}[!?]|N/A|NV)")
_TWO_PART_CLOCK = re.compile(r"(\d+):(\d\d)")
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]')


def formula_fault(text: str) -> str | None:
    """Say what is wrong if a cell holds a spreadsheet's error in place of a value."""
    if text == _UNCALCULATED:
        return "The formula has no saved result. Open the workbook and save it."
    return f"The cell's formula gives {text}." if _ERROR_VALUE.fullmatch(text) else None


def read_sheets(data: bytes, path: Path, wanted: str | None) -> dict[str, Iterator[Row]]:
    """Give the rows of the wanted sheet, or else of every visible one, by the sheet's name."""
    import openpyxl

    with _refusing_damage(path):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "mimetype" in archive.namelist():
            raise refusal(path, "This is an OpenDocument file. Save it as XLSX or CSV.")
        _check_size(archive, path)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    if len(book.worksheets) > MAX_SHEETS:
        raise refusal(path, f"The workbook is past the limit of {MAX_SHEETS} sheets.")
    if wanted is not None and wanted not in book.sheetnames:
        raise refusal(
            path, f"No sheet is named '{wanted}'. {did_you_mean(wanted, book.sheetnames)}"
        )
    return {
        sheet.title: _rows(sheet, archive, path)
        for sheet in book.worksheets
        if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible")
    }


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
        raise refusal(path, f"Unpacked, the workbook is larger than the limit of {limit}.")
    # openpyxl builds an object for every style and shared text before it reads the first row.
    for part in parts:
        if part.filename.lower().endswith(("styles.xml", "sharedstrings.xml")):
            markup = archive.read(part)
            if markup.count(b"<") - markup.count(b"</") > MAX_SHARED_ELEMENTS:
                limit = f"{MAX_SHARED_ELEMENTS:,} elements"
                message = f"The workbook's styles or texts are past the limit of {limit}."
                raise refusal(path, f"{message} Save it as CSV.")


def _check_row_sizes(markup: bytes, path: Path) -> None:
    """Refuse a huge row before openpyxl, which holds each whole, builds it."""
    start = 0
    while len(markup) - start > MAX_ROW_BYTES:
        start = markup.rfind(b"row", start + 1, start + MAX_ROW_BYTES)
        if start < 0:
            limit = f"{MAX_ROW_BYTES / 1e6:g} MB"
            raise refusal(path, f"A row is larger than the limit of {limit}. Save it as CSV.")


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """Word whatever openpyxl raises, which for a damaged file can be any exception."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        message = "This is not an XLSX workbook, or it is damaged. Save it again as XLSX or CSV."
        raise refusal(path, message) from error


def _rows(sheet: Any, archive: zipfile.ZipFile, path: Path) -> Iterator[Row]:
    with _refusing_damage(path):
        markup = archive.read(sheet._worksheet_path)
        _check_row_sizes(markup[: markup.rfind(b"sheetData")], path)
        merged, uncalculated = _by_row(_MERGED, markup), _by_row(_NO_RESULT, markup)
        if sum(len(span) for spans in merged.values() for span, _ in spans) > MAX_MERGED_COLUMNS:
            raise refusal(path, "The sheet has too many merged cells. Save it as CSV.")
    stored_rows = _stored_rows(sheet, markup)
    carried: dict[int, tuple[str, int]] = {}
    warned = False
    while True:
        with _refusing_damage(path):
            number, cells = next(stored_rows, (None, []))
            texts = {cell.column - 1: _text(cell) for cell in cells}
        if number is None:
            return
        warned = warned or _warn_of_hours(texts, cells, path)
        texts |= {columns[0]: _UNCALCULATED for columns, _ in uncalculated.get(number, ())}
        for columns, last_row in merged.get(number, ()):
            # A number counts for every column that it spans; a caption doesn't.
            text = texts.get(columns[0], "")
            spanned = columns if isinstance(text, StoredNumber) else columns[:1]
            carried |= dict.fromkeys(spanned, (text, last_row))
        carried = {index: kept for index, kept in carried.items() if kept[1] >= number}
        texts |= {index: text for index, (text, _) in carried.items()}
        yield Row(number, tuple(texts.get(i, "") for i in range(max(texts, default=-1) + 1)))


def _stored_rows(sheet: Any, markup: bytes) -> Iterator[tuple[int, list[Any]]]:
    """Yield only what is stored: `iter_rows` fills in all up to the farthest formatted cell."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    parser = WorkSheetParser(
        io.BytesIO(markup),
        sheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
    )
    for number, cells in parser.parse():
        yield number, [ReadOnlyCell(sheet, **cell) for cell in cells if cell["value"] is not None]


def _by_row(pattern: re.Pattern[bytes], markup: bytes) -> dict[int, list[tuple[range, int]]]:
    """Group cell ranges by their first row, each as its column indices and its last row."""
    from openpyxl.utils import range_boundaries

    ranges: dict[int, list[tuple[range, int]]] = {}
    for reference in pattern.findall(markup):
        left, top, right, bottom = (n or 1 for n in range_boundaries(reference.decode()))
        ranges.setdefault(top, []).append((range(left - 1, max(left, right)), bottom))
    return ranges


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number_text(value, cell.number_format)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return _time_text(value.total_seconds(), cell.number_format)
    if isinstance(value, datetime.datetime):
        shows_clock = "h" in _LITERALS_IN_FORMAT.sub("", cell.number_format).lower()
        return str(value) if shows_clock else str(value).removesuffix(" 00:00:00")
    return unguard(tidy(str(value).replace("_x000D_", "")))


def _number_text(value: float, number_format: str) -> str:
    if "%" in _LITERALS_IN_FORMAT.sub("", number_format):
        return StoredNumber(f"{value * 100:.13g}%")
    shown = "".join(_LITERALS_IN_FORMAT.findall(number_format.partition(";")[0]))
    unit = re.sub(r'["\\ .]', "", shown).lower()
    return StoredNumber(f"{value:.15g} {unit}" if unit in SECONDS_PER_UNIT else f"{value:.15g}")


def _time_text(total_s: float, number_format: str) -> str:
    """Write a time as the sheet shows it, and so as the same sheet saved as CSV would have it.

    Excel stores a typed ``1:30`` as an hour and a half, and goes on showing ``1:30``.
    """
    sign = "-" if total_s < 0 else ""
    minutes, seconds = divmod(round(abs(total_s), 3), 60)
    hours, minutes = divmod(int(minutes), 60)
    if "s" not in _LITERALS_IN_FORMAT.sub("", number_format).lower() and not seconds:
        return f"{sign}{hours}:{minutes:02}"
    return f"{sign}{hours}:{minutes:02}:{seconds:06.3f}".removesuffix(".000")


def _warn_of_hours(texts: dict[int, str], cells: list[Any], path: Path) -> bool:
    """Say how a time is read that the spreadsheet may have taken for hours. Tell if one was."""
    for cell in cells:
        if cell.data_type == "d" and (time := _TWO_PART_CLOCK.fullmatch(texts[cell.column - 1])):
            message = (
                f"{time[0]} is read as {time[1]} min {time[2]} s, and others likewise. "
                "To leave no doubt, write times as seconds."
            )
            logger.warning("%s", Mistake(path, message, cell.row, cell.column))
            return True
    return False

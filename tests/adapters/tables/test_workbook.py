"""Workbooks come from XlsxWriter and LibreOffice, which share no code with the reader."""

import datetime
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
import xlsxwriter

from adapters import InputError
from adapters.tables import parse_duration_s, read_table, write_csv
from adapters.tables.workbook import formula_fault

HEADER = ("name", "time")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize(
    ("value", "number_format", "seconds"),
    [
        (1.234, "General", 1.234),
        (0.1 + 0.2, "0.0", 0.3),
        ("1,5", "@", 1.5),
        (2, '0 "min"', 120),
        (datetime.time(0, 1, 30), "mm:ss", 90),
        (datetime.time(0, 1, 30, 500_000), "mm:ss.0", 90.5),
        (datetime.time(0, 1, 30), "hh:mm:ss", 90),
        (datetime.time(1, 30), "h:mm", 90),
        (datetime.timedelta(hours=25, seconds=1), "[h]:mm:ss", 90_001),
    ],
)
def test_a_time_is_read_as_the_sheet_shows_it(path, value, number_format, seconds):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write(1, 1, value, book.add_format({"num_format": number_format}))
    assert parse_duration_s(read_table(path, HEADER).rows[0].cell(1), decimal=None) == seconds


def test_minutes_that_a_spreadsheet_took_for_hours_give_one_warning(path, caplog):
    with xlsxwriter.Workbook(path) as book:
        times = [datetime.time(1, 30)] * 3
        book.add_worksheet().write_column(2, 1, times, book.add_format({"num_format": "h:mm"}))
    read_table(path)
    (warning,) = caplog.messages
    assert "row 3, column 2: 1:30 is read as 1 min 30 s" in warning


def test_a_merged_cell_counts_for_every_row_that_it_spans(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:C1", "Title")
        sheet.write_row(1, 0, HEADER)
        sheet.merge_range("A3:A4", "housing")
        sheet.write_column(2, 1, [1, 2, 3])
    cells = [row.cells for row in read_table(path, HEADER).rows]
    assert cells == [("housing", "1"), ("housing", "2"), ("", "3")]


def test_a_formula_gives_its_result_and_is_never_taken_for_an_empty_cell(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_formula(0, 0, "=2*3", None, 6)
    assert read_table(path).rows[0].cells == ("6",)

    never_calculated = openpyxl.Workbook()
    never_calculated.active.append(["=2*3"])
    never_calculated.save(path)
    assert "no saved result" in formula_fault(read_table(path).rows[0].cell(0))


def test_formatting_in_the_farthest_cell_is_not_part_of_the_table(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "a")
        for row in range(1, 1000):
            sheet.write_blank(row, 16_383, None, book.add_format({"bold": True}))
    assert [row.cells for row in read_table(path).rows] == [("a",)]


def write_sheets(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, header in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header)
            sheet.write(1, 0, name)
            if name == "hidden":
                sheet.hide()


def test_the_visible_sheet_with_the_header_is_read(path):
    write_sheets(path, cover=["name"], hidden=HEADER, steps=HEADER)
    assert read_table(path, HEADER).rows[0].cells == ("steps",)


def test_of_two_such_sheets_one_must_be_named(path):
    write_sheets(path, old=HEADER, new=HEADER)
    assert read_table(path, HEADER, sheet="new").rows[0].cells == ("new",)
    with pytest.raises(InputError, match="'old', 'new' each hold such a table"):
        read_table(path, HEADER)
    with pytest.raises(InputError, match="Did you mean 'new'"):
        read_table(path, HEADER, sheet="New ")


@pytest.mark.parametrize(
    ("part", "size", "message"),
    [
        ("xl/sharedStrings.xml", 64_000_001, "Unpacked, the workbook is larger than the limit"),
        ("mimetype", 1, "OpenDocument"),
        ("word/document.xml", 1, "not an XLSX workbook"),
    ],
)
def test_an_archive_that_is_no_usable_workbook_is_refused(path, part, size, message):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(part, bytes(size))
    with pytest.raises(InputError, match=message):
        read_table(path)


@pytest.mark.parametrize(
    ("part", "end", "element", "message"),
    [
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", "limit of 500,000 elements"),
        ("xl/worksheets/sheet1.xml", b"</row>", b"<c/>", "A row is larger than the limit"),
    ],
)
def test_a_bloated_workbook_is_refused_before_it_is_built(path, part, end, element, message):
    with xlsxwriter.Workbook(lean := path.with_name("lean.xlsx")) as book:
        book.add_worksheet().write_row(0, 0, HEADER)
    with zipfile.ZipFile(lean) as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            filling = element * 600_000 if name == part else b""
            archive.writestr(name, source.read(name).replace(end, filling + end))
    with pytest.raises(InputError, match=message):
        read_table(path)


def test_an_old_workbook_is_named_as_such(path):
    path.write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    with pytest.raises(InputError, match=r"old \.xls workbook"):
        read_table(path)


@pytest.mark.opt_in
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice Calc")
def test_libreoffice_runs_no_formula_of_ours_and_its_workbook_is_read_back(tmp_path):
    rows = [("=1+1", "1.5"), ("Gehäuse 組立", "0:01:30")]
    write_csv(tmp_path / "guarded.csv", [HEADER, *rows])
    (tmp_path / "unguarded.csv").write_text("name,time\n=1+1,1.5\n")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    options = ["--headless", "--infilter=CSV:44,34,76,1,,1033,false,true", "--convert-to", "xlsx"]
    command = ["soffice", profile, *options, "guarded.csv", "unguarded.csv"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=150)

    assert read_table(tmp_path / "unguarded.xlsx", HEADER).rows[0].cell(0) == "2"
    assert [row.cells for row in read_table(tmp_path / "guarded.xlsx", HEADER).rows] == rows
